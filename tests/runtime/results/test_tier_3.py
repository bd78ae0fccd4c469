"""The statements of the North Pacific's Tier 3, by hand and against the twin."""

import math
from contextlib import closing
from statistics import fmean

import numpy as np
import pytest
from linked_models import STRUCTURES, linked_report
from reading import summary_of
from ss3_report import report
from ss3_twin import LAST, Model
from support import SHARED, cli, errors, limits, needs_shared, run, slips, slow, values
from twin_runs import FITS, REPLICATES, YEARS, assert_agree, replicates

import bsbc
from bsbc.reports.document.contents import contents_of
from bsbc.reports.document.front import front_of
from bsbc.runtime.plan import inputs_of
from bsbc.runtime.projection.quick_trials import QuickTrials
from bsbc.runtime.results.frames import run_of
from bsbc.runtime.results.status_tests import Trial
from bsbc.runtime.session import Session

HEAD = 'use "stock.bsb"; management from 2023; through 2028\n'
SLOPE = "2% to 40% of unfished at spawning"
TESTED = f"""use "stock.bsb"; limits_count total_yield; limits_from mean; management from 2021; through 2032
benchmark F35 ramped {SLOPE}
scenario most {{ F = F40; ramp F {SLOPE} }}
scenario at_ofl {{ F = F35; ramp F {SLOPE} }}
scenario later {{ F = F40; F = F35 from 2023; ramp F {SLOPE} }}
status_tests at_ofl, later
advice "Tier 3" in 2021..2022 {{ ABC most }}
"""


def benchmark(results, name, quantity):
    return results.benchmarks.filter(benchmark=name, quantity=quantity)["base"][0]


def test_unfished_ssb_is_ssb_per_recruit_times_mean_recruitment(stock):
    rules = "benchmark F35; through 2021; scenario a { F = B35 }; scenario b { F = Fmsy }"
    results, usual = (
        run(f'use "stock.bsb"; {rules}; {line}', 2, stock / "memo.bsb")
        for line in ("unfished from recruitment mean(2010..2018)", "")
    )
    bam = FITS[0]
    M, output = (np.array(bam["a.series"][name]) for name in ("M", "reprod"))
    alive = np.exp(M - np.cumsum(M))
    alive[-1] /= 1 - math.exp(-M[-1])
    per_recruit = (alive * np.exp(-M * bam["parms"]["spawn.time"]) * output).sum()
    series = bam["t.series"]
    mean = fmean(
        own for year, own in zip(series["year"], series["recruits"], strict=True) if 2010 <= year <= 2018
    )
    assert benchmark(results, "F35", "unfished_ssb") == pytest.approx(per_recruit * mean, rel=1e-12)
    assert benchmark(results, "F35", "ssb") == pytest.approx(0.35 * per_recruit * mean, rel=1e-10)
    assert benchmark(results, "B35", "F") == pytest.approx(benchmark(results, "F35", "F"), rel=1e-10)
    ours = values(results, "b")
    assert ours[2021, "depletion", "base"] == pytest.approx(ours[2021, "ssb", "base"] / per_recruit / mean)
    for quantity in ("F", "ssb", "landings_weight_75"):
        assert benchmark(results, "Fmsy", quantity) == benchmark(usual, "Fmsy", quantity)


def counting_both_sexes(text):
    return text.replace("\n3 SR_auto", "\n4 FracFemale_GP_1 0.5 _\n3 SR_auto")


@pytest.mark.parametrize("name", ["plain", slow("late spawning"), slow("patterns that move")])
def test_spawning_stock_females_halves_every_ssb_and_moves_nothing_else(here, name):
    text = report(Model(sexes=1)) if name == "plain" else linked_report(STRUCTURES[name])
    (here / "Report.sso").write_text(counting_both_sexes(text))
    memo = (
        f'assessment "Report.sso"; benchmark F35; through {LAST + 4}; F = F40; ramp F 2% to 90% of unfished'
    )
    both, females = (run(f"{memo}; {line}", 5) for line in ("", "spawning_stock females"))
    halved = {key: value / (2 if key[1] == "ssb" else 1) for key, value in values(both).items()}
    assert values(females) == pytest.approx(halved, rel=1e-9)
    assert females.areas["value"].to_list() == pytest.approx((both.areas["value"] / 2).to_list(), rel=1e-9)
    for ours, theirs in zip(females.benchmarks.rows(), both.benchmarks.rows(), strict=True):
        assert ours[4] == pytest.approx(theirs[4] / (2 if ours[2] in ("ssb", "msst") else 1), rel=1e-9)


def test_an_ssb_of_females_is_not_halved_again_and_one_with_males_is_refused(here):
    memo = f'assessment "Report.sso"; through {LAST + 1}; F = 0.1\n'
    (here / "Report.sso").write_text(report())
    assert bsbc.compile_text(f"{memo}spawning_stock females") == bsbc.compile_text(memo)
    (here / "Report.sso").write_text(linked_report(STRUCTURES["females turn"]))
    assert "half of that is not the females'" in errors(f"{memo}spawning_stock females")


def test_a_closure_agrees_with_the_twin(stock):
    ramp = "F = 0.3; ramp F 2% to 90% of unfished"
    unclosed = values(run(HEAD + ramp, REPLICATES, stock / "memo.bsb"))
    level = round(unclosed[2024, "depletion", "median"], 2) + 0.03
    ours = values(run(f"{HEAD}{ramp} closed under {level}", REPLICATES, stock / "memo.bsb"))
    rule = {"F": 0.3, "ramp": ("F", 0.02, 0.9, "unfished"), "closed_under": level}
    assert_agree(ours, *replicates(lambda fit: dict.fromkeys(YEARS, rule)))
    landed = [[ours[year, "landings_weight", own] for own in ("p05", "p95")] for year in YEARS]
    assert any(low == 0 < high for low, high in landed)


def test_by_hand_a_closure_at_spawning_is_all_or_nothing(stock):
    def first_year(rule):
        text = f'use "stock.bsb"; management from 2021; through 2021; F = 0.3; {rule}'
        return values(run(text, 2, stock / "memo.bsb"))

    status, ramp = first_year("")[2021, "depletion", "base"], "ramp F 0% to 100% of unfished at spawning"
    above, under = (first_year(f"{ramp} closed under {status + step:.6f}") for step in (-1e-4, 1e-4))
    assert above[2021, "F_landed", "base"] == pytest.approx(0.3 * status, rel=1e-12)
    assert under[2021, "F_landed", "base"] == under[2021, "total_yield_weight", "base"] == 0


def test_the_means_are_the_twins_and_only_that_statement_adds_them(stock):
    memo = f'{HEAD}F = 0.3; advice "Limits" in 2023..2024 {{ ABC main }}\n'
    results, usual = (run(memo + line, REPLICATES, stock / "memo.bsb") for line in ("limits_from mean", ""))
    ours, (_, drawn) = values(results), replicates(lambda fit: {year: {"F": 0.3} for year in YEARS})
    assert {key: value for key, value in ours.items() if key[2] != "mean"} == values(usual)
    assert {key[:2] for key in ours if key[2] == "mean"} == {key[:2] for key in ours if key[2] == "base"}
    for year in YEARS:
        for quantity in ("ssb", "recruits", "F", "spr", "landings_weight", "discards_number"):
            mean = fmean(own[year][quantity] for _, own in drawn)
            assert ours[year, quantity, "mean"] == pytest.approx(mean, rel=1e-10), (year, quantity)
    catches = [own[2024]["landings_weight"] for _, own in drawn]
    assert limits(results, "ABC")[2024] == pytest.approx(fmean(catches), rel=1e-10)
    error, *_ = results.advice.filter(role="ABC", year=2024, quantity="limit_weight")["simulation_error"]
    assert error == pytest.approx(np.std(catches) / math.sqrt(len(catches)), rel=1e-6)


@pytest.mark.slow
def test_no_table_of_means_is_called_a_median(here):
    (here / "memo.bsb").write_text(
        "use sedar76; limits_from mean; management from 2025; through 2027; discards proportional\n"
        "scenario a { F = F40; allocation commercial 43%, recreational 57% }\n"
        "scenario b { F = F40; split landings commercial 43%, recreational 57% }\n"
        'advice "A" { ABC b }; table "T" { of a, b; show ssb }; scenario c { F = 0.1 or 0.2 }'
    )
    assert (
        cli("compile", "memo.bsb", "--html", "--xlsx", "--docx", "--csv", "-v", "--replicates", 50).exit_code
        == 0
    )
    results = bsbc.run(bsbc.compile_text((here / "memo.bsb").read_text(), replicates=50))
    tables = [item.body for item in contents_of(results).numbered if item.kind == "Table"]
    words = {table.title: " ".join([table.detail, *table.notes, *table.columns]).lower() for table in tables}
    # Only the benchmarks have a median, which is that of the ensemble's members.
    assert all("ensemble" in text for text in words.values() if "median" in text)
    assert sum("mean" in text for text in words.values()) >= 6


@pytest.mark.parametrize(
    ("level", "later", "is_failed"),
    [(0.174, 0.9, True), (0.175, 0.35, False), (0.349, 0.349, True), (0.35, 0.1, False)],
)
def test_each_branch_of_a_test_of_status(level, later, is_failed):
    assert Trial("any", 2020, level, 2030, later).is_failed is is_failed


def test_the_tests_take_the_mean_ssb_of_their_own_years_whatever_the_limits_take(stock):
    results, by_base = (
        run(TESTED.replace("mean;", own), 40, stock / "memo.bsb") for own in ("mean;", "base;")
    )
    tests = run_of(results).tested_status
    assert tests == run_of(by_base).tested_status and "mean" not in by_base.projections["statistic"]
    for name, year, level in (
        ("at_ofl", 2030, tests.now.later_level),
        ("later", 2022, tests.ahead.level),
        ("later", 2032, tests.ahead.later_level),
    ):
        assert level * tests.unfished_ssb == pytest.approx(values(results, name)[year, "ssb", "mean"])
    assert tests.now.year == 2020
    for quantity, verdict in tests.verdicts.items():
        assert benchmark(results, "F35", quantity) == verdict
    summary = summary_of(results)
    assert "".join(summary.status).startswith("By the council’s tests")
    assert [option.scenarios for option in summary.answer.options] == [("most",)]


def test_the_summary_table_gives_the_rules_own_F_where_a_catch_is_expected(stock):
    free, fixed = (
        run(own.replace("from mean", "from base"), 2, stock / "memo.bsb")
        for own in (TESTED, TESTED.replace("most {", "most { expected total_yield 1 klb in 2021;"))
    )
    rows = {row.cells[0]: row.cells[2] for row in front_of(run_of(fixed)).tier_tables[0].rows}
    for label, name in (("F at the maximum ABC", "most"), ("F at the OFL", "at_ofl")):
        assert rows[label] == f"{values(free, name)[2021, 'F_landed', 'base']:.3f}"
    assert rows["Maximum ABC"] == rows["ABC"] and float(rows["ABC"].replace(",", "")) > 10


def test_an_edit_that_turns_a_test_is_told_by_diff_and_rerun_by_a_session(stock, here):
    texts = [f"{TESTED}recruitment {share} * longterm".replace("stock.bsb", (stock / "stock.bsb").as_posix())
             for share in ("10%", "300%")]  # fmt: skip
    with closing(Session()) as session:
        plans = [bsbc.compile_text(text, replicates=10) for text in texts]
        found = [run_of(session.run(plan, inputs_of(plan).assessment)).tested_status for plan in plans]
    assert [tests.ahead.is_failed for tests in found] == [True, False]
    for name, text in zip(("old.bsb", "new.bsb"), texts, strict=True):
        (here / name).write_text(f"{text}\nreplicates 10")
    said = " ".join(cli("diff", "old.bsb", "new.bsb", "--results").output.split())
    assert "the stock is no longer approaching an overfished state" in said


def test_diff_and_explain_know_each_statement(stock, here):
    old = TESTED.replace("stock.bsb", (stock / "stock.bsb").as_posix())
    new = (
        old.replace("spawning }", "spawning closed under 20% }", 1)
        + "unfished from recruitment mean(2010..2018)"
    )
    (here / "old.bsb").write_text(
        old.replace("status_tests at_ofl, later", "").replace("from mean", "from base")
    )
    (here / "new.bsb").write_text(new)
    for command in (("diff", "old.bsb", "new.bsb"), ("explain", "new.bsb")):
        said = cli(*command).output
        for words in (
            "closed under",
            "recruitment mean(2010..2018)",
            "limits_from mean",
            "status_tests at_ofl, later",
        ):
            assert words in said, command


def test_a_mean_that_uncertainty_lifts_is_warned_of(here):
    (here / "Report.sso").write_text(report())
    memo = 'assessment "Report.sso"; limits_from mean; F = 0.1; uncertainty '
    assert "their mean is 13% above it" in str(slips(f"{memo}sigma 0.5")) and "their mean" not in str(
        slips(f"{memo}none")
    )


@needs_shared
@pytest.mark.parametrize("name", ["alaska-plaice", slow("atka-mackerel")])
def test_quick_trials_give_what_the_kernel_gives(monkeypatch, name):
    path, slope = SHARED / "spm-corpus" / name / "spm.dat", "2% to 90% of unfished at spawning"
    memo = f'assessment "{path.as_posix()}"; weighed_in mt; recruits_count both_sexes; through 2028\n'
    memo += (
        f"uncertainty sigma 0.4; benchmark F35 ramped {slope}; F = 0.8 * F40; ramp F {slope} closed under 30%"
    )
    taken, plain_step = [], QuickTrials._plain
    monkeypatch.setattr(QuickTrials, "_plain", lambda *own: taken.append(plain_step(*own)) or taken[-1])
    quick = values(run(memo, 30))
    monkeypatch.setattr(QuickTrials, "_plain", lambda *_: None)
    assert taken and all(taken) and quick == pytest.approx(values(run(memo, 30)), rel=1e-11)
