"""How a report's recruits are shared among its areas and morphs, and the fish that a projection starts from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bsbc.runtime.assessment.ss3.at_age import AtAge
from bsbc.runtime.assessment.ss3.by_year import ByYear
from bsbc.runtime.assessment.ss3.morphs import FEMALE, MALE, assignment
from bsbc.runtime.assessment.ss3.tables import AS_WRITTEN, THOUSAND, Table
from bsbc.runtime.support.arrays import Floats, ratio
from bsbc.runtime.support.errors import DataError

_OF_BENCHMARKS = "RECRUITMENT_DIST_B"
"""It ends in `mark` from 3.30 on, and in `ENCHMARK_from_years:` before that."""


@dataclass(frozen=True)
class Settlement:
    """An array of shares is shaped (area, morph)."""

    at_age: AtAge
    series: ByYear

    def _when_settling(self, by_slot: Floats) -> Floats:
        values, morphs = by_slot.reshape(self.at_age.shape), self.at_age.structure.morphs
        return np.column_stack([values[m.settles.season, :, i, m.settles.age] for i, m in enumerate(morphs)])

    def _gain(self, year: int) -> Floats:
        """What undoes the deaths in the part of their season that the recruits were not there for."""
        times = [morph.settles.time for morph in self.at_age.structure.morphs]
        return np.asarray(np.exp(self._when_settling(self.at_age.M(year)) * times))

    def _settlers(self, spawned: int) -> Floats:
        """The file's numbers of one year's recruits, as they settle. The virgin stock's are all in its one year."""
        at_age, found = self.at_age, []
        for place, morph in enumerate(at_age.structure.morphs):
            year = spawned if spawned == at_age.virgin_year else spawned + morph.settles.age
            numbers = at_age.numbers(year, morph.settles.season).reshape(at_age.shape[1:])
            found.append(numbers[:, place, morph.settles.age])
        return np.column_stack(found)

    def _shares(self, spawned: int, recruits: float, whose: str) -> Floats:
        settled = self._settlers(spawned) / self._gain(spawned)
        if not abs(settled.sum() - recruits) < 1e-3 * recruits:
            found = f"{settled.sum():.6g} recruits, and {whose} is {recruits:.6g}"
            which = (
                "unfished numbers at age"
                if spawned == self.at_age.virgin_year
                else f"numbers at age of {spawned}"
            )
            raise DataError(f"the self-check failed: the {which} start from {found}", AS_WRITTEN)
        return np.asarray(settled / settled.sum())

    @cached_property
    def virgin(self) -> Floats:
        R0 = THOUSAND * self.at_age.structure.derived.need("Recr_Virgin", low=1e-30)
        return self._shares(self.at_age.virgin_year, R0, "Recr_Virgin")

    def _unless_as(self, shares: Floats, known: Floats) -> Floats:
        """Shares that differ from those known by no more than the report's rounding are those."""
        room = 3e-5 if self.at_age.structure.is_linked else 1e-3
        return known if np.allclose(shares, known, rtol=room, atol=1e-9) else shares

    @cached_property
    def _by_year(self) -> dict[int, Floats]:
        """Recruits that settle at age 1 show only in the next year, so the last year then keeps the shares before."""
        structure, found = self.at_age.structure, dict[int, Floats]()
        wait, held = max(morph.settles.age for morph in structure.morphs), self.virgin
        if held.size > len({morph.sex for morph in structure.morphs}):
            for year in structure.forecast:
                spawned = min(year, structure.forecast[-1] - wait)
                recruits = float(self.series.recruits[spawned - structure.years.start])
                if recruits > 0:
                    held = self._unless_as(self._shares(spawned, recruits, "its `pred_recr`"), held)
                found[year] = held
        return found

    @cached_property
    def of_benchmarks(self) -> Floats:
        """Platoons keep the proportions that they have unfished, and so do the sexes where only females are given."""
        structure = self.at_age.structure
        if not self._by_year or (name := structure.report.heading_like(_OF_BENCHMARKS)) is None:
            return self.virgin
        table = structure.report.table(name, "Settle#", "G_pattern")
        stated = _stated_shares(table)
        sexes = {key[0] for key in stated}
        in_all_areas, shares = self.virgin.sum(axis=0), np.zeros_like(self.virgin)
        for place, morph in enumerate(structure.morphs):
            kind = morph.sex if morph.sex in sexes else FEMALE, morph.pattern, morph.settlement
            platoons = [(m.sex, m.pattern, m.settlement) == kind for m in structure.morphs]
            by_area = np.array([stated.get((*kind, area + 1), 0.0) for area in range(structure.areas)])
            shares[:, place] = ratio(by_area * in_all_areas[place], in_all_areas[platoons].sum(keepdims=True))
        if not shares.any():
            raise table.header.fault(f"the {table.name} table gives no recruits to any of the model's morphs")
        return self._unless_as(shares / shares.sum(), self.virgin)

    def entry(self, year: int) -> Floats:
        """By cell, the fish that one recruit puts at each morph's first age."""
        is_benchmarks = year == self.at_age.benchmark_year
        shares = self.of_benchmarks if is_benchmarks else self._by_year.get(year, self.virgin)
        entry = np.zeros(self.at_age.shape[1:])
        entry[:, :, 0] = shares * self._gain(year)
        return entry.ravel()

    @property
    def stated(self) -> Floats:
        """The file's own figures that `entry` is worked out from."""
        at_age, structure = self.at_age, self.at_age.structure
        figures = [self._settlers(at_age.virgin_year), self._when_settling(at_age.M(at_age.virgin_year))]
        figures.append(np.array([morph.settles.time for morph in structure.morphs]))
        if structure.is_linked:
            figures.append(at_age.numbers(structure.forecast[-1], len(structure.seasons) - 1))
        return np.concatenate([own.ravel() for own in figures])

    def on_new_year(self, year: int) -> Floats:
        """By cell, on 1 January, without the year's recruits and with last year's that have yet to settle."""
        at_age = self.at_age
        numbers = at_age.numbers(year).reshape(at_age.shape[1:])
        numbers[:, :, 0] = 0
        for place, morph in enumerate(at_age.structure.morphs):
            if morph.settles.age:
                numbers[:, place, 1] = self._settlers_at_one(year, place, morph.settles.season)
        return numbers.ravel()

    def _settlers_at_one(self, year: int, place: int, season: int) -> Floats:
        return self.at_age.numbers(year, season).reshape(self.at_age.shape[1:])[:, place, 1]


def _stated_shares(table: Table) -> dict[tuple[int, ...], float]:
    """A table of RECRUITMENT_DIST by sex, growth pattern, timing and area.

    3.24 has a row for each sex, and its timings are the seasons. 3.30 gives the females alone, until 3.30.23
    adds a column for the males.
    """
    females, males = table.column("recr_dist_F", "Frac/sex", "Value"), table.find("recr_dist_M")
    found: dict[tuple[int, ...], float] = {}
    for row in table.rows():
        if table.find("Settle#") is None:
            keys = (table.column(name) for name in ("Gender", "G_pattern", "Seas", "Area"))
            found[tuple(map(row.whole, keys))] = max(row.number(females), 0)
            continue
        found[FEMALE, *assignment(table, row)] = max(row.number(females), 0)
        if males is not None and row.is_given(males):
            found[MALE, *assignment(table, row)] = max(row.number(males), 0)
    return found
