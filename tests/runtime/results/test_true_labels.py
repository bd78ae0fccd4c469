"""A number stands under the label that is true of it, and a warning is chosen by its effect."""

import html
import re

import polars as pl
import pytest
from support import EXAMPLES, SHARED, cli, errors, needs_shared, run, values

import bsbc

SEA_BASS = "use sedar76; management from 2025; "


def summary(here, text, replicates=2000):
    (here / "memo.bsb").write_text(text)
    done = cli("compile", "memo.bsb", "--html", "--verbose", "--replicates", replicates)
    assert done.exit_code == 0, done.output
    page = re.sub(r"(?s)<style.*?</style>|<[^>]+>", " ", (here / "memo.html").read_text(encoding="utf-8"))
    return " ".join(done.output.split()), " ".join(page.split())


def warning(results, words):
    [found] = [text for text in results.warnings if words in text]
    return found


def test_max_f_bounds_f_after_reallocation():
    results = run(SEA_BASS + "through 2026; landings 5000 klb; discards proportional; reallocate 3; max_F 3")
    assert values(results)[2025, "F", "base"] == pytest.approx(3, rel=1e-3)
    assert "max_F = 3" in warning(results, "cannot take the landings")


def test_a_goal_as_another_scenarios_has_next_to_no_standard_error():
    text = "through 2034\nscenario a { F = 0.3 * F40 }\nscenario b { F solve pr_rebuild(2034) as a }"
    [found] = run(SEA_BASS + text, 20_000).solutions.to_dicts()
    assert found["multiplier"] == pytest.approx(0.3, abs=5e-4) and found["standard_error"] < 5e-4


def test_filled_in_recruitment_is_not_read_as_an_estimate():
    assert "1978" in errors("use sedar73; through 2030; F = F30; recruitment deviations(1970..1985)")
    assert run("use sedar73; through 2030; F = F30; recruitment deviations(1978..1985)").projections.height
    for kind in ("mean", "geomean", "resample"):
        assert "2020" in warning(run(f"use sedar76; F = F40; recruitment {kind}(2015..2021)"), "filled in")
    assert "filled in" not in "".join(run("use sedar76; F = F40; recruitment mean(2015..2019)").warnings)


def test_under_an_overage_the_catch_to_set_is_not_the_catch_to_expect(here):
    text = "use sedar73; management from 2022; landings 300 klb; discards current; overage 25%"
    found = values(run(text))
    assert found[2022, "intended_landings_weight", "median"] == pytest.approx(300)
    assert found[2022, "landings_weight", "median"] == pytest.approx(375)
    assert re.search(r"Landings to set Expected .*? main 2022 300(\.0)? 375(\.0)? ", summary(here, text)[0])


def test_a_pstar_shows_the_scenarios_own_risk():
    alone = run(SEA_BASS + "F = pstar(30%) * F40", 20_000)
    assert alone.solutions["achieved"][0] == pytest.approx(0.3, abs=0.01)
    assert "P*" not in "".join(alone.warnings)
    held = run(SEA_BASS + "F_landed = pstar(30%) * F40; discards current; overage 100%")
    risks = [
        value for (year, name, _), value in values(held).items() if name == "pr_overfishing" and year > 2024
    ]
    assert held.solutions["achieved"][0] == max(risks) > 0.35
    assert f"{max(risks):.3f}, against 30%" in warning(held, "passes P*")


ALLOCATED = "use sedar73; through 2026; allocation commercial 28.07%, recreational 71.93%; "


def test_feasible_catch_levels_add_up_to_what_is_landed():
    results = run(ALLOCATED + "landings 0 lb from 2022; discards current")
    assert results.allocation["catch_level"].max() > 300
    assert set(results.allocation["feasible_catch_level"]) == {0}
    assert "`split`" in warning(results, "exceed its whole allocation")
    results = run(ALLOCATED + "landings 900 klb from 2022; discards current")
    sums = (
        results.allocation.filter(unit="klb")
        .group_by("year", "statistic")
        .agg(pl.sum("feasible_catch_level"))
    )
    assert sums["feasible_catch_level"].to_list() == pytest.approx([900] * 10)


def test_shares_of_weight_and_of_numbers_are_called_different_allocations(here):
    for text in summary(here, ALLOCATED + "F = F30 from 2022"):
        assert "different allocations" in text


def test_a_recomputed_benchmark_has_its_f_on_the_scale_of_the_projections(here):
    text = SEA_BASS + "F = F40; size_limit 11in; reallocate 2; benchmarks recomputed"
    results = run(text)
    own = dict(results.benchmarks.filter(scenario="main").select("quantity", "base").iter_rows())
    assert own["F"] == pytest.approx(0.51, abs=0.005)
    assert own["F_full"] == pytest.approx(values(results)[2030, "F", "base"], rel=1e-10)
    assert f"{own['F_full']:.3f}" in summary(here, text)[1]


@pytest.mark.parametrize(
    ("statement", "goal"),
    [
        ("landings {} from 2022; discards proportional", "pr_rebuild(2044) = 0.5"),
        ("F = {} from 2022", "pr_rebuild(2044) = 0.7"),
        ("landings {} from 2022; discards proportional", "pr_overfishing(2022..2044) = 0.3"),
    ],
)
@pytest.mark.slow
def test_a_printed_limit_meets_its_goal_when_it_is_typed_back(here, statement, goal):
    text, is_catch = "use sedar73; through 2044; " + statement, "landings" in statement
    solved = text.format(f"solve {goal}")
    exact = run(solved, 2000).solutions["multiplier"][0]
    for shown in summary(here, solved):
        near = {word for word in re.findall(r"\d+\.\d+", shown) if abs(float(word) / exact - 1) < 2e-3}
        assert near
        if is_catch:  # The answer gives a catch in fewer digits.
            near.add(re.search(r"allows landings of (\d+),000\slb", shown)[1])
        for printed in near:
            found = values(run(text.format(printed + (" klb" if is_catch else " * F30")), 2000))
            if "rebuild" in goal:
                assert found[2044, "pr_rebuild", "probability"] >= float(goal[-3:])
            else:
                assert max(found[year, "pr_overfishing", "probability"] for year in range(2022, 2045)) <= 0.3


def test_a_rule_is_described_as_it_was_written(here):
    scenarios = "scenario a { F_landed = F30 }\nscenario b { landings 136 mt }"
    page = summary(here, f"use sedar73; through 2024; discards current\n{scenarios}")[1]
    assert "Landings F is F30%" in page.replace("F 30%", "F30%")
    assert "136 mt (299.8 klb)" in page and "299.828" not in page


def test_a_noisy_solve_names_the_replicates_that_cure_it_and_the_catches_that_rest_on_it():
    results = bsbc.run(bsbc.compile_file(EXAMPLES / "sedar76-addendum4.bsb"))
    text = warning(results, "simulation error is over 5%")
    solved = results.solutions.filter(pl.col("multiplier") > 0, status="solved")
    worst = (solved["simulation_error"] / solved["multiplier"]).max()
    needed = int(re.search(r"About ([\d,]+) replicates", text)[1].replace(",", ""))
    assert needed == pytest.approx(20_000 * (worst / 0.05) ** 2, rel=0.1)
    assert "`abc`" in text.partition("The same holds")[2]


def test_overfishing_is_warned_of_under_management_alone():
    assert "more likely than not in `main`" in warning(run(SEA_BASS + "F = 1.2 * F40"), "overfishing")
    for rule in ("F = F30", "F = 0.5 * F30"):
        results = run("use sedar73; management from 2022; " + rule)
        assert values(results)[2021, "pr_overfishing", "probability"] > 0.9
        assert "overfishing" not in "".join(results.warnings)


def test_a_landings_f_past_the_benchmark_is_set_beside_its_risk_of_overfishing():
    june = run(SEA_BASS + "F_landed solve pr_rebuild(2034) = 0.5; discards current", 20_000)
    assert "above F40 in `main` (1.77 times, with Pr(overfishing) 0.425)" in warning(june, "overfishing")
    assert "(1.50 times" in warning(run(SEA_BASS + "F_landed = 1.5 * F40; F_discard = 0"), "overfishing")


def test_a_closure_that_cuts_no_landings_says_so():
    text = "use sedar76; through 2030; F = current from 2025; closure %s { rGN 100%%; rHB 100%%; cHL 100%%; cPT 100%% }"
    assert "by_age" in warning(run(text % ""), "cuts no landings")
    closed = run(text % "by_age")
    assert values(closed)[2026, "landings_weight", "base"] == 0
    assert "cuts no landings" not in "".join(closed.warnings)


def test_the_bias_correction_warning_says_what_the_setting_did():
    text = "use sedar73; through 2030; F = F30 from 2022; bias_correction off; recruitment "
    said = warning(run(text + "mean(1990..2019)"), "bias correction")
    assert "14% more recruits" in said and "R0" not in said
    assert "R0" in warning(run(text + "longterm"), "bias correction")
    assert "bias correction" not in "".join(run(text + "resample(1990..2019)").warnings)


@needs_shared
def test_a_goal_that_the_catch_cannot_touch_is_refused():
    head = f'assessment "{SHARED / "bam-corpus" / "menhaden-sedar69.rdat.gz"}"; benchmark F40; management from 2020; '
    assert "spawns on 1 January" in errors(head + "F solve pr_rebuild(2020) = 0.5")
    assert bsbc.compile_text(head + "F solve pr_rebuild(2021) = 0.5").scenarios


def test_a_quota_that_cannot_be_taken_is_counted_by_sector():
    text = (
        "through 2025; discards current; landings 90,000 klb for commercial; landings 20 klb for recreational"
    )
    said = warning(run(SEA_BASS + text), "cannot take")
    assert "the landings for commercial in `main` (500 in 2025 and the base run in 2025)" in said
    assert "recreational" not in said


def test_held_discards_that_pass_a_share_are_counted_and_the_sector_lands_nothing():
    shares = "split total_yield commercial 90%, recreational 10%"
    results = run(
        f"use sedar73; management from 2022; through 2022; total_yield 2500 klb; discards current; {shares}"
    )
    assert "for recreational" in warning(results, "with dead discards alone")
    assert (
        results.sectors.filter(year=2022, sector="recreational", quantity="landings_weight")["value"].max()
        == 0
    )
    found = values(results)
    assert found[2022, "landings_weight", "base"] + found[2022, "discards_weight", "base"] == pytest.approx(
        2500
    )


def test_an_abc_above_its_ofl_is_warned_of():
    text = SEA_BASS + 'through 2026\nscenario a { F = F40 }\nscenario b { F = 0.8 * F40 }\nadvice "x" { %s }'
    assert "`a` passes `b` in 2025–2026" in warning(run(text % "OFL b; ABC a"), "ABC may not exceed")
    for roles in ("OFL a; ABC b", "ABC a"):
        assert "ABC may not" not in "".join(run(text % roles).warnings)


def test_the_summary_leads_with_the_catch_to_set_and_the_risk_of_fixing_it(here):
    text = (
        'use sedar73; management from 2022; through 2024\nscenario a { F = 0.75 * F30 }\nadvice "x" { ABC a }'
    )
    results, shown = run(text, 2000), summary(here, text)[0]
    fixed = results.advice.filter(year=2024, quantity="pr_overfishing")["value"].item()
    assert fixed > 0.15 and values(results, "a")[2024, "pr_overfishing", "probability"] < 0.02
    answer = shown.partition("This option sets an acceptable catch of")[2]
    assert f"The chance of overfishing in the riskiest year is {fixed:.0%}." in answer


def test_risks_that_cannot_be_known_are_absent_and_the_report_says_why(stock, here):
    head = f'assessment "{stock / "base.rdat"}"; benchmark F40; spawning_stock mature_weight; through 2023; '
    assert not {name for _, name, _ in values(run(head + "F = F40"))} & {"pr_overfishing", "pr_overfished"}
    assert (2023, "pr_overfishing", "probability") in values(run(head + "F = 0.2"))
    page = summary(here, head + "F = pstar(40%, sigma 0.5) * F40")[1]
    assert (
        "no ensemble" in page
        and "own MSST is not in mature weight" in html.unescape(page)
        and "σ = 0.5" in page
    )


def test_the_basis_of_the_weights_is_the_requests_where_the_file_gives_none(here):
    assert "does not say if weights are whole or gutted" in summary(here, "use sedar76; through 2023")[1]
    page = summary(here, "use sedar76; through 2023; weights gutted")[1]
    assert "in gutted weight" in page and "whole or gutted" not in page
    assert "gives its catches in whole weight" in errors("use sedar73; weights gutted")
