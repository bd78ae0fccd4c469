"""`die_off`, by hand and against the twins, and in every run that is derived from a scenario."""

import math
from contextlib import closing

import numpy as np
import pytest
from linked_models import STRUCTURES, written
from ss3_report import report
from ss3_twin import Model
from ss3_twin_runs import SEED, follow, forecast, forty_ten, typed
from support import limits, run, slips, slow, values
from twin_runs import FITS, REPLICATES, YEARS, assert_agree, rebuilt, replicates

import bsbc
from bsbc.runtime.plan import inputs_of
from bsbc.runtime.projection.draws import normal
from bsbc.runtime.results.frames import run_of
from bsbc.runtime.session import Session

HEAD = 'use "stock.bsb"; management from 2023; through 2028\n'
TIDES = {2023: 0.21, 2024: 0.21, 2026: 0.6}
STRUCK = "die_off 21% in 2023..2024; die_off 60% in 2026\n"


def with_tides(rule):
    return lambda fit: {year: rule(fit) | {"die_off": TIDES.get(year, 0)} for year in YEARS}


def test_by_hand_with_no_fishing(stock):
    """Recruits do not follow the stock here, so only the fish that were alive in 2021 differ in 2022."""
    text = (
        'use "stock.bsb"; through 2022; F = 0; recruitment mean(2014..2018)\n'
        "scenario calm {}\nscenario tide { die_off 21% in 2021 }"
    )
    results = run(text, 3, stock / "memo.bsb")
    calm, tide = (values(results, name) for name in ("calm", "tide"))
    bam = FITS[0]
    when, M, output = bam["parms"]["spawn.time"], bam["a.series"]["M"][0], bam["a.series"]["reprod"][0]
    assert when > 0
    assert tide[2021, "ssb", "base"] == pytest.approx(0.79**when * calm[2021, "ssb", "base"], rel=1e-12)
    assert tide[2021, "index", "base"] == pytest.approx(0.79**0.5 * calm[2021, "index", "base"], rel=1e-12)
    newcomers = calm[2022, "recruits", "base"] * math.exp(-M * when) * output
    survivors = calm[2022, "ssb", "base"] - newcomers
    assert tide[2022, "ssb", "base"] == pytest.approx(0.79 * survivors + newcomers, rel=1e-12)
    assert tide[2021, "spr", "base"] == pytest.approx(1, rel=1e-12)


def test_by_hand_the_ofl_is_baranovs_catch_under_the_higher_M(stock):
    results = run('use "stock.bsb"; through 2021; F = F40; die_off 21% in 2021', 3, stock / "memo.bsb")
    ours, bam = values(results), FITS[0]
    [F] = results.benchmarks.filter(benchmark="F40", quantity="F")["base"]
    alive = np.array(bam["N.age"][-1]) * np.exp(-np.array(bam["Z.age"][-1]))
    N = np.r_[ours[2021, "recruits", "base"], alive[:-2], alive[-2:].sum()]
    landed, dead = (F * np.array(bam["sel.age"][f"sel.v.wgted.{side}"]) for side in "LD")
    Z = np.array(bam["a.series"]["M"]) + 0.23572233352106983 + landed + dead
    catch = (N * landed / Z * (1 - np.exp(-Z)) * bam["a.series"]["wgt.wgted.L.klb"]).sum()
    assert ours[2021, "ofl_landings_weight", "base"] == pytest.approx(catch, rel=1e-12)
    assert ours[2021, "landings_weight", "base"] == pytest.approx(catch, rel=1e-12)
    assert ours[2021, "spr", "base"] == pytest.approx(0.4, rel=1e-10)
    assert ours[2021, "F_ratio", "base"] == pytest.approx(1, rel=1e-8)


def test_it_moves_no_benchmark_and_dates_no_management():
    memo = "use sedar73; through 2024; F = F30 from 2023; benchmarks recomputed\n"
    calm, tide = run(memo, 5), run(memo + "die_off 21% from 2021", 5)
    assert tide.benchmarks.equals(calm.benchmarks)
    assert bsbc.compile_text(memo + "die_off 21% from 2021").scenarios[0].management_from == 2023
    for quantity in ("spr", "F_ratio", "F"):
        for year in range(2020, 2025):
            assert values(tide)[year, quantity, "p95"] == values(calm)[year, quantity, "p95"]
    assert values(tide)[2024, "ssb", "base"] < 0.7 * values(calm)[2024, "ssb", "base"]


CASES = {
    "F = 0.3": lambda fit: {"F": 0.3},
    "landings 150 klb; discards current; reallocate 1.2": lambda fit: {
        "weight": 150,
        "F_discard": fit.current,
        "reallocate": 1.2,
    },
    "total_yield = 90% * ofl; discards proportional; overage 10% cv 0.2": lambda fit: {
        "ofl_total": 0.9,
        "overage": (0.1, 0.2),
    },
    "F = 0.3; ramp F 10% to 90% of unfished": lambda fit: {"F": 0.3, "ramp": ("F", 0.1, 0.9, "unfished")},
    "landings 90 klb; discards proportional; ramp F 10% to 90% of unfished": lambda fit: {
        "weight": 90,
        "ramp": ("F", 0.1, 0.9, "unfished"),
    },
}


@pytest.mark.parametrize("text", [text if text == "F = 0.3" else slow(text) for text in CASES])
def test_bam_agrees_with_the_twin(stock, text):
    ours = values(run(HEAD + STRUCK + text, REPLICATES, stock / "memo.bsb"))
    base, drawn = replicates(with_tides(CASES[text]))
    assert_agree(ours, base, drawn)
    assert ours[2028, "pr_rebuild", "probability"] == rebuilt(drawn, 2028)


def test_a_split_keeps_the_spr_of_the_usual_biology(stock):
    text = "F = 0.3; split landings commercial 43%, recreational 57%"
    ours = values(run(HEAD + STRUCK + text, 3, stock / "memo.bsb"))
    calm = values(run(HEAD + "F = 0.3", 3, stock / "memo.bsb"))
    assert ours[2026, "spr", "median"] == pytest.approx(calm[2026, "spr", "median"], rel=1e-9)


@pytest.mark.slow
def test_a_solve_sees_it(stock):
    results = run(
        HEAD + "die_off 21% in 2024; F solve pr_rebuild(2028) = 0.3", REPLICATES, stock / "memo.bsb"
    )
    [(value, status)] = results.solutions.select("multiplier", "status").rows()

    def reached(multiple):
        def rules(fit):
            return {y: {"F": multiple * fit.benchmark(40)[0], "die_off": 0.21 * (y == 2024)} for y in YEARS}

        return rebuilt(replicates(rules, risks=False)[1], 2028)

    assert status == "solved" and reached(value * (1 + 1e-7)) < 0.3 <= reached(value * (1 - 1e-7))


def quota(now):
    return now.model.at_rate(now.taking(90))


RAMP = "F = pstar(45%, sigma 0.5) * F37.3; ramp catch 10% to 60% of unfished"
LATE = Model(sexes=1, spawn_month=7, settlements=((0, 0.6), (1, -0.1)), varying=True)
SS3_CASES = [
    pytest.param(LATE, "landings 90 mt", quota, id="late spawning and M that drifts"),
    *(
        pytest.param(*case, id=name, marks=pytest.mark.slow)
        for name, *case in [
            ("a ramp", LATE, RAMP, forty_ten),
            ("Pope", Model(pope=True, bycatch=False), "landings 90 mt", quota),
            ("seasons", STRUCTURES["seasons"], "F = forecast", forecast),
            ("recruits that settle next year", STRUCTURES["late spawning"], "landings 90 mt", quota),
            ("areas under Pope", STRUCTURES["areas under Pope"], "F = 0.3", typed),
            ("everything", STRUCTURES["everything"], "landings 90 mt", quota),
        ]
    ),
]


@pytest.mark.parametrize(("model", "text", "rule"), SS3_CASES)
def test_stock_synthesis_agrees_with_the_twin(here, model, text, rule):
    """Its recruitment is a multiple too, so that one slow run of each twin serves both statements."""
    if type(model) is Model:
        (here / "Report.sso").write_text(report(model, digits=13), encoding="utf-8")
    else:
        written(here, model)
    memo = 'assessment "Report.sso"; through 2023; die_off 21% in 2021; die_off 50% in 2022\n'
    ours, years = values(run(f"{memo}recruitment 70% * longterm; {text}", 1)), range(2021, 2024)
    for statistic, scores in (("base", None), ("median", [normal(SEED, 1, year, 1)[0] for year in years])):
        for year, wanted in follow(model, text, rule, scores, years, {2021: 0.21, 2022: 0.5}, 0.7).items():
            wanted = {quantity: value for quantity, value in wanted.items() if "area" not in quantity}
            found = {quantity: ours[year, quantity, statistic] for quantity in wanted}
            assert found == pytest.approx(wanted, rel=2e-7, abs=1e-9), (year, statistic)


def test_a_ramped_ofl_meets_it_too():
    """The stock is above the ramp, so the limit is the plain one, though it is found by a run of its own."""
    memo = "use sedar73; through 2021; F = 0.1; die_off 21% in 2021\n"
    plain, ramped = values(run(memo, 5)), values(run(memo + "benchmark F30 ramped 0% to 1% of unfished", 5))
    for quantity in ("ofl_landings_weight", "F_ratio"):
        assert ramped[2021, quantity, "median"] == pytest.approx(plain[2021, quantity, "median"], rel=1e-10)


def test_the_adopted_run_no_action_and_each_state_have_it():
    memo = """use sedar73; management from 2022; through 2025; limits_from base
    die_off 30% in 2021; die_off 21% in 2023
    state same "sedar73.parquet"
    scenario abc { F = 0.75 * F30 }
    advice "Limits" in 2022..2025 { ABC abc }
    table "States" { of abc; show ssb }
    """
    results = run(memo, 5)
    own = values(results, "abc")[2025, "ssb", "base"]
    ran = run_of(results)
    assert ran.advice[0].adopted.in_year(2025).value("base", "ssb") == pytest.approx(own, rel=1e-6)
    assert limits(results, "OFL")[2023] == values(results, "abc")[2023, "ofl_landings_weight", "base"]
    states = results.states.filter(year=2025, quantity="ssb")["value"].to_list()
    assert states == pytest.approx([own, own], rel=1e-6)
    as_now = values(run(memo + "scenario as_now { F = current }", 5), "as_now")[2025, "ssb", "base"]
    assert ran.no_action.scenario.name == "(no action)"
    assert ran.no_action.in_year(2025).value("base", "ssb") == pytest.approx(as_now, rel=1e-12)


@pytest.mark.parametrize(
    ("period", "years"), [("in 2023", [2023]), ("from 2023", [2023, 2024, 2025]), ("in 2025", [2025])]
)
def test_no_action_keeps_its_years_after_the_scenario_that_it_follows_has_ended(period, years):
    memo = f"""use sedar73; management from 2022; die_off 21% {period}
    scenario short {{ F = F30; through 2023 }}
    scenario long {{ F = 0.5 * F30; through 2025 }}"""
    assert [rule.year for rule in run_of(run(memo, 2)).no_action.scenario.years if rule.die_off] == years


@pytest.mark.slow
def test_the_rebuilding_time_meets_it_in_its_own_years_however_soon_the_scenario_ends(stock):
    memo = """use "stock.bsb"; management from 2023; through 2023; F = 0.2; rebuilding_time
    scenario calm {}
    scenario now { die_off 80% in 2023 }
    scenario later { die_off 80% in 2024 }
    scenario always { die_off 80% from 2023 }"""
    times = run_of(run(memo, REPLICATES, stock / "memo.bsb")).rebuilding
    ours = {name: time.no_fishing for time in times for name in time.scenarios}

    def by_twin(struck):
        years = range(2021, 2036)
        rules = {year: {"F": 0, "die_off": 0.8 * (year == struck)} for year in years}
        drawn = replicates(lambda fit: rules, years=years, risks=False)[1]
        return next(year for year in years[2:] if rebuilt(drawn, year) >= 0.5) - 2022

    assert ours == {"calm": by_twin(0), "now": by_twin(2023), "later": by_twin(2024), "always": None}
    assert ours["calm"] < min(ours["now"], ours["later"])


def shares_of(text):
    plan = bsbc.compile_text(f"use sedar73; through 2023; F = F30\n{text}")
    return {s.name: [rule.die_off.share if rule.die_off else 0 for rule in s.years] for s in plan.scenarios}


def test_it_is_inherited_switched_off_and_swept():
    assert shares_of(
        """die_off 5% from 2021; die_off 21% in 2022
        scenario die_off {}
        scenario calm extends die_off { die_off 0% }
        scenario spared { die_off 0% in 2022; F as die_off }
        scenario swept { die_off 10% or 20% in 2020 }"""
    ) == {
        "die_off": [0, 0.05, 0.21, 0.05],
        "calm": [0, 0, 0, 0],
        "spared": [0, 0.05, 0, 0.05],
        "swept[10%]": [0.1, 0.05, 0.21, 0.05],
        "swept[20%]": [0.2, 0.05, 0.21, 0.05],
    }


def test_it_may_come_before_management_with_no_warning():
    assert not slips("use sedar73; management from 2023; F = F30; die_off 21% in 2021")


@pytest.mark.slow
def test_a_session_runs_again_only_what_an_edited_die_off_reaches():
    memo = """use sedar73; management from 2022; through 2023; replicates 20; rebuilding_time
    scenario calm { F = F30 }
    scenario tide { F = F30; die_off 21% in 2021; die_off 10% in 2024..2030 }"""
    with closing(Session()) as session:
        for text, ran in (
            (memo, {"calm", "tide"}),
            (memo.replace("21%", "0.21"), set()),
            (memo.replace("21%", "30%"), {"tide"}),
            (memo.replace("21%", "30%").replace("10%", "50%"), {"tide"}),
        ):
            plan = bsbc.compile_text(text)
            results, fresh = session.run(plan, inputs_of(plan).assessment), bsbc.run(plan)
            assert set(session.ran) == ran
            assert results.projections.equals(fresh.projections)
            assert results.rebuilding.equals(fresh.rebuilding)
