"""The P* that follows the stock, by hand and against the twin."""

import math
from statistics import NormalDist

import pytest
import spm_files
import twin
from support import errors, limits, run, slow, values, warned
from twin_runs import REPLICATES, SEED, TWINS, assert_agree, draws_of, replicates

import bsbc
from bsbc.reports.document.assembly import report_html
from bsbc.runtime.answer.building import answer_of
from bsbc.runtime.projection.draws import normal
from bsbc.runtime.results.frames import run_of

POINTS = "0% at 0.1, 45% at 1, 49% at 1.5"
RULE = f"total_yield = pstar({POINTS}, cv 100%) * ofl"
HEAD = 'use "stock.bsb"; discards proportional\n'
COM, REC = twin.SECTORS.values()


def chosen(status):
    """The Mid-Atlantic's P*, as 50 CFR 648.21 words it."""
    if status <= 0.1:
        return 0
    return 0.45 * (status - 0.1) / 0.9 if status < 1 else min(0.45 + 0.04 * (status - 1) / 0.5, 0.49)


def buffer(status):
    return math.exp(math.sqrt(math.log(2)) * NormalDist().inv_cdf(risk)) if (risk := chosen(status)) else 0


def in_table(results, benchmark, quantity):
    [value] = results.benchmarks.filter(benchmark=benchmark, quantity=quantity)["base"]
    return value


def statuses(results, first, last, benchmark="F40"):
    """The base run's SSB of the year before, over the benchmark's."""
    ours, level = values(results), in_table(results, benchmark, "ssb")
    before = {year: ours[year - 1, "ssb", "base"] for year in range(first + 1, last + 1)}
    return {
        year: ssb / level for year, ssb in ({first: in_table(results, "current", "ssb")} | before).items()
    }


def test_the_buffers_worked_by_hand():
    """σ is 0.8326, and the normal's quantiles at 22.5%, 45% and 49% are −0.7554, −0.1257 and −0.0251."""
    found = [buffer(status) for status in (0.1, 0.55, 1, 1.5, 3)]
    assert found == pytest.approx([0, 0.5332, 0.9007, 0.9793, 0.9793], abs=5e-5)


@pytest.mark.parametrize("benchmark", ["F40", slow("F20"), slow("F60"), "0.35"])
def test_the_base_run_takes_the_buffer_of_last_years_stock(benchmark):
    results = run(f"use sedar76; benchmark {benchmark}; discards proportional; through 2030; {RULE}", 5)
    ours = values(results)
    for year, status in statuses(results, 2022, 2030, benchmark.replace("0.", "F=0.")).items():
        share = ours[year, "total_yield_weight", "base"] / ours[year, "ofl_total_weight", "base"]
        assert share == pytest.approx(buffer(status), rel=1e-9)


def test_a_pstar_of_0_gives_no_catch_until_the_stock_has_grown():
    rule = "total_yield = pstar(0% at 0.6, 40% at 0.7, sigma 0.5) * ofl"
    results = run(f"use sedar76; discards proportional; through 2032; {rule}", 5)
    ours, by_year = values(results), statuses(results, 2022, 2032)
    assert by_year[2022] < 0.6 < 0.7 < by_year[2032]
    for year, status in by_year.items():
        assert (ours[year, "total_yield_weight", "base"] == 0) == (status <= 0.6)


def test_a_cv_is_a_sigma_in_any_pstar():
    for of in ("total_yield = pstar(40%, {}) * ofl", "F_landed = pstar(40%, {}) * F40"):
        by_cv, by_sigma = (
            values(run(f"use sedar76; discards proportional; through 2024; {of.format(spread)}", 5))
            for spread in ("cv 60%", "sigma 0.554513029376")
        )
        assert by_cv == pytest.approx(by_sigma, rel=1e-11)


CASES = {
    RULE: lambda share: {"ofl_total": share},
    f"landings = 0.9 * pstar({POINTS}, cv 1) * ofl for commercial; F_landed = 0.1": lambda share: {
        "F": 0.1,
        "landings_for": {COM: {"ofl": 0.9 * share}},
    },
}


@pytest.mark.parametrize("text", [RULE, slow(list(CASES)[1])], ids=["pooled", "sector"])
def test_each_replicate_is_the_twins(stock, text):
    memo = HEAD + "management from 2023; through 2024\n" + text
    base, drawn = replicates(
        lambda fit: {"by_last_ssb": lambda ssb: CASES[text](buffer(ssb / fit.benchmark(40)[1]))},
        years=range(2021, 2025),
    )
    assert_agree(values(run(memo, REPLICATES, stock / "memo.bsb")), base, drawn)


@pytest.mark.slow
def test_a_lone_fits_replicate_goes_by_its_own_stock_and_productivity(stock):
    text = f'assessment "base.rdat"; benchmark F40; uncertainty sigma 0.4; discards proportional; through 2022; {RULE}'
    plan = bsbc.compile_text(text, path=stock / "memo.bsb", replicates=REPLICATES)
    spread = plan.stock.uncertainty.model_copy(update={"productivity": 0.25, "correlation": 0})
    results = bsbc.run(
        plan.model_copy(update={"stock": plan.stock.model_copy(update={"uncertainty": spread})})
    )
    fit = TWINS[0]
    rule = {"by_last_ssb": lambda ssb: {"ofl_total": buffer(ssb / fit.benchmark(40)[1])}}
    rules = {2021: rule, 2022: rule}
    scores = zip(*(normal(SEED, 4, place, REPLICATES) for place in (0, 1)), strict=True)
    drawn = [
        (fit, fit.project(rules, draws_of(place), size=(math.exp(0.4 * z), math.exp(0.25 * w))))
        for place, (z, w) in enumerate(scores)
    ]
    assert_agree(values(results), fit.project(rules), drawn, ("ssb", "F", "landings_weight"))


@pytest.mark.parametrize("statistic", [slow("median"), "mean"])
def test_the_printed_pstar_and_buffer_give_the_printed_abc(statistic):
    results = run(ADVISED.replace("limits_from base", f"limits_from {statistic}"), 50)
    [case] = answer_of(run_of(results)).options[-1].cases
    for year in (2025, 2026, 2027):
        share = limits(results, "ABC")[year] / limits(results, "OFL")[year]
        assert case.buffers[year] == pytest.approx(share, rel=1e-9)
        assert math.exp(math.sqrt(math.log(2)) * NormalDist().inv_cdf(case.pstars[year])) == pytest.approx(
            share
        )


ADVISED = f"""
use sedar76; limits_count total_yield; limits_from base; discards proportional
observed total_yield 900 klb in 2022
expected total_yield 700 klb in 2024
management from 2024; through 2027
{RULE}
advice "Limits" in 2024..2027 {{ ABC main }}
"""


@pytest.fixture(scope="module")
def advised():
    return run(ADVISED, 200)


def test_an_advice_prints_each_years_own_pstar_and_buffer(advised):
    """A known catch moves the stock, and so the next P*, but the ABC of its own year is still the rule's."""
    by_year = statuses(advised, 2022, 2027)
    ofl, abc = limits(advised, "OFL"), limits(advised, "ABC")
    [case] = answer_of(run_of(advised)).options[-1].cases
    html = report_html(advised, "screen")
    assert values(advised)[2024, "total_yield_weight", "base"] == pytest.approx(700)
    for year in range(2024, 2028):
        assert abc[year] / ofl[year] == pytest.approx(buffer(by_year[year]), rel=1e-9)
        assert case.buffers[year] == pytest.approx(buffer(by_year[year]), rel=1e-9)
        assert f">{chosen(by_year[year]):.3f}<" in html
        assert html.count(f">{buffer(by_year[year]):.3f}<") >= 2
    risks = [f"{chosen(by_year[year]):.0%}" for year in (2025, 2026, 2027)]
    assert f"by the size of the stock: {risks[0]}, {risks[1]} and {risks[2]} in 2025–2027" in html
    assert case.pstars == pytest.approx({year: chosen(by_year[year]) for year in range(2025, 2028)})


def test_the_risk_is_held_against_the_years_own_pstar():
    """The risk is under the rule's highest P*, and over that of its own year."""
    text = ADVISED.replace(f"{POINTS}, cv 100%", "5% at 1.4, 49% at 1.5, cv 10%")
    results = run(text, 200)
    assert "against 5%" in warned(results, "passes P*")


@pytest.mark.slow
def test_a_solve_sees_the_rule_in_the_years_after_it(stock):
    text = HEAD + f"through 2028; {RULE} from 2024\n"
    solved = run(text + "landings solve pr_rebuild(2026) = 0.3 in 2021..2023", 200, stock / "memo.bsb")
    [amount] = solved.solutions.filter(variable="landings")["multiplier"]
    assert solved.solutions.filter(variable="landings")["status"][0] == "solved"
    at, over = (
        values(run(text + f"landings {own:.9f} klb in 2021..2023", 200, stock / "memo.bsb"))
        for own in (amount * 0.999, amount * 1.01)
    )
    assert at[2026, "pr_rebuild", "probability"] >= 0.3 > over[2026, "pr_rebuild", "probability"]


def test_a_stock_with_no_history_starts_it_in_its_second_year(here):
    spm_files.Run().save(here)
    head = 'assessment "spm.dat"; weighed_in mt; recruits_count females; through 2028\n'
    assert "this stock has none before 2025" in errors(head + RULE)
    results = run(head + f"F = 0.1 in 2025; {RULE} from 2026", 5)
    ours, name = values(results), results.plan.stock.benchmark
    status = ours[2025, "ssb", "base"] / in_table(results, name, "ssb")
    share = ours[2026, "total_yield_weight", "base"] / ours[2026, "ofl_total_weight", "base"]
    assert share == pytest.approx(buffer(status), rel=1e-9)
