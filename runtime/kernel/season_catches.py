"""Each quota's catch at the rates in hand, and its slopes, in a year of several seasons.

An F lowers the later seasons' catches too, as it leaves fewer fish for them. So beside the fish go their slopes
against each quota's F.
"""

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.kernel.mortality import own_F
from bsbc.runtime.kernel.newton import CATCH, SLOPES, flow_gain
from bsbc.runtime.kernel.offsets import Fleets, Scratch, Stock
from bsbc.runtime.kernel.seasons import FISH, FISH_SLOPES, add_multiple, clear, hand_on
from bsbc.runtime.kernel.vectors import survival
from bsbc.runtime.support.arrays import Floats


@inner
def _taking(fleets: Fleets, fit: int, flow: int, slot: int, settings: Floats, taken: Floats) -> bool:
    """The rate at which a flow takes one slot's fish. Returns whether it can take any."""
    earlier = 0.0
    for piece in range(fleets.flows[flow], fleets.flows[flow + 1]):
        effort, F_discard = settings[2 * fleets.group[piece]], settings[2 * fleets.group[piece] + 1]
        by_effort, by_discards = fleets.pieces[fit, piece, 0, slot], fleets.pieces[fit, piece, 1, slot]
        if by_effort or by_discards:
            for r in range(len(taken)):
                taken[r] = earlier * taken[r] + effort[r] * by_effort + F_discard[r] * by_discards
            earlier = 1.0
    return earlier > 0.0


@inner
def _hand_on_slopes(links: Floats, survivors: Floats, following: Floats) -> None:
    for link in range(len(links)):
        add_multiple(following[int(links[link, at.DESTINATION])], survivors, links[link, at.SHARE])


def measure_seasons(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int) -> None:
    """As `quota_catches.measure_year`, for a continuous F and pieces that cannot fall below 0."""
    quotas, newton, sheets, work = len(fleets.drives), scratch.newton, scratch.sheets, scratch.work
    F, alive, taken = work[at.FISHING, :count], work[at.SURVIVING], work[at.TAKING, :count]
    exposed, fall = work[at.EXPOSED], work[at.EXPOSED_SLOPE]
    # Where no fish moves or changes sex, each cell keeps its row all year, which saves handing it on.
    stays = stock.links.shape[2] == 1 and stock.areas == 1
    clear(newton[CATCH * quotas :], (SLOPES + quotas - CATCH) * quotas, count)
    for quota in range(quotas):
        clear(sheets[FISH_SLOPES + 2 * quota], stock.cells, count)
    for season in range(stock.seasons):
        turn, goes_on = 0 if stays else season % 2, season < stock.seasons - 1
        now = sheets[FISH + turn] if season else scratch.numbers
        if goes_on and not stays:
            clear(sheets[FISH + 1 - turn], stock.cells, count)
            for quota in range(quotas):
                clear(sheets[FISH_SLOPES + 2 * quota + 1 - turn], stock.cells, count)
        for cell in range(stock.cells):
            slot, fish = season * stock.cells + cell, now[cell, :count]
            M = stock.biology[fit, at.NATURAL_MORTALITY, slot]
            own_F(fleets, fit, slot, scratch.settings, F)
            for r in range(count):
                alive[r] = survival(M + F[r])
            for r in range(count):
                inverse = 1.0 / (M + F[r])
                exposed[r] = share = (1.0 - alive[r]) * inverse
                fall[r] = (alive[r] - share) * inverse
            for quota in range(quotas):
                if not _taking(fleets, fit, quota + 1, slot, scratch.settings, taken):
                    continue
                catch = newton[CATCH * quotas + quota]
                for r in range(count):
                    catch[r] += fish[r] * exposed[r] * taken[r]
                for other in range(quotas):
                    slope = newton[(SLOPES + quota) * quotas + other]
                    more_fish = sheets[FISH_SLOPES + 2 * other + turn, cell]
                    gain = flow_gain(fleets, fit, quota + 1, slot, other)
                    rise = flow_gain(fleets, fit, at.DYING, slot, other)
                    for r in range(count):
                        by_rate = exposed[r] * gain + taken[r] * rise * fall[r]
                        slope[r] += fish[r] * by_rate + more_fish[r] * exposed[r] * taken[r]
            if not goes_on:
                continue
            for quota in range(quotas):
                more_fish = sheets[FISH_SLOPES + 2 * quota + turn, cell, :count]
                rise = flow_gain(fleets, fit, at.DYING, slot, quota)
                for r in range(count):
                    more_fish[r] = (more_fish[r] - fish[r] * rise) * alive[r]
                if not stays:
                    _hand_on_slopes(
                        stock.links[fit, slot], more_fish, sheets[FISH_SLOPES + 2 * quota + 1 - turn]
                    )
            if stays and season:
                for r in range(count):
                    fish[r] *= alive[r]
            elif stays:
                survivors = sheets[FISH, cell]
                for r in range(count):
                    survivors[r] = fish[r] * alive[r]
            else:
                hand_on(stock.links[fit, slot], fish, alive, sheets[FISH + 1 - turn])
