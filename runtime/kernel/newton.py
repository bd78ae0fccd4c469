"""The steps of Newton's method on a year's quotas, and the rows of `Scratch.newton` that hold them."""

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.kernel.offsets import Fleets, Scratch
from bsbc.runtime.kernel.vectors import copy

# Blocks of rows, each with a row for every quota. The slopes take as many blocks as there are quotas.
SOLVED_F, STATUS, CATCH, STEP, SLOPES = range(5)


def newton_rows(quotas: int, rates: int) -> int:
    """How many rows `Scratch.newton` needs. After the slopes come the rates as given, before the quotas add to them."""
    return quotas * (SLOPES + quotas) + rates


@inner
def drive_rates(fleets: Fleets, scratch: Scratch, count: int) -> None:
    quotas, rates = fleets.drives.shape
    for rate in range(rates):
        driven = scratch.settings[rate, :count]
        copy(driven, scratch.newton[quotas * (SLOPES + quotas) + rate])
        for quota in range(quotas):
            drive = fleets.drives[quota, rate]
            if drive != 0.0:
                F = scratch.newton[SOLVED_F * quotas + quota]
                for r in range(count):
                    driven[r] += drive * F[r]


@inner
def piece_gain(fleets: Fleets, fit: int, piece: int, age: int, quota: int) -> float:
    """What a unit of the quota's F adds to a piece."""
    first, curves, drives = 2 * fleets.group[piece], fleets.pieces[fit, piece], fleets.drives[quota]
    return float(drives[first] * curves[0, age] + drives[first + 1] * curves[1, age])


@inner
def flow_gain(fleets: Fleets, fit: int, flow: int, age: int, quota: int) -> float:
    gain = 0.0
    for piece in range(fleets.flows[flow], fleets.flows[flow + 1]):
        gain += piece_gain(fleets, fit, piece, age, quota)
    return gain


@inner
def newton_steps(fleets: Fleets, scratch: Scratch, count: int, coupled: bool) -> None:
    """Newton's step for each quota that is free to move, by Gaussian elimination, and each one's status."""
    (quotas, rates), newton = fleets.drives.shape, scratch.newton
    free, multiple = scratch.work[at.IS_FREE], scratch.work[at.ROW_MULTIPLE]
    for quota in range(quotas):
        settings = scratch.settings[rates + at.QUOTA_SETTINGS * quota :]
        amount, bound = settings[at.AMOUNT], settings[at.BOUND]
        F, catch = newton[SOLVED_F * quotas + quota], newton[CATCH * quotas + quota]
        status, step = newton[STATUS * quotas + quota], newton[STEP * quotas + quota]
        for r in range(count):
            short = amount[r] - catch[r]
            held = (short > 0.0) & (F[r] >= bound[r]) | (short <= 0.0) & (F[r] <= 0.0)
            free[r] = 0.0 if held else 1.0
            step[r] = 0.0 if held else short
        for r in range(count):
            short, room = amount[r] - catch[r], 1e-9 * amount[r]
            status[r] = (at.SHORT if short > room else at.OVER if short < -room else at.MET) * (1.0 - free[r])
        for other in range(quotas):
            slope, diagonal = newton[(SLOPES + quota) * quotas + other], 1.0 if other == quota else 0.0
            kept = 1.0 if coupled else diagonal
            for r in range(count):
                slope[r] = slope[r] * kept if free[r] else diagonal
    for quota in range(quotas):
        pivot, step = newton[(SLOPES + quota) * quotas + quota], newton[STEP * quotas + quota]
        for r in range(count):
            pivot[r] = max(pivot[r], 1e-100)  # A catch that cannot rise sends its F to the bound.
        for other in range(quotas):
            if other != quota:
                below, other_step = newton[(SLOPES + other) * quotas + quota], newton[STEP * quotas + other]
                for r in range(count):
                    multiple[r] = below[r] / pivot[r] if pivot[r] > 1e-100 else 0.0
                for r in range(count):
                    other_step[r] -= multiple[r] * step[r]
                for column in range(quota + 1, quotas):
                    cell = newton[(SLOPES + other) * quotas + column]
                    above = newton[(SLOPES + quota) * quotas + column]
                    for r in range(count):
                        cell[r] -= multiple[r] * above[r]
    for quota in range(quotas):
        pivot, step = newton[(SLOPES + quota) * quotas + quota], newton[STEP * quotas + quota]
        for r in range(count):
            step[r] /= pivot[r]
