"""Real reports that were once misread or refused, against their own figures."""

import gzip
import re

import pytest
from support import SHARED, SS3, cli, run, values

from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.stock.corrections import ReadingCorrection
from bsbc.runtime.support.errors import DataError

FAULTS = SHARED / "faults"
pytestmark = pytest.mark.skipif(not FAULTS.is_dir(), reason="the real reports in ../shared are not here")


def path_of(name):
    return next(path for folder in (FAULTS, SS3) if (path := folder / f"{name}.sso.gz").is_file())


def text_of(name):
    return gzip.decompress(path_of(name).read_bytes()).decode("latin-1")


def projected(name, rules):
    return run(f'assessment "{path_of(name).as_posix()}"\n{rules}', 1)


def benchmark(results, name, quantity):
    return results.benchmarks.filter(benchmark=name, quantity=quantity)["base"].item()


@pytest.mark.parametrize("rate", ["0", "3 * Fmsy"])
def test_merluzas_forecast_has_mean_recruitment_at_any_F(rate):
    ours = values(projected("merluza-sr9", f"F = {rate}; recruitment forecast"))
    assert ours[2030, "recruits", "base"] == pytest.approx(614_901_000)


@pytest.mark.slow
def test_red_snappers_benchmarks_have_their_own_recruits_by_area(here):
    """Without its OFLs the file does not show their shares, so a rate takes those of the forecast's last year."""
    rules = "benchmark F30; through 2018; F = F30"
    results = projected("gulf-red-snapper-3.24", rules)
    assert benchmark(results, "F30", "F") == pytest.approx(1.029, abs=5e-4)
    stock = load_assessment(path_of("gulf-red-snapper-3.24"))
    assert all(check.agrees for check in stock.provenance.checks) and not stock.provenance.cautions
    (here / "Report.sso").write_text(text_of("gulf-red-snapper-3.24").replace("OFLCatch", "Other"), "latin-1")
    ours = values(run(f'assessment "Report.sso"; {rules}', 1))
    assert ours[2017, "ofl_landings_weight", "base"] == pytest.approx(6834, abs=0.5)


def test_a_varying_R0_moves_the_benchmarks_curve_whatever_the_flag():
    results = projected("varying-R0-flag-1", "F = 0; rebuilt 40% of unfished")
    assert benchmark(results, "F40", "unfished_ssb") == pytest.approx(54_066.2, 1e-5)
    assert results.plan.stock.benchmark == "F40"


@pytest.mark.slow
@pytest.mark.parametrize(("name", "years"), [("swordfish", 10), ("gulf-red-snapper-3.24", 60)])
def test_every_ofl_of_a_forecast_with_allocations_comes_back(name, years):
    stated = {int(year): float(ofl) for year, ofl in re.findall(r"OFLCatch_(\d+) (\S+)", text_of(name))}
    ours = values(projected(name, "F = forecast; recruitment forecast"))
    assert len(stated) == years
    # bsbc's Fmsy for swordfish is 0.02% from the file's.
    assert {year: ours[year, "ofl_total_weight", "base"] for year in stated} == pytest.approx(stated, 3e-4)


@pytest.mark.slow
def test_swordfishs_fleets_keep_the_shares_of_their_last_fitted_year():
    stock = load_assessment(path_of("swordfish"))
    fleets = list(stock.in_year(2028).fishing.fleets.values())
    last = [fleet.past_F[0, -1] for fleet in fleets]
    assert [fleet.share[0] for fleet in fleets] == pytest.approx([F / sum(last) for F in last])
    assert fleets[6].share[0] == pytest.approx(0.18, abs=0.005) and stock.default_benchmark == "Fmsy"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "recorded", "corrections"),
    [
        ("merluza-sr9", "0250e3ca", ["FORECAST_RECRUITS"]),
        ("gulf-red-snapper-3.24", "0dcd98e9", ["BENCHMARK_RECRUITS", "FLEET_SHARES"]),
        ("varying-R0-flag-1", "71e95d79", ["BENCHMARK_CURVE"]),
        ("swordfish", "cc8727bd", ["FLEET_SHARES"]),
        ("china-rockfish-base", "31e564c3", []),
        ("lingcod-2017", "c0eb30c9", []),
    ],
)
def test_each_answers_to_the_hash_that_older_pdfs_record(name, recorded, corrections):
    stock = load_assessment(path_of(name))
    assert recorded in [own[:8] for own in stock.hashes]
    assert list(stock.provenance.corrections) == [ReadingCorrection[own] for own in corrections]


@pytest.mark.slow
def test_the_ssb_of_a_model_of_one_sex_is_said_to_count_both(here):
    path = path_of("gulf-of-alaska-cod-2021")
    memo = f'assessment "{path.as_posix()}"; replicates 2; F = 0; table "Stock" {{ of main; show ssb }}'
    (here / "memo.bsb").write_text(memo, encoding="utf-8")
    assert "SSB (mt, both sexes)" in cli("compile", "memo.bsb", "--html", "--verbose").output
    page = (here / "memo.html").read_text(encoding="utf-8")
    assert "mature females" not in page
    assert all("SSB counts the fish of both sexes" in own for own in (page, cli("explain", path).output))
    assert load_assessment(path_of("females-only")).ssb_counts == "females"


def test_recruits_by_sex_give_the_numbers_of_the_older_layout():
    newer, older = (load_assessment(path_of(name)) for name in ("three-areas-3.30.23", "three-areas"))
    assert newer.stored.has_same_numbers(older.stored)


@pytest.mark.parametrize(
    ("name", "year", "ssb"), [("petrale-3.30.24", 2023, 19_858.9), ("five-platoons", 2002, 19_550.6)]
)
def test_newer_layouts_give_their_own_forecasts(name, year, ssb):
    assert values(projected(name, "F = forecast"))[year, "ssb", "base"] == pytest.approx(ssb, 1e-5)
    assert all(check.agrees for check in load_assessment(path_of(name)).provenance.checks)


def test_brief_output_is_refused_for_its_empty_numbers():
    with pytest.raises(DataError, match="NUMBERS_AT_AGE table is empty") as caught:
        load_assessment(path_of("brief-output"))
    assert "set the detailed output to 1" in caught.value.hint
