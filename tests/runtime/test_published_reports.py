"""The three published reports. The limits here come from an independent implementation, and are not to be tuned."""

import re
from dataclasses import replace
from functools import cache

import polars as pl
import pytest
from support import EXAMPLES, PUBLISHED, ROOT, values

import bsbc
from bsbc.compiler.inputs import bundled
from bsbc.runtime.assessment.columns import base_run_of, typed
from bsbc.runtime.stock.equilibrium import Equilibrium

ADDENDUM, SNAPPER, UPDATE = "sedar76-addendum4", "sedar73-forecasts", "sedar76-update"
SNAPPERS_PINS = {
    "s1": "F = 0.2057",
    "s2": "F = 0.201586",
    "s3": "F = 0.2240",
    "s4": "F = 0.21997",
    "s6": "reallocate 1.37",
    "s8": "reallocate 1.35",
}
BANDS = {
    ADDENDUM: {"ssb": 0.12, "recruits": 0.20, "F": 0.25, "discards": 0.25, "landings": 0.30, "pr": 0.09},
    SNAPPER: {"ssb": 0.13, "recruits": 0.05, "F": 0.08, "discards": 0.08, "landings": 0.11, "pr": 0.13},
}


@cache
def unpinned(memo):
    return bsbc.run(bsbc.compile_file(EXAMPLES / f"{memo}.bsb"))


@cache
def pinned(memo):
    if memo == ADDENDUM:
        return bsbc.run(bsbc.compile_file(EXAMPLES / f"{ADDENDUM}-pinned.bsb"))
    text = (EXAMPLES / f"{memo}.bsb").read_text(encoding="utf-8")
    for name, pin in SNAPPERS_PINS.items():
        block = re.search(rf"(scenario {name} [^{{]*\{{)((?:[^{{}}]|\{{[^}}]*\}})*)\}}", text)
        body = re.sub(rf"\b{pin.split()[0]} (solve|=).*", "", block[2])
        text = text.replace(block[0], f"{block[1]}{body}\n{pin}\n}}")
    return bsbc.run(bsbc.compile_text(text, replicates=10))


def beside_published(memo, results):
    keys = ["scenario", "year", "quantity", "unit", "statistic"]
    ours = results.projections.rename({"value": "ours"})
    joined = pl.read_csv(PUBLISHED / f"{memo}.csv").join(ours, on=keys, how="left", nulls_equal=True)
    assert joined["ours"].null_count() == 0
    return joined.with_columns(gap=(pl.col("ours") - pl.col("value")).abs())


@pytest.mark.parametrize(("memo", "rows"), [(ADDENDUM, 1120), (SNAPPER, 1425)])
def test_pinned_base_rows_match_to_the_printed_digit(memo, rows):
    base = beside_published(memo, pinned(memo)).filter(statistic="base")
    # Red snapper's SSB is printed to six digits, more than the pinned rates carry.
    six_digits = (pl.col("quantity") == "ssb") & pl.lit(memo == SNAPPER)
    allowed = pl.when(six_digits).then(pl.col("value") * 2e-5).otherwise("printed_to")
    assert base.height == rows
    assert base.filter(pl.col("gap") > allowed).rows() == []


def test_the_addendums_base_benchmarks():
    """Four of the 25 cells miss the limit. The next test shows why, and `docs/method.md` gives the figures."""
    published = pl.read_csv(PUBLISHED / "benchmarks.csv").filter(memo=ADDENDUM)
    joined = published.join(
        pinned(ADDENDUM).benchmarks, on=["benchmark", "quantity", "unit"], nulls_equal=True
    )
    assert joined.height == published.height == 25
    missed = joined.filter((pl.col("base") - pl.col("base_right")).abs() > 0.01 + 1e-4 * pl.col("base"))
    assert set(missed.select("benchmark", "quantity").rows()) == {
        ("F40", "landings_weight_75"),
        ("F40", "discards_weight_75"),
        ("F40", "discards_number_75"),
        ("F30", "discards_weight"),
    }


@pytest.mark.parametrize("benchmark", ["F40", "F30"])
def test_the_addendum_took_its_benchmarks_on_a_grid_of_f_with_population_weights(benchmark):
    base = base_run_of(bundled.assessment("sedar76"))
    weights = dict.fromkeys(("landings_weight", "discard_weight"), base.biology.weight_klb)
    model = Equilibrium(
        typed(replace(base.stored, columns={**base.stored.columns, **weights})), "mature_weight"
    )
    F = model.F_at_spr(int(benchmark[1:]) / 100, 5)
    published = pl.read_csv(PUBLISHED / "benchmarks.csv").filter(memo=ADDENDUM, benchmark=benchmark)
    cells = dict(published.select("quantity", "base").rows())
    for suffix, share in (("", 1), ("_75", 0.75)):
        at = model.at((share * F).round(3))
        ours = [at.landings_weight[0], at.discards_weight[0], at.discards_number[0] / 1000]
        names = ("landings_weight", "discards_weight", "discards_number")
        assert ours == pytest.approx([cells[name + suffix] for name in names], abs=0.01)


@pytest.mark.parametrize("memo", BANDS)
@pytest.mark.slow
def test_unpinned_medians_and_probabilities_are_in_their_bands(memo):
    rows = beside_published(memo, unpinned(memo)).filter(pl.col("statistic") != "base").rows(named=True)
    for row in rows:
        kind = row["quantity"].partition("_")[0]
        if memo != ADDENDUM or kind != "landings" or row["scenario"].startswith("pstar"):
            assert row["gap"] <= row["printed_to"] + BANDS[memo][kind] * (
                1 if kind == "pr" else row["value"]
            ), row


def solutions(memo):
    return {row["scenario"]: row for row in unpinned(memo).solutions.rows(named=True)}


def test_the_addendums_multipliers():
    found = solutions(ADDENDUM)
    assert found["pstar40"]["multiplier"] == pytest.approx(0.5696, abs=0.05)
    assert found["pstar30"]["multiplier"] == pytest.approx(0.5974, abs=0.05)
    assert (found["size11_ofl"]["status"], found["size11_ofl"]["multiplier"]) == ("unattainable", 0)
    for name in ("ofl", "size12_ofl", "size13_ofl", "closure_ofl"):
        assert 0 < found[name]["multiplier"] < min(0.15, 2 * found[name]["standard_error"])
    assert any("within two standard errors" in warning for warning in unpinned(ADDENDUM).warnings)
    assert any(
        "70.8 million" in warning and "81.8 million" in warning for warning in unpinned(ADDENDUM).warnings
    )


def test_red_snappers_multipliers():
    found = solutions(SNAPPER)
    bands = {
        "s2": (0.98, 0.03),
        "s4": (0.98, 0.03),
        "s6": (1.37, 0.12),
        "s8": (1.35, 0.12),
        "s14": (1.26, 0.13),
        "s16": (1.26, 0.13),
    }
    for name, (published, band) in bands.items():
        assert found[name]["multiplier"] == pytest.approx(published, abs=band)
    assert found["s10"]["status"] == found["s12"]["status"] == "capped"


@pytest.mark.parametrize(("memo", "year"), [(ADDENDUM, 2034), (SNAPPER, 2044)])
def test_each_solve_reports_the_probability_that_it_reached(memo, year):
    for name, row in solutions(memo).items():
        if not name.startswith("pstar"):
            assert row["achieved"] == values(unpinned(memo), name)[year, "pr_rebuild", "probability"]
            gap = row["achieved"] - row["target"]
            assert {"solved": 0 <= gap <= 0.002, "capped": gap > 0, "unattainable": gap < 0}[row["status"]]


def test_the_stand_ins_reference_values():
    results = unpinned(UPDATE)
    reference = {
        "recruits": [6876617, 5171260, 4231051, 3350802, 2845828],
        "ssb": [1223.56, 983.96, 766.95, 645.53, 634.75],
        "landings_weight": [126.24, 138.04, 116.96, 38.81, 48.34],
        "discards_weight": [358.60, 262.23, 202.86, 59.98, 55.88],
        "F": [0.8721] * 3 + [0.2939] * 2,
    }
    ours = values(results, "ofl")
    for quantity, expected in reference.items():
        assert [ours[year, quantity, "base"] for year in range(2024, 2029)] == pytest.approx(
            expected, rel=1e-3
        )
    assert solutions(UPDATE)["abc"]["multiplier"] == pytest.approx(0.651, rel=1e-3)
    assert "stand-in" in results.warnings[0]


def test_the_pinned_example_changes_only_the_addendums_multipliers():
    def without_rates(results):
        left_out = {"years": {"__all__": {"landings"}}}
        return {scenario.name: scenario.model_dump(exclude=left_out) for scenario in results.plan.scenarios}

    assert pinned(ADDENDUM).solutions.is_empty()
    assert without_rates(pinned(ADDENDUM)) == without_rates(unpinned(ADDENDUM))


def test_the_readmes_table_of_published_figures_beside_ours():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert f"```bsb\n{(EXAMPLES / 'one-line.bsb').read_text(encoding='utf-8')}```" in readme
    published = pl.read_csv(PUBLISHED / f"{ADDENDUM}.csv").filter(scenario="size12_ofl")
    columns = (
        {row[:3]: row[3] for row in published.select("year", "quantity", "statistic", "value").rows()},
        values(pinned(ADDENDUM), "size12_ofl"),
        values(unpinned("one-line")),
    )
    for label, cell, form in (
        ("Landings in 2025, base run (thousand lb)", (2025, "landings_weight", "base"), ",.0f"),
        ("Landings in 2025, median (thousand lb)", (2025, "landings_weight", "median"), ",.0f"),
        ("Spawning stock in 2034, base run (thousand lb)", (2034, "ssb", "base"), ",.0f"),
        ("Chance of being rebuilt in 2034", (2034, "pr_rebuild", "probability"), ".0%"),
    ):
        figures = " | ".join(format(column[cell], form) for column in columns)
        assert f"| {label} | {figures} |" in readme
