"""A red tide or a heat wave: deaths that are not fishing, and that no benchmark knows of."""

from collections.abc import Iterable
from itertools import groupby
from math import log1p
from typing import Annotated

from pydantic import Field

from bsbc.runtime.plan.base import SteadyRule
from bsbc.runtime.stock.layout import Frozen


class DieOff(SteadyRule):
    share: Annotated[float, Field(gt=0, lt=1)]
    """The share that it kills of the fish that would have lived through the year, at the same F."""

    @property
    def added_M(self) -> float:
        return -log1p(-self.share)


class DieOffYears(Frozen):
    """A die-off that strikes in each year from `first` to `last`."""

    first: int
    last: int
    die_off: DieOff


def die_off_years(by_year: Iterable[tuple[int, DieOff | None]]) -> tuple[DieOffYears, ...]:
    """The stretches of years that have the same die-off. `by_year` is in order, and skips no year."""
    found = []
    for die_off, pairs in groupby(by_year, lambda pair: pair[1]):
        if die_off:
            years = [year for year, _ in pairs]
            found.append(DieOffYears(first=years[0], last=years[-1], die_off=die_off))
    return tuple(found)
