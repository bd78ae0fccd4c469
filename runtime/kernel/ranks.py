"""Order statistics in numba, without sorting: a projection needs six values from each of thousands of rows.

No output is negative, and doubles that are not negative lie in the order of their bits. So the work is
on integers, whose least and greatest are found on vector instructions, and whose bins are a shift apart.
"""

from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.support.arrays import Ints

BINS = 2048
_UNSIGNED = 2**63 - 1
_INFINITY = 0x7FF << 52
_NOT_A_NUMBER = 0xFFF << 51


@inner
def _histogram(values: Ints, counts: Ints) -> tuple[int, int, int]:
    """Count each bin. Returns the least value, the greatest, and the shift from a value above the least to its bin."""
    low, high, shift = _UNSIGNED, 0, 0
    for i in range(len(values)):
        low, high = min(low, values[i] & _UNSIGNED), max(high, values[i] & _UNSIGNED)
    while (high - low) >> shift >= len(counts):
        shift += 1
    for place in range(len(counts)):
        counts[place] = 0
    for i in range(len(values) if low < high else 0):
        counts[((values[i] & _UNSIGNED) - low) >> shift & (BINS - 1)] += 1
    return low, high, shift


@inner
def _bin_of(rank: int, counts: Ints) -> tuple[int, int]:
    """The bin that holds this rank, and the rank within it."""
    place = 0
    while rank >= counts[place]:
        rank -= counts[place]
        place += 1
    return place, rank


@inner
def _select(values: Ints, rank: int, span: tuple[int, int], kept: Ints, counts: Ints) -> int:
    """The value at this rank among those in the span, narrowing bin by bin."""
    (low, high), size = span, len(values)
    while low < high:
        count = 0
        for i in range(size):
            kept[count] = value = values[i]
            count += (low <= value) & (value <= high)
        values, size = kept, count
        low, high, shift = _histogram(values[:size], counts[:64])
        if low < high:
            place, rank = _bin_of(rank, counts)
            low += place << shift
            high = low + (1 << shift) - 1
    return low


def order_statistics(rows: Ints, chosen: Ints, ranks: Ints, out: Ints, scratch: tuple[Ints, Ints]) -> None:
    """out[i, j] is what sorted(rows[chosen[i], 1:])[ranks[j]] would be, or NaN where the row is not finite.

    rows (row, column) and out hold the bits of doubles; column 0 is the base run.
    scratch: values (2, column), and counts (3, BINS).
    """
    kept, (counts, wanted, spare) = scratch[0], (scratch[1][0], scratch[1][1], scratch[1][2])
    for i in range(len(chosen)):
        values = rows[chosen[i], 1:]
        low, high, shift = _histogram(values, counts)
        if high >= _INFINITY or low == high:
            for j in range(len(ranks)):
                out[i, j] = _NOT_A_NUMBER if high >= _INFINITY else low
            continue
        for place in range(BINS):
            wanted[place] = 0
        for j in range(len(ranks)):
            place, out[i, j] = _bin_of(ranks[j], counts)
            wanted[place], spare[BINS - 1 - j] = 1, place
        size = 0
        for k in range(len(values) if shift else 0):
            value = values[k] & _UNSIGNED
            if wanted[(value - low) >> shift & (BINS - 1)]:
                kept[0, size] = value
                size += 1
        for j in range(len(ranks)):
            start = low + (spare[BINS - 1 - j] << shift)
            out[i, j] = _select(kept[0, :size], out[i, j], (start, start + (1 << shift) - 1), kept[1], spare)
