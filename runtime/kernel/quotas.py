"""Find, for each replicate, the rates that take several amounts at once.

Each quota's F changes every other's catch through Z, so this is Newton's method on all of them together.
A catch rises with its own F along a concave curve, so the steps climb from below and seldom overshoot.
A quota that falls short at its bound, or is passed at 0, is held there while the rest are solved.
Where Newton's method does not settle, each quota in turn is found by bisection, until all are met together.
"""

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.kernel.mortality import shared_rate
from bsbc.runtime.kernel.newton import SLOPES, SOLVED_F, STATUS, STEP, drive_rates, flow_gain, newton_steps
from bsbc.runtime.kernel.offsets import Fleets, Scratch, Stock
from bsbc.runtime.kernel.parts import call_part
from bsbc.runtime.kernel.vectors import copy, fill, survival
from bsbc.runtime.support.arrays import Floats

_PATIENCE = 40
_WORTH_A_SERIES = 32
_PAIR = 2 * at.BLOCK  # Packs two places in a block into one number.


@inner
def _guess(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int, quota: int) -> None:
    """Where no start is given, fit a·F / (1 + b·F) to the catch near 0. That costs no exponential for a replicate."""
    quotas, rates = fleets.drives.shape
    first_order, second_order = scratch.work[at.FIRST_ORDER, :count], scratch.work[at.SECOND_ORDER]
    first_rates = scratch.work[at.CENTRE_RATES]
    fill(first_order, 0.0)
    fill(second_order[:count], 0.0)
    for rate in range(rates):
        first_rates[rate] = scratch.settings[rate, 0]
    for a in range(stock.cells):
        first, second, left, earlier_rise = 0.0, 0.0, 1.0, 0.0
        for slot in range(a, stock.seasons * stock.cells, stock.cells):
            Z = stock.biology[fit, at.NATURAL_MORTALITY, slot]
            Z += shared_rate(fleets, fit, at.DYING, slot, first_rates)
            alive, rise = survival(Z), flow_gain(fleets, fit, at.DYING, slot, quota)
            dead, gain = (1.0 - alive) / Z, left * flow_gain(fleets, fit, quota + 1, slot, quota)
            if stock.harvest_rates:
                first += gain * stock.biology[fit, at.HALF_SURVIVAL, slot]
            else:
                first += gain * dead
                second += gain * (dead - alive) / Z * rise + gain * dead * earlier_rise
            left, earlier_rise = left * alive, earlier_rise + rise
        N = scratch.numbers[a]
        for r in range(count):
            first_order[r] += N[r] * first
            second_order[r] += N[r] * second
    settings, F = (
        scratch.settings[rates + at.QUOTA_SETTINGS * quota :],
        scratch.newton[SOLVED_F * quotas + quota],
    )
    for r in range(count):
        straight = settings[at.AMOUNT, r] / max(first_order[r], 1e-100)
        guess = straight / max(1.0 - straight * second_order[r] / max(first_order[r], 1e-100), 0.25)
        F[r] = min(settings[at.START, r] if settings[at.START, r] > 0.0 else guess, settings[at.BOUND, r])


@inner
def _move(fleets: Fleets, scratch: Scratch, count: int, stride: float, least: float) -> int:
    """Take the steps as far as the first bound, keeping the `least` share of each F. Returns how many go on."""
    (quotas, rates), newton = fleets.drives.shape, scratch.newton
    reach, unsettled = scratch.work[at.STRIDE, :count], scratch.work[at.UNSETTLED, :count]
    moving = scratch.work[at.IS_MOVING]
    fill(reach, stride)
    fill(unsettled, 0.0)
    for quota in range(quotas):
        bound = scratch.settings[rates + at.QUOTA_SETTINGS * quota + at.BOUND]
        F, step = newton[SOLVED_F * quotas + quota], newton[STEP * quotas + quota]
        for r in range(count):
            room = bound[r] - F[r]
            reach[r] = min(reach[r], room / step[r] * (1 + 1e-9) if (step[r] > room) & (room > 0.0) else 1.0)
            unsettled[r] += 0.0 if abs(step[r]) <= fleets.tolerance * F[r] else 1.0
    for quota in range(quotas):
        bound = scratch.settings[rates + at.QUOTA_SETTINGS * quota + at.BOUND]
        F, step = newton[SOLVED_F * quotas + quota], newton[STEP * quotas + quota]
        for r in range(count):
            lowest = F[r] * least if F[r] > 1e-12 else 0.0
            F[r] = min(max(F[r] + reach[r] * step[r], lowest), bound[r]) if moving[r] else F[r]
    unfinished = 0
    for r in range(count):
        moving[r] = moving[r] if unsettled[r] else 0.0
        unfinished += moving[r] > 0.0
    return unfinished


@inner
def _swap(rows: Floats, one: int, other: int) -> None:
    for row in range(len(rows)):
        rows[row, one], rows[row, other] = rows[row, other], rows[row, one]


@inner
def _swap_replicates(scratch: Scratch, pair: int) -> None:
    for rows in (
        scratch.numbers,
        scratch.settings,
        scratch.newton,
        scratch.work[at.IS_MOVING : at.IS_MOVING + 1],
    ):
        _swap(rows, pair // _PAIR, pair % _PAIR)


def meet(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int) -> None:
    """Leave each quota's F and status in `scratch.newton`, and add its drive to the rates in `scratch.settings`.

    A few replicates take many more steps than the rest, so they are moved to the front and go on alone.
    """
    (quotas, rates), newton = fleets.drives.shape, scratch.newton
    moving, swaps = scratch.work[at.IS_MOVING], scratch.work[at.SWAPS]
    for rate in range(rates):
        copy(newton[quotas * (SLOPES + quotas) + rate, :count], scratch.settings[rate])
    for quota in range(quotas):
        _guess(stock, fleets, fit, scratch, count, quota)
    if fleets.parts.sharpen and count >= _WORTH_A_SERIES:
        call_part(fleets.parts.sharpen, (stock, fleets, fit, scratch, count))
    fill(moving[:count], 1.0)
    active, unfinished, swapped = count, count, 0
    for attempt in range(fleets.newton_steps):
        drive_rates(fleets, scratch, active)
        call_part(fleets.parts.measure, (stock, fleets, fit, scratch, active))
        # Where the quotas together ask for about all that the stock can give, the joint step is unsteady.
        patient = attempt < _PATIENCE or attempt % _PATIENCE >= _PATIENCE // 2
        newton_steps(fleets, scratch, active, patient)
        # From far above its root a step lands far below 0. Starting again from 0 each time could go in circles.
        unfinished = _move(fleets, scratch, active, 1.0 if patient else 0.7, 0.0 if attempt < 3 else 0.25)
        if unfinished == 0:
            break
        if 2 * unfinished <= active:
            front = 0
            for r in range(unfinished, active):
                if moving[r]:
                    while moving[front]:
                        front += 1
                    swaps[swapped] = front * _PAIR + r
                    _swap_replicates(scratch, front * _PAIR + r)
                    swapped += 1
            active = unfinished
    if unfinished and fleets.parts.bisect:
        call_part(fleets.parts.bisect, (stock, fleets, fit, scratch, active))
    elif unfinished:
        scratch.work[at.WANTS_BISECTION, 0] = 1.0
    for place in range(swapped - 1, -1, -1):
        _swap_replicates(scratch, int(swaps[place]))
    drive_rates(fleets, scratch, count)
    for quota in range(quotas):
        for r in range(count):
            if moving[r]:
                newton[STATUS * quotas + quota, r] = at.UNSOLVED
