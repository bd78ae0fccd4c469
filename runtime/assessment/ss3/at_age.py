"""A report's arrays at age: numbers, M and each fleet's gear. `Layout.cells` and `Layout.slots` give their order."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bsbc.runtime.assessment.ss3.morphs import MALE, Morph
from bsbc.runtime.assessment.ss3.structure import Fleet, Structure
from bsbc.runtime.assessment.ss3.tables import THOUSAND, Row, Table
from bsbc.runtime.stock.biology import NO_DEATHS
from bsbc.runtime.stock.stored import Fit
from bsbc.runtime.support.arrays import Floats, ratio

Rows = dict[tuple[int, int, int], Row]
"""A year's rows, by season, area and morph. The first two count from 0, and a table with no areas has area 0."""
Yearly = dict[int, Rows]

_RETENTION = ("sel_nums", "sel*ret_nums", "dead_nums", "sel*wt", "sel*ret*wt", "dead*wt")
_FACTORS = re.compile(rf" *({'|'.join(map(re.escape, ('Asel2', 'bodywt', *_RETENTION)))})\s")
_FECUNDITY = re.compile(r" *Fecund\s")
_BIOLOGY = "Biology_at_age_in_endyr", "Biology_at_age_in_endyr_with_CV=f(LAA)"


@dataclass(frozen=True)
class AtAge:
    structure: Structure
    _retentions: dict[Fleet, Fit] = field(default_factory=dict)
    _tables: dict[str, Yearly] = field(default_factory=dict)
    _gears: dict[tuple[Fleet, int, int], Fit] = field(default_factory=dict)
    _parsed: dict[int, Floats] = field(default_factory=dict)

    @cached_property
    def ages(self) -> int:
        return self.structure.numbers.ages

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """The seasons, areas, morphs and ages of an array by slot."""
        return len(self.structure.seasons), self.structure.areas, len(self.structure.morphs), self.ages

    @property
    def benchmark_year(self) -> int:
        """The label of the rows that the benchmarks use."""
        return self.structure.years.start - 3

    @property
    def virgin_year(self) -> int:
        return self.benchmark_year + 1

    def by_slot(self, of: Callable[[int, int, Morph], Floats]) -> Floats:
        """`of` gives the ages of one season, area and morph."""
        seasons, areas = map(range, self.shape[:2])
        return np.concatenate(
            [of(s, area, m) for s in seasons for area in areas for m in self.structure.morphs]
        )

    @cached_property
    def is_settled(self) -> Floats:
        """By slot, 0 before a morph settles and else 1. Its recruits wait there, and nothing befalls them."""
        ages = np.arange(self.ages)
        return self.by_slot(lambda s, _, m: np.where(ages < m.settles.age + (s < m.settles.season), 0.0, 1.0))

    def _by_year(self, table: Table) -> Yearly:
        if table.name not in self._tables:
            year, season, area, morph = map(table.column, ("Yr", "Seas", "Area", "Morph"))
            found: Yearly = {}
            for row in table.rows(lambda line: " B " in line):
                key = row.whole(season) - 1, row.whole(area) - 1, row.whole(morph)
                found.setdefault(row.whole(year), {})[key] = row
            self._tables[table.name] = found
        return self._tables[table.name]

    def _ages_of(self, table: Table, row: Row | None, what: str) -> Floats:
        if row is None:
            raise table.header.fault(f"the {table.name} table lacks {what}")
        if row.line not in self._parsed:
            self._parsed[row.line] = row.at_age(table.column("0"), self.ages)
        return self._parsed[row.line]

    def _in_every_area(self, table: Table, rows: Rows | None, what: str) -> Floats:
        """By slot. The first area's rows stand for an area that has none."""
        own = rows or {}
        return self.by_slot(
            lambda s, area, m: self._ages_of(
                table, own.get((s, area, m.number)) or own.get((s, 0, m.number)), what
            )
        )

    def in_season(self, table: Table, year: int, season: int = 0) -> Floats:
        """By cell, at the start of a season, from a table that is laid out as the numbers at age are."""
        rows, structure = self._by_year(table).get(year, {}), self.structure
        keys = ((season, area, morph.number) for area in range(structure.areas) for morph in structure.morphs)
        return np.concatenate([self._ages_of(table, rows.get(key), f"the fish of {year}") for key in keys])

    def numbers(self, year: int, season: int = 0) -> Floats:
        """By cell, in fish."""
        return THOUSAND * self.in_season(self.structure.numbers, year, season)

    def in_last_year(self, column: str) -> Floats:
        """By slot, a column of the biology at age in the last fitted year."""
        report = self.structure.report
        table = report.table(next(filter(report.has, _BIOLOGY), _BIOLOGY[0]), "Seas")
        place, keys = table.column(column), (0, table.column("Morph"), table.column("int_Age", "age"))
        found = {tuple(map(row.whole, keys)): row for row in table.rows()}
        try:
            return self.by_slot(
                lambda s, _, m: np.array(
                    [found[s + 1, m.number, age].number(place) for age in range(self.ages)]
                )
            )
        except KeyError:
            raise table.header.fault(f"the {table.name} table lacks some ages") from None

    @cached_property
    def _M_table(self) -> Table:
        return self.structure.report.table("Natural_Mortality", "Area", "Bio_Pattern")

    @cached_property
    def _M_by_year(self) -> Yearly:
        """Older reports give the first year's M, and perhaps the benchmarks' and the last year's."""
        structure = self.structure
        if self._M_table.find("Yr") is not None:
            return {year: self._in_every_platoon(rows) for year, rows in self._by_year(self._M_table).items()}
        found: Yearly = {}
        for suffix, year in (
            ("_Bmark", self.benchmark_year),
            ("", self.virgin_year),
            ("_endyr", structure.years[-1]),
        ):
            table = self._M_table
            if structure.report.has(table.name + suffix):
                table = structure.report.table(table.name + suffix, "Bio_Pattern")
            # Each row starts with its growth pattern, sex, settlement and season.
            rows = {tuple(map(row.whole, range(4))): row for row in table.rows()}
            found[year] = {
                (season, 0, morph.number): rows[key]
                for season in range(len(structure.seasons))
                for morph in structure.morphs
                if (key := (morph.pattern, morph.sex, morph.settlement, season + 1)) in rows
            }
        return found

    def _in_every_platoon(self, rows: Rows) -> Rows:
        """Platoons share one M, which is printed for the middle one alone."""
        kinds = {m.number: (m.sex, m.pattern, m.settlement) for m in self.structure.morphs}
        shared = {
            (season, area, number): row
            for (season, area, printed), row in rows.items()
            for number, kind in kinds.items()
            if kind == kinds.get(printed)
        }
        return shared | rows

    def M(self, year: int) -> Floats:
        """By slot, as an annual rate."""
        rows = self._held(self._M_by_year, year)
        M = self._in_every_area(self._M_table, rows, f"M for {self._named(year)}")
        if rows and not ((M + 1 - self.is_settled > 1e-6) & (M < 100)).all():
            raise next(iter(rows.values())).fault(
                "natural mortality must be above 0 and below 100 at every age"
            )
        return M

    def M_in_seasons(self, year: int) -> Floats:
        """By slot, for the length of each season."""
        M = self.M(year).reshape(self.shape[0], -1) * np.array(self.structure.seasons)[:, None]
        return np.where(self.is_settled, M.ravel(), NO_DEATHS)

    def _held(self, by_year: Yearly, year: int) -> Rows | None:
        """That year's rows, or the last before it. Only the benchmarks take the benchmarks'."""
        known = [own for own in by_year if own == year or self.benchmark_year < own < year]
        return by_year[max(known)] if known else None

    def _named(self, year: int) -> str:
        return f"the benchmarks (rows labelled {year})" if year == self.benchmark_year else str(year)

    @cached_property
    def _selex(self) -> Table:
        return self.structure.report.table("AGE_SELEX", "Factor")

    @cached_property
    def _factors(self) -> dict[tuple[str, str], Yearly]:
        """By factor and fleet. Of the years that were fitted, only the last can be needed."""
        table, structure = self._selex, self.structure
        fleet, year = table.column("Fleet"), table.column("Yr", "year")
        season, morph = table.column("Seas"), table.column("Morph")
        past = {str(own) for own in structure.years[:-1]}
        found: dict[tuple[str, str], Yearly] = {}

        def wanted(line: str) -> bool:
            return bool(_FACTORS.match(line)) and past.isdisjoint(line.split(None, year + 1)[year : year + 1])

        for row in table.rows(wanted):
            by_year = found.setdefault((row.cells[0], row.text(fleet)), {})
            by_year.setdefault(row.whole(year), {})[row.whole(season) - 1, 0, row.whole(morph)] = row
        return found

    def _factor(self, name: str, fleet: Fleet, year: int) -> Floats:
        rows = self._held(self._factors.get((name, str(fleet.number)), {}), year)
        return self._in_every_area(self._selex, rows, f"`{name}` of {fleet.name} for {self._named(year)}")

    @cached_property
    def fecundity_rows(self) -> Yearly:
        year, morph = self._selex.column("Yr", "year"), self._selex.column("Morph")
        found: Yearly = {}
        for row in self._selex.rows(_FECUNDITY.match):
            found.setdefault(row.whole(year), {})[0, 0, row.whole(morph)] = row
        return found

    def fecundity(self, year: int) -> Floats:
        """By slot, as the report prints it for a thousand females. It is 0 outside the season of spawning."""
        rows, what = self._held(self.fecundity_rows, year) or {}, f"`Fecund` for {self._named(year)}"
        return self.of_females(lambda morph: self._ages_of(self._selex, rows.get((0, 0, morph.number)), what))

    def of_females(self, at_age: Callable[[Morph], Floats]) -> Floats:
        spawning = self.structure.spawn_season
        return self.by_slot(
            lambda s, _, m: at_age(m) if s == spawning and m.sex != MALE else np.zeros(self.ages)
        )

    def _retention(self, fleet: Fleet) -> Fit:
        """Each of `_RETENTION`, which the report gives for one year. A fleet with no retention keeps every fish."""
        year, found = self.structure.forecast[-1], self._retentions.setdefault(fleet, {})
        for name in () if found else _RETENTION:
            keeps_all = "ret" in name and (name, str(fleet.number)) not in self._factors
            found[name] = found[name.replace("*ret", "")] if keeps_all else self._factor(name, fleet, year)
        return found

    def gear(self, fleet: Fleet, area: int, year: int) -> Fit:
        """By slot, what a unit of the fleet's F in a season lands and kills as discards, in fish and in tonnes."""
        if (key := (fleet, area, year)) not in self._gears:
            self._gears[key] = self._gear(*key)
        return self._gears[key]

    def _gear(self, fleet: Fleet, area: int, year: int) -> Fit:
        own, is_fished = self._retention(fleet), self.is_settled.reshape(self.shape).copy()
        is_fished[:, np.arange(self.structure.areas) != area] = 0
        caught = self._factor("Asel2", fleet, year) * is_fished.ravel()
        weighed = caught * self._factor("bodywt", fleet, year) / THOUSAND
        kept, dead = (self._share(own[name], own["sel_nums"]) for name in ("sel*ret_nums", "dead_nums"))
        kept_weight, dead_weight = (
            self._share(own[name], own["sel*wt"]) for name in ("sel*ret*wt", "dead*wt")
        )
        return {
            "landed": caught * kept,
            "landed_weight": weighed * kept_weight,
            "discarded": caught * np.maximum(dead - kept, 0),
            "discarded_weight": weighed * np.maximum(dead_weight - kept_weight, 0),
        }

    def _share(self, part: Floats, whole: Floats) -> Floats:
        """An age that is not caught in the year given takes the share of the nearest that is."""
        shares, ages = ratio(part, whole, 1.0).reshape(-1, self.ages), np.arange(self.ages)
        for share, known in zip(shares, whole.reshape(-1, self.ages) > 0, strict=True):
            if known.any() and not known.all():
                share[:] = share[known][np.abs(ages[:, None] - ages[known]).argmin(axis=1)]
        return shares.ravel()

    def release_mortality(self, fleet: Fleet) -> float | None:
        """The share of its discards that die, where that is the same at every age."""
        own = self._retention(fleet)
        released, dead = own["sel_nums"] - own["sel*ret_nums"], own["dead_nums"] - own["sel*ret_nums"]
        if released.sum() < 1e-3 * own["sel_nums"].max() or not released.any():
            return None
        share = float(dead.sum() / released.sum())
        steady = np.abs(dead - share * released).max() <= 1e-4 * own["sel_nums"].max()
        return round(min(max(share, 0.0), 1.0), 4) if steady else None

    def full_F(self, year: int) -> float:
        """A past year's F at the most selected age and sex, from how the numbers fell."""
        before, after = (self.numbers(own).reshape(self.shape[1:]) for own in (year, year + 1))
        M = np.tensordot(self.structure.seasons, self.M(year).reshape(self.shape), 1)
        # Fish that move or change sex are still there, so those rows are taken together.
        together = -1, len(self.structure.morphs) // (2 if self.structure.has_sex_change else 1), self.ages
        left, after = (own.reshape(together).sum(axis=0) for own in (before * np.exp(-M), after))
        left[:, -2] += left[:, -1]
        surviving = ratio(after[:, 1:], left[:, :-1], 1.0)
        least = float(surviving[left[:, :-1] > 1e-9 * left.max()].min(initial=1.0))
        return 1 - least if self.structure.harvest_rates else -float(np.log(max(least, 1e-100)))
