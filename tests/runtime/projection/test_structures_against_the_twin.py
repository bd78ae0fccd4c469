"""Seasons, areas, platoons, sex change and each curve, against the same models in plain Python."""

from dataclasses import replace

import numpy as np
import pytest
from linked_models import CURVES, STRUCTURES, written
from ss3_linked_twin import LinkedModel
from ss3_report import Errors
from ss3_twin import BYCATCH
from ss3_twin_runs import SEED, by_sector, follow, forecast, forty_ten, target, total, typed
from support import limits, run, slow, values

import bsbc
from bsbc.runtime.assessment.columns import typed as typed_stock
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.plan import inputs_of
from bsbc.runtime.projection import engine
from bsbc.runtime.projection.draws import normal
from bsbc.runtime.run import run_plan
from bsbc.runtime.stock.layout import Layout

REPLICATES, YEARS = 2, range(2021, 2024)
RAMP = "F = pstar(45%, sigma 0.5) * F{:g}; ramp catch 10% to 60% of unfished"


def quota(now):
    return now.model.at_rate(now.taking(90))


def assert_agrees(folder, model, statement, rule):
    results = run(f"{written(folder, model)}through {YEARS[-1]}; {statement}", REPLICATES)
    scores = np.array([normal(SEED, 1, year, REPLICATES) for year in YEARS]).T
    alone, *replicates = (follow(model, statement, rule, own, YEARS) for own in (None, *scores))
    ours = values(results)
    ours |= {
        (year, f"ssb in area {area}", statistic): value
        for _, year, area, _, _, statistic, value in results.areas.rows()
    }
    for year in YEARS:
        for quantity, value in alone[year].items():
            spread = np.percentile([own[year][quantity] for own in replicates], [50, 5, 95])
            found = [ours[year, quantity, statistic] for statistic in ("base", "median", "p05", "p95")]
            assert found == pytest.approx([value, *spread], rel=2e-7, abs=1e-9), (year, quantity)


@pytest.mark.parametrize("name", [name if name == "everything" else slow(name) for name in STRUCTURES])
def test_each_structure_under_its_own_forecast(here, name):
    assert_agrees(here, STRUCTURES[name], "F = forecast; recruitment forecast", forecast)


@pytest.mark.slow
@pytest.mark.parametrize("name", STRUCTURES)
@pytest.mark.parametrize(
    ("statement", "rule"),
    [(RAMP, forty_ten), ("landings 90 mt", quota), ("F = 0.3", typed)],
    ids=["ramp", "quota", "typed"],
)
def test_each_structure_under_each_rule(here, name, statement, rule):
    assert_agrees(here, STRUCTURES[name], statement.format(100 * STRUCTURES[name].target), rule)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["seasons", "everything"])
def test_two_quotas_at_once(here, name):
    def rule(now):
        def F(trawl, rec):
            return now.model.at_rate(0) | {"trawl": trawl, "rec": rec}

        trawl = rec = 0.05
        for _ in range(25):
            fished = now.fish(F(trawl, rec))
            trawl, rec = trawl * 30 / total(fished, 2, ["trawl"]), rec * 20 / total(fished, 2, ["rec"])
        return F(trawl, rec)

    assert_agrees(
        here,
        STRUCTURES[name],
        "F_landed = 0; discards proportional; landings 30 mt for trawl; landings 20 mt for rec",
        rule,
    )


@pytest.mark.slow
def test_one_fleet_keeps_the_forecasts_seasons_while_another_takes_a_rate(here):
    assert_agrees(here, STRUCTURES["seasons"], "F = forecast; F = 0.5 * B40 for rec", by_sector)


def test_a_copied_forecast_keeps_its_seasons(here):
    memo = "through 2024; scenario a { F = forecast }; scenario b { F as a }"
    results = run(written(here, STRUCTURES["seasons"]) + memo, 5)
    assert values(results, "b") == pytest.approx(values(results, "a"), 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("function", CURVES)
def test_each_curve(here, function):
    model = CURVES[function]
    assert_agrees(here, model, "F = 0.2 * F60", lambda now: model.at_rate(0.2 * target(model)))


def test_with_no_curve_a_named_mean_is_still_the_mean(here):
    assert_agrees(here, CURVES[4], "F = forecast; recruitment mean(2015..2018)", forecast)


def benchmarks_of(results, name):
    return dict(results.benchmarks.filter(benchmark=name).select("quantity", "base").rows())


TWO_STOCKS = LinkedModel(sexes=1, thin_benchmarks=0.85)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [*STRUCTURES.values(), *CURVES.values(), TWO_STOCKS],
    ids=[*STRUCTURES, *map(str, CURVES), "two stocks"],
)
def test_benchmarks(here, model):
    results = run(f"{written(here, model)}through 2022; F = 0", 2)
    ours, state = (
        benchmarks_of(results, f"F{100 * model.target:g}"),
        model.equilibrium(model.at_rate(target(model), True)),
    )
    wanted = {
        "F": target(model),
        "F_full": state["full_F"],
        "ssb": state["ssb"],
        "recruits": 1000 * state["recruits"],
        "landings_weight": total(state, 2),
        "discards_number": total(state, 1) - total(state, 0),
    }
    assert {quantity: ours[quantity] for quantity in wanted} == pytest.approx(wanted, 1e-7)
    assert not [
        warning for warning in results.warnings if "benchmarks differ" in warning or "own OFL" in warning
    ]


def test_two_unfished_stocks(here):
    assert_agrees(here, TWO_STOCKS, "F = forecast", forecast)
    results = run(f"{written(here, TWO_STOCKS)}through 2022; F = 0", 2)
    ours = values(results)
    assert ours[2021, "depletion", "base"] == pytest.approx(ours[2021, "ssb", "base"] / TWO_STOCKS.S0)
    [said] = [warning for warning in results.warnings if "two unfished stocks" in warning]
    assert all(f"{ssb:,.0f}" in said for ssb in (TWO_STOCKS.S0, TWO_STOCKS.virgin_S0))


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [*STRUCTURES.values(), *CURVES.values()], ids=[*STRUCTURES, *map(str, CURVES)]
)
def test_two_hundred_years_at_a_benchmark_end_at_its_ssb_and_catch(here, model):
    """The years are given the benchmarks' curves and shares, and the curve loses the 0.1 that it adds to SSB."""
    name = f"F{100 * model.target:g}"
    plan = bsbc.compile_text(f"{written(here, model)}through 2220; F = {name}", replicates=1)
    stock = inputs_of(plan).assessment
    recruitment = replace(stock.recruitment, spawners_added=np.zeros(1))
    results = run_plan(plan, replace(stock, later={}, recruitment=recruitment))
    ours, wanted = values(results), benchmarks_of(results, name)
    for quantity in ("ssb", "recruits", "landings_weight", "discards_weight"):
        assert ours[2220, quantity, "base"] == pytest.approx(wanted[quantity], 1e-7), quantity
    assert ours[2220, "F", "base"] == pytest.approx(wanted["F_full"], 1e-7)
    assert ours[2220, "spr", "base"] == pytest.approx(model.target, 1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["areas", "females turn", "everything", "patterns that move"])
def test_moving_and_changing_sex_neither_make_nor_lose_fish(here, name):
    written(here, STRUCTURES[name], digits=6)
    links = load_assessment(here / "Report.sso").biology.links
    fish = np.random.default_rng(1).random((1, links.for_kernel.shape[1] // links.transfers.shape[1]))
    for season in range(links.transfers.shape[1]):
        assert links.following(season, fish).sum() == pytest.approx(fish.sum(), 1e-14)
    assert links.for_kernel[..., 1].sum(axis=2) == pytest.approx(1, 1e-14)
    assert (links.for_kernel[..., 1] > 0).sum(axis=2).max() > 1


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"spawn_month": 5}, {"pope": True, "bycatch": False}], ids=str)
def test_the_two_kernels_agree_where_both_apply(here, monkeypatch, options):
    memo = """through 2026; uncertainty assessed
    scenario rate { F = F37.3 }
    scenario ramped { F = F37.3; ramp F 10% to 60% of unfished }
    scenario quota { landings 90 mt }
    scenario sectors { F = current; landings 30 mt for trawl; landings 20 mt for rec }
    scenario solved { F solve pr_rebuild(2026) = 0.6 }"""
    plan = bsbc.compile_text(written(here, LinkedModel(**options), errors=Errors()) + memo, replicates=300)
    stock = inputs_of(plan).assessment
    usual = run_plan(plan, stock).projections
    monkeypatch.setattr(Layout, "is_linked", True)
    linked = typed_stock(stock.stored)
    assert linked.biology.links and not stock.biology.links
    general = run_plan(plan, linked).projections
    assert general.drop("value").equals(usual.drop("value"))
    assert general["value"].to_numpy() == pytest.approx(usual["value"].to_numpy(), rel=1e-8, abs=1e-12)


def test_bisection_finds_the_same_quota_in_seasons(here, monkeypatch):
    memo = f"{written(here, STRUCTURES['everything'])}through 2023; landings 90 mt"
    by_newton = values(run(memo, 40))
    monkeypatch.setattr(engine, "NEWTON_STEPS", 0)
    assert values(run(memo, 40)) == pytest.approx(by_newton, 1e-7)


@pytest.mark.slow
def test_the_whole_language_works_with_seasons_and_areas(here):
    (here / "low").mkdir()
    written(here / "low", replace(STRUCTURES["everything"], number=1))
    memo = """state low "low/Report.sso"
    sector commercial = trawl, 2_hook; sector private = rec; limits_from base
    interim F = forecast; management from 2023
    scenario limit { F = F37.3 }
    scenario shared { F = 0.1 * F37.3; split landings commercial 40%, private 60% }
    scenario solved { landings solve pr_rebuild(2026) = 0.4 }
    scenario closed { F = F37.3; closure by_age { rec 50% }; overage 10% }
    advice "Limits" in 2023..2024 { OFL limit; ABC shared; ACL = 90% * ABC; shares commercial 40%, private 60% }
    table "States" { of shared; show total_yield, ssb }"""
    results = run(written(here, STRUCTURES["everything"], errors=Errors()) + memo, 400, here / "memo.bsb")
    by_sector = results.sectors.filter(
        scenario="shared", year=2024, quantity="landings_weight", statistic="base"
    )
    landed = dict(by_sector.select("sector", "value").rows())
    assert landed["commercial"] / landed["private"] == pytest.approx(4 / 6, 1e-6) and not landed.get(BYCATCH)
    assert values(results, "solved")[2026, "pr_rebuild", "probability"] == pytest.approx(0.4, abs=0.005)
    assert limits(results, "ACL")[2023] == pytest.approx(0.9 * limits(results, "ABC")[2023])
    assert limits(results, "adopted", "pr_overfishing")[2023] < 0.05
    caught = results.states.filter(year=2024, quantity="total_yield_weight")["value"]
    assert len(caught) == 2 and caught[0] == pytest.approx(caught[1], 1e-6)
    areas = results.areas.filter(scenario="limit", year=2025, statistic="base")["value"]
    assert len(areas) == 2 and areas.sum() == pytest.approx(values(results, "limit")[2025, "ssb", "base"])


@pytest.mark.parametrize("name", ["seasons", "patterns that move"])
def test_the_series_leaves_newtons_method_only_a_step_to_confirm(here, monkeypatch, name):
    monkeypatch.setattr(engine, "NEWTON_STEPS", 1)
    monkeypatch.setattr(engine, "BISECTION_SWEEPS", 0)
    results = run(f"{written(here, STRUCTURES[name])}through 2022; landings 90 mt", 200)
    assert not [warning for warning in results.warnings if "search found no F" in warning]
    assert values(results)[2022, "landings_weight", "p05"] == pytest.approx(90, 1e-9)
