"""A report's arrays at age: numbers, biology and each fleet's gear. An array holds each morph's ages in turn."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bsbc.runtime.assessment.ss3.structure import Fleet, Structure
from bsbc.runtime.assessment.ss3.tables import AS_WRITTEN, Row, Table
from bsbc.runtime.stock.stored import Fit
from bsbc.runtime.support.arrays import Floats, ratio
from bsbc.runtime.support.errors import DataError

Yearly = dict[int, dict[int, Row]]
"""Rows by year, and then by morph."""

THOUSAND = 1000.0
"""The model counts thousands of fish, and weighs one in kg and a catch in tonnes."""
_RETENTION = ("sel_nums", "sel*ret_nums", "dead_nums", "sel*wt", "sel*ret*wt", "dead*wt")
_FACTORS = re.compile(rf" *({'|'.join(map(re.escape, ('Fecund', 'Asel2', 'bodywt', *_RETENTION)))})\s")
_NO_DEATHS = 1e-30
"""Stands for an M of 0, which would leave 0 over 0 in a catch."""


@dataclass(frozen=True)
class AtAge:
    structure: Structure
    _retentions: dict[Fleet, Fit] = field(default_factory=dict)
    _tables: dict[str, Yearly] = field(default_factory=dict)

    @cached_property
    def ages(self) -> int:
        return self.structure.numbers.ages

    @property
    def benchmark_year(self) -> int:
        """The label of the rows that the benchmarks use."""
        return self.structure.years.start - 3

    @cached_property
    def _unsettled(self) -> Floats:
        """1 at the age before a morph settles, and else 0. Its recruits wait there, and nothing befalls them."""
        return np.concatenate([np.arange(self.ages) < morph.age for morph in self.structure.morphs]) * 1.0

    def _by_year(self, table: Table) -> Yearly:
        year, morph = table.column("Yr"), table.column("Morph")
        found: Yearly = {}
        for row in table.rows(lambda line: " B " in line):
            found.setdefault(row.whole(year), {})[row.whole(morph)] = row
        return found

    def _array(self, table: Table, rows: dict[int, Row] | None, what: str, females: bool = False) -> Floats:
        first, found = table.column("0"), []
        for morph in self.structure.morphs:
            if females and morph.sex == 2:
                found.append(np.zeros(self.ages))
            elif rows and morph.number in rows:
                found.append(rows[morph.number].at_age(first, self.ages))
            else:
                raise table.header.fault(f"the {table.name} table lacks {what}")
        return np.concatenate(found)

    @cached_property
    def _numbers_by_year(self) -> Yearly:
        return self._by_year(self.structure.numbers)

    def numbers(self, year: int) -> Floats:
        """The numbers at age on 1 January, in fish."""
        rows = self._numbers_by_year.get(year)
        return THOUSAND * self._array(self.structure.numbers, rows, f"the fish of {year}")

    def on_new_year(self, table: Table, year: int) -> Floats:
        """One year of a table that is laid out as the numbers at age are."""
        if table.name not in self._tables:
            self._tables[table.name] = self._by_year(table)
        return self._array(table, self._tables[table.name].get(year), f"the fish of {year}")

    def in_last_year(self, column: str) -> Floats:
        """A column of the biology at age in the last fitted year."""
        table = self.structure.report.table("Biology_at_age_in_endyr", "Seas")
        place, morph, age = table.column(column), table.column("Morph"), table.column("int_Age", "age")
        found = {(row.whole(morph), row.whole(age)): row for row in table.rows()}
        try:
            rows = [found[own.number, age] for own in self.structure.morphs for age in range(self.ages)]
        except KeyError:
            raise table.header.fault(f"the {table.name} table lacks some ages") from None
        return np.array([row.number(place) for row in rows])

    @property
    def is_settled(self) -> Floats:
        return 1 - self._unsettled

    @cached_property
    def _M_table(self) -> Table:
        return self.structure.report.table("Natural_Mortality", "Area", "Bio_Pattern")

    @cached_property
    def _M_by_year(self) -> Yearly:
        """Older reports give the first year's M, and perhaps the benchmarks' and the last year's."""
        structure = self.structure
        if self._M_table.find("Yr") is not None:
            return self._by_year(self._M_table)
        found: Yearly = {}
        for suffix, year in (
            ("_Bmark", self.benchmark_year),
            ("", self.benchmark_year + 1),
            ("_endyr", structure.years[-1]),
        ):
            table = self._M_table
            if structure.report.has(table.name + suffix):
                table = structure.report.table(table.name + suffix, "Bio_Pattern")
            found[year] = dict(enumerate(table.rows(), 1))
        return found

    def M(self, year: int) -> Floats:
        rows = self._held(self._M_by_year, year)
        M = self._array(self._M_table, rows, f"M for {self._named(year)}")
        if rows and not ((M + self._unsettled > 1e-6) & (M < 100)).all():
            raise next(iter(rows.values())).fault(
                "natural mortality must be above 0 and below 100 at every age"
            )
        return M

    def _held(self, by_year: Yearly, year: int) -> dict[int, Row] | None:
        """That year's rows, or the last before it. Only the benchmarks take the benchmarks'."""
        known = [own for own in by_year if own == year or self.benchmark_year < own < year]
        return by_year[max(known)] if known else None

    def _named(self, year: int) -> str:
        return f"the benchmarks (rows labelled {year})" if year == self.benchmark_year else str(year)

    def _settling(self, year: int) -> tuple[list[int], Floats]:
        """Where each morph's recruits enter, and what undoes the part of that year which they were not there for."""
        cells = [place * self.ages + morph.age for place, morph in enumerate(self.structure.morphs)]
        return cells, np.exp(self.M(year)[cells] * [morph.time for morph in self.structure.morphs])

    @property
    def settlement(self) -> Floats:
        """The file's own figures that `entry` is worked out from."""
        virgin = self.benchmark_year + 1
        cells, times = self._settling(virgin)[0], [morph.time for morph in self.structure.morphs]
        return np.concatenate([self.numbers(virgin)[cells], self.M(virgin)[cells], times])

    @cached_property
    def _recruit_shares(self) -> Floats:
        cells, gain = self._settling(virgin := self.benchmark_year + 1)
        settled = self.numbers(virgin)[cells] / gain
        R0 = THOUSAND * self.structure.derived.need("Recr_Virgin", low=1e-30)
        if abs(settled.sum() / R0 - 1) > 1e-3:
            found = f"{settled.sum():.6g} recruits, and Recr_Virgin is {R0:.6g}"
            raise DataError(
                f"the self-check failed: the unfished numbers at age start from {found}", AS_WRITTEN
            )
        return np.asarray(settled / settled.sum())

    @cached_property
    def _selex(self) -> Table:
        return self.structure.report.table("AGE_SELEX", "Factor")

    @cached_property
    def _factors(self) -> dict[tuple[str, str], Yearly]:
        """By factor and fleet. Of the years that were fitted, only the last can be needed."""
        table, structure = self._selex, self.structure
        fleet, year, morph = table.column("Fleet"), table.column("Yr", "year"), table.column("Morph")
        past = {str(own) for own in structure.years[:-1]}
        found: dict[tuple[str, str], Yearly] = {}

        def wanted(line: str) -> bool:
            return bool(_FACTORS.match(line)) and past.isdisjoint(line.split(None, year + 1)[year : year + 1])

        for row in table.rows(wanted):
            key = row.cells[0], "" if row.cells[0] == "Fecund" else row.text(fleet)
            found.setdefault(key, {}).setdefault(row.whole(year), {})[row.whole(morph)] = row
        return found

    def _factor(self, name: str, fleet: Fleet | None, year: int) -> Floats:
        rows = self._held(self._factors.get((name, str(fleet.number) if fleet else ""), {}), year)
        whose = f" of {fleet.name}" if fleet else ""
        return self._array(self._selex, rows, f"`{name}`{whose} for {self._named(year)}", females=not fleet)

    def biology(self, year: int) -> Fit:
        entry, settled = np.zeros_like(self._unsettled), 1 - self._unsettled
        entry[:: self.ages] = self._recruit_shares * self._settling(year)[1]
        output = self._factor("Fecund", None, year) * settled / THOUSAND
        if year != self.benchmark_year:  # A year's recruits come after its spawning.
            output[:: self.ages] = 0
        return {"M": np.where(settled, self.M(year), _NO_DEATHS), "spawning_output": output, "entry": entry}

    def _retention(self, fleet: Fleet) -> Fit:
        """Each of `_RETENTION`, which the report gives for one year. A fleet with no retention keeps every fish."""
        year, found = self.structure.forecast[-1], self._retentions.setdefault(fleet, {})
        for name in () if found else _RETENTION:
            keeps_all = "ret" in name and (name, str(fleet.number)) not in self._factors
            found[name] = found[name.replace("*ret", "")] if keeps_all else self._factor(name, fleet, year)
        return found

    def gear(self, fleet: Fleet, year: int) -> Fit:
        """What a unit of the fleet's F lands and kills as discards, in fish and in tonnes."""
        own = self._retention(fleet)
        caught = self._factor("Asel2", fleet, year) * (1 - self._unsettled)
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
        before, after = (self.numbers(own).reshape(-1, self.ages) for own in (year, year + 1))
        left = before * np.exp(-self.M(year)).reshape(before.shape)
        left[:, -2] += left[:, -1]
        surviving = ratio(after[:, 1:], left[:, :-1], 1.0)
        least = float(surviving[left[:, :-1] > 1e-9 * left.max()].min(initial=1.0))
        return 1 - least if self.structure.harvest_rates else -float(np.log(max(least, 1e-100)))
