"""Risk from one fit: the draws, their identities, the twin, and the reference values."""

import math
from statistics import NormalDist

import numpy as np
import polars as pl
import pytest
import synthetic
import twin
import twin_runs
from reading import pages_of, prose
from ss3_report import Errors, report
from ss3_twin import LAST, Model
from support import PUBLISHED, SS3, cli, errors, needs_pdf, needs_shared, report_of, run, values, warned

import bsbc
from bsbc.runtime.plan.model import inputs_of
from bsbc.runtime.projection import draws

FIRST = LAST + 1


def written(folder, model=None, **cvs):
    (folder / "Report.sso").write_text(report(model, errors=Errors(**cvs)))
    return 'assessment "Report.sso"\n'


def test_the_draws_follow_the_files_three_standard_errors(lone):
    spread = bsbc.compile_text(lone).stock.uncertainty
    assert (spread.start, spread.productivity) == pytest.approx(
        (math.log(1.09) ** 0.5, math.log(1.0144) ** 0.5), 1e-5
    )
    assert spread.correlation == pytest.approx((0.3**2 + 0.12**2 - 0.22**2) / (2 * 0.3 * 0.12), 1e-4)
    stated = bsbc.compile_text(lone + "uncertainty sigma 0.6").stock.uncertainty
    assert (stated.start, stated.correlation) == (0.6, spread.correlation)
    assert stated.productivity / 0.6 == pytest.approx(spread.productivity / spread.start)


@pytest.mark.parametrize(("status", "correlation"), [(0, 0.8), (0.01, 1), (0.9, -1)])
def test_the_correlation_has_a_default_and_limits(here, status, correlation):
    assert bsbc.compile_text(written(here, status=status)).stock.uncertainty.correlation == correlation


class TestIdentities:
    """In the first year, of a stock that spawns on 1 January and whose recruits are a small part of any catch."""

    HEAD = f"uncertainty sigma 0.5; sampling balanced; through {FIRST}\n"

    @pytest.fixture
    def head(self, here):
        return written(here, Model(bycatch=False, settlements=((1, 0.0),))) + self.HEAD

    def ofl(self, head):
        return values(run(head + "F = 0", 10))[FIRST, "ofl_total_weight", "base"]

    @pytest.mark.parametrize("risk", [0.1, 0.45])
    def test_a_catch_at_the_buffer_has_that_risk_and_a_solve_finds_it(self, head, risk):
        catch = self.ofl(head) * math.exp(0.5 * NormalDist().inv_cdf(risk))
        fixed = values(run(head + f"total_yield {catch:.9f} mt", 4000))
        assert fixed[FIRST, "pr_overfishing", "probability"] == pytest.approx(risk, abs=1e-3)
        solved = run(head + f"total_yield solve pr_overfishing({FIRST}) = {risk}", 4000)
        assert solved.solutions["multiplier"].item() == pytest.approx(catch, rel=2e-3)

    def test_the_percentiles_of_ssb(self, head):
        ssb = values(run(head + "F = 0", 4000))
        found = [ssb[FIRST, "ssb", statistic] / ssb[FIRST, "ssb", "base"] for statistic in ("p05", "p95")]
        assert found == pytest.approx([math.exp(-1.645 * 0.5), math.exp(1.645 * 0.5)], rel=3e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statements", "rule"),
    [
        ("F = 0.3; ramp catch 10% to 60% of unfished", {"F": 0.3, "ramp": ("catch", 0.1, 0.6, "unfished")}),
        ("landings 40 klb; discards proportional", {"weight": 40}),
        (
            "total_yield = 0.8 * ofl; discards proportional; recruitment resample(2010..2015) from 2023",
            {"ofl_total": 0.8, "resample": (2010, 2015)},
        ),
    ],
)
def test_each_replicate_is_the_twins(stock, statements, rule):
    text = 'assessment "base.rdat"; benchmark F40; uncertainty sigma 0.4\n'
    text += f"management from 2023; through 2026; {statements}"
    plan = bsbc.compile_text(text, path=stock / "memo.bsb", replicates=twin_runs.REPLICATES)
    spread = plan.stock.uncertainty.model_copy(update={"productivity": 0.25, "correlation": 0.6})
    results = bsbc.run(
        plan.model_copy(update={"stock": plan.stock.model_copy(update={"uncertainty": spread})})
    )
    fit = twin.Fit(synthetic.fit())

    def projected(scores, start=1, productivity=1):
        rules = {year: {"F": fit.current / start} if year < 2023 else rule for year in range(2021, 2027)}
        return fit.project(rules, scores, size=(start, productivity))

    first, second = (draws.normal(twin_runs.SEED, 4, place, twin_runs.REPLICATES) for place in (0, 1))
    sizes = [
        (math.exp(0.4 * z), math.exp(0.25 * (0.6 * z + 0.8 * w))) for z, w in zip(first, second, strict=True)
    ]
    drawn = [(fit, projected(twin_runs.draws_of(place), *size)) for place, size in enumerate(sizes)]
    ours = values(results)
    twin_runs.assert_agree(ours, projected(None), drawn, set(twin_runs.QUANTITIES) - {"index"})
    rebuilt = [
        rows[2026]["ssb"] >= size[1] * fit.benchmark(40)[1]
        for (_, rows), size in zip(drawn, sizes, strict=True)
    ]
    assert ours[2026, "pr_rebuild", "probability"] == np.mean(rebuilt)


def test_no_base_run_moves_and_no_other_draw_does(lone):
    rules = "interim F = forecast; management from 2023; F = 0.8 * current; ramp F 10% to 80% of unfished\n"
    none, *others = (
        values(run(f"{lone}{rules}uncertainty {kind}")) for kind in ("none", "assessed", "sigma 1")
    )
    for other in others:
        assert {key: other[key] for key in none if key[2] == "base"} == pytest.approx(
            {key: none[key] for key in none if key[2] == "base"}, rel=1e-11
        )
        assert other[FIRST, "ssb", "p05"] < 0.7 * none[FIRST, "ssb", "p05"]
    slight = values(run(f"{lone}{rules}uncertainty sigma 0.0000001"))
    assert slight[FIRST + 4, "recruits", "p95"] == pytest.approx(none[FIRST + 4, "recruits", "p95"], rel=1e-5)


def test_only_the_rates_that_stand_for_known_catches_fall_with_the_stock(lone):
    def spread(rules, year=FIRST):
        found = values(run(lone + rules))
        return found[year, "F_landed", "p95"] / found[year, "F_landed", "p05"]

    assert (
        min(
            map(
                spread,
                ("F = current", "F = geomean(2015..2016)", "interim F = forecast; management from 2023"),
            )
        )
        > 2
    )
    assert [spread(rules) for rules in ("F = forecast", "F = F40", "F = 0.2")] == pytest.approx([1, 1, 1])
    capped = values(run(lone + "uncertainty sigma 3; max_F 0.5; F = current"))
    assert capped[FIRST, "F_landed", "p95"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("cvs", "cause"),
    [
        ({"ssb": 0}, "no standard error"),
        ({"ssb": 0.001}, "a CV of only 0.001"),
        ({"ssb": math.nan}, "a standard error that is no number"),
        ({"virgin": math.nan}, "SSB_Virgin a standard error that is no number"),
        ({"ssb": 40}, "a CV of 40, which is past belief"),
        ({"status": 5}, "a CV of 5, which is past belief"),
    ],
)
def test_standard_errors_that_cannot_be_used_are_named_and_not_used(here, cvs, cause):
    head = written(here, **cvs)
    results = run(head + "F = current")
    assert cause in warned(results, "has no ensemble") and cause in errors(head + "uncertainty assessed")
    assert values(results)[FIRST, "ssb", "p05"] == values(results)[FIRST, "ssb", "p95"]
    assert bsbc.compile_text(head + "uncertainty sigma 0.5").stock.uncertainty.productivity == 0


@pytest.mark.parametrize("statement", ["none", "sigma 0.5"])
def test_an_ensemble_takes_no_other_uncertainty(statement):
    assert "has an ensemble" in errors(f"uncertainty {statement}")
    assert bsbc.compile_text("uncertainty assessed").stock == bsbc.compile_text("F = 0").stock


def test_what_the_risk_rests_on_is_said_and_where_that_is_nothing_none_is_printed(here, lone):
    rules = f"""management from {FIRST + 1}; msst 50%
    scenario fixed {{ landings 300 mt }}; scenario solved {{ F solve pr_rebuild(2026) = 0.6 }}
    scenario range {{ landings 100 or 400 mt }}
    """
    for kind, has_risks in (("assessed", True), ("none", False)):
        (here / "memo.bsb").write_text(f"{lone}{rules}uncertainty {kind}")
        said = " ".join(cli("compile", "memo.bsb", "--replicates", 1000).stdout.split())
        results = bsbc.run(bsbc.compile_file("memo.bsb", replicates=1000))
        summary = prose(results).partition("Summary In ")[2].partition("Introduction This report")[0]
        assert ("the assessment’s error in the size" in summary) == has_risks
        for text in said, summary:
            assert ("Chance of" in text) == has_risks != ("No chances are given" in text)
        assert (FIRST + 1, "pr_overfishing", "probability") in values(results, "fixed")


def test_a_small_sigma_and_an_ofl_unlike_the_files_are_each_said_once(here):
    results = run(written(here, ssb=0.1, virgin=0.05, status=0.08, ofl=0.4) + "F = 0")
    assert "uncertainty sigma 0.5" in warned(results, "σ of only 0.10")
    assert "the file gives it 0.40" in warned(results, "a CV of 0.")
    assert not [text for text in run(written(here) + "F = 0", 2000).warnings if "CV" in text or "σ" in text]


def test_a_bundle_keeps_the_standard_errors_and_diff_and_explain_show_them(here):
    head = written(here)
    assert cli("import", "Report.sso", "-o", "stock.parquet").exit_code == 0
    assert (
        bsbc.compile_text('assessment "stock.parquet"').stock.uncertainty
        == bsbc.compile_text(head).stock.uncertainty
    )
    (here / "old.bsb").write_text(head)
    (here / "new.bsb").write_text(head + "uncertainty sigma 0.5")
    assert "a sigma of 0.294" in cli("explain", "old.bsb").stdout
    assert "+ uncertainty sigma 0.5" in cli("diff", "old.bsb", "new.bsb").stdout


@needs_shared
@pytest.mark.parametrize("name", ["black-rockfish-2023", "big-skate-2019", "lingcod-2017"])
def test_the_reference_values(name):
    reference = pl.read_csv(PUBLISHED / "reference-risk.csv").filter(file=name)
    rules = (PUBLISHED / "reference-risk.bsb").read_text().replace("240 mt", f"{reference['catch_mt'][0]} mt")
    ours = values(run(f"{report_of(name)}{rules}through {reference['year'].max()}", 20_000))
    for year, quantity, statistic, value in reference.select("year", "quantity", "statistic", "value").rows():
        room = {"abs": 0.02} if statistic == "probability" else {"rel": 0.05}
        assert ours[year, quantity, statistic] == pytest.approx(value, **room), (year, quantity, statistic)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.name.partition(".")[0] for path in SS3.glob("*.gz")))
def test_the_drawn_cvs_are_each_files_own(name):
    try:
        plan = bsbc.compile_text(report_of(name) + "sampling balanced")
    except bsbc.BsbcError as error:
        pytest.skip(f"this report is refused: {error.diagnostics[0].message}")
    stock = inputs_of(plan).assessment
    if (stated := stock.standard_errors) is None:
        assert plan.stock.uncertainty is None
        return
    year = stock.layout.terminal_year + 1
    drawn = values(run(f"{report_of(name)}sampling balanced; F = 0; through {year}", 20_000))

    def cv(quantity):
        """The draws are lognormal, so their percentiles give it."""
        sigma = math.log(drawn[year, quantity, "p95"] / drawn[year, quantity, "p05"]) / (2 * 1.645)
        return math.sqrt(math.expm1(sigma**2))

    assert cv("ssb") == pytest.approx(stated.ssb, rel=0.03)
    if stated.reference_name == "SSB_Virgin" and stated.status:
        assert cv("depletion") == pytest.approx(stated.status, rel=0.15)


@needs_shared
@needs_pdf
@pytest.mark.slow
def test_black_rockfish_goes_from_its_report_to_a_pdf_whose_first_year_has_a_range(here):
    (here / "memo.bsb").write_text(report_of("black-rockfish-2023") + "rebuilt 40% of unfished; F = forecast")
    assert cli("compile", "memo.bsb", "--pdf", "--csv").exit_code == 0
    assert cli("verify", "memo.pdf", "--assessment", SS3 / "black-rockfish-2023.sso.gz").exit_code == 0
    assert "the assessment’s error in the size of the stock" in " ".join(pages_of("memo.pdf")[1].split())
    rows = pl.read_csv("memo.csv").filter(pl.col("year") == pl.col("year").min())
    ssb = dict(rows.filter(quantity="ssb").select("statistic", "value").rows())
    assert math.log(ssb["p95"] / ssb["p05"]) / (2 * 1.645) == pytest.approx(0.21, abs=0.01)
    assert rows.filter(quantity="pr_rebuild")["value"].item() == pytest.approx(0.76, abs=0.02)
