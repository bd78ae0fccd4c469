"""The kinds of model that bsbc cannot project, each refused by name."""

from collections.abc import Iterator
from contextlib import suppress

from bsbc.runtime.assessment.ss3.curves import unsupported_curve
from bsbc.runtime.assessment.ss3.structure import Structure, unsupported
from bsbc.runtime.support.errors import DataError

_OLDEST = (3, 24)
_MOST_ROWS = 256
"""The most morphs times areas."""


def refuse_unsupported(structure: Structure) -> None:
    if structure.report.release[:2] < _OLDEST:
        raise _too_old(structure)
    if not structure.forecast:
        raise DataError(
            "this run has no forecast, so its report lacks the numbers and curves that a projection starts from",
            "in forecast.ss turn on the benchmarks and a forecast of a year or more, and run the model again",
        )
    if found := list(_features(structure)):
        raise unsupported(found)
    if not structure.derived.get("SSB_unfished"):
        raise DataError(
            "this run has no benchmarks, so bsbc has nothing to check its reading against",
            "in forecast.ss turn on the benchmarks, and run the model again",
        )


def _too_old(structure: Structure) -> DataError:
    message = f"this report is from Stock Synthesis {structure.report.version}, and bsbc reads no version before 3.24"
    with suppress(DataError):
        message += "" if structure.forecast else "; the run has no forecast either"
    return DataError(message, "run the model in 3.24 or later, with its benchmarks and a forecast turned on")


def _features(structure: Structure) -> Iterator[str]:
    if structure.has_predators:
        yield "predators"
    yield from unsupported_curve(structure)
    if abs((length := sum(structure.seasons)) - 1) > 1e-3:
        yield f"a time step of {12 * length:.3g} months in place of a year"
    if structure.harvest_rates and len(structure.seasons) > 1:
        yield "Pope's approximation with seasons"
    elif structure.harvest_rates and structure.spawn_time:
        yield "Pope's approximation with spawning after 1 January"
    times = [morph.settles for morph in structure.morphs]
    if late := [settles.age for settles in times if settles.age > 1]:
        yield f"settlement after age 1 (at age {late[0]})"
    if any(settles.age == 0 and settles.season < structure.spawn_season for settles in times):
        yield "recruits that settle at age 0 in the year after they are spawned"
    if structure.is_linked and structure.areas * len(times) > _MOST_ROWS:
        yield f"more than {_MOST_ROWS} morphs, counting each area's apart"
