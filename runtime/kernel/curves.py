"""Read many values back through each fit's own monotone curve."""

import math

from bsbc.runtime.support.arrays import Floats, Ints


def equivalent_F(
    spr: Floats, fit: Ints, knots: Floats, terms: Floats, grid: Floats, first_knots: Ints, out: Floats
) -> None:
    """The F that gives each SPR, by a polynomial in y = -log(SPR), and never outside the grid.

    knots  (fit, knot): y at each F of `grid`, not falling
    terms  (fit, first knot, order): Newton's divided differences of F, over a run of knots
    first_knots  (step of `grid`): where the run that serves each step starts
    """
    count, order = knots.shape[1], terms.shape[2]
    for i in range(len(out)):
        y, own = -math.log(max(spr[i], 1e-300)), knots[fit[i]]
        below, span = 0, count - 1
        while span > 1:
            half = span // 2
            below += half * (own[below + half] < y)
            span -= half
        first = first_knots[below]
        F = 0.0
        for k in range(order - 1, -1, -1):
            F = F * (y - own[first + k]) + terms[fit[i], first, k]
        F = min(max(F, grid[below]), grid[below + 1])
        out[i] = 0.0 if y < 1e-14 else grid[-1] if y > own[-1] else F
