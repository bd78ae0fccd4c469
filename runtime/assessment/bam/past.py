"""A fit's arrays by year and age, which its indices and its fleets' curves are matched against."""

import re
from dataclasses import dataclass

import numpy as np

from bsbc.runtime.assessment.rvalues import RList
from bsbc.runtime.support.arrays import Floats

TOLERANCE = 2e-5
"""BAM prints six or seven digits, so a product of its numbers agrees with it this closely."""


@dataclass(frozen=True)
class Past:
    top: RList
    numbers: Floats
    mortality: Floats

    def by_year(self, table: str, name: str) -> Floats | None:
        """One number, or a series, as a value for each year."""
        values, years = self.top.table(table).numbers(name), len(self.numbers)
        if values is None or values.ndim != 1 or not (values.size == 1 or values.size >= years):
            return None
        return np.broadcast_to(values[:years], (years,))

    def at_age(self, table: RList, name: str) -> Floats | None:
        """A vector by age, or a matrix, as a row for each year."""
        values, (years, ages) = table.numbers(name), self.numbers.shape
        if values is None or values.shape[-1] != ages:
            return None
        rows = np.atleast_2d(values)[:years]
        return np.broadcast_to(rows, (years, ages)) if len(rows) in (1, years) else None

    def each_at_age(self, table: str, pattern: str) -> dict[str, Floats]:
        found = self.top.table(table)
        named = {name: self.at_age(found, name) for name in found.by_name if re.search(pattern, name)}
        return {name: values for name, values in named.items() if values is not None}

    def curves(self) -> dict[str, Floats]:
        """Every selectivity but the ones that are weighted over the fleets."""
        return self.each_at_age("sel.age", r"^(?!.*wgted)")


def mentions(label: str, name: str) -> bool:
    """Whether a label holds a name as whole words, as `sel.m.cH_D` holds `cH.D`. It only ever breaks a tie."""
    label, name = (f".{text.casefold().replace('_', '.')}." for text in (label, name))
    return name in label


def nearest_thousandfold(scale: float) -> float:
    """The power of 1000 that a change of unit would explain; NaN if none is near enough to be one."""
    return float(1000.0 ** round(np.log10(scale) / 3)) if 1e-13 < scale < 1e13 else np.nan
