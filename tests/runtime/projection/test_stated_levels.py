"""A benchmark that is stated as an F, and levels that are stated as an SSB."""

import numpy as np
import pytest
from support import run, slips, values
from twin_runs import FITS

import bsbc
from bsbc.runtime.plan import inputs_of
from bsbc.runtime.plan.migrations import plan_from_json

HEAD = 'use "stock.bsb"; through 2023; benchmark 0.35\n'


def benchmarks(results):
    rows = results.benchmarks.filter(benchmark="F=0.35").iter_rows(named=True)
    return {row["quantity"]: row for row in rows}


def test_the_ofl_is_baranovs_catch_at_the_stated_F(stock):
    results = run(HEAD + "F = 0.35", 20, stock / "memo.bsb")
    ours, bam = values(results), FITS[0]
    alive = np.array(bam["N.age"][-1]) * np.exp(-np.array(bam["Z.age"][-1]))
    N = np.r_[ours[2021, "recruits", "base"], alive[:-2], alive[-2:].sum()]
    landed, dead = (0.35 * np.array(bam["sel.age"][f"sel.v.wgted.{side}"]) for side in "LD")
    Z = np.array(bam["a.series"]["M"]) + landed + dead
    catch = (N * landed / Z * (1 - np.exp(-Z)) * bam["a.series"]["wgt.wgted.L.klb"]).sum()
    assert ours[2021, "ofl_landings_weight", "base"] == pytest.approx(catch, rel=1e-12)
    assert ours[2021, "F_ratio", "base"] == pytest.approx(1, rel=1e-12)
    assert ours[2021, "pr_overfishing", "probability"] == 0
    assert benchmarks(results)["F"]["base"] == benchmarks(results)["F"]["median"] == 0.35


def test_a_scenario_names_it_as_benchmark(stock):
    text = HEAD + "scenario named { F = 0.8 * benchmark }\nscenario number { F = 0.28 }"
    results = run(text, 20, stock / "memo.bsb")
    assert values(results, "named") == pytest.approx(values(results, "number"), rel=1e-12)
    same = (
        bsbc.compile_text(f"use sedar76; through 2025; F = 0.5 * {name}") for name in ("benchmark", "F40")
    )
    assert next(same) == next(same)


def test_any_mix_is_judged_by_the_most_fished_age(stock):
    results = run(HEAD + "F_landed = 0.02; F_discard = 0.9", 20, stock / "memo.bsb")
    ours = values(results)
    for statistic in ("base", "median"):
        assert ours[2022, "F_ratio", statistic] == pytest.approx(ours[2022, "F", statistic] / 0.35, rel=1e-9)


def test_a_summed_rate_is_the_sum_of_the_fleets_own(lone):
    head = lone + "uncertainty none; benchmark 0.35\n"
    plan = bsbc.compile_text(head + "F = current; through 2030")
    assessment = inputs_of(plan).assessment
    year, fleets = assessment.layout.terminal_year + 1, assessment.in_year(2030).fishing.fleets
    first = next(name for name, fleet in fleets.items() if 0 < fleet.share[0] < 1)
    ours = values(run(head + f"through 2030; F = benchmark; F = 3 * benchmark for {first}", 5))
    assert ours[2030, "F_ratio", "base"] == pytest.approx(1 + 2 * fleets[first].share[0], rel=1e-9)
    assert ours[2030, "pr_overfishing", "probability"] == 1
    ours = values(run(head + "through 2030; total_yield = ofl", 5))
    assert ours[year, "F_ratio", "base"] == pytest.approx(1, rel=1e-6)
    assert (year, "pr_overfishing", "probability") not in ours
    ours = values(run(head + "through 2030; F = benchmark; overage 20%", 5))
    assert ours[year, "F_ratio", "base"] == pytest.approx(1.2, rel=1e-9)


def test_recomputed_benchmarks_keep_the_stated_F():
    text = "use sedar76; benchmark 0.35; through 2026; F = benchmark; reallocate 1.5; benchmarks recomputed"
    ours = values(run(text, 5))
    assert ours[2026, "F", "base"] == pytest.approx(0.35, rel=1e-5)
    assert ours[2026, "F_ratio", "base"] == pytest.approx(1, rel=1e-9)


def test_a_stated_level_is_the_same_for_every_replicate(lone):
    """The replicates of this fit differ in their productivity, and so in every level that is a share."""
    head = lone + "through 2030; F = current\n"
    assert bsbc.compile_text(head).stock.uncertainty.productivity > 0
    spread = values(run(head, 200))
    low, high = spread[2030, "ssb", "p05"], spread[2030, "ssb", "p95"]
    ours = values(run(head + f"msst {low:.9f} file_units; rebuilt {high:.9f} file_units", 200))
    assert ours[2030, "pr_overfished", "probability"] == 0.05
    assert ours[2030, "pr_rebuild", "probability"] == 0.05


def test_a_weight_is_converted_to_the_unit_of_ssb():
    results = run(
        "use sedar76; through 2022; benchmark 0.35; rebuilt 4,535.9237 mt; msst 6,000,000 lb; F = 0", 5
    )
    table = benchmarks(results)
    for quantity, klb in (("rebuilt_ssb", 10_000), ("msst", 6_000)):
        assert table[quantity]["unit"] == "klb"
        assert [table[quantity][of] for of in ("base", "median")] == pytest.approx([klb, klb], rel=1e-12)


def test_a_number_that_is_on_another_scale_than_the_benchmark_is_doubted(lone):
    [slip] = slips(lone + "benchmark 0.35; through 2030\nF = 0.35").values()
    assert "sum of the fleets' F" in slip
    assert not slips("use sedar76; benchmark 0.35; through 2030\nF = 0.35")


def test_the_plan_keeps_them():
    plan = bsbc.compile_text(
        "use sedar76; through 2025; benchmark 0.35; rebuilt 11,000 mt; msst 5,500 mt; F = 0"
    )
    assert plan_from_json(plan.to_json()) == plan
