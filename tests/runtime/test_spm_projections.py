"""Projections from the files of `spm`, against a slow twin and against an independent implementation."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from spm_files import OPENING, Run, Species, Twin
from spm_scenarios import SLOPE, scenarios
from support import PUBLISHED, SHARED, needs_shared, run, values

from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.stock.scatter import Chance, InverseGaussian

CORPUS = {
    "atka-mackerel": ("mt", False),
    "bering-sea-pollock": ("1000 mt", False),
    "aleutian-pollock": ("1000 mt", False),
    "alaska-plaice": ("mt", True),
    "arrowtooth-flounder": ("mt", True),
    "sablefish": ("1000 mt", True),
}
"""Each stock's unit, and whether it has two sexes."""
RAMPED = f"through 2032; benchmark F35 ramped {SLOPE}; ramp F {SLOPE}"


def projected(folder, stock, text, replicates=2, opening=OPENING):
    Run(stock=stock).save(folder)
    return run(opening + text, replicates, folder / "memo.bsb")


@pytest.mark.parametrize(
    ("stock", "count"),
    [
        (Species(), "both_sexes"),
        (Species(), "females"),
        (Species().one_sex(), "both_sexes"),
        (Species(shares=(0, 1.5), month=1, abc_spr=0.5), "both_sexes"),
    ],
)
def test_the_base_run_is_the_twins(tmp_path, stock, count):
    opening, twin = OPENING.replace("both_sexes", count), Twin(stock, count == "females")
    found = values(projected(tmp_path, stock, f"{RAMPED}; F = 0.8 * F40", opening=opening))
    years = list(twin.years(8, lambda numbers: 0.8 * twin.ramped(numbers, 0.4)))
    assert years[0][1] < 0.75 * twin.F_at(0.4), "the stock must start within the ramp"
    for year, (numbers, F) in enumerate(years, 2025):
        expected = {
            "recruits": numbers[0][0] + numbers[1][0],
            "ssb": twin.ssb(numbers[0], F),
            "depletion": twin.ssb(numbers[0], F) / twin.unfished,
            "biomass": twin.biomass(numbers),
            "total_yield_weight": twin.catch(numbers, F),
            "ofl_total_weight": twin.catch(numbers, twin.ramped(numbers, 0.35)),
        }
        assert {name: found[year, name, "base"] for name in expected} == pytest.approx(expected, rel=1e-9)


def test_that_comparison_can_tell_three_passes_from_two_or_four():
    twin = Twin(Species())
    two, three, four = (twin.ramped(twin.start, 0.35, passes) for passes in (2, 3, 4))
    assert min(abs(two / three - 1), abs(four / three - 1)) > 1e-6


def test_current_is_the_files_F_and_only_later_recruits_are_drawn(tmp_path):
    twin = Twin(Species())
    found = values(projected(tmp_path, Species(), "through 2027; F = current", 200))
    for year, (numbers, F) in enumerate(twin.years(3, lambda _: 0.11), 2025):
        assert found[year, "landings_weight", "base"] == pytest.approx(twin.catch(numbers, F))
    assert found[2025, "recruits", "p05"] == found[2025, "recruits", "p95"] == pytest.approx(620.5 + 540.5)
    assert found[2026, "recruits", "p95"] > 3 * found[2026, "recruits", "p05"]


def test_a_sigma_moves_the_first_recruits_with_the_older_fish(tmp_path):
    found = values(projected(tmp_path, Species(), "through 2025; F = 0; uncertainty sigma 0.4", 200))
    recruits, ssb = (found[2025, own, "p95"] / found[2025, own, "base"] for own in ("recruits", "ssb"))
    assert recruits == pytest.approx(ssb) and ssb > 1.5


def test_the_unit_names_the_files_numbers_and_converts_the_memos(tmp_path):
    opening = OPENING.replace("in mt", "in 1000 mt")
    results = projected(tmp_path, Species(), "through 2025; landings 150,000 mt", opening=opening)
    assert values(results)[2025, "landings_weight", "base"] == pytest.approx(150)
    units = dict(results.projections.select("quantity", "unit").unique().iter_rows())
    assert [units[own] for own in ("landings_weight", "ssb", "biomass")] == ["1000 mt"] * 3
    assert units["recruits"] == "file units"


def test_drawn_recruits_have_the_mean_and_the_harmonic_mean_of_the_past_ones(tmp_path):
    recruitment, past = load_assessment(Run().save(tmp_path)).recruitment, np.array(Species().recruits)
    assert isinstance(recruitment.scatter, InverseGaussian)
    random, size = np.random.default_rng(1), 400_000
    chance = Chance(np.zeros(size, dtype=int), random.normal(size=size), lambda: random.random(size))
    drawn = recruitment.R0[0] * np.exp(recruitment.scatter.draw(chance, None))
    assert drawn.mean() == pytest.approx(past.mean(), rel=0.004)
    assert (1 / drawn).mean() == pytest.approx((1 / past).mean(), rel=0.004)
    assert drawn.var() / past.mean() ** 2 == pytest.approx(past.mean() * (1 / past).mean() - 1, rel=0.02)


def test_one_past_recruitment_gives_no_noise(tmp_path):
    found = values(projected(tmp_path, replace(Species(), recruits=(800.5,)), "through 2026; F = 0", 20))
    assert found[2026, "recruits", "p05"] == found[2026, "recruits", "p95"] == pytest.approx(800.5)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("stock", CORPUS)
def test_a_real_stocks_base_run_is_the_references(stock):
    path, (unit, has_sexes) = SHARED / "spm-corpus" / stock / "spm.dat", CORPUS[stock]
    opening = f'assessment "{path}"\nweighed_in {unit}\n' + "recruits_count both_sexes\n" * has_sexes
    results = run(opening + scenarios(load_assessment(path).provenance.intended_run, unit), 2)
    reference = pl.read_csv(PUBLISHED / "reference-spm.csv").filter(stock=stock, statistic="base")
    wanted = reference.filter(pl.col("scenario").is_not_null(), pl.col("quantity") != "max_abc")
    pairs = wanted.join(results.projections, on=["scenario", "year", "quantity", "statistic"])
    assert len(pairs) == len(wanted) >= 6 * 14 * 3
    assert pairs["value_right"].to_list() == pytest.approx(pairs["value"].to_list(), rel=1e-4)
    ours = {
        name: results.benchmarks.filter(benchmark=name, quantity="F")["base"][0] for name in ("F35", "F40")
    }
    ours["unfished_ssb"] = results.benchmarks.filter(benchmark="F40", quantity="ssb")["base"][0] / 0.4
    theirs = dict(reference.filter(pl.col("scenario").is_null()).select("quantity", "value").iter_rows())
    assert ours == pytest.approx(theirs, rel=1e-4)
