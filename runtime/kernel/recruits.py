"""Each replicate's recruits in a year. `stock/recruitment.py` gives each curve's parameters."""

import math

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.kernel.offsets import Schedule, Scratch, Stock
from bsbc.runtime.support.arrays import Floats, Ints


@inner
def _share_of_R0(curve: int, spawners: float, constants: Floats) -> float:
    first, second, third = constants[at.CURVE], constants[at.CURVE + 1], constants[at.CURVE + 2]
    if curve == at.FLAT_TOPPED:
        return float(min(first * spawners / (second + third * spawners), 1.0))
    depletion = spawners / first
    if curve == at.SURVIVAL:
        return float(depletion * math.exp(second * (1.0 - math.pow(depletion, third))))
    depletion = min(depletion, 1.0)
    return float(depletion * math.exp(second * math.pow((1.0 - depletion) / 0.8, third)))


@inner
def _multiply_by_curve(
    curve: int, recruits: Floats, spawners: Floats, productivity: Floats, constants: Floats
) -> None:
    """Beverton-Holt's curve, slope·S / (offset + bend·S), has a loop of its own that runs on vector instructions."""
    slope, offset, bend = constants[at.CURVE], constants[at.CURVE + 1], constants[at.CURVE + 2]
    added = constants[at.SPAWNERS_ADDED]
    if curve == at.BEVERTON_HOLT:
        for r in range(len(recruits)):
            S = (spawners[r] + added) / productivity[r]
            crowding = offset + bend * S
            recruits[r] *= slope * S / crowding if crowding > 0.0 else 0.0
    else:
        for r in range(len(recruits)):
            recruits[r] *= _share_of_R0(curve, (spawners[r] + added) / productivity[r], constants)


@inner
def _shape(shape: float, parameter: float, ssb: float) -> float:
    if shape == at.LEVEL:
        return 1.0
    if shape == at.SATURATING:
        return ssb / (parameter + ssb)
    if shape == at.DOMED:
        return ssb * math.exp(-parameter * ssb)
    if shape == at.HINGED:
        return min(ssb / parameter, 1.0)
    return 1.0 if (ssb > parameter) == (shape == at.OVER_CUT) else 0.0


@inner
def _multiply_by_terms(terms: Floats, first: int, count: int, constants: Floats, work: Floats) -> None:
    """A mixture's recruits are the sum over its terms of amount × shape(SSB). `terms` is (term, column)."""
    for r in range(count):
        ssb, total = work[at.SPAWNERS, r] / work[at.PRODUCTIVITY, r] / constants[at.CURVE], 0.0
        for term in range(len(terms)):
            amount, place = terms[term, first + r], at.CURVE + 1 + 2 * term
            if amount > 0.0:
                total += amount * _shape(constants[place], constants[place + 1], ssb)
        work[at.NEW_RECRUITS, r] *= total


@inner
def recruit(stock: Stock, schedule: Schedule, year: int, block: Ints, scratch: Scratch) -> None:
    """Work out the year's recruits from the row of spawners, and put them at each morph's first age."""
    fit, first, count = block[0], block[1], block[2]
    recruits, spawners = scratch.work[at.NEW_RECRUITS, :count], scratch.work[at.SPAWNERS]
    level, noise = schedule.level[year, fit], schedule.noise[year, first:]
    productivity = scratch.work[at.PRODUCTIVITY]
    for r in range(count):
        recruits[r] = level * noise[r] * productivity[r]
    if schedule.on_curve[year] and stock.curve == at.MIXTURE:
        _multiply_by_terms(schedule.terms[year], first, count, stock.constants[fit], scratch.work)
    elif schedule.on_curve[year] and stock.curve != at.NO_CURVE:
        _multiply_by_curve(stock.curve, recruits, spawners, productivity, stock.constants[fit])
    for a in range(0, stock.cells, stock.ages):
        youngest, entry = scratch.numbers[a], stock.biology[fit, at.ENTRY, a]
        for r in range(count):
            youngest[r] = recruits[r] * entry
