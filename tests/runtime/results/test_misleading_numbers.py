"""Numbers that were wrong, or right under a misleading label. Each has its first case, and another of its kind."""

import numpy as np
import polars as pl
import pytest
from reading import prose
from ss3_report import report
from ss3_twin import LAST, Model
from support import SS3, cli, errors, limits, needs_shared, report_of, run, values, warned

import bsbc
from bsbc.runtime.projection import engine

TOP = "use sedar73; management from 2022; through 2025\n"
RAMPED = TOP + "scenario a { F = F30; ramp F 10% to 60% of unfished }\n"


def said(results, words):
    return [warning for warning in results.warnings if words in warning]


class TestARampActsOnce:
    def test_on_a_rate_that_is_copied(self):
        results = run(RAMPED + "scenario b extends a { F as a }\nscenario c extends b { F as b }")
        assert values(results, "a")[2022, "landings_weight", "base"] == pytest.approx(36.9, abs=0.05)
        for name in "bc":
            assert values(results, name) == pytest.approx(values(results, "a"), rel=1e-9)

    @pytest.mark.parametrize("statistic", ["median", "base"])
    def test_on_a_catch_that_is_taken(self, statistic):
        results = run(RAMPED + f"scenario b extends a {{ landings {statistic}(a); discards proportional }}")
        taken = values(results, "b")[2023, "landings_weight", "base"]
        assert taken == pytest.approx(values(results, "a")[2023, "landings_weight", statistic])

    def test_for_one_sector_alone(self):
        results = run(RAMPED + "scenario b extends a { F as a for commercial }")
        assert values(results, "b") == pytest.approx(values(results, "a"), rel=1e-8)

    def test_but_a_scenarios_own_ramp_still_acts(self):
        results = run(RAMPED + "scenario b { F as a; ramp F 10% to 60% of unfished }")
        assert values(results, "b")[2022, "landings_weight", "base"] == pytest.approx(5.5, abs=0.05)


@pytest.mark.parametrize("rule", ["F = 0.75 * F30", "total_yield 800 klb; discards proportional"])
def test_an_advice_is_all_before_the_overage(rule):
    exact, over = (
        run(f'{TOP}{rule}; overage {excess}; advice "x" {{ ABC main }}', 2000) for excess in ("0%", "30%")
    )
    for quantity in ("landings_weight", "discards_weight", "discards_number", "total_yield_weight"):
        assert limits(over, "ABC", quantity)[2022] == pytest.approx(limits(exact, "ABC", quantity)[2022])
    if rule.startswith("F"):
        assert [round(limits(over, "ABC", q)[2022]) for q in ("landings_weight", "discards_weight")] == [
            203,
            643,
        ]
    assert (
        limits(over, "adopted", "pr_overfishing")[2022]
        > limits(exact, "adopted", "pr_overfishing")[2022] + 0.1
    )


@pytest.mark.parametrize(
    ("rule", "is_warned"),
    [
        ("landings 500 klb", True),
        ("F = 0.8 * F30", True),
        ("F = 0.97 * F30", False),
        ("landings median(at, 2022..2025)", False),
        ("landings 0.5 * base(at)", True),
    ],
)
def test_an_ofl_that_is_not_at_the_benchmark_is_named_with_the_stocks_own(rule, is_warned):
    others = 'scenario at { F = F30 }; scenario abc { F = 0.2 * F30 }; advice "x" { OFL big; ABC abc }'
    discards = "" if rule.startswith("F") else "; discards proportional"
    results = run(f"{TOP}scenario big {{ {rule}{discards} }}; {others}", 2000)
    assert len(said(results, "the stock's own OFL is 267")) == is_warned


class TestAnAmountUnderAnInheritedF:
    @needs_shared
    def test_the_number_stays_and_is_warned_of(self):
        head = (
            report_of("sablefish-2015")
            + "interim F = forecast; management from 2017; through 2017; F = F45\n"
        )
        left, settled = (
            run(f"{head}scenario a {{ landings 3000 mt{more} }}", 10)
            for more in ("", "; discards proportional")
        )
        assert "`landings 3000 mt` takes only the landings from `F = F45`" in warned(
            left, "dead discards stay"
        )
        discarded = [values(own, "a")[2017, "discards_weight", "base"] for own in (left, settled)]
        assert discarded == pytest.approx([3546, 906], abs=0.5)
        assert not said(settled, "dead discards stay")

    def test_for_a_sector_and_with_both_statements_in_the_hint(self, here):
        (here / "m.bsb").write_text(
            TOP + "scenario p { F = F30 }\nscenario a extends p { total_yield 90 klb for commercial }"
        )
        checked = cli("check", "m.bsb").output
        assert all(
            words in checked for words in ("`discards proportional`", "`discards current`", "`F = F30`")
        )


@needs_shared
def test_hake_gives_up_no_more_fish_than_it_has():
    results = run(report_of("hake-2015") + "uncertainty none; through 2015; landings 2600000 mt", 10)
    assert values(results)[2015, "landings_weight", "base"] == pytest.approx(2_160_700, rel=1e-4)
    assert "a harvest rate of 1" in warned(results, "cannot take")


@pytest.mark.parametrize("rule", ["F = 50 * current", "total_yield 99999 mt"])
def test_no_rule_takes_a_harvest_rate_past_1(here, rule):
    (here / "Report.sso").write_text(report(Model(pope=True, bycatch=False)))
    ours, whole = (
        values(run(f'assessment "Report.sso"; through {LAST + 1}; {own}', 10)) for own in (rule, "F = 1")
    )
    for quantity in ("F", "F_landed", "landings_weight"):
        assert ours[LAST + 1, quantity, "base"] == pytest.approx(whole[LAST + 1, quantity, "base"])


class TestWhatIsInherited:
    PARENT = "use sedar73; through 2025; discards proportional; interim landings 400 klb\n"

    @pytest.mark.parametrize("rule", ["landings 100 klb from 2020", "total_yield 300 klb in 2021..2023"])
    def test_a_catch_that_displaces_the_interim(self, rule):
        results = run(
            f"{self.PARENT}scenario p {{ {rule} }}\nscenario c extends p {{ management from 2022 }}", 10
        )
        assert f"`{rule}`, which takes the place of `interim landings 400 klb`" in warned(
            results, "it inherits"
        )
        assert values(results, "c")[2021, "landings_weight", "base"] <= 100.001

    def test_but_not_where_one_block_says_both(self):
        assert not said(
            run(self.PARENT + "management from 2022; landings 100 klb from 2020", 10), "it inherits"
        )

    @pytest.mark.parametrize(
        ("rule", "cut"), [("landings 400 klb in 2022", 59), ("landings mean(2017..2019)", 62)]
    )
    def test_a_ramp_that_cuts_an_amount(self, rule, cut):
        results = run(RAMPED + f"scenario b extends a {{ {rule}; discards proportional }}", 10)
        assert f"`{rule}` is cut by the inherited `ramp F 10% to 60% of unfished`" in warned(
            results, "is cut by"
        )
        assert values(results, "b")[2022, "landings_weight", "base"] == pytest.approx(cut, abs=1)

    def test_and_ramp_off_takes_the_whole_amount(self):
        results = run(
            RAMPED + "scenario b extends a { landings 400 klb in 2022; discards proportional; ramp off }", 10
        )
        assert values(results, "b")[2022, "landings_weight", "base"] == pytest.approx(400)
        assert not said(results, "is cut by")


@pytest.mark.parametrize(
    ("thresholds", "count"),
    [
        ("msst 50% of unfished", 1),
        ("rebuilt 50% of benchmark", 1),
        ("msst 50% of unfished; rebuilt 40% of unfished", 1),
        ("msst 20% of unfished", 0),
    ],
)
def test_a_stock_that_could_be_rebuilt_and_overfished_at_once(thresholds, count):
    assert len(said(run(f"{TOP}F = F30; {thresholds}", 10), "rebuilt and overfished at once")) == count


@pytest.mark.parametrize(
    "rules",
    [
        "scenario abc { F = 0.75 * F30 }",
        "scenario a { F = F30 }; scenario abc { landings median(a); discards proportional }",
        "scenario abc { landings solve pr_overfishing(2024) = 0.2; discards proportional }",
    ],
)
@pytest.mark.slow
def test_a_limits_simulation_error_is_its_spread_between_seeds(rules):
    text = f'{TOP}{rules}; advice "x" in 2024 {{ ABC abc }}'
    runs = [bsbc.run(bsbc.compile_text(text, replicates=300, seed=seed)) for seed in range(25)]
    rows = pl.concat(
        [
            own.advice.filter(role="ABC", quantity="limit_weight").filter(pl.col("sector").is_null())
            for own in runs
        ]
    )
    assert 0.6 < rows["simulation_error"].mean() / rows["value"].std() < 1.6
    for own, (value, error) in zip(runs, rows.select("value", "simulation_error").rows(), strict=True):
        assert said(own, "over 2% of a limit") or error <= 0.02 * value


@pytest.mark.parametrize(
    "rule", ["F = pstar(30%) * F30", "total_yield = pstar(20%, sigma 0.1) * ofl; discards proportional"]
)
def test_every_warning_reaches_every_output(here, rule):
    (here / "m.bsb").write_text(f'{TOP}{rule}; advice "x" {{ ABC main }}')
    options = "compile", "m.bsb", "--replicates", 2000
    brief, verbose = (" ".join(cli(*options, "--csv", *more).stdout.split()) for more in ((), ("--verbose",)))
    results = bsbc.run(bsbc.compile_file("m.bsb", replicates=2000))
    assert "if the catch from `main` is fixed" in warned(results, "passes P*") and "that was chosen" in brief
    assert tuple(pl.read_csv("m-cautions.csv")["caution"]) == results.warnings
    assert all(warning in verbose for warning in results.warnings)


@pytest.mark.parametrize("rule", ["F_discard = 0.2 * F30", "discards 100 klb"])
def test_abc_landings_above_the_ofls_come_with_the_totals_and_the_reason(rule):
    results = run(f'{TOP}F_landed = 1.1 * F30; {rule}; advice "x" in 2022 {{ ABC main }}')
    assert limits(results, "ABC")[2022] > limits(results, "OFL")[2022]
    assert "the totals are" in warned(results, "because its dead discards are lower")
    assert f"{limits(results, 'OFL', 'total_yield_weight')[2022]:,.0f}" in prose(
        results
    ) and "With discards" in prose(results)


@needs_shared
def test_big_skate_has_no_rebuilding_time():
    results = run(report_of("big-skate-2019") + "rebuilding_time")
    assert results.rebuilding.is_empty() and said(results, "not below its rebuilt level")


def test_only_the_scenarios_that_start_below_their_level_have_a_rebuilding_time():
    results = run(
        "use sedar73; rebuilding_time; interim F = 0\n"
        "scenario soon { management from 2021 }; scenario late { management from 2040 }"
    )
    assert set(results.rebuilding["scenario"]) == {"soon"} and "`late`" in warned(
        results, "not below its rebuilt level"
    )


@pytest.mark.parametrize(
    "rule", ["F = 0 * F30", "total_yield = 0 * ofl", "F_landed = 0 * F30; discards current"]
)
def test_nothing_times_a_benchmark_has_the_risk_of_no_fishing(lone, rule):
    same = "F_landed = 0; discards current" if "current" in rule else "F = 0"
    ours, plain = (values(run(f"{lone}uncertainty none; {own}", 50)) for own in (rule, same))
    assert (
        ours[LAST + 1, "pr_overfishing", "probability"]
        == plain[LAST + 1, "pr_overfishing", "probability"]
        == 0
    )


@needs_shared
def test_vermilion_has_no_risk_of_overfishing_at_nothing_times_its_benchmark():
    found = values(run(report_of("vermilion-sedar67") + "F = 0 * F30", 50))
    assert {risk for (_, quantity, _), risk in found.items() if quantity == "pr_overfishing"} == {0}


@pytest.mark.parametrize("trace", [1e-16, -3e-12])
def test_a_trace_of_a_deviation_is_none(here, trace):
    class Traced(Model):
        def deviation(self, year):
            return super().deviation(year) or trace * (year <= LAST)

    (here / "Report.sso").write_text(report(Traced()))
    assert f"{trace:g}" in (here / "Report.sso").read_text()
    assert "filled in the recruitment of 2011..2012" in errors(
        'assessment "Report.sso"; recruitment deviations(2011..2014)'
    )


@needs_shared
def test_states_of_nature_are_not_an_ensemble(here):
    (here / "states").mkdir()
    for number, name in enumerate(("low", "high"), 1):
        (here / "states" / f"Report{number}.sso.gz").write_bytes(
            (SS3 / f"china-rockfish-{name}.sso.gz").read_bytes()
        )
    results = run(report_of("china-rockfish-base").strip() + ' ensemble "states"; F = 0', 501)
    assert "`state`" in warned(results, "only 2 members")
    # The three files give 2015 an SSB of 17.95 in the base run, and of 59.0 in the high state.
    assert "In 2015 the replicates' median SSB is 59.0, and the base run's 17.9" in warned(
        results, "median SSB"
    )


def test_an_ensemble_far_from_its_base_run_is_warned_of_whatever_its_size():
    far, near = (run(f"use {stock}; F = 0") for stock in ("sedar76", "sedar73"))
    assert said(far, "median SSB") and not said(far, "States of nature") and not said(near, "median SSB")


@pytest.mark.parametrize(
    "rules",
    [
        "landings 300 klb; discards proportional",
        "landings 80 klb for commercial; total_yield 900 klb for recreational; discards current",
    ],
)
def test_a_quota_that_newton_does_not_solve_is_bisected_or_else_called_unsolved(monkeypatch, rules):
    usual = run(TOP + rules, 20)
    monkeypatch.setattr(engine, "NEWTON_STEPS", 1)
    bisected = run(TOP + rules, 20)
    assert np.allclose(bisected.projections["value"], usual.projections["value"], rtol=1e-6, atol=1e-9)
    assert bisected.warnings == usual.warnings
    monkeypatch.setattr(engine, "BISECTION_SWEEPS", 0)
    assert "may well be able to give it" in warned(run(TOP + rules, 20), "found no F")
