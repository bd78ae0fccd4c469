"""What kind of model a report describes, with a refusal by name for each kind that bsbc cannot project."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bsbc.runtime.assessment.ss3.tables import AS_WRITTEN, Labelled, Report, Row, Table
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import join
from bsbc.runtime.support.limits import MAX_FLEETS

_ITSELF = "project this model in Stock Synthesis itself"
_CURVES = {
    1: "Beverton-Holt with a flat top",
    2: "Ricker",
    4: "unconstrained (SCAA)",
    5: "hockey-stick",
    6: "Beverton-Holt with a flat top",
    7: "survival-based",
    8: "Shepherd",
    9: "Ricker-power",
    10: "Beverton-Holt in alpha and beta",
}
_BEVERTON_HOLT = 3
_SURVEY, _PREDATOR = 3, 4


class Fleet(NamedTuple):
    number: int
    name: str
    kind: int


class Morph(NamedTuple):
    number: int
    sex: int
    settlement: int
    age: int
    """The age at which its recruits enter."""
    time: float
    """When they do, in years from 1 January."""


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
        return self.report.table("NUMBERS_AT_AGE", "Area")

    @cached_property
    def _unfished(self) -> list[Row]:
        """A row of numbers at age for each morph."""
        return list(self.numbers.rows(lambda line: " B VIRG " in line))

    @cached_property
    def harvest_rates(self) -> bool:
        return "pope" in self.series.preamble.casefold()

    @cached_property
    def spawn_time(self) -> float:
        row = self.report.setting("Spawn_month")
        if row and not 1 <= row.number(1) < 13:
            raise row.fault(f"spawning is in month {row.number(1):g}")
        return (row.number(1) - 1) / 12 if row else 0.0

    @cached_property
    def _eras(self) -> dict[str, list[Row]]:
        eras: dict[str, list[Row]] = {}
        place = self.series.column("Era")
        for row in self.series.rows():
            eras.setdefault(row.text(place), []).append(row)
        return eras

    @cached_property
    def yearly(self) -> list[Row]:
        """TIME_SERIES's row for each year, the forecast's included."""
        rows, place = self._eras.get("TIME", []) + self._eras.get("FORE", []), self.series.column("Yr")
        if not self._eras.get("TIME"):
            raise self.series.header.fault("the TIME_SERIES table has no years")
        for count, row in enumerate(rows):
            if row.whole(place) != rows[0].whole(place) + count:
                raise row.fault(f"the TIME_SERIES table skips or repeats a year, at {row.text(place)}")
        return rows

    def on_new_year(self, column: str) -> Floats:
        """A column of TIME_SERIES, by year."""
        place = self.series.column(column)
        return np.array([row.number(place) for row in self.yearly])

    @cached_property
    def years(self) -> range:
        """The years that were fitted."""
        first = self.yearly[0].whole(self.series.column("Yr"))
        return range(first, first + len(self._eras["TIME"]))

    @cached_property
    def forecast(self) -> range:
        return range(self.years.stop, self.years.start + len(self.yearly))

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
            if line.startswith("Fleet") and "fleet_type" in (cells := line.split()):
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
        """Each sex has one for each settlement, in the settlements' order."""
        settled = [(0, 0.0)]
        if not self.report.version.startswith("3.2"):  # There, recruits settle at age 0 on 1 January.
            table = self.report.table("RECRUITMENT_DIST", "Settle#")
            age, time = table.column("Age"), table.column("Time_w/in_seas")
            settled = [(row.whole(age), row.number(time)) for row in table.rows()]
        found: list[Morph] = []
        for row in self._unfished:
            sex, number = (
                row.whole(self.numbers.column("Sex", "Gender")),
                row.whole(self.numbers.column("Morph")),
            )
            place = sum(morph.sex == sex for morph in found)
            if sex not in (1, 2) or place >= len(settled) or number != len(found) + 1:
                raise row.fault("this morph is not one sex of one of the model's settlements")
            found.append(Morph(number, sex, place + 1, *settled[place]))
        if not found or any(morph.age < 0 or abs(morph.time) > 1 for morph in found):
            raise DataError("this report does not say when its recruits settle", AS_WRITTEN)
        return found

    @property
    def morph_names(self) -> tuple[str, ...]:
        sexes, times = {morph.sex for morph in self.morphs}, {morph.settlement for morph in self.morphs}
        return tuple(
            (("female", "male")[morph.sex - 1] if len(sexes) > 1 else "all")
            + (f", settlement {morph.settlement}" if len(times) > 1 else "")
            for morph in self.morphs
        )

    def refuse_unsupported(self) -> None:
        if found := [*self._extent(), *self._biology(), *self._stock_and_recruits()]:
            raise unsupported(found)
        if late := [morph.age for morph in self.morphs if morph.age > 1]:
            raise unsupported([f"settlement after age 1 (at age {late[0]})"])
        if self.harvest_rates and self.spawn_time:
            raise unsupported(["Pope's approximation with spawning after 1 January"])
        if not self.forecast:
            raise DataError(
                "this run has no forecast, so its report lacks the numbers and curves that a projection starts from",
                "in forecast.ss turn on the benchmarks and a forecast of a year or more, and run the model again",
            )
        if self.derived.get("SSB_unfished") is None:
            raise DataError(
                "this run has no benchmarks, so bsbc has nothing to check its reading against",
                "in forecast.ss turn on the benchmarks, and run the model again",
            )
        virgin, unfished = self.derived.need("SSB_Virgin", "SPB_Virgin"), self.derived.need("SSB_unfished")
        if abs(unfished - virgin) > 1e-4 * virgin:
            raise unsupported([f"an SSB_unfished ({unfished:g}) unlike its SSB_Virgin ({virgin:g})"])

    def _extent(self) -> list[str]:
        def distinct(rows: Iterable[Row], place: int) -> int:
            return len({row.whole(place) for row in rows})

        counts = {
            "areas": distinct(self.series.rows(), self.series.column("Area")),
            "seasons": distinct(self.series.rows(), self.series.column("Seas")),
        }
        if self.report.has("NUMBERS_AT_AGE") or max(counts.values()) <= 1:
            counts["growth patterns"] = distinct(self._unfished, self.numbers.column("Bio_Pattern"))
            counts["platoons"] = distinct(self._unfished, self.numbers.column("Platoon", "SubMorph"))
        return [f"{number} {noun}" for noun, number in counts.items() if number > 1]

    def _biology(self) -> list[str]:
        labels = [label.casefold() for label in self.parameters.labels]
        return [
            *(["sex change"] if any(label.startswith("herm") for label in labels) else []),
            *(["predators"] if any(fleet.kind == _PREDATOR for fleet in self._all_fleets) else []),
        ]

    def _stock_and_recruits(self) -> list[str]:
        stated = re.search(r"Function: *(\d{1,3})|(\d{1,3}) +# *SR_Function", self.recruitment.preamble)
        if stated is None:
            raise self.recruitment.header.fault("the SPAWN_RECRUIT table does not name its function")
        found = []
        if (function := int(stated[1] or stated[2])) != _BEVERTON_HOLT:
            found.append(f"the {_CURVES.get(function, 'unknown')} stock-recruit curve (function {function})")
        varying = re.compile(r"(?i)SR_(LN\(R0\)|BH_steep)_(BLK|ENV|dev|trend).*")
        if label := next(filter(varying.fullmatch, self.parameters.labels), None):
            found.append(f"time-varying stock-recruit parameters (`{label}`)")
        return found


def _as_names(written: list[str]) -> list[str]:
    """Names that a request can spell: `A-SHOP` becomes `A_SHOP`, and `2CA` becomes `_2CA`."""
    names = [re.sub(r"[^\w.]|\.(?!\w)|^\.", "_", name[:80]) for name in written]
    names = [name if re.match(r"[^\W\d]|[0-9]+_[0-9_]*[^\W\d_]", name) else f"_{name}" for name in names]
    keys = [name.casefold() for name in names]
    return [f"{name}_{i + 1}" if keys.count(keys[i]) > 1 else name for i, name in enumerate(names)]
