"""Each replicate's recruits in a year. `stock/recruitment.py` gives each curve's parameters."""

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.kernel.offsets import Schedule, Scratch, Stock
from bsbc.runtime.support.arrays import Floats, Ints


@inner
def _beverton_holt(recruits: Floats, spawners: Floats, productivity: Floats, constants: Floats) -> None:
    """Multiply by slope·S / (offset + bend·S)."""
    slope, offset, bend = constants[at.CURVE], constants[at.CURVE + 1], constants[at.CURVE + 2]
    for r in range(len(recruits)):
        S = (spawners[r] + constants[at.SPAWNERS_ADDED]) / productivity[r]
        crowding = offset + bend * S
        recruits[r] *= slope * S / crowding if crowding > 0.0 else 0.0


@inner
def recruit(stock: Stock, schedule: Schedule, year: int, block: Ints, scratch: Scratch) -> None:
    """Work out the year's recruits from the row of spawners, and put them at each morph's first age."""
    fit, first, count = block[0], block[1], block[2]
    recruits, spawners = scratch.work[at.NEW_RECRUITS, :count], scratch.work[at.SPAWNERS]
    level, noise = schedule.level[year, fit], schedule.noise[year, first:]
    productivity = schedule.productivity[first:]
    for r in range(count):
        recruits[r] = level * noise[r] * productivity[r]
    if schedule.on_curve[year] and stock.curve == at.BEVERTON_HOLT:
        _beverton_holt(recruits, spawners, productivity, stock.constants[fit])
    for a in range(0, stock.cells, stock.ages):
        youngest, entry = scratch.numbers[a], stock.biology[fit, at.ENTRY, a]
        for r in range(count):
            youngest[r] = recruits[r] * entry
