"""A run compiles only the kernels that it needs, on several cores, and outlives a change in numba's private parts."""

import sys

import numba
import pytest
from support import run, values

import bsbc
from bsbc.runtime.kernel import builds, cache, compiling, entries
from bsbc.runtime.plan import inputs_of
from bsbc.runtime.run import run_plan
from bsbc.runtime.support.progress import FIRST_RUN, silent

QUOTA = "use sedar76; through 2026; landings 200 klb; discards current"
CALLED = {"project", "order_statistics", "equivalent_F"}


@pytest.mark.parametrize(
    ("memo", "parts"),
    [
        ("use sedar73; interim F = current; through 2026; F = F30", set()),
        (
            "use sedar73; interim F = current; through 2026; F = F30; ramp F 10% to 40% of unfished",
            {"step_apart", "cut_by_ramp"},
        ),
        (QUOTA, {"step_apart", "meet", "measure_year", "sharpen"}),
    ],
)
def test_a_memo_asks_for_the_kernels_that_it_needs_all_at_once(monkeypatch, memo, parts):
    asked, prepare = [], cache.prepare

    def noting(wanted, progress):
        asked.append({entry.name for entry in wanted})
        prepare(map(entries.ENTRIES.get, asked[-1]), progress)

    monkeypatch.setattr(cache, "_ready", {})
    monkeypatch.setattr(cache, "prepare", noting)
    run(memo, 20)
    assert asked == [CALLED | parts]


@pytest.mark.parametrize("change", ["raises", "has gone"])
def test_kernels_load_in_numbas_usual_way_where_the_shortcut_fails(monkeypatch, change):
    wanted, usual, compiled = values(run(QUOTA, 50)), [], compiling.compiled
    if change == "raises":
        monkeypatch.setattr(compiling, "jit", lambda function: None)
    else:
        monkeypatch.setitem(sys.modules, "numba.core.compiler_lock", None)
    monkeypatch.setattr(
        compiling, "compiled", lambda entry, folder: usual.append(entry.name) or compiled(entry, folder)
    )
    monkeypatch.setattr(cache, "_ready", {})
    stages = set()
    plan = bsbc.compile_text(QUOTA, replicates=50)
    results = run_plan(plan, inputs_of(plan).assessment, lambda stage, *_: stages.add(stage))
    assert values(results) == wanted and {"project", "meet"} <= set(usual) and FIRST_RUN not in stages


def test_the_shortcut_works_with_this_numba():
    run(QUOTA, 2)
    for entry in (entries.PROJECT, entries.MEET):
        with compiling._saving_in(builds.build_folder() / entry.name):
            assert bool(compiling._loaded_directly(entry).address) == entry.is_part


@pytest.mark.parametrize("cores", [1, 2, 3, 64])
def test_every_kernel_goes_to_one_process_and_their_work_is_even(monkeypatch, cores):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", cores)
    every = list(entries.ENTRIES.values())
    shares = cache._shared_out(every)
    assert sorted(entry.name for share in shares for entry in share) == sorted(entries.ENTRIES)
    efforts = [sum(entry.effort for entry in share) for share in shares]
    assert len(shares) == min(cores, 4) and max(efforts) - min(efforts) <= 4
    assert cache._shared_out([entries.EQUIVALENT_F, entries.SPAWN_APART]) == [
        [entries.EQUIVALENT_F, entries.SPAWN_APART]
    ]


@pytest.mark.slow
@pytest.mark.parametrize("worker", ["works", "fails"])
def test_a_worker_builds_its_share_or_else_this_process_does(here, monkeypatch, worker):
    wanted, built_here, build_kernel = [entries.EQUIVALENT_F, entries.SPAWN_APART], [], builds.build_kernel
    monkeypatch.setenv("BSBC_CACHE_DIR", str(here / "cache"))
    monkeypatch.setattr(cache, "_ready", {})
    monkeypatch.setattr(cache, "_shared_out", lambda all_of_them: [[entry] for entry in all_of_them])
    monkeypatch.setattr(
        builds, "build_kernel", lambda entry, build: built_here.append(entry) or build_kernel(entry, build)
    )
    if worker == "fails":
        monkeypatch.setattr(cache, "_WORKER", "raise SystemExit(1)")
    cache.prepare(wanted, silent)
    assert built_here == wanted[: 1 if worker == "works" else 2]
    assert cache.kernel(entries.SPAWN_APART, silent).address
