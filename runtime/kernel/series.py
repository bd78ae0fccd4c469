"""Sharpen the guess at a lone quota's F, from a power series of its catch.

What one fish gives to the catch is the same function of F for a whole block. So its series about the block's
mean F is worked out once for each age, and a replicate's catch is a polynomial that costs no exponential.
Newton's method then has only to confirm most roots.
"""

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.kernel.mortality import shared_rate
from bsbc.runtime.kernel.newton import SOLVED_F
from bsbc.runtime.kernel.offsets import Fleets, Scratch, Stock
from bsbc.runtime.kernel.vectors import copy, fill, survival, total
from bsbc.runtime.support.arrays import Floats

_FIRST_MOMENT = 24
"""The recurrence for the moments runs down from here, which wears away the error of its start."""
_REACH = 3.0
"""How far Z may move at any age before the series is not to be trusted."""


@inner
def _add_later_seasons(
    links: Floats, slot: int, following: int, alive: float, rise: float, terms: Floats
) -> None:
    """Add what a slot's survivors go on to give, from the slot `following` on. They are alive·exp(-rise·F) of it."""
    for n in range(at.TERMS):
        factor = alive
        for k in range(n + 1):
            for link in range(len(links)):
                later = terms[n - k, following + int(links[link, at.DESTINATION])]
                terms[n, slot] += factor * links[link, at.SHARE] * later
            factor *= -rise / (k + 1)


@inner
def _expand(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, centre: float) -> float:
    """Fill each slot's terms, at the rates of the block's first replicate. Returns the steepest rise of Z with F."""
    rates, further = scratch.work[at.CENTRE_RATES], scratch.work[at.FURTHER_RATES]
    moments, steepest = scratch.work[at.MOMENTS], 1e-100
    for rate in range(fleets.drives.shape[1]):
        rates[rate] = scratch.settings[rate, 0] + fleets.drives[0, rate] * centre
        further[rate] = rates[rate] + fleets.drives[0, rate]
    slots = stock.seasons * stock.cells
    for place in range(slots):
        a = slots - 1 - place
        dying, taken = shared_rate(fleets, fit, at.DYING, a, rates), shared_rate(fleets, fit, 1, a, rates)
        rise = shared_rate(fleets, fit, at.DYING, a, further) - dying
        gain = shared_rate(fleets, fit, 1, a, further) - taken
        Z = stock.biology[fit, at.NATURAL_MORTALITY, a] + dying
        # The catch is taken·∫ exp(-Z·t) dt over the year, whose derivatives are the moments ∫ t^n·exp(-Z·t) dt.
        alive = survival(Z)
        moments[_FIRST_MOMENT] = alive / _FIRST_MOMENT
        for n in range(_FIRST_MOMENT, 0, -1):
            moments[n - 1] = (Z * moments[n] + alive) * (1.0 / n)
        factor, before, steepest = 1.0, 0.0, max(steepest, abs(rise))
        for n in range(at.TERMS):
            scratch.by_cell[at.CELL_TERMS + n, a] = taken * factor * moments[n] + gain * before
            factor, before = -factor * rise / (n + 1), factor * moments[n]
        if a < slots - stock.cells:
            following = (a // stock.cells + 1) * stock.cells
            _add_later_seasons(
                stock.links[fit, a], a, following, alive, rise, scratch.by_cell[at.CELL_TERMS :]
            )
    return steepest * stock.seasons


def sharpen(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int) -> None:
    """Improve the rough guesses at the quota's F, in place."""
    F, settings, centre = scratch.newton[SOLVED_F, :count], scratch.settings[fleets.drives.shape[1] :], 0.0
    for r in range(count):
        centre += F[r] / count
    reach = _REACH / _expand(stock, fleets, fit, scratch, centre)
    value, slope = scratch.work[at.SERIES_VALUE, :count], scratch.work[at.SERIES_SLOPE, :count]
    terms, sums = scratch.work[at.TERM_SUMS :], scratch.work[at.PARTIAL_SUMS, :count]
    amount, bound = settings[at.AMOUNT], settings[at.BOUND]
    for n in range(at.TERMS):
        total(
            terms[n, :count],
            scratch.numbers,
            scratch.by_cell[at.CELL_TERMS + n, : len(scratch.numbers)],
            sums,
        )
    for _ in range(3):
        copy(value, terms[at.TERMS - 1])
        fill(slope, 0.0)
        for n in range(at.TERMS - 2, -1, -1):
            term = terms[n]
            for r in range(count):
                slope[r] = slope[r] * (F[r] - centre) + value[r]
                value[r] = value[r] * (F[r] - centre) + term[r]
        for r in range(count):
            better = F[r] + (amount[r] - value[r]) / max(slope[r], 1e-100)
            trusted = (abs(F[r] - centre) < reach) & (slope[r] > 0.0) & (amount[r] > 0.0)
            F[r] = min(max(better, 0.25 * F[r]), bound[r]) if trusted else F[r]
