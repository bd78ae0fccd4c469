"""Step blocks of replicates through their years.

Replicates of one member are stepped together, with the replicate as the inner loop so that it runs on
vector instructions. The blocks are the same at any thread count and `fastmath` is off, so no result
depends on the threads. Nothing here allocates or checks: Python validates the arrays.
"""

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.kernel.mortality import per_fish_at
from bsbc.runtime.kernel.offsets import Fleets, Schedule, Scratch, Stock
from bsbc.runtime.kernel.parts import call_part
from bsbc.runtime.kernel.recruits import recruit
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
    states   where to start from and where to end, each (cell + 1, column): the numbers of fish,
             then last year's spawning output. The end may be empty, and is then not written
    out      (year, row, column). With one row and one year, only the last year's SSB is written
    """
    (start, end), numbers, per_fish = states, scratch.numbers, scratch.per_fish
    surviving, spawning = scratch.by_cell[at.CELL_SURVIVAL], scratch.by_cell[at.CELL_SPAWNING]
    years, everything, quotas = len(schedule.level), out.shape[1] > 1, len(fleets.drives)
    parts, first_tally = fleets.parts, at.FIXED_ROWS + 2 * quotas
    first_flow = first_tally + fleets.tallies.shape[1]
    for place in range(len(blocks)):
        block = blocks[place]
        fit, first, count = block[0], block[1], block[2]
        # Loops over scratch run on to a whole number of vectors, as a leftover goes one replicate at a time.
        last, width = first + count, (count + 7) // 8 * 8
        sums, output = scratch.work[at.PARTIAL_SUMS, :width], scratch.work[at.SPAWNERS, :count]
        for a in range(stock.cells):
            fill(numbers[a, count:width], 0.0)
            copy(numbers[a, :count], start[a, first:])
        copy(output, start[-1, first:])
        for r in range(width):
            scratch.work[at.PRODUCTIVITY, r] = schedule.productivity[first + min(r, count - 1)]
        shared_year, full_F, spr = -1, 0.0, 0.0
        assessed = stock.biology[fit, at.SPAWNING_OUTPUT, : len(numbers)]
        arguments = stock, fleets, fit, scratch, width
        for year in range(years):
            here, rates = out[year if everything else 0], schedule.settings[year, fit]
            apart, changed = quotas > 0 or len(fleets.ramp) > 0, shared_year < 0
            for setting in range(len(rates)):
                apart |= schedule.rows[year, setting] >= 0
                changed |= rates[setting] != schedule.settings[shared_year, fit, setting]
            scratch.work[at.RATES_DIFFER, 0] = apart
            apart |= stock.is_linked
            if changed and not apart:
                shared_year = year
                full_F, spr = per_fish_at(stock, fleets, fit, rates, scratch)
            if stock.same_year_recruits:
                # Where the replicates differ in F, this is right for spawning on 1 January, and is else a start.
                total(output, numbers, assessed if apart else spawning, sums)
            recruit(stock, schedule, year, block, scratch)
            passes = stock.quota_passes if quotas and parts.spawn else 1
            for _ in range(passes if apart else 0):
                _own_settings(schedule, year, block, scratch.settings, width)
                if parts.ramp:
                    call_part(parts.ramp, arguments)
                if quotas:
                    call_part(parts.meet, arguments)
                if parts.spawn:
                    call_part(parts.spawn, arguments)
                    recruit(stock, schedule, year, block, scratch)
            if everything:
                copy(here[at.RECRUITS, first:last], scratch.work[at.NEW_RECRUITS])
                for row in range(first_tally, first_flow):
                    total(here[row, first:last], numbers, fleets.tallies[fit, row - first_tally], sums)
            if apart:
                call_part(parts.step, arguments)
                if everything and parts.spr:
                    call_part(parts.spr, arguments)
                for row in range(len(here)):
                    if at.FIXED_ROWS <= row < first_tally:
                        copy(here[row, first:last], scratch.newton[row - at.FIXED_ROWS])
                    elif row != at.RECRUITS and not first_tally <= row < first_flow:
                        copy(here[row, first:last], scratch.outputs[row])
                continue
            if everything or year == years - 1:
                total(here[at.SSB, first:last], numbers, per_fish[at.SSB], sums)
            if everything:
                fill(here[at.FULL_F, first:last], full_F)
                fill(here[at.SPR, first:last], spr)
                total(here[at.INDEX, first:last], numbers, per_fish[at.INDEX], sums)
                for row in range(first_flow, len(here)):
                    total(here[row, first:last], numbers, per_fish[row], sums)
            if stock.curve != at.NO_CURVE and not stock.same_year_recruits:
                total(output, numbers, spawning, sums)
            for a in range(0, stock.cells, stock.ages):
                _age(numbers[a:], width, surviving[a : a + stock.ages])
        if len(end):
            for a in range(stock.cells):
                copy(end[a, first:last], numbers[a])
            copy(end[-1, first:last], output)
