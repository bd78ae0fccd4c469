"""One year's deaths, catches and spawning, at given rates.

With F the DYING flow and Z = M + F at each age: a flow's catch is Σ N·(its rate / Z)·(1 - exp(-Z)),
SSB is Σ N·exp(-Z·spawn_time)·output, and SPR is the same for one recruit under that Z for ever.
Where F is a harvest rate, exp(-M)·(1 - F) survive and a catch is Σ N·exp(-M/2)·(its rate), with every rate
cut alike at an age where F would pass 1.
"""

import math

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.kernel.offsets import Fleets, Scratch, Stock
from bsbc.runtime.kernel.vectors import fill, survival
from bsbc.runtime.support.arrays import Floats


@inner
def shared_rate(fleets: Fleets, fit: int, flow: int, age: int, rates: Floats) -> float:
    rate = 0.0
    for piece in range(fleets.flows[flow], fleets.flows[flow + 1]):
        curves, first = fleets.pieces[fit, piece], 2 * fleets.group[piece]
        rate += max(rates[first] * curves[0, age] + rates[first + 1] * curves[1, age], 0.0)
    return rate


@inner
def below_oldest(stock: Stock, before: int) -> int:
    """Going down through the ages, by how many each is younger than its morph's plus group."""
    return before + 1 if before + 1 < stock.ages else 0


@inner
def per_fish_at(
    stock: Stock, fleets: Fleets, fit: int, rates: Floats, scratch: Scratch
) -> tuple[float, float]:
    """What one fish of each age gives to each output, where a block shares its rates. Returns full F and SPR."""
    biology, constants, per_fish = stock.biology[fit], stock.constants[fit], scratch.per_fish
    first_flow, full_F, per_recruit, spr = at.FIXED_ROWS + fleets.tallies.shape[1] - 1, 0.0, 0.0, 0.0
    younger = -1
    for a in range(stock.cells - 1, -1, -1):
        younger = below_oldest(stock, younger)
        F = shared_rate(fleets, fit, at.DYING, a, rates)
        M = biology[at.NATURAL_MORTALITY, a]
        alive, spawning = survival(M + F), survival((M + F) * constants[at.SPAWN_TIME])
        dead = (1.0 - alive) / (M + F)
        if stock.harvest_rates:
            half = biology[at.HALF_SURVIVAL, a]
            alive, dead, F = half * half * max(1.0 - F, 0.0), half / max(F, 1.0), min(F, 1.0)
        per_fish[at.SSB, a] = spawned = spawning * biology[at.MEASURE, a]
        per_recruit = spawned / (1.0 - alive) if younger == 0 else spawned + alive * per_recruit
        full_F, spr = max(full_F, F), spr + biology[at.ENTRY, a] * per_recruit
        per_fish[at.INDEX, a] = math.sqrt(alive) * biology[at.SURVEY, a]
        for flow in range(1, len(fleets.flows) - 1):
            per_fish[first_flow + flow, a] = shared_rate(fleets, fit, flow, a, rates) * dead
        scratch.by_cell[at.CELL_SPAWNING, a] = spawning * biology[at.SPAWNING_OUTPUT, a]
        scratch.by_cell[at.CELL_SURVIVAL, a] = alive
    return full_F, spr / constants[at.UNFISHED_PER_RECRUIT]


@inner
def own_F(fleets: Fleets, fit: int, age: int, rates: Floats, F: Floats) -> None:
    """Each replicate's fishing mortality at one age. `rates` is (rate, replicate)."""
    for piece in range(fleets.flows[at.DYING + 1]):
        effort, F_discard = rates[2 * fleets.group[piece]], rates[2 * fleets.group[piece] + 1]
        by_effort, by_discards = fleets.pieces[fit, piece, 0, age], fleets.pieces[fit, piece, 1, age]
        if piece == 0:
            for r in range(len(F)):
                F[r] = max(effort[r] * by_effort + F_discard[r] * by_discards, 0.0)
        else:
            for r in range(len(F)):
                F[r] += max(effort[r] * by_effort + F_discard[r] * by_discards, 0.0)


def spawn_apart(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int) -> None:
    """Each replicate's spawning output, after the part of its own year's deaths that comes first."""
    biology, spawn_time = stock.biology[fit], stock.constants[fit, at.SPAWN_TIME]
    F, output = scratch.work[at.FISHING, :count], scratch.work[at.SPAWNERS, :count]
    fill(output, 0.0)
    for a in range(stock.cells):
        N, M, assessed = scratch.numbers[a], biology[at.NATURAL_MORTALITY, a], biology[at.SPAWNING_OUTPUT, a]
        if assessed > 0.0:
            own_F(fleets, fit, a, scratch.settings, F)
            for r in range(count):
                output[r] += N[r] * survival((M + F[r]) * spawn_time) * assessed


@inner
def _survive(M: float, F: Floats, spawn_time: float, work: Floats) -> None:
    """The shares that live through the year, until spawning and until mid-year, in their rows of `work`.

    Where a stock spawns at the turn of a month, all three are powers of one month's survival.
    """
    alive, spawning, half = work[at.SURVIVING], work[at.SURVIVING_TO_SPAWN], work[at.SURVIVING_TO_MID_YEAR]
    monthly, months = work[at.SURVIVING_A_MONTH], int(12 * spawn_time + 0.5)
    for r in range(len(F)):
        monthly[r] = survival((M + F[r]) * (1 / 12))
    for r in range(len(F)):
        one = monthly[r]
        two = one * one
        four = two * two
        early = (one if months & 1 else 1.0) * (two if months & 2 else 1.0)
        spawning[r] = early * (four if months & 4 else 1.0) * (four * four if months & 8 else 1.0)
        half[r] = mid = four * two
        alive[r] = mid * mid
    for r in range(len(F) if abs(12 * spawn_time - months) > 1e-14 else 0):
        spawning[r] = survival((M + F[r]) * spawn_time)


def step_apart(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int) -> None:
    """One year in which each replicate has its own rates, the first rows of `scratch.settings`.

    It ages the fish, and leaves SSB in its row of `scratch.outputs`, with every other output if there are
    rows for them.
    """
    everything = len(scratch.outputs) > 1
    biology, constants, numbers = stock.biology[fit], stock.constants[fit], scratch.numbers
    work, sums, spawn_time = scratch.work, scratch.outputs, constants[at.SPAWN_TIME]
    F, dead, output = work[at.FISHING, :count], work[at.EXPOSED], work[at.SPAWNERS, :count]
    alive, spawning, half = work[at.SURVIVING], work[at.SURVIVING_TO_SPAWN], work[at.SURVIVING_TO_MID_YEAR]
    ssb = sums[at.SSB]
    per_recruit, spawns, first_output = work[at.PER_RECRUIT], False, 1 + len(fleets.drives)
    first_row = at.FIXED_ROWS + 2 * len(fleets.drives) + fleets.tallies.shape[1] - first_output
    fill(output, 0.0)
    for row in range(len(sums)):
        fill(sums[row, :count], 0.0)
    younger = -1
    for a in range(stock.cells - 1, -1, -1):
        N, M, younger = numbers[a], biology[at.NATURAL_MORTALITY, a], below_oldest(stock, younger)
        measure, assessed = biology[at.MEASURE, a], biology[at.SPAWNING_OUTPUT, a]
        spawns = measure > 0.0 or assessed > 0.0 or (spawns and younger > 0)  # At this age or an older one.
        own_F(fleets, fit, a, scratch.settings, F)
        _survive(M, F, spawn_time if spawns else 0.0, scratch.work)
        if spawns:
            for r in range(count):
                ssb[r] += N[r] * spawning[r] * measure
                output[r] += N[r] * spawning[r] * assessed
        if everything:
            spr, full_F, index = sums[at.SPR], sums[at.FULL_F], sums[at.INDEX]
            seen = biology[at.SURVEY, a]
            for r in range(count if seen > 0.0 else 0):
                index[r] += N[r] * half[r] * seen
            if younger == 0:
                for r in range(count):
                    per_recruit[r] = spawning[r] * measure / (1.0 - alive[r])
            elif spawns:
                for r in range(count):
                    per_recruit[r] = spawning[r] * measure + alive[r] * per_recruit[r]
            if younger == stock.ages - 1:
                entry, unfished = biology[at.ENTRY, a], constants[at.UNFISHED_PER_RECRUIT]
                for r in range(count):
                    spr[r] += entry * per_recruit[r] / unfished
            for r in range(count):
                full_F[r] = max(full_F[r], F[r])
                dead[r] = N[r] * (1.0 - alive[r]) / (M + F[r])
            for flow in range(first_output, len(fleets.flows) - 1):
                catch = sums[first_row + flow]
                for piece in range(fleets.flows[flow], fleets.flows[flow + 1]):
                    by_effort, by_discards = fleets.pieces[fit, piece, 0, a], fleets.pieces[fit, piece, 1, a]
                    if by_effort == 0.0 and by_discards == 0.0:
                        continue
                    first = 2 * fleets.group[piece]
                    effort, F_discard = scratch.settings[first], scratch.settings[first + 1]
                    for r in range(count):
                        catch[r] += dead[r] * max(effort[r] * by_effort + F_discard[r] * by_discards, 0.0)
        if younger == 0:
            for r in range(count):
                N[r] *= alive[r]
        else:
            older, stays = numbers[a + 1], 1.0 if younger == 1 else 0.0
            for r in range(count):
                older[r] = older[r] * stays + N[r] * alive[r]
