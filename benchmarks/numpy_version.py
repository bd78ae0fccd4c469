"""One scenario's replicates in well-vectorised NumPy: the yardstick for the kernel.

Like the kernel, it works out what a fish of each age gives once for each member and rate, and
returns every output of every replicate. It covers rates set for each member, under mean recruitment.
"""

from collections.abc import Sequence

import numpy as np

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.steps import Step
from bsbc.runtime.support.arrays import Floats


def project(engine: Engine, state: Floats, years: Sequence[Step], out: Floats) -> None:
    ages, fit = engine.stock.cells, engine.draws.fit
    M, measure, _, survey = engine.stock.biology[:, : at.ENTRY, :ages].transpose(1, 0, 2)
    spawn_time = engine.stock.constants[:, at.SPAWN_TIME, None]
    numbers = np.ascontiguousarray(state[:-1].T)
    noise = engine.draws.recruitment_factors(years[0].year, years[-1].year)
    summed = [at.SSB, at.INDEX, *range(at.FIXED_ROWS, at.FIXED_ROWS + 4)]
    before = np.empty(0)
    for year, factors, rows in zip(years, noise, out, strict=True):
        if not np.array_equal(before, settings := np.array(year.settings)):
            (F_landed, F_discard), gear, before = settings[:, :, None], year.shape.fishery.gear, settings
            landed = F_landed * np.array([gear.landed, gear.landed_weight])
            rates = np.concatenate([landed, F_discard * np.array([gear.discarded, gear.discarded_weight])])
            alive = np.exp(-(Z := M + (F := rates[0] + rates[2])))
            spawned = np.exp(-Z * spawn_time) * measure
            per_fish = np.array([spawned, np.sqrt(alive) * survey, *(rates * (1 - alive) / Z)])[:, fit]
            reaching = np.exp(Z - Z.cumsum(axis=1))
            reaching[:, -1] /= 1 - alive[:, -1]
            spr = (reaching * spawned).sum(axis=1) / engine.stock.constants[:, at.UNFISHED_PER_RECRUIT]
            survival, constant = alive[fit], np.array([spr, F.max(axis=1)])[:, fit]
        numbers[:, 0] = rows[at.RECRUITS] = year.recruits.level[fit] * factors
        rows[[at.SPR, at.FULL_F]] = constant
        for row, weights in zip(summed, per_fish, strict=True):
            np.einsum("ra,ra->r", numbers, weights, out=rows[row])
        survivors = numbers * survival
        numbers[:, 1:] = survivors[:, :-1]
        numbers[:, -1] += survivors[:, -1]
