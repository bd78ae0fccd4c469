"""Order statistics in numba, without sorting: a projection needs six values from each of thousands of rows."""

import math

from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.support.arrays import Floats, Ints

BINS = 1024


@inner
def _range(values: Floats) -> tuple[float, float]:
    """The least and greatest values. The greatest is NaN if any value is."""
    low, high, sound = math.inf, -math.inf, True
    for i in range(len(values)):
        value = values[i]
        low = value if value < low else low
        high = value if value > high else high
        sound &= value == value
    return low, high if sound else math.nan


@inner
def _histogram(values: Floats, low: float, high: float, bins: Ints, counts: Ints) -> None:
    """Each value's bin, and each bin's count. The least value is in the first bin and the greatest in the last."""
    for i in range(len(values)):
        bins[i] = int((values[i] - low) / (high - low) * (BINS - 1))
    for place in range(BINS):
        counts[place] = 0
    for i in range(len(values)):
        counts[bins[i] & (BINS - 1)] += 1


@inner
def _narrow(values: Floats, rank: int, bins: Ints, counts: Ints, kept: Floats) -> tuple[int, int]:
    """Keep the values that share a bin with this rank. Returns how many there are, and its rank among them."""
    place = 0
    while rank >= counts[place]:
        rank -= counts[place]
        place += 1
    size = 0
    for i in range(len(values)):
        if bins[i] == place:
            kept[size] = values[i]
            size += 1
    return size, rank


def order_statistics(rows: Floats, ranks: Ints, out: Floats, kept: Floats, bins: Ints, counts: Ints) -> None:
    """out[row, i] is what sorted(rows[row, 1:])[ranks[i]] would be, or NaN where the row is not finite.

    rows (row, column), whose column 0 is the base run; scratch: kept (column), bins (2, column), counts (2, BINS).
    """
    for row in range(len(rows)):
        values = rows[row, 1:]
        low, high = _range(values)
        spread = high - low
        if 0 < spread < math.inf:
            _histogram(values, low, high, bins[0], counts[0])
        for i in range(len(ranks)):
            least, greatest = low, high
            if 0 < spread < math.inf:
                size, rank = _narrow(values, ranks[i], bins[0], counts[0], kept)
                least, greatest = _range(kept[:size])
                while least < greatest:
                    _histogram(kept[:size], least, greatest, bins[1], counts[1])
                    size, rank = _narrow(kept[:size], rank, bins[1], counts[1], kept)
                    least, greatest = _range(kept[:size])
            out[row, i] = least if spread < math.inf else math.nan
