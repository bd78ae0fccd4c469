"""Find the rate behind an F that is given as a number, where that F is weighted over the areas by their fish."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bsbc.runtime.kernel.offsets import FULL_F
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.steps import ByReplicate, Outputs, Value
from bsbc.runtime.projection.years import FleetGroup, Year
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.arrays import Floats, ratio
from bsbc.runtime.support.limits import MAX_RATE

Trial = Callable[[Year], Outputs]
_MOST_TRIALS = 30


def at_full_F(year: Year, engine: Engine, trial: Trial) -> Year:
    """The year with each such rate found for each replicate's own spread over the areas."""
    found: dict[float, ByReplicate] = {}

    def rate(full_F: float, start: Value) -> ByReplicate:
        if full_F not in found:
            found[full_F] = _pooled_rate(year, full_F, engine.by_column(start), engine.assessment, trial)
        return found[full_F]

    def settled(group: FleetGroup) -> FleetGroup:
        landed, discarded = group.full_F
        return replace(
            group,
            landings=rate(landed, group.landings) if landed else group.landings,
            discards=rate(discarded, group.discard_F) if discarded else group.discards,
            full_F=(None, None),
        )

    if not any(any(group.full_F) for group in year.groups):
        return year
    return replace(year, groups=tuple(map(settled, year.groups)))


def _pooled_rate(year: Year, full_F: float, rate: Floats, stock: Assessment, trial: Trial) -> ByReplicate:
    """The F is all but in proportion to the rate, so each trial corrects the rate by the ratio that is left."""
    layout, fixed = stock.layout, tuple(group for group in year.groups if group.fixed)
    driven = [group.fleets for group in year.groups if not set(layout.apart_fleets) & set(group.fleets)]
    bends = len(layout.seasons) > 1 or fixed or layout.harvest_rates or stock.biology.spawn_time.any()
    for _ in range(_MOST_TRIALS if bends else 1):
        groups = tuple(FleetGroup(fleets, ByReplicate(rate), None) for fleets in driven)
        reached = trial(year.fished_by(groups + fixed)).rows[FULL_F]
        correction = ratio(np.array(full_F), reached, 1.0)
        rate = np.minimum(rate * correction, MAX_RATE)
        if np.allclose(correction, 1, rtol=0, atol=1e-9):
            break
    return ByReplicate(rate)
