"""What is kept of a scenario once its replicates have been freed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.plan import model as p
from bsbc.runtime.support.arrays import Floats, Ints

STATISTICS = ("base", "median", "p05", "p95")


def percentiles(ranked: Callable[[Ints], Floats], size: int) -> Floats:
    """The median, 5th and 95th percentiles, interpolated as NumPy and R do, from the values at given ranks."""
    place = np.array([0.5, 0.05, 0.95]) * (size - 1)
    below = np.floor(place).astype(np.int64)
    low, high = np.split(ranked(np.r_[below, np.minimum(below + 1, size - 1)]), 2, axis=-1)
    return np.asarray(low + (high - low) * (place - below))


@dataclass(frozen=True)
class YearSummary:
    year: int
    statistics: Floats
    """(row of the kernel's output, statistic)."""
    rebuilt: float
    base_rebuilt: bool
    capped: int
    """Replicates that could not take their landings at `max_F`."""
    base_capped: bool


@dataclass(frozen=True)
class SolvedValue:
    rule: p.Solve | p.Pstar
    value: float
    standard_error: float | None
    target: float
    achieved: float
    status: str


class CatchLevel(NamedTuple):
    year: int
    sector: str
    unit: str
    statistic: str
    share: float
    total_yield: float
    allocated: float
    dead_discards: float
    catch_level: float


@dataclass
class Outcome:
    scenario: p.Scenario
    years: list[YearSummary]
    benchmarks: Benchmarks
    solved: dict[p.Solve, float]
    solutions: list[SolvedValue] = field(default_factory=list)

    def in_year(self, year: int) -> YearSummary:
        return self.years[year - self.years[0].year]

    def first_managed(self, count: int) -> list[YearSummary]:
        """The first years of management, or the last year if the projection ends before them."""
        start = self.scenario.management_from
        return [year for year in self.years if year.year >= start][:count] or self.years[-1:]

    def allocation(self, weight_unit: str) -> Iterator[CatchLevel]:
        """Each managed year's catch levels. The medians are combined as printed, so that each row adds up."""
        for rule in self.scenario.managed:
            table = self.in_year(rule.year).statistics
            for place, sector in enumerate(self.scenario.allocation, 1):
                for unit, offset, scale in ((weight_unit, 1, 1.0), ("1000 fish", 0, 1000.0)):
                    total = (table[at.LANDINGS_NUMBER + offset] + table[at.DISCARDS_NUMBER + offset]) / scale
                    dead = table[at.DISCARDS_NUMBER + 2 * place + offset] / scale
                    for name, whole, own in zip(STATISTICS[:2], total.tolist(), dead.tolist(), strict=False):
                        part = sector.share * whole
                        yield CatchLevel(
                            rule.year, sector.name, unit, name, sector.share, whole, part, own, part - own
                        )


@dataclass(frozen=True)
class RebuildingTime:
    """Years count the first year of management as one. None is `not within the search`."""

    scenarios: tuple[str, ...]
    start: int
    generation_time: float
    no_fishing: int | None
    light_fishing: int | None
    """At 75% of the limit F."""

    def maxima(self) -> dict[str, float | None]:
        """Tmax, by each method that 50 CFR 600.310(j)(3) allows."""
        if self.no_fishing is None:
            return {}
        if self.no_fishing <= 10:
            return {"Tmax": 10}
        return {
            "Tmax_generation": self.no_fishing + self.generation_time,
            "Tmax_75_percent_F": self.light_fishing,
            "Tmax_twice_Tmin": 2 * self.no_fishing,
        }
