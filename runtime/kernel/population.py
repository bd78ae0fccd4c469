"""Step blocks of replicates through their years.

Replicates of one member are stepped together, with the replicate as the inner loop so that it runs on
vector instructions. The blocks are the same at any thread count and `fastmath` is off, so no result
depends on the threads. Nothing here allocates or checks: Python validates the arrays.
"""

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.harvest import harvest_apart
from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.kernel.mortality import per_fish_at, spawn_apart, step_apart
from bsbc.runtime.kernel.offsets import Fleets, Schedule, Scratch, Stock
from bsbc.runtime.kernel.quotas import meet
from bsbc.runtime.kernel.vectors import copy, fill, total
from bsbc.runtime.support.arrays import Floats, Ints


@inner
def _age(numbers: Floats, count: int, alive: Floats) -> None:
    """Move each age's survivors up one. `alive[age]` is the share that survives; the last age is a plus group."""
    oldest = len(alive) - 1
    plus, before, stay, enter = numbers[oldest], numbers[oldest - 1], alive[oldest], alive[oldest - 1]
    for r in range(count):
        plus[r] = plus[r] * stay + before[r] * enter
    for a in range(oldest - 1, 0, -1):
        older, younger, enter = numbers[a], numbers[a - 1], alive[a - 1]
        for r in range(count):
            older[r] = younger[r] * enter


@inner
def _recruit(stock: Stock, schedule: Schedule, year: int, block: Ints, numbers: Floats) -> None:
    fit, first, count = block[0], block[1], block[2]
    recruits, output, constants = numbers[-2 if stock.passes else 0], numbers[-1], stock.constants[fit]
    level, noise = schedule.level[year, fit], schedule.noise[year, first:]
    for r in range(count):
        recruits[r] = level * noise[r]
    if schedule.on_curve[year]:
        slope, offset, bend = constants[at.CURVE_SLOPE], constants[at.CURVE_OFFSET], constants[at.CURVE_BEND]
        shift = constants[at.CURVE_SHIFT]
        for r in range(count):
            crowding = offset + bend * (output[r] + shift)
            recruits[r] *= slope * (output[r] + shift) / crowding if crowding > 0.0 else 0.0
    for a in range(0, stock.ages if stock.passes else 0, stock.span):
        youngest, entry = numbers[a], stock.biology[fit, at.ENTRY, a]
        for r in range(count):
            youngest[r] = recruits[r] * entry


@inner
def _own_settings(schedule: Schedule, year: int, block: Ints, settings: Floats, width: int) -> None:
    """Each replicate's settings. The spare places at the end of a vector fish for nothing."""
    fit, first, count = block[0], block[1], block[2]
    for setting in range(schedule.rows.shape[1]):
        row = schedule.rows[year, setting]
        if row < 0:
            fill(settings[setting, :count], schedule.settings[year, fit, setting])
        else:
            copy(settings[setting, :count], schedule.varying[row, first:])
        fill(settings[setting, count:width], 0.0)


@inner
def _ramp(fleets: Fleets, fit: int, scratch: Scratch, width: int) -> None:
    """Cut each replicate's ramped settings by its own status."""
    low, high, cut = fleets.ramp[at.LOW], fleets.ramp[at.HIGH], scratch.work[1, :width]
    lifted = high * fleets.ramp[at.STRAIGHT_CATCH]
    total(cut, scratch.numbers, fleets.tallies[fit, -1], scratch.work[0, :width])
    for r in range(width):
        share = min(max((cut[r] - low) / (high - low), 0.0), 1.0)
        cut[r] = min(share * max(lifted / max(cut[r], 1e-100), 1.0), 1.0)
    for place in range(len(fleets.ramped)):
        setting = scratch.settings[fleets.ramped[place]]
        for r in range(width):
            setting[r] *= cut[r]


def project(
    stock: Stock,
    fleets: Fleets,
    schedule: Schedule,
    blocks: Ints,
    states: tuple[Floats, Floats],
    out: Floats,
    scratch: Scratch,
) -> None:
    """Project some blocks of replicates through the schedule's years.

    blocks   (block, 3): the fit, first column and number of columns
    states   where to start from and where to end, each (age + 1, column): numbers at age in fish,
             then last year's spawning output. The end may be empty, and is then not written
    out      (year, row, column). With one row and one year, only the last year's SSB is written
    """
    (start, end), numbers, per_fish = states, scratch.numbers, scratch.per_fish
    years, everything, quotas = len(schedule.level), out.shape[1] > 1, len(fleets.drives)
    first_tally = at.FIXED_ROWS + 2 * quotas
    first_flow = first_tally + fleets.tallies.shape[1]
    for place in range(len(blocks)):
        block = blocks[place]
        fit, first, count = block[0], block[1], block[2]
        # Loops over scratch run on to a whole number of vectors, as a leftover goes one replicate at a time.
        last, width = first + count, (count + 7) // 8 * 8
        sums, output = scratch.work[0, :width], numbers[-1, :count]
        for a in range(stock.ages):
            fill(numbers[a, count:width], 0.0)
            copy(numbers[a, :count], start[a, first:])
        copy(output, start[-1, first:])
        shared_year, full_F, spr = -1, 0.0, 0.0
        spawns_later = stock.passes > 0 and stock.constants[fit, at.SPAWN_TIME] > 0.0
        for year in range(years):
            here, rates = out[year if everything else 0], schedule.settings[year, fit]
            apart, changed = quotas > 0 or len(fleets.ramp) > 0, shared_year < 0
            for setting in range(len(rates)):
                apart |= schedule.rows[year, setting] >= 0
                changed |= rates[setting] != schedule.settings[shared_year, fit, setting]
            if changed and not apart:
                shared_year = year
                full_F, spr = per_fish_at(stock, fleets, fit, rates, per_fish)
            if (
                stock.passes
            ):  # Where the replicates differ in F, this is right on 1 January, and else a start.
                total(
                    output, numbers, stock.biology[fit, at.SPAWNING_OUTPUT] if apart else per_fish[-2], sums
                )
            _recruit(stock, schedule, year, block, numbers)
            for _ in range(0 if not apart else stock.passes if quotas and spawns_later else 1):
                _own_settings(schedule, year, block, scratch.settings, width)
                if len(fleets.ramp):
                    _ramp(fleets, fit, scratch, width)
                if quotas:
                    meet(stock, fleets, fit, scratch, width)
                if spawns_later:
                    spawn_apart(stock, fleets, fit, scratch, width)
                    _recruit(stock, schedule, year, block, numbers)
            if everything:
                copy(here[at.RECRUITS, first:last], numbers[-2 if stock.passes else 0])
                for row in range(first_tally, first_flow):
                    total(here[row, first:last], numbers, fleets.tallies[fit, row - first_tally], sums)
            if apart:
                if stock.harvest_rates:
                    harvest_apart(stock, fleets, fit, scratch, width, everything)
                else:
                    step_apart(stock, fleets, fit, scratch, width, everything)
                for row in range(len(here)):
                    if at.FIXED_ROWS <= row < first_tally:
                        copy(here[row, first:last], scratch.newton[row - at.FIXED_ROWS])
                    elif row != at.RECRUITS and not first_tally <= row < first_flow:
                        copy(here[row, first:last], scratch.work[at.WORK_ROWS + row])
                continue
            if everything or year == years - 1:
                total(here[at.SSB, first:last], numbers, per_fish[at.SSB], sums)
            if everything:
                fill(here[at.FULL_F, first:last], full_F)
                fill(here[at.SPR, first:last], spr)
                total(here[at.INDEX, first:last], numbers, per_fish[at.INDEX], sums)
                for row in range(first_flow, len(here)):
                    total(here[row, first:last], numbers, per_fish[row], sums)
            if stock.has_curve and not stock.passes:
                total(output, numbers, per_fish[-2], sums)
            for a in range(0, stock.ages, stock.span):
                _age(numbers[a:], width, per_fish[-1, a : a + stock.span])
        if len(end):
            for a in range(stock.ages):
                copy(end[a, first:last], numbers[a])
            copy(end[-1, first:last], output)
