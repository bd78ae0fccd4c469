"""The kernels that are compiled by themselves, and the types that each is compiled for."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numba

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.bisection import bisect
from bsbc.runtime.kernel.curves import equivalent_F
from bsbc.runtime.kernel.harvest import harvest_apart
from bsbc.runtime.kernel.mortality import spawn_apart, step_apart
from bsbc.runtime.kernel.population import project
from bsbc.runtime.kernel.quota_catches import measure_year
from bsbc.runtime.kernel.quotas import meet
from bsbc.runtime.kernel.ramps import cut_by_ramp
from bsbc.runtime.kernel.ranks import order_statistics
from bsbc.runtime.kernel.season_catches import measure_seasons
from bsbc.runtime.kernel.seasons import spawn_in_seasons, step_seasons
from bsbc.runtime.kernel.series import sharpen
from bsbc.runtime.kernel.spr import spr_in_seasons


class Entry(NamedTuple):
    function: Callable[..., None]
    effort: int
    """Roughly how long it takes to compile, beside the others. It only shares the work among the cores."""
    is_part: bool = True
    """Whether other kernels call it, by its address. Otherwise Python calls it."""

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def signature(self) -> Any:
        return _signatures()["part" if self.is_part else self.name]


PROJECT = Entry(project, 12, is_part=False)
ORDER_STATISTICS = Entry(order_statistics, 3, is_part=False)
EQUIVALENT_F = Entry(equivalent_F, 1, is_part=False)
MEET, SHARPEN, BISECT = Entry(meet, 10), Entry(sharpen, 4), Entry(bisect, 6)
STEP_APART, HARVEST_APART, SPAWN_APART = Entry(step_apart, 5), Entry(harvest_apart, 5), Entry(spawn_apart, 1)
STEP_SEASONS, SPAWN_IN_SEASONS, SPR_IN_SEASONS = (
    Entry(step_seasons, 6),
    Entry(spawn_in_seasons, 2),
    Entry(spr_in_seasons, 5),
)
CUT_BY_RAMP = Entry(cut_by_ramp, 2)
MEASURE_YEAR, MEASURE_SEASONS = Entry(measure_year, 3), Entry(measure_seasons, 4)

ENTRIES = {entry.name: entry for entry in list(globals().values()) if isinstance(entry, Entry)}


@cache
def _signatures() -> dict[str, Any]:
    types = numba.types
    floats, ints = (
        {n: types.Array(kind, n, "C") for n in range(1, 5)} for kind in (types.float64, types.int64)
    )
    whole, flag, void = types.int64, types.boolean, types.void
    stock = types.NamedTuple(
        (floats[3], floats[2], floats[4], whole, whole, whole, whole, whole, flag, whole, flag, flag, whole),
        at.Stock,
    )
    parts = types.NamedUniTuple(whole, len(at.Parts._fields), at.Parts)
    fleets = types.NamedTuple(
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
            parts,
        ),
        at.Fleets,
    )
    schedule = types.NamedTuple(
        (floats[3], ints[2], floats[2], floats[2], ints[1], floats[2], floats[3], floats[1]), at.Schedule
    )
    scratch = types.NamedTuple((*[floats[2]] * 7, floats[3]), at.Scratch)
    return {
        "part": void(stock, fleets, whole, scratch, whole),
        "project": void(stock, fleets, schedule, ints[2], types.UniTuple(floats[2], 2), floats[3], scratch),
        "order_statistics": void(ints[2], ints[1], ints[1], ints[2], types.UniTuple(ints[2], 2)),
        "equivalent_F": void(floats[1], ints[1], floats[2], floats[3], floats[1], ints[1], floats[1]),
    }
