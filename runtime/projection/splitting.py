"""Find, for every column at once, the total catch whose shares keep a pooled rule's SPR or amount."""

from collections.abc import Callable

import numpy as np

from bsbc.runtime.support.arrays import Floats, ratio

_TOLERANCE = 1e-12


def find_total(
    excess: Callable[[Floats], tuple[Floats, Floats]], guess: Floats, most: Floats | None
) -> Floats:
    """The secant method, inside a bracket.

    `excess(total)` rises through 0 at the answer, and comes with whether any sector could still take more.
    """
    low, high = np.zeros_like(guess), np.full_like(guess, np.inf)
    before, (gap_before, _) = low, excess(low)
    moving = gap_before < -_TOLERANCE
    total = np.where(moving, guess if most is None else np.minimum(guess, most), 0.0)
    for attempt in range(200):
        if not moving.any():
            break
        gap, has_room = excess(total)
        under = gap < 0
        low, high = np.where(under, total, low), np.where(under, high, total)
        spent = under & (np.logical_not(has_room) | (False if most is None else total >= most))
        moving &= ~spent & (np.abs(gap) > _TOLERANCE) & (high - low > _TOLERANCE * total)
        secant = total - gap * ratio(total - before, gap - gap_before, np.nan)
        trusted = (low < secant) & (secant < np.minimum(high, 8 * total)) & (attempt < 12 or attempt % 2 == 0)
        better = np.where(trusted, secant, np.where(np.isinf(high), 8 * total, (low + high) / 2))
        before, gap_before = total, gap
        total = np.where(moving, better if most is None else np.minimum(better, most), total)
    return total
