"""How the benchmarks divide F among the fleets. A report never prints that, but its profile of yield shows it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from bsbc.runtime.assessment.ss3.by_year import ByYear
from bsbc.runtime.assessment.ss3.structure import Fleet, Structure
from bsbc.runtime.assessment.ss3.tables import Row, Table
from bsbc.runtime.support.arrays import Floats, ratio

PROFILE = "SPR/YPR_Profile"
_LIGHT = 0.8
"""The SPR near which each fleet's catch tells most about its own F."""


@dataclass(frozen=True)
class Profile:
    """One equilibrium of the profile, with any bycatch fishing."""

    multiplier: float
    per_recruit: dict[Fleet, float]
    """Dead catch, in tonnes for each fish."""
    fixed: tuple[Fleet, ...]


def read_profile(structure: Structure) -> Profile:
    table = structure.report.table(PROFILE, "SPRloop", "Iter")
    multiplier, spr, recruits = table.column("Fmult"), table.column("SPR", "SSBpR"), table.column("Recruits")
    loop, bycatch = table.find("SPRloop"), table.find("Bycatch")
    catches = {fleet: _dead_catch(table, fleet) for fleet in structure.fleets}
    by_switch: dict[float, list[Row]] = {}
    for row in table.rows():
        # Where there is a switch for bycatch, loop 3 takes the last year's F instead of the benchmarks' shares.
        if bycatch is None or loop is None or row.number(loop) != 3:
            by_switch.setdefault(0 if bycatch is None else row.number(bycatch), []).append(row)

    def lightly_fished(rows: list[Row]) -> Row:
        usable = [row for row in rows if _is_above_0(row, multiplier) and _is_above_0(row, recruits)]
        if not usable:
            raise table.header.fault(f"the {PROFILE} table has no row with a fished stock")
        aim = _LIGHT * max(row.number(spr) for row in usable)
        return min(usable, key=lambda row: abs(row.number(spr) - aim))

    without, row = (lightly_fished(by_switch.get(pick(by_switch, default=0), [])) for pick in (min, max))
    return Profile(
        row.number(multiplier),
        {fleet: max(row.number(place), 0) / row.number(recruits) / 1000 for fleet, place in catches.items()},
        tuple(fleet for fleet, place in catches.items() if row.number(place) > 0 >= without.number(place)),
    )


def _is_above_0(row: Row, place: int) -> bool:
    """The heaviest rows of a profile can hold `nan`."""
    return "n" not in row.text(place).lower() and row.number(place) > 0


def _dead_catch(table: Table, fleet: Fleet) -> int:
    heading = re.compile(rf".*\({fleet.number}\)(Dead)?|catch:_{fleet.number}")
    for place, name in enumerate(table.header.cells):
        if heading.fullmatch(name):
            return place
    raise table.header.fault(f"the {PROFILE} table has no catch for {fleet.name}")


def fleet_rates(
    profile: Profile, fleets: list[Fleet], per_unit_F: Callable[[Floats], Floats]
) -> Floats | None:
    """Each fleet's F in the profile's row, if any gives its catches.

    `per_unit_F` gives each one's dead catch per recruit, over its own F.
    """
    wanted = np.array([profile.per_recruit[fleet] for fleet in fleets])
    F = np.zeros(len(fleets))
    for _ in range(2000):
        before, F = F, ratio(wanted, per_unit_F(F))
        if np.allclose(F, before, rtol=1e-11, atol=0):
            return F
        if not F.max() < 1e3:
            break
    return None


@dataclass(frozen=True)
class Window:
    """The years whose mean F gives the benchmarks' shares. A member with no profile takes its base run's."""

    years: slice
    fixed: Mapping[str, float]
    """Each fixed fleet's F in the benchmarks, over its F at the end of the forecast."""

    def shares(self, series: ByYear, fleets: list[Fleet]) -> Floats:
        F = np.array([series.F[fleet][self.years].sum() for fleet in fleets])
        return ratio(F, F.sum(keepdims=True))


def matching_years(series: ByYear, shares: Mapping[Fleet, float]) -> slice | None:
    """The run of years, if there is one, in which the fleets' F had these shares."""
    sums = np.cumsum([np.r_[0, series.F[fleet][series.past]] for fleet in shares], axis=1)
    spans = sums[:, None, :] - sums[:, :, None]
    gaps = np.abs(ratio(spans, spans.sum(axis=0)) - np.array([*shares.values()])[:, None, None]).max(axis=0)
    gaps[np.tril_indices_from(gaps)] = np.inf
    first, end = np.unravel_index(gaps.argmin(), gaps.shape)
    return slice(int(first), int(end)) if gaps[first, end] < 1e-4 else None
