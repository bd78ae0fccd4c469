"""What kind of model a report describes: its years, seasons, areas, fleets and morphs."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from bsbc.runtime.assessment.ss3.morphs import Morph, read_morphs
from bsbc.runtime.assessment.ss3.tables import AS_WRITTEN, DETAILED_OUTPUT, Labelled, Report, Row, Table
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import join
from bsbc.runtime.support.limits import MAX_FLEETS

_ITSELF = "project this model in Stock Synthesis itself"
_SURVEY, _PREDATOR = 3, 4


class Fleet(NamedTuple):
    number: int
    name: str
    kind: int


def unsupported(features: list[str]) -> DataError:
    return DataError(f"this model has {join(features)}, which bsbc does not support", _ITSELF)


@dataclass(frozen=True)
class Structure:
    report: Report

    @cached_property
    def series(self) -> Table:
        return self.report.table("TIME_SERIES", "Area")

    @cached_property
    def recruitment(self) -> Table:
        return self.report.table("SPAWN_RECRUIT", "Yr", "year")

    @cached_property
    def parameters(self) -> Labelled:
        return Labelled(self.report.table("PARAMETERS", "Num"))

    @cached_property
    def derived(self) -> Labelled:
        return Labelled(self.report.table("DERIVED_QUANTITIES", "Label"))

    @cached_property
    def numbers(self) -> Table:
        table = self.report.table("NUMBERS_AT_AGE", "Area")
        if not table.lines:
            raise DataError(
                "this report's NUMBERS_AT_AGE table is empty, as it is when a run's output is brief",
                f"{DETAILED_OUTPUT}, and run the model again",
                line=table.header.line,
            )
        return table

    @cached_property
    def harvest_rates(self) -> bool:
        return "pope" in self.series.preamble.casefold()

    @cached_property
    def _eras(self) -> dict[str, list[Row]]:
        eras: dict[str, list[Row]] = {}
        place = self.series.column("Era")
        for row in self.series.rows():
            eras.setdefault(row.text(place), []).append(row)
        if not eras.get("TIME"):
            raise self.series.header.fault("the TIME_SERIES table has no years")
        return eras

    def _distinct(self, column: str) -> list[int]:
        place = self.series.column(column)
        return sorted({row.whole(place) for row in self._eras["TIME"]})

    @cached_property
    def areas(self) -> int:
        return len(self._distinct("Area"))

    @cached_property
    def seasons(self) -> tuple[float, ...]:
        """The length of each season, in years."""
        count, row = len(self._distinct("Seas")), self.report.setting("Season_Durations")
        if row is None:
            if count > 1:
                raise DataError("this report does not give the lengths of its seasons", AS_WRITTEN)
            return (1.0,)
        lengths = tuple(row.number(place) for place in range(1, len(row.cells)))
        if len(lengths) != count or min(lengths) <= 0:
            raise row.fault(
                f"these are not the lengths of the {count} seasons that the TIME_SERIES table has"
            )
        return lengths

    @cached_property
    def spawn_season(self) -> int:
        """Counted from 0. TIME_SERIES gives SSB in that season alone."""
        place = self.series.column("SpawnBio")
        return next((s for s, rows in enumerate(self._by_year[0]) if rows[0].is_given(place)), 0)

    @cached_property
    def spawn_time(self) -> float:
        """In years from 1 January."""
        month, start = self.report.setting("Spawn_month"), sum(self.seasons[: self.spawn_season])
        if month and not 1 <= month.number(1) < 13:
            raise month.fault(f"spawning is in month {month.number(1):g}")
        if len(self.seasons) == 1:
            return (month.number(1) - 1) / 12 if month else 0.0
        # Until 3.30.23 the model took this share of a season for years. It then dropped the line, and the month holds.
        if (timing := self.report.setting("Spawn_timing_in_season")) is None:
            return max((month.number(1) - 1) / 12, start) if month else float(start)
        if not -1e-4 < timing.number(1) < 1:
            raise timing.fault(f"spawning is {timing.number(1):g} years into its season")
        return start + (timing.number(1) if timing.number(1) > 1e-4 else 0.0)

    @cached_property
    def _by_year(self) -> list[list[list[Row]]]:
        """TIME_SERIES's rows by year, season and area, the forecast's included."""
        places = [self.series.column(name) for name in ("Yr", "Seas", "Area")]
        found: dict[tuple[int, ...], Row] = {}
        for row in self._eras["TIME"] + self._eras.get("FORE", []):
            if found.setdefault(tuple(map(row.whole, places)), row) is not row:
                raise row.fault(f"the TIME_SERIES table skips or repeats a year, at {row.text(places[0])}")
        first, seasons, areas = min(found)[0], range(1, len(self.seasons) + 1), range(1, self.areas + 1)
        years = range(first, first + len({key[0] for key in found}))
        if lacking := next((key for key in product(years, seasons, areas) if key not in found), None):
            row = found[min((key for key in found if key > lacking), default=max(found))]
            raise row.fault(f"the TIME_SERIES table skips or repeats a year, at {row.text(places[0])}")
        return [[[found[year, season, area] for area in areas] for season in seasons] for year in years]

    def amounts(self, *names: str, season: int | None = None) -> Floats:
        """A column of TIME_SERIES, as (year, season, area), or as (year, area) for one season."""
        chosen = slice(None) if season is None else slice(season, season + 1)
        rows = [row for year in self._by_year for own in year[chosen] for row in own]
        values = amounts_in(rows, self.series.column(*names), names[0])
        return values.reshape(len(self._by_year), *([-1] if season is None else []), self.areas)

    @cached_property
    def years(self) -> range:
        """The years that were fitted."""
        first = self._by_year[0][0][0].whole(self.series.column("Yr"))
        return range(first, first + len(self._distinct("Yr")))

    @cached_property
    def forecast(self) -> range:
        return range(self.years.stop, self.years.start + len(self._by_year))

    @cached_property
    def _all_fleets(self) -> list[Fleet]:
        report = self.report
        if (listed := report.setting("fleet_names")) is None:
            rows = self._fleet_table()
            name, kind = rows.column("Fleet_name"), rows.column("fleet_type")
            found = [(row.text(name), row.whole(kind)) for row in rows.rows()]
        else:  # Early 3.30 gives each fleet's type on a line of its own, and 3.24 gives none.
            kinds = re.findall(r"(?m)^ *(\d) .*# Fleet:_\d+_", report.text[:200_000])
            found = [(n, int(kinds[i]) if i < len(kinds) else 0) for i, n in enumerate(listed.cells[1:])]
        names = _as_names([name for name, _ in found])
        return [Fleet(i + 1, names[i], kind) for i, (_, kind) in enumerate(found)]

    def _fleet_table(self) -> Table:
        """DEFINITIONS holds several tables that start with `Fleet`."""
        for index, line in enumerate(self.report.lines[:5000]):
            if line.lstrip().startswith("Fleet") and "fleet_type" in (cells := line.split()):
                rows = self.report.lines[index + 1 : index + 1000]
                end = next((i for i, row in enumerate(rows) if not row.lstrip()[:1].isdigit()), len(rows))
                return Table("DEFINITIONS", "", Row(index + 1, cells), rows[:end])
        raise self.report.missing("DEFINITIONS")

    @cached_property
    def fleets(self) -> list[Fleet]:
        """The fleets that catch fish, which leaves out the surveys."""
        numbers = [
            int(m[1]) for c in self.series.header.cells if (m := re.fullmatch(r"dead\(B\):_(\d{1,4})", c))
        ]
        found = [fleet for fleet in self._all_fleets if fleet.number in numbers and fleet.kind != _SURVEY]
        if len(found) > MAX_FLEETS:
            raise unsupported([f"more than {MAX_FLEETS} fishing fleets"])
        if not found or not set(numbers) <= {fleet.number for fleet in self._all_fleets}:
            raise self.series.header.fault("the fleets of the TIME_SERIES table are not those of DEFINITIONS")
        return found

    @cached_property
    def surveys(self) -> tuple[str, ...]:
        return tuple(fleet.name for fleet in self._all_fleets if fleet not in self.fleets)

    @cached_property
    def morphs(self) -> list[Morph]:
        return read_morphs(self.report, self.numbers, len(self.seasons))

    @property
    def has_predators(self) -> bool:
        return any(fleet.kind == _PREDATOR for fleet in self._all_fleets)

    @cached_property
    def has_sex_change(self) -> bool:
        return any(label.casefold().startswith("herm") for label in self.parameters.labels)

    @property
    def is_linked(self) -> bool:
        return len(self.seasons) > 1 or self.areas > 1 or self.has_sex_change

    @property
    def has_empirical_weights(self) -> bool:
        row = self.report.setting("Empirical_wt_at_age(0,1)")
        return row is not None and row.cells[1:2] == ["1"]


def amounts_in(rows: list[Row], place: int, name: str) -> Floats:
    values = np.array([row.number(place) for row in rows])
    if values.min() < -1e-6:
        raise rows[int(values.argmin())].fault(f"`{name}` has the impossible value {values.min():g}")
    return np.asarray(np.maximum(values, 0))


def _as_names(written: list[str]) -> list[str]:
    """Names that a memo can spell: `A-SHOP` becomes `A_SHOP`, and `2CA` becomes `_2CA`."""
    names = [re.sub(r"[^\w.]|\.(?!\w)|^\.", "_", name[:80]) for name in written]
    names = [name if re.match(r"[^\W\d]|[0-9]+_[0-9_]*[^\W\d_]", name) else f"_{name}" for name in names]
    keys = [name.casefold() for name in names]
    return [f"{name}_{i + 1}" if keys.count(keys[i]) > 1 else name for i, name in enumerate(names)]
