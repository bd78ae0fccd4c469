"""A deck's tables at age, and each member's draw of their noise."""

from dataclasses import dataclass

import numpy as np

from bsbc.runtime.assessment.agepro.sections import LARGEST, Section
from bsbc.runtime.support.arrays import Floats, ratio
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.random_numbers import normal

WEIGHTS = "STOCK_WEIGHT", "SSB_WEIGHT", "MEAN_WEIGHT", "CATCH_WEIGHT", "DISC_WEIGHT"
"""Each may copy one before it, which a source of -1 to -4 names."""
BY_FLEET = "CATCH_WEIGHT", "DISC_WEIGHT", "FISHERY", "DISCARD"
_WHAT = {
    "NATMORT": ("M", 1e-6, 100),
    "MATURITY": ("maturity", 0, 1),
    "FISHERY": ("selectivity", 0, LARGEST),
    "DISCARD": ("the share discarded", 0, 1),
}
_STREAMS = *WEIGHTS, *_WHAT
_FIRST_STREAM = 100
"""A memo may have the deck's seed, so these streams are apart from those of a projection."""
_FURTHEST_OVER = 2
"""How many standard deviations a value may lie over its bound. Further off, hardly a draw would be kept."""


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    values: Floats
    """(fleet, year, age). There is one fleet or one year, where the table does not go by them."""
    cv: Floats
    """(fleet, 1, age)."""
    bound: float

    def drawn(self, seed: int, members: int) -> Floats:
        """(fit, fleet, year, age): the deck's own values for the base run, and then a draw for each member."""
        values, stream, attempt = self.values.ravel(), _FIRST_STREAM + _STREAMS.index(self.name), 0
        sigma = np.broadcast_to(np.sqrt(np.log1p(self.cv**2)), self.values.shape).ravel()
        found = np.tile(values, members + 1)
        waiting = values.size + np.flatnonzero(np.tile(sigma * values > 0, members))
        while waiting.size:
            z, place = normal(seed, stream, attempt, waiting.size), waiting % values.size
            found[waiting] = values[place] * np.exp(sigma[place] * z - sigma[place] ** 2 / 2)
            waiting, attempt = waiting[found[waiting] > self.bound], attempt + 1
        return found.reshape(members + 1, *self.values.shape)


def read_table(section: Section, fleets: int, years: int, ages: int, bound: float) -> Table | str:
    """The table, or the name of the one that it copies."""
    name, first = section.name, section.row("the table's source, and whether it is by year")
    source = first.whole("the table's source", -WEIGHTS.index(name) if name in WEIGHTS else 0, 1)
    if source == 1:
        raise first.fault(
            "the source is 1, a side file, and bsbc reads no side files",
            "set the source to 0, and give the table's means and CVs in the deck",
        )
    if source < 0:
        return WEIGHTS[-source - 1]
    rows = years if first.whole("whether the table is by year", 0, 1) else 1
    fleets = fleets if name in BY_FLEET else 1
    what, least, most = _WHAT.get(name, ("weight", 0, 1e6))
    values = np.array([section.numbers(f"{what} at age", ages, least, most) for _ in range(fleets * rows)])
    cv = np.array([section.numbers("the CV at age", ages, 0, 10) for _ in range(fleets)])
    section.end("remove it, or check whether the table is by year, and the years and fleets in [GENERAL]")
    if name == "FISHERY":
        values = ratio(values, values.max(axis=1, keepdims=True))
    table = Table(name, values.reshape(fleets, rows, ages), cv[:, None], bound)
    sigma = np.sqrt(np.log1p(table.cv**2))
    beyond = table.values * np.exp(-_FURTHEST_OVER * sigma - sigma**2 / 2) > bound
    if beyond.any():
        row, age = np.argwhere(beyond.reshape(-1, ages))[0]
        raise DataError(
            f"in [{name}], the {what} at age {age + 1} is {values[row, age]:g}, which is over its bound of {bound:g}",
            "raise the bound in [BOUNDS], whose line gives the highest weight in kg and the highest M",
            line=section.lines[1 + row].number,
        )
    return table
