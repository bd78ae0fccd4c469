"""Each quota's catch at the rates in hand, and its slopes, in a year of one season."""

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.mortality import own_F
from bsbc.runtime.kernel.newton import CATCH, SLOPES, flow_gain, piece_gain
from bsbc.runtime.kernel.offsets import Fleets, Scratch, Stock
from bsbc.runtime.kernel.vectors import fill, survival


def measure_year(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int) -> None:
    """Each quota's catch, and its slope against each quota's F. The slope of Z ignores the floors."""
    quotas, newton = len(fleets.drives), scratch.newton
    F, alive = scratch.work[at.FISHING, :count], scratch.work[at.SURVIVING]
    dead, fall, taken = scratch.work[at.EXPOSED], scratch.work[at.EXPOSED_SLOPE], scratch.work[at.TAKING]
    for row in range(CATCH * quotas, (SLOPES + quotas) * quotas):
        fill(newton[row, :count], 0.0)
    for a in range(stock.cells):
        N, M = scratch.numbers[a], stock.biology[fit, at.NATURAL_MORTALITY, a]
        own_F(fleets, fit, a, scratch.settings, F)
        if stock.harvest_rates:
            half = stock.biology[fit, at.HALF_SURVIVAL, a]
            for r in range(count):
                inverse = 1.0 / max(F[r], 1.0)
                dead[r] = share = N[r] * half * inverse
                fall[r] = -share * inverse if F[r] > 1.0 else 0.0
        else:
            for r in range(count):
                alive[r] = survival(M + F[r])
            for r in range(count):
                inverse = 1.0 / (M + F[r])
                dead[r] = share = N[r] * (1.0 - alive[r]) * inverse
                fall[r] = (N[r] * alive[r] - share) * inverse
        for quota in range(quotas):
            catch = newton[CATCH * quotas + quota]
            for piece in range(fleets.flows[quota + 1], fleets.flows[quota + 2]):
                first = 2 * fleets.group[piece]
                effort, F_discard = scratch.settings[first], scratch.settings[first + 1]
                by_effort, by_discards = fleets.pieces[fit, piece, 0, a], fleets.pieces[fit, piece, 1, a]
                for r in range(count):
                    taken[r] = rate = max(effort[r] * by_effort + F_discard[r] * by_discards, 0.0)
                    catch[r] += dead[r] * rate
                for other in range(quotas):
                    slope, gain = (
                        newton[(SLOPES + quota) * quotas + other],
                        piece_gain(fleets, fit, piece, a, other),
                    )
                    rise, floored = flow_gain(fleets, fit, at.DYING, a, other), max(gain, 0.0)
                    if gain == 0.0:  # The usual case for another quota, which acts only through Z.
                        for r in range(count):
                            slope[r] += taken[r] * rise * fall[r]
                    else:
                        for r in range(count):
                            own = dead[r] * (gain if taken[r] > 0.0 else floored)
                            slope[r] += own + taken[r] * rise * fall[r]
