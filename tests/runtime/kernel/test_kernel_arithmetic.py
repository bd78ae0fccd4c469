"""The kernel's own exponential, order statistics and SPR curve, against the obvious ways."""

import math

import numpy as np
import pytest
from linked_models import STRUCTURES, written
from support import needs_shared, report_of, run, values

import bsbc
from bsbc.compiler.inputs import bundled
from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.kernel import offsets
from bsbc.runtime.kernel.cache import kernel
from bsbc.runtime.kernel.entries import EQUIVALENT_F
from bsbc.runtime.kernel.vectors import survival
from bsbc.runtime.plan import inputs_of
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.support.progress import silent


def test_the_exponential_is_the_librarys():
    for Z in np.r_[0, np.geomspace(1e-12, 690, 3000)]:
        assert survival(Z) == pytest.approx(math.exp(-Z), rel=5e-16, abs=0)


@pytest.mark.parametrize("size", [1, 2, 31, 5000])
def test_order_statistics_are_a_sorts(size):
    random, plan = np.random.default_rng(size), bsbc.compile_text("F = 0", replicates=size)
    rows = random.lognormal(0, [[0], [1e-13], [1], [100], [1], [1], [1], [1], [1]], (9, size + 1))
    rows[4], rows[5], rows[6], rows[7, -1], rows[8, 1] = (
        rows[4].round(),
        rows[5] * 1e-320,
        rows[6].clip(0, 0.3),
        np.nan,
        np.inf,
    )
    ranks = random.integers(0, size, 6)
    engine = Engine(plan, bundled.assessment("sedar76"), silent)
    for chosen in (9, 6, 2, 0):  # The rest are handed over one by one.
        found = engine.order_statistics(rows, range(chosen), list(rows[chosen:]), ranks)
        assert np.array_equal(found[:7], np.sort(rows[:7, 1:])[:, ranks])
        assert np.isnan(found[7:]).all()


def assert_f_reads_back(memo, rates):
    plan = bsbc.compile_text(memo)
    stock = inputs_of(plan).assessment
    benchmarks, found = Benchmarks(stock, plan.stock), np.empty(stock.fit_count)
    for F in rates:
        spr = benchmarks.model.spr(np.full(stock.fit_count, F))
        kernel(EQUIVALENT_F, silent).code(
            spr, np.arange(stock.fit_count), *benchmarks.during(stock).spr_curves, found
        )
        assert found == pytest.approx(F, rel=3e-8)


@pytest.mark.parametrize("name", bundled.names())
def test_f_reads_back_from_its_spr(name):
    assert_f_reads_back(f"use {name}", (0, *np.geomspace(1e-4, 10, 37)))


def test_f_reads_back_past_each_corner_where_a_harvest_rate_reaches_1(here):
    assert_f_reads_back(written(here, STRUCTURES["areas under Pope"]), np.geomspace(0.5, 10, 200))


@needs_shared
@pytest.mark.parametrize("name", ["hake-2015", "sablefish-2015"])
def test_f_reads_back_where_a_harvest_rate_leaves_few_spawners(name):
    assert_f_reads_back(report_of(name), np.geomspace(0.5, 3, 200))


@pytest.mark.parametrize(
    "rule",
    [
        "landings 0 lb; discards current",
        "landings 20 klb; discards current",
        "landings 900 klb; discards proportional",
        "total_yield 1500 klb; discards current; size_limit 10in modelled",
        "landings 300 klb; discards current; overage 30% cv 1",
    ],
)
def test_a_quota_has_the_same_root_in_a_block_that_is_too_small_for_a_series(rule, monkeypatch):
    text = f"use sedar76; through 2026; {rule}"
    large = run(text, 6000)
    monkeypatch.setattr(offsets, "BLOCK", 16)
    small = run(text, 6000)
    assert values(large) == pytest.approx(values(small), rel=1e-10, abs=1e-9)
    assert large.warnings == small.warnings
