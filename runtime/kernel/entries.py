"""The kernels that Python calls, and the types that each is compiled for."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba

from bsbc.runtime.kernel import curves, population, ranks
from bsbc.runtime.kernel import offsets as at


class Kernels(NamedTuple):
    project: Callable[..., None]
    order_statistics: Callable[..., None]
    equivalent_F: Callable[..., None]


SOURCES = Kernels(population.project, ranks.order_statistics, curves.equivalent_F)


def signatures() -> tuple[Any, ...]:
    types = numba.types
    floats, ints = (
        {n: types.Array(kind, n, "C") for n in range(1, 5)} for kind in (types.float64, types.int64)
    )
    whole, flag = types.int64, types.boolean
    project = (
        types.NamedTuple((floats[3], floats[2], whole, whole, whole, flag, flag, whole), at.Stock),
        types.NamedTuple(
            (
                floats[4],
                ints[1],
                ints[1],
                floats[2],
                floats[3],
                floats[1],
                ints[1],
                types.float64,
                whole,
                whole,
            ),
            at.Fleets,
        ),
        types.NamedTuple(
            (floats[3], ints[2], floats[2], floats[2], ints[1], floats[2], floats[1]), at.Schedule
        ),
        ints[2],
        types.UniTuple(floats[2], 2),
        floats[3],
        types.NamedUniTuple(floats[2], len(at.Scratch._fields), at.Scratch),
    )
    order_statistics = ints[2], ints[1], ints[1], ints[2], types.UniTuple(ints[2], 2)
    return project, order_statistics, (floats[1], ints[1], floats[2], floats[3], floats[1], floats[1])
