"""Solves, P*, their standard errors, and the random numbers behind them."""

import numpy as np
import pytest
import synthetic
from support import EXAMPLES, process, run, values

from bsbc.runtime.fishery.benchmarks import pstar
from bsbc.runtime.projection import draws
from bsbc.runtime.projection.odds import Margins
from bsbc.runtime.projection.root_search import Search
from bsbc.runtime.projection.solving import ensemble_error

GOAL = "pr_rebuild(2034) = 0.7"


@pytest.mark.parametrize("probability", [0.05, 0.3, 0.5, 0.8])
def test_pstar_is_the_quantile_of_all_ordered_pairs(probability):
    F = np.r_[np.random.default_rng(1).lognormal(0, 0.5, 60), 5, 5, 5]
    found = pstar(np.r_[F, 0, 0], probability)
    assert found.multiplier == pytest.approx(np.quantile(F[:, None] / F, probability), rel=1e-12)
    assert found.left_out == 2


def test_pstars_standard_error_is_its_spread_over_ensembles():
    found = [pstar(np.random.default_rng(seed).lognormal(0, 0.6, 100), 0.3) for seed in range(200)]
    spread = np.std([one.multiplier for one in found])
    assert np.mean([one.standard_error for one in found]) == pytest.approx(spread, rel=0.15)


@pytest.mark.parametrize("replicates", [1000, 20_000])
def test_a_solves_standard_error_is_its_spread_over_ensembles(replicates):
    def once(seed):
        random = np.random.default_rng(seed)
        member = random.integers(0, 80, replicates)
        strength = np.exp(2 + random.normal(0, 0.4, 80)[member] + random.normal(0, 0.3, replicates))
        search = Search(lambda x: Margins(strength * np.exp(-x)), 10)
        value = search.largest(0.7)[0]
        spread = ensemble_error(search.odds(value).evidence(), member)
        return value, spread * search.slope(0.7, spread, 1e-4)

    solved, errors = np.array([once(seed) for seed in range(150)]).T
    assert errors.mean() == pytest.approx(solved.std(), rel=0.15)


def test_no_member_passes_its_own_max():
    free, bounded = (
        values(run(f"use sedar73; F solve pr_rebuild(2044) = 0.5 {limit}")) for limit in ("", "max 0.21")
    )
    assert free[2030, "F", "p95"] > 0.21 == bounded[2030, "F_landed", "p95"]


def test_a_constant_catch_keeps_to_its_max_and_counts_what_falls_short():
    results = run("landings solve pr_rebuild(2034) = 0.1 max 0.5 from 2025; discards current")
    assert results.solutions["status"].to_list() == ["capped"]
    assert values(results)[2025, "F_landed", "p95"] == 0.5
    assert values(results)[2025, "landings_weight", "base"] == pytest.approx(
        results.solutions["multiplier"][0]
    )
    assert any("cannot take the landings" in warning for warning in results.warnings)


def test_an_amount_that_is_met_raises_no_warning():
    results = run("landings 68 klb from 2025; discards current")
    assert values(results)[2030, "landings_weight", "p05"] == pytest.approx(68, rel=1e-12)
    assert not any("cannot take" in warning for warning in results.warnings)


def test_solves_in_turn_each_meet_their_own_goal():
    results = run(f"F solve pr_rebuild(2028) = 0.6 in 2025..2028; F solve {GOAL} from 2029")
    assert results.solutions["achieved"].to_list() == [0.6, 0.7]


def test_a_reallocation_that_moves_its_benchmarks_is_solved_with_them():
    text = "use sedar73; F = 0.15; benchmarks recomputed; through 2044; reallocate "
    solved = run(text + "solve pr_rebuild(2044) = 0.5")
    pinned = run(text + repr(solved.solutions["multiplier"][0]))
    assert values(solved) == values(pinned)
    assert values(pinned)[2044, "pr_rebuild", "probability"] == 0.5


def test_members_with_no_sustainable_f_are_counted_and_left_out_of_pstar(tmp_path):
    synthetic.write_stock(tmp_path)
    text = 'assessment "base.rdat" ensemble "sim"; F = pstar(30%) * Fmsy'
    before = run(text, path=tmp_path / "memo.bsb").solutions["multiplier"][0]
    barren = synthetic.fit(7)
    barren["parms"]["BH.steep"] = 0.2
    (tmp_path / "sim" / "0007-bam.rdat").write_text(synthetic.rdat(barren))
    results = run(text, path=tmp_path / "memo.bsb")
    assert results.solutions["multiplier"][0] == before
    assert any("Fmsy for 1 member. P* leaves those members out" in warning for warning in results.warnings)


def test_draws_are_standard_normal_and_independent_between_years_and_streams():
    sample = np.array([draws.normal(76, stream, year, 100_000) for stream in (1, 2) for year in (2025, 2026)])
    assert np.abs(sample.mean(axis=1)).max() < 0.012
    assert np.abs(np.cov(sample) - np.eye(4)).max() < 0.015
    assert np.mean(sample < -1.96) == pytest.approx(0.025, abs=0.001)
    assert np.array_equal(draws.normal(76, 1, 2025, 10), sample[0, :10])


def test_a_year_has_the_same_draws_whatever_the_horizon_or_the_other_scenarios():
    short = values(run("F = 0.4 from 2025; through 2027"))
    text = "scenario other { F 0.1; overage 5% cv 0.3 }\nscenario main { F = 0.4 from 2025; through 2060 }"
    assert short.items() <= values(run(text)).items()


def test_long_runs_in_chunks_match_short_ones(monkeypatch):
    text = f"landings 60 klb in 2025..2026; F_landed solve {GOAL} from 2027; discards proportional"
    whole = run(text)
    monkeypatch.setattr("bsbc.runtime.projection.resources._CELLS_AT_ONCE", 1200)
    assert run(text).projections.equals(whole.projections)


@pytest.mark.slow
def test_the_same_bits_at_any_thread_count(tmp_path):
    for threads in "1", "2", "5":
        memo = EXAMPLES / "sedar76-open-questions.bsb"
        done = process("compile", memo, "--csv", "-o", tmp_path / threads, env={"NUMBA_NUM_THREADS": threads})
        assert done.returncode == 0, done.stderr
    files = list((tmp_path / "1").iterdir())
    assert len(files) >= 5
    for file in files:
        assert (
            file.read_bytes()
            == (tmp_path / "2" / file.name).read_bytes()
            == (tmp_path / "5" / file.name).read_bytes()
        )


def test_a_benchmark_that_collapses_the_stock_is_not_passed_off_as_rebuilding(tmp_path):
    (tmp_path / "base.rdat").write_text(synthetic.rdat(synthetic.fit(steepness=0.3)))
    results = run('assessment "base.rdat"; benchmark F20', 20, tmp_path / "memo.bsb")
    assert any(
        "leaves no spawning stock at equilibrium for the base run" in text for text in results.warnings
    )
