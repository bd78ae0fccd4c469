"""Loops over a block of replicates, written so that they run on vector instructions."""

import math
from collections.abc import Callable
from typing import Any, cast

import numba
from numba.extending import intrinsic

from bsbc.runtime.kernel.jit import inner, jit
from bsbc.runtime.support.arrays import Floats


def _two_to_the(typing_context: Any, shifted: Any) -> Any:
    """2^n, from n + _ROUNDER, whose last bits are n. Only the newest processors convert vectors to integers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], context.get_value_type(numba.int64))
        exponent = builder.shl(builder.add(bits, bits.type(1023)), bits.type(52))
        return builder.bitcast(exponent, context.get_value_type(numba.float64))

    return numba.float64(numba.float64), generate


_power_of_two = cast(Callable[[float], float], intrinsic(_two_to_the))
_ROUNDER = 1.5 * 2.0**52
_TAYLOR = tuple(1 / math.factorial(n) for n in range(14))


@jit
def survival(Z: float) -> float:
    """exp(-Z) for Z ≥ 0, to the last digit or so. Unlike the C library's, it vectorises."""
    x = -min(Z, 700.0)
    shifted = x * 1.4426950408889634 + _ROUNDER
    power = shifted - _ROUNDER
    r = x - power * 0.6931471803691238 - power * 1.9082149292705877e-10
    c, r2 = _TAYLOR, r * r
    r4 = r2 * r2
    low = (c[2] + c[3] * r) + r2 * (c[4] + c[5] * r)
    middle = (c[6] + c[7] * r) + r2 * (c[8] + c[9] * r)
    high = (c[10] + c[11] * r) + r2 * (c[12] + c[13] * r)
    return (1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))) * _power_of_two(shifted)


@inner
def fill(out: Floats, value: float) -> None:
    for r in range(len(out)):
        out[r] = value


@inner
def copy(out: Floats, values: Floats) -> None:
    for r in range(len(out)):
        out[r] = values[r]


@inner
def total(out: Floats, numbers: Floats, per_fish: Floats, sums: Floats) -> None:
    """out[r] = Σ numbers[age, r] · per_fish[age], four ages at a time to save passes over the `sums`."""
    last = len(per_fish) - 4
    for a in range(0, len(per_fish), 4):
        n0, n1, n2, n3 = numbers[a], numbers[a + 1], numbers[a + 2], numbers[a + 3]
        c0, c1, c2, c3 = per_fish[a], per_fish[a + 1], per_fish[a + 2], per_fish[a + 3]
        if a == 0:
            for r in range(len(sums)):
                sums[r] = (n0[r] * c0 + n1[r] * c1) + (n2[r] * c2 + n3[r] * c3)
        elif a < last:
            for r in range(len(sums) if c0 or c1 or c2 or c3 else 0):
                sums[r] += (n0[r] * c0 + n1[r] * c1) + (n2[r] * c2 + n3[r] * c3)
        else:
            for r in range(len(out)):
                out[r] = sums[r] + ((n0[r] * c0 + n1[r] * c1) + (n2[r] * c2 + n3[r] * c3))
    if last == 0:
        copy(out, sums)
