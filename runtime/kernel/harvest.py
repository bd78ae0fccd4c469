"""One year under Pope's approximation, in which each replicate has its own harvest rates.

A catch is then its rate times a sum over the fish, Σ N·exp(-M/2)·selectivity, so it needs no pass of its own
through F. Such a stock spawns on 1 January, has no index, and has no piece that can fall below 0.
"""

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.kernel.mortality import own_F, shared_rate
from bsbc.runtime.kernel.offsets import Fleets, Scratch, Stock
from bsbc.runtime.kernel.vectors import fill, total


@inner
def _catch(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int) -> None:
    """Sum each flow's catch. Where F would pass 1 every rate is cut alike, which comes to cutting the fish."""
    numbers, half = scratch.numbers, stock.biology[fit, at.HALF_SURVIVAL]
    F, highest = scratch.work[at.FISHING, :count], scratch.work[at.HIGHEST_RATES]
    for rate in range(fleets.drives.shape[1]):
        most = 0.0
        for r in range(count):
            most = max(most, scratch.settings[rate, r])
        highest[rate] = most
    for a in range(stock.cells):
        if shared_rate(fleets, fit, at.DYING, a, highest) > 1.0:
            own_F(fleets, fit, a, scratch.settings, F)
            for r in range(count):
                numbers[a, r] /= max(F[r], 1.0)
    first_output = 1 + len(fleets.drives)
    first_row = at.FIXED_ROWS + 2 * len(fleets.drives) + fleets.tallies.shape[1] - first_output
    # Four ages stay in the fastest cache while every catch is taken from them.
    for a in range(0, len(half), 4):
        n0, n1, n2, n3 = numbers[a], numbers[a + 1], numbers[a + 2], numbers[a + 3]
        for flow in range(first_output, len(fleets.flows) - 1):
            catch = scratch.outputs[first_row + flow]
            for place in range(2 * fleets.flows[flow], 2 * fleets.flows[flow + 1]):
                piece, which = place // 2, place % 2
                curve, rates = (
                    fleets.pieces[fit, piece, which],
                    scratch.settings[2 * fleets.group[piece] + which],
                )
                c0, c1 = curve[a] * half[a], curve[a + 1] * half[a + 1]
                c2, c3 = curve[a + 2] * half[a + 2], curve[a + 3] * half[a + 3]
                for r in range(count if c0 or c1 or c2 or c3 else 0):
                    catch[r] += rates[r] * ((n0[r] * c0 + n1[r] * c1) + (n2[r] * c2 + n3[r] * c3))


def harvest_apart(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int) -> None:
    """As `mortality.step_apart`, and with the same outputs."""
    biology, numbers, sums = stock.biology[fit], scratch.numbers, scratch.outputs
    F, plus_group = scratch.work[at.FISHING, :count], scratch.work[at.PLUS_GROUP]
    per_recruit = scratch.work[at.PER_RECRUIT]
    everything, effort = len(sums) > 1, scratch.settings[0, :count]
    for row in range(len(sums)):
        fill(sums[row, :count], 0.0)
    total(sums[at.SSB, :count], numbers, biology[at.MEASURE], scratch.work[at.PARTIAL_SUMS, :count])
    if everything:
        _catch(stock, fleets, fit, scratch, count)
    # With one rate for all fishing, F at an age is a multiple of that, and need not be written down.
    one_rate, peak, spawns = fleets.flows[at.DYING + 1] == 1 and fleets.group[0] == 0, 0.0, False
    for r in range(count):
        one_rate &= effort[r] == scratch.settings[1, r]
    rates = effort if one_rate else F
    for a in range(stock.cells - 1, -1, -1):
        N, younger, measure = numbers[a], stock.ages - 1 - a % stock.ages, biology[at.MEASURE, a]
        selected = fleets.pieces[fit, 0, 0, a] + fleets.pieces[fit, 0, 1, a] if one_rate else 1.0
        kept = biology[at.HALF_SURVIVAL, a] ** 2
        lost, peak, spawns = kept * selected, max(peak, selected), measure > 0.0 or (spawns and younger > 0)
        if not one_rate:
            own_F(fleets, fit, a, scratch.settings, F)
        if everything and (a == 0 or not one_rate):
            full_F = sums[at.FULL_F]
            for r in range(count):
                full_F[r] = min(max(full_F[r], rates[r] * peak), 1.0)
        older = numbers[a + 1] if younger else plus_group
        for r in range(count):
            older[r] = N[r] * max(kept - lost * rates[r], 0.0)
        for r in range(count if younger == 1 else 0):
            older[r] += plus_group[r]
        if everything:
            for r in range(count if younger == 0 else 0):
                per_recruit[r] = measure / (1.0 - max(kept - lost * rates[r], 0.0))
            for r in range(count if younger > 0 and spawns else 0):
                per_recruit[r] = measure + max(kept - lost * rates[r], 0.0) * per_recruit[r]
            spr, entry = sums[at.SPR], biology[at.ENTRY, a] / stock.constants[fit, at.UNFISHED_PER_RECRUIT]
            for r in range(count if entry > 0.0 else 0):
                spr[r] += entry * per_recruit[r]
