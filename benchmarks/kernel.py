"""The kernel, in process."""

import re
from collections.abc import Iterator

import numpy as np
import numpy_version
from timing import SEA_BASS, Row, in_turn, ratio_row, timed

import bsbc
from bsbc.compiler.inputs import bundled
from bsbc.runtime.kernel import compiling, entries
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.rules import Rulebook
from bsbc.runtime.projection.steps import MEASURES, Flow, Watch
from bsbc.runtime.stock.layout import CATCHES
from bsbc.runtime.support.progress import silent


def kernel() -> Iterator[Row]:
    plan = bsbc.compile_text("F_landed = 0.13 * F40 from 2025; discards current; through 2034")
    stock, scenario = bundled.assessment("sedar76"), plan.scenarios[0]
    one, two = (Engine(plan, stock, silent, threads) for threads in (1, 2))
    rulebook = Rulebook(plan, stock, one.draws)
    years = [
        rulebook.year(rule, rulebook.choices(scenario, {})).step(one.by_column) for rule in scenario.years
    ]
    watch = Watch(tuple(Flow(catch, measure) for catch in CATCHES for measure in MEASURES))
    state = one.first_state()
    ours = np.array([outputs.rows for outputs in two.step(state, years, watch)[1]])
    theirs = np.empty_like(ours)
    numpy_version.project(one, state, years, theirs)
    np.testing.assert_allclose(ours, theirs, rtol=1e-12)

    slow, fast = in_turn(
        timed(lambda: numpy_version.project(one, state, years, theirs)),
        timed(lambda: two.step(state, years, watch, False)),
        15,
    )
    yield (
        "one scenario, against NumPy",
        f"{slow / fast:.1f}x ({slow:.1f} ms / {fast:.2f} ms)",
        "10x or more",
        slow >= 10 * fast,
    )
    slow, fast = in_turn(
        timed(lambda: one.step(state, years, watch, False)),
        timed(lambda: two.step(state, years, watch, False)),
        60,
    )
    yield (
        "kernel, two threads against one",
        f"{slow / fast:.2f}x ({slow:.2f} ms / {fast:.2f} ms)",
        "1.7x or more",
        slow >= 1.7 * fast,
    )

    # Two threads that share nothing and never wait show what this computer's second core is worth.
    apart = [Engine(plan, stock, silent, 1) for _ in range(2)]

    def repeat(engine: Engine) -> None:
        for _ in range(5):
            engine.step(state, years, watch, False)

    slow, fast = in_turn(timed(lambda: list(map(repeat, apart))), timed(lambda: two.map(repeat, apart)), 10)
    yield "  two unrelated runs at once", f"{slow / fast:.2f}x", "for comparison", None

    # numba cannot show code that came from its cache.
    hot = entries.PROJECT, entries.STEP_APART, entries.MEASURE_YEAR, entries.STEP_SEASONS
    listings = [compiling.compiled(entry).code.inspect_llvm() for entry in hot]
    widths = [
        max(
            map(
                int,
                re.findall(
                    r"fmul[a-z ]* <(\d+) x double>", code if isinstance(code, str) else "".join(code.values())
                ),
            ),
            default=1,
        )
        for code in listings
    ]
    yield (
        "vector width of the four hot kernels",
        f"{', '.join(map(str, widths))} doubles",
        "SIMD",
        min(widths) > 1,
    )


def quotas() -> Iterator[Row]:
    two, one = (
        bsbc.compile_text(SEA_BASS + rules)
        for rules in ("landings 90 klb for commercial; landings 110 klb for recreational", "landings 200 klb")
    )
    bsbc.run(one)
    ours, theirs = in_turn(timed(lambda: bsbc.run(two), 1), timed(lambda: bsbc.run(one), 1), 9)
    yield ratio_row("two sector quotas, against one pooled", ours / 1000, theirs / 1000, 2.5)
