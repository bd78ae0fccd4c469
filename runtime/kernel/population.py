"""The projection's arithmetic, in numba.

Replicates of one member are stepped together, in blocks, with the replicate as the inner loop so
that it runs on vector instructions. Each replicate's arithmetic is its own and `fastmath` is off,
so no result depends on the blocks or on the threads. Nothing here allocates or checks: Python
validates the arrays, and `offsets.py` names their rows.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numba
from numba.extending import intrinsic

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.jit import inner, jit
from bsbc.runtime.support.arrays import Floats, Ints


class Stock(NamedTuple):
    biology: Floats  # (fit, row, age), the ages padded to a multiple of four
    constants: Floats  # (fit, constant)
    ages: int
    has_curve: bool


class Schedule(NamedTuple):
    switches: Ints  # (year, switch)
    values: Floats  # (year, fit, value)
    gears: Floats  # (gear, fit, flow, which F, age)
    varying: Floats  # (row, column)
    noise: Floats  # (year, column): the factor on recruitment


def _reinterpret(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(numba.float64))

    return numba.float64(numba.int64), generate


_float_from_bits = cast(Callable[[int], float], intrinsic(_reinterpret))
_TAYLOR = tuple(1 / math.factorial(n) for n in range(14))


@jit
def survival(Z: float) -> float:
    """exp(-Z) for Z ≥ 0, to the last digit or so. Unlike the C library's, it vectorises."""
    x = -min(Z, 700.0)
    power = int(x * 1.4426950408889634 - 0.5)
    r = x - power * 0.6931471803691238 - power * 1.9082149292705877e-10
    c, r2 = _TAYLOR, r * r
    r4 = r2 * r2
    low = (c[2] + c[3] * r) + r2 * (c[4] + c[5] * r)
    middle = (c[6] + c[7] * r) + r2 * (c[8] + c[9] * r)
    high = (c[10] + c[11] * r) + r2 * (c[12] + c[13] * r)
    return (1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))) * _float_from_bits((power + 1023) << 52)


@inner
def _fill(out: Floats, value: float) -> None:
    for r in range(len(out)):
        out[r] = value


@inner
def _copy(out: Floats, values: Floats) -> None:
    for r in range(len(out)):
        out[r] = values[r]


@inner
def _total(out: Floats, numbers: Floats, per_fish: Floats, sums: Floats) -> None:
    """out[r] = Σ numbers[age, r] · per_fish[age], four ages at a time to save passes over the `sums`."""
    last = len(per_fish) - 4
    for a in range(0, len(per_fish), 4):
        n0, n1, n2, n3 = numbers[a], numbers[a + 1], numbers[a + 2], numbers[a + 3]
        c0, c1, c2, c3 = per_fish[a], per_fish[a + 1], per_fish[a + 2], per_fish[a + 3]
        if a == 0:
            for r in range(len(sums)):
                sums[r] = (n0[r] * c0 + n1[r] * c1) + (n2[r] * c2 + n3[r] * c3)
        elif a < last:
            for r in range(len(sums)):
                sums[r] += (n0[r] * c0 + n1[r] * c1) + (n2[r] * c2 + n3[r] * c3)
        else:
            for r in range(len(out)):
                out[r] = sums[r] + ((n0[r] * c0 + n1[r] * c1) + (n2[r] * c2 + n3[r] * c3))
    if last == 0:
        _copy(out, sums)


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
def _rates_at_age(
    stock: Stock, fit: int, gear: Floats, effort: float, F_discard: float, per_fish: Floats
) -> float:
    """What one fish of each age gives to each output, where a block shares its F. Returns the full F.

    The last two rows of `per_fish` take spawning output and survival.
    """
    biology, spawn_time, full_F = stock.biology[fit], stock.constants[fit, at.SPAWN_TIME], 0.0
    for a in range(stock.ages):
        dying = effort * gear[at.DISCARDED, 0, a] + F_discard * gear[at.DISCARDED, 1, a]
        F = effort * gear[at.LANDED, 0, a] + max(dying, 0.0)
        Z = biology[at.NATURAL_MORTALITY, a] + F
        alive, spawning, full_F = survival(Z), survival(Z * spawn_time), max(full_F, F)
        per_fish[at.SSB, a] = spawning * biology[at.MEASURE, a]
        per_fish[at.INDEX, a] = math.sqrt(alive) * biology[at.SURVEY, a]
        for flow in range(len(gear)):
            rate = max(effort * gear[flow, 0, a] + F_discard * gear[flow, 1, a], 0.0)
            per_fish[at.FIRST_FLOW + flow, a] = rate * (1.0 - alive) / Z
        per_fish[-2, a] = spawning * biology[at.SPAWNING_OUTPUT, a]
        per_fish[-1, a] = alive
    return full_F


@inner
def _step_apart(stock: Stock, fit: int, gear: Floats, numbers: Floats, work: Floats, out: Floats) -> None:
    """One year in which each replicate has its own F: the EFFORT and DISCARD_F rows of `work`.

    `out` is (row, replicate) for this block. Spawning output goes to the last row of `numbers`.
    """
    biology, spawn_time, count = stock.biology[fit], stock.constants[fit, at.SPAWN_TIME], out.shape[1]
    effort, F_discard, spare = work[at.EFFORT], work[at.DISCARD_F], work[at.SPARE :]
    alive, spawners, dead, full_F = spare[0], spare[1], spare[2], spare[3]
    sums, output = work[at.WORK_ROWS :], numbers[-1, :count]
    _fill(full_F[:count], 0.0)
    _fill(output, 0.0)
    for row in range(len(sums)):
        _fill(sums[row, :count], 0.0)
    for a in range(stock.ages - 1, -1, -1):
        N, M = numbers[a], biology[at.NATURAL_MORTALITY, a]
        landed, released, discarded = (
            gear[at.LANDED, 0, a],
            gear[at.DISCARDED, 0, a],
            gear[at.DISCARDED, 1, a],
        )
        for r in range(count):
            F = effort[r] * landed + max(effort[r] * released + F_discard[r] * discarded, 0.0)
            full_F[r] = max(full_F[r], F)
            dead[r] = M + F
        for r in range(count):
            alive[r] = survival(dead[r])
            spawners[r] = survival(dead[r] * spawn_time)
        ssb, measure, assessed = sums[at.SSB], biology[at.MEASURE, a], biology[at.SPAWNING_OUTPUT, a]
        for r in range(count):
            ssb[r] += N[r] * spawners[r] * measure
            output[r] += N[r] * spawners[r] * assessed
        if len(out) > 1:
            index, seen = sums[at.INDEX], biology[at.SURVEY, a]
            for r in range(count):
                index[r] += N[r] * math.sqrt(alive[r]) * seen
                dead[r] = N[r] * (1.0 - alive[r]) / dead[r]
            for flow in range(len(gear)):
                catch, by_landings, by_discards = (
                    sums[at.FIRST_FLOW + flow],
                    gear[flow, 0, a],
                    gear[flow, 1, a],
                )
                for r in range(count):
                    catch[r] += dead[r] * max(effort[r] * by_landings + F_discard[r] * by_discards, 0.0)
        older, stays = numbers[min(a + 1, stock.ages - 1)], 1.0 if a == stock.ages - 2 else 0.0
        for r in range(count):
            spawners[r] = N[r] * alive[r]
        for r in range(count):
            older[r] = older[r] * stays + spawners[r]
    _copy(sums[at.FULL_F, :count], full_F)
    for row in range(len(out)):
        if row != at.RECRUITS and row != at.F_LANDED and row != at.F_DISCARD:
            for r in range(count):
                out[row, r] = sums[row, r]


@inner
def _meet(
    stock: Stock,
    fit: int,
    gear: Floats,
    numbers: Floats,
    work: Floats,
    rule: tuple[int, int, float, float, float],
) -> None:
    """Find the SOLVED_F that takes each AMOUNT, or the bound if none does.

    Discard F is DISCARD_F plus `follow` times landings F. Landings rise with F and the curve is concave,
    so Newton's method climbs from 0 without overshooting; a bracket guards the rare kink where a
    lower size limit takes discards to nothing.
    """
    count, flow, reallocation, follow, bound = rule
    fixed, F, amount, spare = work[at.DISCARD_F], work[at.SOLVED_F], work[at.AMOUNT], work[at.SPARE :]
    low, high, catch, slope = spare[0], spare[1], spare[2], spare[3]
    done, Z, alive = spare[4], spare[5], spare[6]
    _fill(F[:count], 0.0)
    _fill(low[:count], 0.0)
    _fill(high[:count], math.inf)
    _fill(done[:count], 0.0)
    for _ in range(200):
        _fill(catch[:count], 0.0)
        _fill(slope[:count], 0.0)
        for a in range(stock.ages):
            N, M = numbers[a], stock.biology[fit, at.NATURAL_MORTALITY, a]
            landed, taken = reallocation * gear[at.LANDED, 0, a], reallocation * gear[flow, 0, a]
            discarded = gear[at.DISCARDED, 1, a]
            released = reallocation * gear[at.DISCARDED, 0, a] + follow * discarded
            for r in range(count):
                Z[r] = M + F[r] * landed + max(F[r] * released + fixed[r] * discarded, 0.0)
                alive[r] = survival(Z[r])
            for r in range(count):
                rise = landed + (
                    released if F[r] * released + fixed[r] * discarded > 0.0 else max(released, 0.0)
                )
                inverse = 1.0 / Z[r]
                dead = (1.0 - alive[r]) * inverse
                slope[r] += N[r] * taken * (dead + F[r] * rise * (alive[r] - dead) * inverse)
                Z[r] = dead
            for r in range(count):
                catch[r] += N[r] * taken * Z[r]
        unfinished = 0
        for r in range(count):
            if done[r]:
                continue
            short = amount[r] - F[r] * catch[r]
            if short == 0.0 or (short > 0.0 and F[r] == bound):
                done[r] = 1.0
                continue
            if short > 0.0:
                low[r] = F[r]
            else:
                high[r] = F[r]
            step = short / slope[r] if slope[r] > 0.0 else math.inf
            better = min(F[r] + step, bound)
            if abs(step) <= 1e-8 * F[r]:  # The error after this step is about its square.
                done[r] = 1.0
            else:
                unfinished += 1
                if not low[r] < better < high[r]:
                    better = (low[r] + min(high[r], bound)) / 2
            F[r] = better
        if not unfinished:
            break


@inner
def _own_rates(
    stock: Stock, schedule: Schedule, place: tuple[int, int, int, int], numbers: Floats, work: Floats
) -> None:
    """Fill the EFFORT, DISCARD_F and AS_SET rows of `work` for each replicate."""
    year, fit, first, count = place
    switches, values, varying = schedule.switches[year], schedule.values[year, fit], schedule.varying
    effort, F_discard, as_set = work[at.EFFORT, :count], work[at.DISCARD_F, :count], work[at.AS_SET, :count]
    F, amount = work[at.SOLVED_F], work[at.AMOUNT]
    flow, follow, error = switches[at.AMOUNT_FLOW], float(switches[at.PROPORTIONAL]), work[at.EFFORT, :count]
    for target, row, value in (
        (as_set, switches[at.LANDINGS_ROW], values[at.LANDINGS_VALUE]),
        (F_discard, switches[at.DISCARD_ROW], values[at.DISCARD_VALUE]),
        (error, switches[at.OVERAGE_ROW], 1.0),
    ):
        if row < 0:
            _fill(target, value)
        else:
            _copy(target, varying[row, first:])
    if flow < 0:
        for r in range(count):
            F[r] = as_set[r] * error[r]
    else:
        gear = schedule.gears[switches[at.GEAR], fit]
        rule = count, flow, values[at.REALLOCATION], follow, values[at.F_BOUND]
        for realised in range(1 + int(switches[at.OVERAGE_ROW] >= 0)):
            for r in range(count):
                amount[r] = values[at.LANDINGS_VALUE] * (error[r] if realised else 1.0)
            _meet(stock, fit, gear, numbers, work, rule)
            if not realised:
                _copy(as_set, F)
    for r in range(count):
        # A cap bounds what is intended, so it grows with the error.
        effort[r] = min(F[r] * values[at.REALLOCATION], values[at.EFFORT_CAP] * error[r])
        F_discard[r] += follow * F[r]


def project(
    stock: Stock,
    schedule: Schedule,
    blocks: Ints,
    states: tuple[Floats, Floats],
    out: Floats,
    scratch: tuple[Floats, Floats, Floats],
) -> None:
    """Project some blocks of replicates through the schedule's years.

    blocks   (block, 3): the fit, first column and number of columns
    states   where to start from and where to end, each (age + 1, column): numbers at age in fish,
             then last year's spawning output. The end may be empty, and is then not written
    out      (year, row, column). With one row and one year, only the last year's SSB is written
    scratch  this thread's own: numbers (padded age + 1, BLOCK), work and per-fish rates

    With Z = M + F_landed·sL + F_discard·sD at each age:
    SSB = Σ N·exp(-Z·spawn_time)·output, catch = Σ N·(F·s / Z)·(1 - exp(-Z)), and N' = N·exp(-Z).
    """
    (start, end), (numbers, work, per_fish) = states, scratch
    years, everything = len(schedule.switches), out.shape[1] > 1
    for block in range(len(blocks)):
        fit, first, count = blocks[block, 0], blocks[block, 1], blocks[block, 2]
        constants, recruits, output = stock.constants[fit], numbers[0, :count], numbers[-1, :count]
        # Loops over scratch run on to a whole number of vectors, as a leftover goes one replicate at a time.
        sums = work[at.SPARE, : (count + 7) // 8 * 8]
        for a in range(stock.ages):
            _fill(numbers[a, count : len(sums)], 0.0)
            _copy(numbers[a, :count], start[a, first:])
        _copy(output, start[-1, first:])
        shared_gear, shared_effort, shared_discard, full_F = -1, 0.0, 0.0, 0.0
        for year in range(years):
            switches, values = schedule.switches[year], schedule.values[year, fit]
            gear, here = schedule.gears[switches[at.GEAR], fit], out[year if everything else 0]
            level, noise = values[at.LEVEL], schedule.noise[year, first:]
            for r in range(count):
                recruits[r] = level * noise[r]
            if switches[at.ON_CURVE]:
                slope, offset, bend = (
                    constants[at.CURVE_SLOPE],
                    constants[at.CURVE_OFFSET],
                    constants[at.CURVE_BEND],
                )
                for r in range(count):
                    crowding = offset + bend * output[r]
                    recruits[r] *= slope * output[r] / crowding if crowding > 0.0 else 0.0
            if everything:
                _copy(here[at.RECRUITS, first : first + count], recruits)
            follow = float(switches[at.PROPORTIONAL])
            rows = max(switches[at.LANDINGS_ROW], switches[at.DISCARD_ROW], switches[at.OVERAGE_ROW])
            if max(rows, switches[at.AMOUNT_FLOW]) >= 0:
                _own_rates(stock, schedule, (year, fit, first, count), numbers, work)
                if everything:
                    _copy(here[at.F_LANDED, first : first + count], work[at.AS_SET])
                    _copy(
                        here[at.F_DISCARD, first : first + count], work[at.AS_SET if follow else at.DISCARD_F]
                    )
                _step_apart(stock, fit, gear, numbers, work, here[:, first : first + count])
                continue
            F_landed = values[at.LANDINGS_VALUE]
            effort = min(F_landed * values[at.REALLOCATION], values[at.EFFORT_CAP])
            F_discard = values[at.DISCARD_VALUE] + follow * F_landed
            if switches[at.GEAR] != shared_gear or effort != shared_effort or F_discard != shared_discard:
                shared_gear, shared_effort, shared_discard = switches[at.GEAR], effort, F_discard
                full_F = _rates_at_age(stock, fit, gear, effort, F_discard, per_fish)
            if everything or year == years - 1:
                _total(here[at.SSB, first : first + count], numbers, per_fish[at.SSB], sums)
            if everything:
                _fill(here[at.FULL_F, first : first + count], full_F)
                _fill(here[at.F_LANDED, first : first + count], F_landed)
                _fill(here[at.F_DISCARD, first : first + count], F_discard)
                _total(here[at.INDEX, first : first + count], numbers, per_fish[at.INDEX], sums)
                for row in range(at.FIRST_FLOW, len(here)):
                    _total(here[row, first : first + count], numbers, per_fish[row], sums)
            if stock.has_curve:
                _total(output, numbers, per_fish[-2], sums)
            _age(numbers, len(sums), per_fish[-1, : stock.ages])
        if len(end):
            for a in range(stock.ages):
                _copy(end[a, first : first + count], numbers[a])
            _copy(end[-1, first : first + count], output)
