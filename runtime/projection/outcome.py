"""What is kept of a scenario once its replicates have been freed."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.projection.odds import Odds, Worst
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.arrays import Floats, Ints, ratio

STATISTICS = ("base", "median", "p05", "p95")
WITH_MEAN = (*STATISTICS, "mean")
"""The statistics that are kept under `limits_from mean`."""
NOISY = 0.05
"""The simulation error, as a share of a solved value, that earns a warning."""

Cause = Literal["short", "passed", "unsolved"]
Key = tuple[str, p.Fleets]
"""A quantity, and whose it is."""


def area_ssb(area: int) -> str:
    """The quantity under which one area's SSB is kept. Areas count from 1."""
    return f"ssb_in_area_{area}"


def percentiles(ranked: Callable[[Ints], Floats], size: int) -> Floats:
    """The median, 5th and 95th percentiles, interpolated as NumPy and R do, from the values at given ranks."""
    ranks, fractions = _places(size)
    values = ranked(ranks)
    return np.asarray(values[..., :3] + (values[..., 3:] - values[..., :3]) * fractions)


@lru_cache(8)
def _places(size: int) -> tuple[Ints, Floats]:
    place = np.array([0.5, 0.05, 0.95]) * (size - 1)
    below = np.floor(place).astype(np.int64)
    return np.r_[below, np.minimum(below + 1, size - 1)], place - below


class Shortfall(NamedTuple):
    """The replicates that did not take a quota."""

    name: str | None
    catch: p.Catch
    cause: Cause
    """The stock fell short with F at its bound, dead discards passed it with its own F at 0, or the search failed."""
    replicates: int
    base: bool


@dataclass(frozen=True)
class YearSummary:
    year: int
    statistics: dict[Key, Floats]
    """The STATISTICS of each quantity, or those WITH_MEAN, with numbers in fish."""
    probabilities: dict[p.Goal, float]
    """The probabilities that the year has, by name."""
    overfishing: dict[str, float]
    """The probability of overfishing against the stock's benchmark, and against each that a P* multiplies."""
    base_rebuilt: bool
    shortfalls: tuple[Shortfall, ...]
    odds: dict[p.Goal, Odds]
    """The replicates behind a probability, where another scenario's solve needs them."""
    median_errors: dict[Key, float]
    """How far each catch's median moves with the seed, as a share of itself, in a year that an advice rests on."""
    ofl_cv: float | None
    """The CV of the replicates' OFL, in the first year of a projection whose stock is drawn."""
    mean_ssb: float
    mean_errors: dict[Key, float]
    """The same as `median_errors`, for the means, under `limits_from mean`."""
    slid: dict[p.Pstar, tuple[float, float]]
    """Each sliding P* and its buffer, as they go with the statistic that limits are taken from."""

    def chosen_risk(self, rule: p.Pstar) -> float:
        """The year's P*."""
        return self.slid[rule][0] if rule.points else rule.probability

    def buffer(self, rule: p.Pstar) -> float:
        """The share of the limit that the year's P* leaves, where it has a stated uncertainty."""
        return self.slid[rule][1] if rule.points else rule.buffer_in(self.year)

    @property
    def rebuilt(self) -> float:
        return self.probabilities["pr_rebuild"]

    @property
    def base_missed_a_quota(self) -> bool:
        return any(missed.base for missed in self.shortfalls)

    def of(self, quantity: str, fleets: p.Fleets = ()) -> Floats:
        """With no ramp, the catch before it is the intended one; and with no overage, that is the one taken."""
        if (quantity, fleets) not in self.statistics:
            quantity = quantity.replace("unramped_", "intended_")
        if (quantity, fleets) not in self.statistics:
            quantity = quantity.removeprefix("intended_")
        return self.statistics[quantity, fleets]

    def value(self, statistic: str, quantity: str, fleets: p.Fleets = ()) -> float:
        return float(self.of(quantity, fleets)[WITH_MEAN.index(statistic)])

    def to_set(self, stock: p.Stock, fleets: p.Fleets = ()) -> float:
        """The catch that would be set as a limit, as the stock counts and takes its limits."""
        return self.value(stock.limits_from, f"intended_{stock.limit_quantity}", fleets)

    def median(self, quantity: str, fleets: p.Fleets = ()) -> float:
        return float(self.of(quantity, fleets)[1])


@dataclass(frozen=True)
class SolvedValue:
    rule: p.Solve | p.Pstar
    value: float
    standard_error: float | None
    target: float
    achieved: float | None
    """The probability that was reached, or None for a P* whose risk is not known."""
    status: str
    simulation_error: float | None

    @property
    def is_noisy(self) -> bool:
        return (self.simulation_error or 0) > NOISY * self.value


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
    feasible_catch_level: float


@dataclass
class Outcome:
    scenario: p.Scenario
    years: list[YearSummary]
    benchmarks: Benchmarks
    solved: dict[p.Solve, float]
    sectors: tuple[p.Group, ...]
    solutions: list[SolvedValue] = field(default_factory=list)

    def in_year(self, year: int) -> YearSummary:
        return self.years[year - self.years[0].year]

    @property
    def managed(self) -> list[YearSummary]:
        return [year for year in self.years if year.year >= self.scenario.management_from]

    @property
    def at_risk(self) -> list[YearSummary]:
        """The years of management that are still to come. What was observed has happened, and is no risk."""
        return [year for year in self.managed if not self.scenario.in_year(year.year).is_observed]

    def first_managed(self, count: int) -> list[YearSummary]:
        """The first years of management, or the last year if the projection ends before them."""
        return self.managed[:count] or self.years[-1:]

    def odds(self, solve: p.Solve) -> Odds | None:
        """This scenario's standing on another's goal."""
        years = [year.odds.get(solve.goal) for year in self.years if year.year in solve.goal_years]
        return (
            Worst([odds for odds in years if odds])
            if len(years) == len(solve.goal_years) and all(years)
            else None
        )

    def targets(self, goal: p.Goal) -> tuple[float, ...]:
        """The probabilities of this kind that the scenario was solved for."""
        return tuple(s.target for s in self.solutions if isinstance(s.rule, p.Solve) and s.rule.goal == goal)

    def was_solved_for(self, other: p.Solve) -> bool:
        return any(
            isinstance(rule := solution.rule, p.Solve)
            and solution.status == "solved"
            and (rule.goal, rule.goal_years) == (other.goal, other.goal_years)
            for solution in self.solutions
        )

    def allocation(self, weight_unit: str, fish: str = "fish") -> Iterator[CatchLevel]:
        """Each managed year's catch levels. The medians are combined as printed, so that each row adds up."""
        sectors = self.scenario.allocation
        for year in self.managed if sectors else ():
            found = {}
            for unit, measure, scale in ((weight_unit, "weight", 1.0), (f"1000 {fish}", "number", 1000.0)):
                landed = year.of(f"landings_{measure}") / scale
                total = landed + year.of(f"discards_{measure}") / scale
                allocated = np.array([sector.share * total for sector in sectors])
                dead = np.array([year.of(f"discards_{measure}", sector.fleets) / scale for sector in sectors])
                # A sector whose discards pass its share lands nothing, and the others bear its deficit.
                left = np.maximum(allocated - dead, 0)
                feasible = landed * ratio(left, left.sum(axis=0))
                found[unit] = np.stack(
                    np.broadcast_arrays(total, allocated, dead, allocated - dead, feasible), axis=2
                )
            for place, sector in enumerate(sectors):
                for unit, amounts in found.items():
                    for statistic, row in zip(WITH_MEAN, amounts[place].tolist(), strict=False):
                        if statistic not in ("p05", "p95"):
                            yield CatchLevel(year.year, sector.name, unit, statistic, sector.share, *row)


@dataclass(frozen=True)
class RebuildingTime:
    """Years count the first year of management as one. None is `not within the search`."""

    scenarios: tuple[str, ...]
    start: int
    generation_time: float
    no_fishing: int | None
    light_fishing: int | None
    """The time at 75% of the limit F."""
    is_needless: bool = False
    """Whether the stock is not below its rebuilt level when management starts, so that no time applies."""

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


@dataclass(frozen=True)
class StateRun:
    """A state of nature under the scenarios' catches. Only the base run of each outcome has any meaning."""

    name: str
    title: str
    assessment: Assessment
    outcomes: Mapping[str, Outcome]

    @property
    def starting_ssb(self) -> float:
        return next(iter(self.outcomes.values())).years[0].value("base", "ssb")
