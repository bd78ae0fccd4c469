"""Find, for each replicate, the rates that take several amounts at once.

Each quota's F changes every other's catch through Z, so this is Newton's method on all of them together.
A catch rises with its own F along a concave curve, so the steps climb from below and seldom overshoot.
A quota that falls short at its bound, or is passed at 0, is held there while the rest are solved.
Where Newton's method does not settle, each quota in turn is found by bisection, until all are met together.
"""

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.kernel.mortality import own_F
from bsbc.runtime.kernel.offsets import Fleets, Scratch, Stock
from bsbc.runtime.kernel.series import sharpen
from bsbc.runtime.kernel.vectors import copy, fill, survival
from bsbc.runtime.support.arrays import Floats

# Blocks of `Scratch.newton`, each with a row for every quota. The slopes take as many blocks as there are quotas.
SOLVED_F, STATUS, _CATCH, _STEP, _SLOPES = range(5)
_PATIENCE = 40
_HALVINGS = 60
_WORTH_A_SERIES = 32
_PAIR = 2 * at.BLOCK  # Packs two places in a block into one number.


def newton_rows(quotas: int, rates: int) -> int:
    """How many rows `Scratch.newton` needs. After the slopes come the rates as given, before the quotas add to them."""
    return quotas * (_SLOPES + quotas) + rates


@inner
def _drive(fleets: Fleets, scratch: Scratch, count: int) -> None:
    quotas, rates = fleets.drives.shape
    for rate in range(rates):
        driven = scratch.settings[rate, :count]
        copy(driven, scratch.newton[quotas * (_SLOPES + quotas) + rate])
        for quota in range(quotas):
            drive = fleets.drives[quota, rate]
            if drive != 0.0:
                F = scratch.newton[SOLVED_F * quotas + quota]
                for r in range(count):
                    driven[r] += drive * F[r]


@inner
def _gain(fleets: Fleets, fit: int, piece: int, age: int, quota: int) -> float:
    """What a unit of the quota's F adds to a piece."""
    first, curves, drives = 2 * fleets.group[piece], fleets.pieces[fit, piece], fleets.drives[quota]
    return float(drives[first] * curves[0, age] + drives[first + 1] * curves[1, age])


@inner
def _flow_gain(fleets: Fleets, fit: int, flow: int, age: int, quota: int) -> float:
    gain = 0.0
    for piece in range(fleets.flows[flow], fleets.flows[flow + 1]):
        gain += _gain(fleets, fit, piece, age, quota)
    return gain


@inner
def _guess(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int, quota: int) -> None:
    """Where no start is given, fit a·F / (1 + b·F) to the catch near 0. That costs no exponential for a replicate."""
    quotas, rates = fleets.drives.shape
    first_order, second_order = scratch.work[at.FIRST_ORDER, :count], scratch.work[at.SECOND_ORDER]
    fill(first_order, 0.0)
    fill(second_order[:count], 0.0)
    for a in range(stock.cells):
        own_F(fleets, fit, a, scratch.settings, scratch.work[at.FISHING, :1])
        Z, N = stock.biology[fit, at.NATURAL_MORTALITY, a] + scratch.work[at.FISHING, 0], scratch.numbers[a]
        dead, gain = (1.0 - survival(Z)) / Z, _flow_gain(fleets, fit, quota + 1, a, quota)
        first, second = (
            gain * dead,
            gain * (dead - survival(Z)) / Z * _flow_gain(fleets, fit, at.DYING, a, quota),
        )
        if stock.harvest_rates:
            first, second = gain * stock.biology[fit, at.HALF_SURVIVAL, a], 0.0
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
def _measure(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int) -> None:
    """Each quota's catch, and its slope against each quota's F. The slope of Z ignores the floors."""
    quotas, newton = len(fleets.drives), scratch.newton
    F, alive = scratch.work[at.FISHING, :count], scratch.work[at.SURVIVING]
    dead, fall, taken = scratch.work[at.EXPOSED], scratch.work[at.EXPOSED_SLOPE], scratch.work[at.TAKING]
    for row in range(_CATCH * quotas, (_SLOPES + quotas) * quotas):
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
            catch = newton[_CATCH * quotas + quota]
            for piece in range(fleets.flows[quota + 1], fleets.flows[quota + 2]):
                first = 2 * fleets.group[piece]
                effort, F_discard = scratch.settings[first], scratch.settings[first + 1]
                by_effort, by_discards = fleets.pieces[fit, piece, 0, a], fleets.pieces[fit, piece, 1, a]
                for r in range(count):
                    taken[r] = rate = max(effort[r] * by_effort + F_discard[r] * by_discards, 0.0)
                    catch[r] += dead[r] * rate
                for other in range(quotas):
                    slope, gain = (
                        newton[(_SLOPES + quota) * quotas + other],
                        _gain(fleets, fit, piece, a, other),
                    )
                    rise, floored = _flow_gain(fleets, fit, at.DYING, a, other), max(gain, 0.0)
                    for r in range(count):
                        slope[r] += (
                            dead[r] * (gain if taken[r] > 0.0 else floored) + taken[r] * rise * fall[r]
                        )


@inner
def _steps(fleets: Fleets, scratch: Scratch, count: int, coupled: bool) -> None:
    """Newton's step for each quota that is free to move, by Gaussian elimination, and each one's status."""
    (quotas, rates), newton = fleets.drives.shape, scratch.newton
    free, multiple = scratch.work[at.IS_FREE], scratch.work[at.ROW_MULTIPLE]
    for quota in range(quotas):
        settings = scratch.settings[rates + at.QUOTA_SETTINGS * quota :]
        amount, bound = settings[at.AMOUNT], settings[at.BOUND]
        F, catch = newton[SOLVED_F * quotas + quota], newton[_CATCH * quotas + quota]
        status, step = newton[STATUS * quotas + quota], newton[_STEP * quotas + quota]
        for r in range(count):
            short = amount[r] - catch[r]
            held = (short > 0.0) & (F[r] >= bound[r]) | (short <= 0.0) & (F[r] <= 0.0)
            free[r] = 0.0 if held else 1.0
            step[r] = 0.0 if held else short
        for r in range(count):
            short, room = amount[r] - catch[r], 1e-9 * amount[r]
            status[r] = (at.SHORT if short > room else at.OVER if short < -room else at.MET) * (1.0 - free[r])
        for other in range(quotas):
            slope, diagonal = newton[(_SLOPES + quota) * quotas + other], 1.0 if other == quota else 0.0
            kept = 1.0 if coupled else diagonal
            for r in range(count):
                slope[r] = slope[r] * kept if free[r] else diagonal
    for quota in range(quotas):
        pivot, step = newton[(_SLOPES + quota) * quotas + quota], newton[_STEP * quotas + quota]
        for r in range(count):
            pivot[r] = max(pivot[r], 1e-100)  # A catch that cannot rise sends its F to the bound.
        for other in range(quotas):
            if other != quota:
                below, other_step = newton[(_SLOPES + other) * quotas + quota], newton[_STEP * quotas + other]
                for r in range(count):
                    multiple[r] = below[r] / pivot[r] if pivot[r] > 1e-100 else 0.0
                for r in range(count):
                    other_step[r] -= multiple[r] * step[r]
                for column in range(quota + 1, quotas):
                    cell = newton[(_SLOPES + other) * quotas + column]
                    above = newton[(_SLOPES + quota) * quotas + column]
                    for r in range(count):
                        cell[r] -= multiple[r] * above[r]
    for quota in range(quotas):
        pivot, step = newton[(_SLOPES + quota) * quotas + quota], newton[_STEP * quotas + quota]
        for r in range(count):
            step[r] /= pivot[r]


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
        F, step = newton[SOLVED_F * quotas + quota], newton[_STEP * quotas + quota]
        for r in range(count):
            room = bound[r] - F[r]
            reach[r] = min(reach[r], room / step[r] * (1 + 1e-9) if (step[r] > room) & (room > 0.0) else 1.0)
            unsettled[r] += 0.0 if abs(step[r]) <= fleets.tolerance * F[r] else 1.0
    for quota in range(quotas):
        bound = scratch.settings[rates + at.QUOTA_SETTINGS * quota + at.BOUND]
        F, step = newton[SOLVED_F * quotas + quota], newton[_STEP * quotas + quota]
        for r in range(count):
            lowest = F[r] * least if F[r] > 1e-12 else 0.0
            F[r] = min(max(F[r] + reach[r] * step[r], lowest), bound[r]) if moving[r] else F[r]
    unfinished = 0
    for r in range(count):
        moving[r] = moving[r] if unsettled[r] else 0.0
        unfinished += moving[r] > 0.0
    return unfinished


@inner
def _halve(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int, quota: int) -> None:
    """Find one quota's F by bisection, with the others' as they stand. Settled replicates keep theirs."""
    (quotas, rates), moving = fleets.drives.shape, scratch.work[at.IS_MOVING]
    low, high = scratch.work[at.BRACKET_LOW, :count], scratch.work[at.BRACKET_HIGH, :count]
    settings = scratch.settings[rates + at.QUOTA_SETTINGS * quota :]
    F, catch = scratch.newton[SOLVED_F * quotas + quota], scratch.newton[_CATCH * quotas + quota]
    fill(low, 0.0)
    copy(high, settings[at.BOUND])
    for _ in range(_HALVINGS):
        for r in range(count):
            if moving[r]:
                F[r] = (low[r] + high[r]) / 2
        _drive(fleets, scratch, count)
        _measure(stock, fleets, fit, scratch, count)
        for r in range(count):
            if catch[r] < settings[at.AMOUNT, r]:
                low[r] = F[r]
            else:
                high[r] = F[r]
    for r in range(count):
        if moving[r]:  # An end of the bracket that never moved is a bound that holds the quota.
            F[r] = high[r] if low[r] > 0.0 else 0.0


@inner
def _bisect(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int) -> None:
    """Go round the quotas until each is met or held at a bound. That is slow, and sure where Newton's is not."""
    (quotas, rates), newton, moving = fleets.drives.shape, scratch.newton, scratch.work[at.IS_MOVING]
    for _ in range(fleets.sweeps):
        for quota in range(quotas):
            _halve(stock, fleets, fit, scratch, count, quota)
        _drive(fleets, scratch, count)
        _measure(stock, fleets, fit, scratch, count)
        _steps(fleets, scratch, count, False)
        unfinished = 0
        for r in range(count):
            missed = False
            for quota in range(quotas):
                amount = scratch.settings[rates + at.QUOTA_SETTINGS * quota + at.AMOUNT, r]
                gap = abs(newton[_CATCH * quotas + quota, r] - amount)
                missed |= newton[STATUS * quotas + quota, r] == at.MET and gap > 1e-9 * amount
            moving[r] = moving[r] if missed else 0.0
            unfinished += moving[r] > 0.0
        if unfinished == 0:
            return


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


@inner
def meet(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int) -> None:
    """Leave each quota's F and status in `scratch.newton`, and add its drive to the rates in `scratch.settings`.

    A few replicates take many more steps than the rest, so they are moved to the front and go on alone.
    """
    (quotas, rates), newton = fleets.drives.shape, scratch.newton
    moving, swaps = scratch.work[at.IS_MOVING], scratch.work[at.SWAPS]
    for rate in range(rates):
        copy(newton[quotas * (_SLOPES + quotas) + rate, :count], scratch.settings[rate])
    for quota in range(quotas):
        _guess(stock, fleets, fit, scratch, count, quota)
    if quotas == 1 and count >= _WORTH_A_SERIES and not stock.harvest_rates:
        sharpen(stock, fleets, fit, scratch, newton[SOLVED_F, :count])
    fill(moving[:count], 1.0)
    active, unfinished, swapped = count, count, 0
    for attempt in range(fleets.newton_steps):
        _drive(fleets, scratch, active)
        _measure(stock, fleets, fit, scratch, active)
        # Where the quotas together ask for about all that the stock can give, the joint step is unsteady.
        patient = attempt < _PATIENCE or attempt % _PATIENCE >= _PATIENCE // 2
        _steps(fleets, scratch, active, patient)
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
    if unfinished:
        _bisect(stock, fleets, fit, scratch, active)
    for place in range(swapped - 1, -1, -1):
        _swap_replicates(scratch, int(swaps[place]))
    _drive(fleets, scratch, count)
    for quota in range(quotas):
        for r in range(count):
            if moving[r]:
                newton[STATUS * quotas + quota, r] = at.UNSOLVED
