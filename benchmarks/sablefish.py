"""A control rule on a long range of ages, against the same in well-vectorised NumPy.

Sablefish has two sexes, Pope's approximation, and no ensemble. Both versions start every replicate from one stock,
and return every output.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from timing import Row, in_turn, timed

import bsbc
from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.plan import inputs_of
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.rules import Rulebook
from bsbc.runtime.projection.summarising import Wanted
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.progress import silent


def in_numpy(stock: at.Stock, fleets: at.Fleets, schedule: at.Schedule, state: Floats, out: Floats) -> None:
    biology, constants = stock.biology[0, :, : stock.cells], stock.constants[0]
    tallies, half = fleets.tallies[0, :, : stock.cells], biology[at.HALF_SURVIVAL, :, None]
    dying, *catches = fleets.pieces[0, :, :, : stock.cells]
    caught = (np.array(catches) * half.T).reshape(-1, stock.cells)
    (low, high, straight), numbers = fleets.ramp, state[: stock.cells].copy()
    by_sex, first_flow = numbers.reshape(-1, stock.ages, numbers.shape[1]), at.FIXED_ROWS + len(tallies)
    measure = biology[at.MEASURE].reshape(-1, stock.ages)
    for year, rows in enumerate(out):
        output = biology[at.SPAWNING_OUTPUT] @ numbers + constants[at.SPAWNERS_ADDED]
        curve = constants[at.CURVE] * output / (constants[at.CURVE + 1] + constants[at.CURVE + 2] * output)
        rows[at.RECRUITS] = schedule.level[year, 0] * schedule.noise[year] * curve
        by_sex[:, 0] = biology[at.ENTRY, :: stock.ages, None] * rows[at.RECRUITS]
        rows[at.SSB], rows[at.INDEX] = biology[at.MEASURE] @ numbers, 0
        status = np.matmul(tallies, numbers, out=rows[at.FIXED_ROWS : first_flow])[-1]
        cut = np.minimum(
            np.clip((status - low) / (high - low), 0, 1) * np.maximum(high * straight / status, 1), 1
        )
        rates = schedule.settings[year, 0, :, None] * cut
        F = dying.T @ rates
        if (full_F := F.max(axis=0)).max() > 1:
            numbers /= np.maximum(F, 1)
            np.minimum(F, 1, out=F)
        rows[at.FULL_F] = np.minimum(full_F, 1)
        rows[first_flow:] = np.einsum("fkr,kr->fr", (caught @ numbers).reshape(len(catches), 2, -1), rates)
        alive = np.multiply(np.subtract(1, F, out=F), half**2, out=F).reshape(by_sex.shape)
        rows[at.SPR] = 0
        for sex in np.flatnonzero(measure.any(axis=1)):
            per_recruit = measure[sex, -1] / (1 - alive[sex, -1])
            for age in range(stock.ages - 2, -1, -1):
                per_recruit *= alive[sex, age]
                per_recruit += measure[sex, age]
            rows[at.SPR] += per_recruit * (
                biology[at.ENTRY, sex * stock.ages] / constants[at.UNFISHED_PER_RECRUIT]
            )
        alive *= by_sex
        by_sex[:, 1:] = alive[:, :-1]
        by_sex[:, -1] += alive[:, -1]


def sablefish(report: Path) -> Iterator[Row]:
    if not report.exists():
        print("Sablefish is not measured: give the folder of its file with --corpus.")
        return
    rules = "uncertainty none; F = 0.913 * F45; ramp catch 10% to 40% of unfished"
    plan = bsbc.compile_text(f'assessment "{report.as_posix()}"; {rules}')
    assessment, scenario = inputs_of(plan).assessment, plan.scenarios[0]
    assert assessment and len(scenario.years) == 12
    engine = Engine(plan, assessment, silent)
    rulebook = Rulebook(plan, assessment, engine.draws)
    steps = [
        year.step(engine.by_column) for year in rulebook.years(scenario.years, rulebook.choices(scenario, {}))
    ]
    watch, state = (
        Wanted(rulebook.assessed, (), (), False, (), frozenset(), False).watch,
        engine.first_state(),
    )
    ours = np.array([outputs.rows for outputs in engine.step(state, steps, watch)[1]])
    theirs, fleets, schedule = (
        np.empty_like(ours),
        engine.fleets(steps[0].shape, steps[0].shape.counting(watch)),
        engine.schedule(steps),
    )
    in_numpy(engine.stock, fleets, schedule, state, theirs)
    np.testing.assert_allclose(ours, theirs, rtol=1e-11)
    slow, fast = in_turn(
        timed(lambda: in_numpy(engine.stock, fleets, schedule, state, theirs), 1),
        timed(lambda: engine.step(state, steps, watch, keep_state=False), 3, pause=0.3),
        15,
    )
    measured = f"{slow / fast:.1f}x ({slow:.0f} ms / {fast:.1f} ms)"
    yield "sablefish under a ramp, against NumPy", measured, "10x or more", slow >= 10 * fast
