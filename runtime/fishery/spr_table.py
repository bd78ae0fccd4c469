"""Each fit's SPR at many rates, from which the kernel reads back the F that gives a year's SPR."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bsbc.runtime.stock.equilibrium import Equilibrium
from bsbc.runtime.support.arrays import Floats, Ints, ratio

# These rates are close enough together that F reads back to about one part in 10⁹.
# Past the usual `max_F`, the curve bends more, and the steps are halved.
_STEPS = 0.02 * np.expm1(np.linspace(0, np.log1p(200 / 0.02), 128))
_HALF_STEPS = (_STEPS[:-1] + _STEPS[1:]) / 2
_RATES = np.union1d(_STEPS, _HALF_STEPS[_HALF_STEPS > 14])
_APPROACH = 1 - 0.25 * 0.85 ** np.arange(60)
"""SPR may plunge to 0 at the first corner, so the steps shrink towards it. These are shares of its rate."""
_ORDER = 8
"""Each polynomial passes through this many neighbouring knots."""


class SprTable(NamedTuple):
    """The arrays that the kernel's `equivalent_F` takes, and describes."""

    knots: Floats
    terms: Floats
    grid: Floats
    first_knots: Ints


def spr_table(model: Equilibrium) -> SprTable:
    grid, first_knots = _grid(_corners(model))
    spr = [model.spr(np.full(model.assessment.fit_count, F)) for F in grid]
    knots = np.maximum.accumulate(-np.log(np.maximum(np.column_stack(spr), 1e-300)), axis=1)
    runs, differences = grid.size + 1 - _ORDER, [np.broadcast_to(grid, knots.shape)]
    for order in range(1, _ORDER):
        differences.append(ratio(np.diff(differences[-1]), knots[:, order:] - knots[:, :-order]))
    return SprTable(knots, np.stack([terms[:, :runs] for terms in differences], axis=2), grid, first_knots)


def _corners(model: Equilibrium) -> Floats:
    """The rates at which the base fit's curve has a corner, since the harvest rate of one more age reaches 1."""
    if not model.assessment.layout.harvest_rates:
        return np.empty(0)
    from_fixed_fleets = model.F_at_age(np.zeros(model.assessment.fit_count))[0]
    corners = np.unique(ratio(1 - from_fixed_fleets, model.selectivity[0]).round(9))
    return np.asarray(corners[(corners > 0) & (corners < _RATES[-1])])


def _grid(corners: Floats) -> tuple[Floats, Ints]:
    """The rates to table, and the first knot of each step's polynomial. No polynomial passes over a corner."""
    grid, first_knots = [0.0], []
    usual = _RATES
    if corners.size:
        approach = corners[0] * _APPROACH
        before, after = _RATES[0.97 * approach[0] > _RATES], _RATES[corners[0] < _RATES]
        usual = np.concatenate([before, approach, after])
    for low, high in pairwise([0.0, *corners, _RATES[-1]]):
        rates = [*usual[(low < usual) & (usual < high)], high]
        if len(rates) < _ORDER - 1:
            rates = list(np.linspace(low, high, _ORDER)[1:])
        centred = np.arange(len(rates)) + 1 - _ORDER // 2
        first_knots.append(len(grid) - 1 + np.clip(centred, 0, len(rates) + 1 - _ORDER))
        grid += rates
    return np.array(grid), np.concatenate(first_knots).astype(np.int64)
