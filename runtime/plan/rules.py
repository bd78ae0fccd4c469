"""Each kind of rule. Lengths are in mm, and amounts in the assessment's unit of weight or in fish."""

from math import exp
from statistics import NormalDist
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from bsbc.runtime.plan.base import Rename, Rule, SteadyRule
from bsbc.runtime.stock.layout import Frozen
from bsbc.runtime.support.arrays import Floats, ratio

Years = tuple[int, int]
Fleets = tuple[str, ...]
"""Some fleets, in order of name. An empty tuple stands for the whole fishery."""
Share = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0)]
Benchmark = Annotated[str, Field(pattern=r"^(Fmsy|[FB][1-9][0-9]?(\.[0-9]+)?|F=[0-9]{1,3}(\.[0-9]+)?)$")]
"""A benchmark's name. One that is stated as an F is named like `F=0.35`."""
Variable = Literal["F", "F_landed", "F_discard", "landings", "total_yield", "reallocate"]
Catch = Literal["landings", "total_yield", "discards"]
Goal = Literal["pr_rebuild", "pr_overfishing", "pr_overfished"]
GREATEST_GROWN_SIGMA = 2.0
OTHER = "(other)"
"""The name of the fleets that are in no sector."""


def stated_benchmark(F: float) -> str:
    return f"F={F:.12g}"


def stated_F(benchmark: str | None) -> float | None:
    """The F of a benchmark that is stated as one."""
    return float(benchmark[2:]) if benchmark and benchmark.startswith("F=") else None


class Rate(Rule):
    """`multiple` times a reference: 1, `current` F, the geometric mean F of `years`, a benchmark, or each
    fleet's F in the file's own forecast.
    """

    kind: Literal["fixed", "current", "geomean", "benchmark", "forecast"]
    multiple: Amount = 1.0
    years: Years | None = None
    benchmark: Benchmark | None = None

    @property
    def scenarios_read(self) -> tuple[str, ...]:
        return ()

    @property
    def is_steady(self) -> bool:
        return self.kind in ("fixed", "current", "geomean", "benchmark")


class Pstar(Rule):
    """A multiple of a benchmark F or, with no benchmark, a share of the OFL."""

    kind: Literal["pstar"] = "pstar"
    variable: Variable
    probability: Share
    benchmark: Benchmark | None
    sigma: Amount | None = None
    """The log standard error of the limit, or None where the ensemble's own spread sets the multiple."""
    sector: str | None = None
    growth: Amount = 0.0
    """The share of itself by which sigma grows in each year after `growth_from`."""
    growth_from: int | None = None
    multiple: Amount = 1.0
    """What multiplies the share of the OFL besides."""
    cv: Amount | None = None
    """The CV that `sigma` stands for, where it was given as one."""
    points: tuple[tuple[Amount, Share], ...] = ()
    """For a P* that slides: last year's SSB over the benchmark's, and the P* there. `probability` is their highest."""

    @property
    def scenarios_read(self) -> tuple[str, ...]:
        return ()

    @property
    def is_steady(self) -> bool:
        return not self.growth

    @property
    def varies(self) -> bool:
        """Whether its buffer can differ from one year to the next."""
        return bool(self.points) or self.growth_from is not None

    def sigma_in(self, year: int) -> float:
        sigma = self.sigma or 0.0
        if self.growth_from is None:
            return sigma
        return max(min(sigma * (1 + self.growth * (year - self.growth_from)), GREATEST_GROWN_SIGMA), sigma)

    def buffer_in(self, year: int) -> float:
        """The lognormal share of the limit. One that grows is rounded, as the Pacific council publishes it."""
        assert not self.points, "a sliding P* has the buffer that its run gives it"
        share = exp(self.sigma_in(year) * NormalDist().inv_cdf(self.probability))
        return share if self.growth_from is None else round(share, 3)


class Copied(Rule):
    kind: Literal["as"] = "as"
    scenario: str

    @property
    def scenarios_read(self) -> tuple[str, ...]:
        return (self.scenario,)

    def renamed(self, rename: Rename) -> Self:
        return self.model_copy(update={"scenario": rename(self.scenario)})


class Solve(Rule):
    """The largest value that meets a goal in `year`. The probability is a number, or a scenario's."""

    kind: Literal["solve"] = "solve"
    variable: Variable
    year: int
    probability: Share | str
    limit: Rate | None = None
    goal: Goal = "pr_rebuild"
    first_year: int | None = None
    """The goal's first year, where it must hold in every year from this one to `year`."""
    sector: str | None = None

    @property
    def goal_years(self) -> range:
        return range(self.first_year or self.year, self.year + 1)

    @property
    def scenarios_read(self) -> tuple[str, ...]:
        return (self.probability,) if isinstance(self.probability, str) else ()

    @property
    def is_steady(self) -> bool:
        return self.limit is None or self.limit.is_steady

    def renamed(self, rename: Rename) -> Self:
        if isinstance(self.probability, str):
            return self.model_copy(update={"probability": rename(self.probability)})
        return self


class Quota(Rule):
    """A catch to take. It is an `amount`, each fit's own mean weight over `years`, the median or the base run of
    another `scenario` (that year's, or the mean over `years`), or `amount` times the replicate's own OFL.
    """

    kind: Literal["weight", "number", "mean", "median", "base", "ofl"]
    amount: Amount = 0.0
    years: Years | None = None
    catch: Catch = "landings"
    scenario: str | None = None
    multiple: Amount = 1.0
    """What multiplies a mean, or another scenario's catch."""
    of_whole: bool = False
    """No plan has ever had this true. It stays because stored plans and the JSON output hold it."""

    @property
    def scenarios_read(self) -> tuple[str, ...]:
        return (self.scenario,) if self.scenario else ()

    @property
    def is_steady(self) -> bool:
        return self.kind in ("weight", "number", "mean", "ofl")

    def renamed(self, rename: Rename) -> Self:
        return self.model_copy(update={"scenario": rename(self.scenario)}) if self.scenario else self


class Proportional(SteadyRule):
    kind: Literal["proportional"] = "proportional"


LandingsRule = Annotated[Rate | Pstar | Copied | Solve | Quota, Field(discriminator="kind")]
DiscardRule = Annotated[Rate | Pstar | Copied | Solve | Quota | Proportional, Field(discriminator="kind")]
Setting = Rate | Pstar | Copied | Solve | Quota | Proportional | float


def catch_of(rule: object) -> Catch | None:
    """The catch that a rule fixes, or None where it sets a rate."""
    if isinstance(rule, Quota):
        return rule.catch
    if isinstance(rule, Solve | Pstar) and rule.variable in ("landings", "total_yield"):
        return "landings" if rule.variable == "landings" else "total_yield"
    return None


def uses_benchmark(rule: object) -> bool:
    """Whether a rule names a benchmark F or the OFL."""
    return isinstance(rule, Pstar) or (isinstance(rule, Rate | Quota) and rule.kind in ("benchmark", "ofl"))


def is_nothing(rule: object) -> bool:
    """Whether a rule is 0 times a rate or the OFL, which is no fishing whatever that may be."""
    if isinstance(rule, Quota):
        return rule.kind == "ofl" and rule.amount == 0
    return isinstance(rule, Rate) and rule.multiple == 0


class FleetBlock(Frozen):
    fleet: str
    years: Years


class BorrowedLimit(Frozen):
    """A size limit that takes the selectivity fitted while it was in force."""

    minimum: Amount
    landings: tuple[FleetBlock, ...]
    discards: tuple[FleetBlock, ...]


class ModelledLimit(Frozen):
    """A size limit worked out from growth, for fleets that now have the `current` minimum."""

    sector: str | None
    fleets: Fleets
    current: Amount
    minimum: Amount
    maximum: Amount | None = None


class Closure(Frozen):
    label: str = ""
    by_age: bool = False
    shares: tuple[tuple[str, Share], ...]


class Overage(Rule):
    excess: Amount
    cv: Amount

    @property
    def scenarios_read(self) -> tuple[str, ...]:
        return ()


class Recruitment(Rule):
    kind: Literal["longterm", "mean", "geomean", "deviations", "resample", "forecast"] = "longterm"
    years: Years | None = None
    multiple: Annotated[float, Field(gt=0)] = 1.0

    def times(self, multiple: float) -> Self:
        """This multiple of the same level, in place of its own."""
        return self.model_copy(update={"multiple": multiple})

    @property
    def scenarios_read(self) -> tuple[str, ...]:
        return ()

    @property
    def is_steady(self) -> bool:
        return self.kind in ("longterm", "mean", "geomean", "deviations")


class Regulations(SteadyRule):
    """The statements that change selectivity."""

    borrowed_limit: BorrowedLimit | None = None
    modelled_limits: tuple[ModelledLimit, ...] = ()
    closure: Closure | None = None
    release_mortality: str | None = None


class Group(Frozen):
    """A sector or a fleet, by name."""

    name: str
    fleets: Fleets


class Sector(Frozen):
    """A sector with its share of a catch."""

    name: str
    share: Share
    fleets: Fleets


class Split(SteadyRule):
    catch: Literal["landings", "total_yield"]
    sectors: tuple[Sector, ...]


class Ramp(SteadyRule):
    straight: Literal["F", "catch"]
    """What falls in a straight line, from all at a status of `high` to nothing at `low`."""
    low: Amount
    high: Amount
    of: Literal["benchmark", "unfished"]
    at_spawning: bool = False
    """Whether status is SSB at spawning under the rule before its ramp, and not spawning output on 1 January."""
    spared: Fleets = ()
    """The fleets that it leaves alone, as their rule is taken from a scenario that has been ramped already."""
    closed_under: Share = 0.0
    """The status under which it leaves nothing, wherever its line would be."""

    def factor(self, status: Floats) -> Floats:
        """What the ramp leaves of a rule, at each status."""
        share = np.clip((status - self.low) / (self.high - self.low), 0, 1) * (status >= self.closed_under)
        if self.straight == "F":
            return share
        return np.minimum(share * np.maximum(ratio(np.array(self.high), status), 1), 1)
