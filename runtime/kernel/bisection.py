"""Find each quota's F in turn by bisection, where Newton's method does not settle. Few runs need it."""

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.kernel.newton import CATCH, SOLVED_F, STATUS, drive_rates, newton_steps
from bsbc.runtime.kernel.offsets import Fleets, Scratch, Stock
from bsbc.runtime.kernel.parts import call_part
from bsbc.runtime.kernel.vectors import copy, fill

_HALVINGS = 60


@inner
def _halve(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int, quota: int) -> None:
    """Find one quota's F by bisection, with the others' as they stand. Settled replicates keep theirs."""
    (quotas, rates), moving = fleets.drives.shape, scratch.work[at.IS_MOVING]
    low, high = scratch.work[at.BRACKET_LOW, :count], scratch.work[at.BRACKET_HIGH, :count]
    settings = scratch.settings[rates + at.QUOTA_SETTINGS * quota :]
    F, catch = scratch.newton[SOLVED_F * quotas + quota], scratch.newton[CATCH * quotas + quota]
    fill(low, 0.0)
    copy(high, settings[at.BOUND])
    for _ in range(_HALVINGS):
        for r in range(count):
            if moving[r]:
                F[r] = (low[r] + high[r]) / 2
        drive_rates(fleets, scratch, count)
        call_part(fleets.parts.measure, (stock, fleets, fit, scratch, count))
        for r in range(count):
            if catch[r] < settings[at.AMOUNT, r]:
                low[r] = F[r]
            else:
                high[r] = F[r]
    for r in range(count):
        if moving[r]:  # An end of the bracket that never moved is a bound that holds the quota.
            F[r] = high[r] if low[r] > 0.0 else 0.0


def bisect(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int) -> None:
    """Go round the quotas until each is met or held at a bound. That is slow, and sure where Newton's is not."""
    (quotas, rates), newton, moving = fleets.drives.shape, scratch.newton, scratch.work[at.IS_MOVING]
    for _ in range(fleets.sweeps):
        for quota in range(quotas):
            _halve(stock, fleets, fit, scratch, count, quota)
        drive_rates(fleets, scratch, count)
        call_part(fleets.parts.measure, (stock, fleets, fit, scratch, count))
        newton_steps(fleets, scratch, count, False)
        unfinished = 0
        for r in range(count):
            missed = False
            for quota in range(quotas):
                amount = scratch.settings[rates + at.QUOTA_SETTINGS * quota + at.AMOUNT, r]
                gap = abs(newton[CATCH * quotas + quota, r] - amount)
                missed |= newton[STATUS * quotas + quota, r] == at.MET and gap > 1e-9 * amount
            moving[r] = moving[r] if missed else 0.0
            unfinished += moving[r] > 0.0
        if unfinished == 0:
            return
