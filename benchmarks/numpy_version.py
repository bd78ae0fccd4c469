"""One scenario's replicates in well-vectorised NumPy: the yardstick for the kernel.

Like the kernel, it works out what a fish of each age gives once for each member and rate, and
returns every output of every replicate. It covers rates set for each member, under mean recruitment.
"""

from collections.abc import Sequence

import numpy as np

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.projection.engine import Engine, Year
from bsbc.runtime.support.arrays import Floats


def project(engine: Engine, state: Floats, years: Sequence[Year], out: Floats) -> None:
    ages, fit = engine.stock.ages, engine.draws.fit
    M, measure, _, survey = engine.stock.biology[:, :, :ages].transpose(1, 0, 2)
    spawn_time = engine.stock.constants[:, at.SPAWN_TIME, None]
    numbers = np.ascontiguousarray(state[:-1].T)
    noise = engine.draws.recruitment_factors(years[0].year, years[-1].year)
    summed = [at.SSB, at.INDEX, *range(at.FIRST_FLOW, at.FIRST_FLOW + 4)]
    before: tuple[Floats, ...] = ()
    for year, factors, rows in zip(years, noise, out, strict=True):
        F_landed, F_discard = year.landings, year.landings if year.discards is None else year.discards
        assert isinstance(F_landed, np.ndarray) and isinstance(F_discard, np.ndarray)
        if not (before and all(map(np.array_equal, before, (F_landed, F_discard, year.flows)))):
            before = F_landed, F_discard, year.flows
            rates = (
                F_landed[:, None, None] * year.flows[:, :, 0] + F_discard[:, None, None] * year.flows[:, :, 1]
            )
            F = rates[:, at.LANDED] + rates[:, at.DISCARDED]
            alive = np.exp(-(Z := M + F))
            catches = (rates * ((1 - alive) / Z)[:, None]).transpose(1, 0, 2)
            per_fish = np.array([np.exp(-Z * spawn_time) * measure, np.sqrt(alive) * survey, *catches])[
                :, fit
            ]
            survival, constant = alive[fit], np.array([F.max(axis=1), F_landed, F_discard])[:, fit]
        numbers[:, 0] = rows[at.RECRUITS] = year.level[fit] * factors
        rows[at.FULL_F : at.F_DISCARD + 1] = constant
        for row, weights in zip(summed, per_fish, strict=True):
            np.einsum("ra,ra->r", numbers, weights, out=rows[row])
        survivors = numbers * survival
        numbers[:, 1:] = survivors[:, :-1]
        numbers[:, -1] += survivors[:, -1]
