"""The answer, as plain data. Page 2, Word, the console, `watch`, `diff` and `verify` only draw it.

Catches are in `Answer.weight_unit` and `Answer.weight_basis`. Chances, changes and levels are shares of 1.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

from bsbc.runtime import plan as p
from bsbc.runtime.projection.outcome import RebuildingTime
from bsbc.runtime.results.finding import Concern
from bsbc.runtime.results.goals import Goal
from bsbc.runtime.results.status_tests import TestedStatus
from bsbc.runtime.stock.layout import WeightUnit
from bsbc.runtime.stock.provenance import Members

Role = Literal["OFL", "ABC", "ACL", "ACT", "catch"]
"""`catch` is that of a scenario which no advice makes into limits."""
ROLES: tuple[Role, ...] = ("OFL", "ABC", "ACL", "ACT", "catch")
Measure = Literal["limit", "unadjusted", "observed", "expected", "fish", "days", "last day"]
"""The last day of a season is its month times 100, plus its day."""
ByYear = Mapping[int, float]
Source = Literal["own", "same rule", "goal", "OFL"]
"""Whose run an outlook is: a case's own, a longer one of the same rule, or else that of its goal or its OFL."""
Discarding = Literal["with landings", "as now", "by its own rule"]
Unchanged = Literal["limit", "some limits", "fishing"]
"""What no action keeps: the limit in force, the limits of those sectors that have one, or fishing as it is now."""
LIKELY = 0.5


class Limit(NamedTuple):
    """A limit, or a figure that goes with it."""

    role: Role
    sector: str = ""
    """It is empty for the whole fishery. A part on paper is `sector/part`."""
    measure: Measure = "limit"

    @property
    def is_weight(self) -> bool:
        return self.measure not in ("fish", "days", "last day")


class Standing(NamedTuple):
    """How a case stands on a goal."""

    goal: Goal
    chance: float
    out_of_reach: p.Solve | None = None
    """The solve that misses this goal even at 0, where there is one."""

    @property
    def is_met(self) -> bool:
        return self.goal.is_met_by(self.chance)


@dataclass(frozen=True)
class Outlook:
    """Where a run leaves the stock in each year."""

    rebuilt: ByYear
    """The chance of being rebuilt. It is empty where the assessment gives no chances."""
    level: ByYear
    """The spawning stock, as a share of the unfished."""
    recruitment: tuple[p.Recruitment, ...]
    source: Source
    die_offs: tuple[p.DieOffYears, ...] = ()


@dataclass(frozen=True, eq=False)
class Case:
    """One set of catches, and what follows from taking them."""

    scenario: str
    label: str
    """What tells it from the other cases of a sweep."""
    years: tuple[int, ...]
    role: Role
    """The role of the catch to set."""
    observed_years: frozenset[int]
    adjustments: tuple[Literal["phase-in", "payback", "carry-over"], ...]
    is_regulation: bool
    """Whether its figures are those of a regulation, which are given to the pound."""
    limits: Mapping[Limit, ByYear]
    changes: Mapping[str, ByYear]
    """The catch to set against today's, by sector. The whole fishery's is under the empty name."""
    discards: ByYear
    buffers: ByYear
    """The share of the OFL that a P* with a stated σ leaves."""
    overfishing: ByYear
    """The chance of overfishing, in the years that have one."""
    pstars: ByYear
    """The chance of overfishing that was chosen, in the years for which one was."""
    sliding_pstars: ByYear
    """Those of them that follow the size of the stock."""
    own: Outlook
    outlook: Outlook
    """Its own again, unless that ends before the year of the goal."""
    standings: tuple[Standing, ...]
    run_catches: ByYear
    """The catch in every year of its run, from before management to after its own years."""
    expected: ByYear
    """The catches that are taken as known, though they are yet to come."""
    rate_years: frozenset[int]
    """The years of its run that hold a fishing rate, where the others fix a catch."""
    management_from: int
    interim_is_recent_rate: bool
    discarding: tuple[Discarding, ...]
    has_overage: bool
    likely_overfishing: tuple[int, ...]
    """The years of management in which overfishing is more likely than not."""
    ofl_follows: Role | None
    """The catch that each year's OFL takes to have been caught in the years before it."""
    concerns: frozenset["Concern | Remark"]

    @property
    def catches(self) -> ByYear:
        return self.limits[Limit(self.role)]

    @property
    def outlook_has_its_die_offs(self) -> bool:
        """Whether the run that gives its outlook meets the same die-offs, in the years that its own run has."""
        end = max(self.own.level)
        own, theirs = (
            [(one.first, min(one.last, end), one.die_off) for one in run.die_offs if one.first <= end]
            for run in (self.own, self.outlook)
        )
        return own == theirs

    @property
    def worst_overfishing(self) -> float | None:
        """A year that has no chance of its own may be the riskiest, so then there is none."""
        return (
            max(self.overfishing.values()) if 0 < len(self.overfishing) == len(self.years_at_risk) else None
        )

    @property
    def years_at_risk(self) -> list[int]:
        return [year for year in self.years if year not in self.observed_years]

    def overfishing_goals(self, year: int) -> list[Goal]:
        return [
            own.goal for own in self.standings if own.goal.kind == "pr_overfishing" and year in own.goal.years
        ]

    def rebuilding_goals(self, year: int) -> list[Goal]:
        return [
            own.goal for own in self.standings if own.goal.kind == "pr_rebuild" and own.goal.years[-1] == year
        ]


@dataclass(frozen=True, eq=False)
class Option:
    letter: str
    """It is empty for no action, unless that is one of the options too."""
    title: str
    """The author's own. It is empty where the memo has none, nor any name."""
    kind: Literal["advice", "scenario", "sweep"]
    scenarios: tuple[str, ...]
    """The scenarios that it is made from."""
    cases: tuple[Case, ...]
    """Only a sweep has more than one."""
    no_action: Unchanged | None = None
    """It is None for an option that changes something."""

    @property
    def years(self) -> list[int]:
        return sorted({year for case in self.cases for year in case.years})

    def span(self, figure: Callable[[Case], float | None]) -> tuple[float, float] | None:
        """The least and the most of a figure, where every case has it."""
        found = [figure(case) for case in self.cases]
        known = [value for value in found if value is not None]
        return (min(known), max(known)) if len(known) == len(found) else None


class Remark(StrEnum):
    """What the table itself needs said, though the run has no such finding."""

    BORROWED_OUTLOOK = "borrowed outlook"
    NOMINAL_OFL = "nominal OFL"


class Note(NamedTuple):
    topic: Concern | Remark
    options: tuple[Option, ...]
    """The options that it bears on. It is empty where it bears on the whole answer."""


@dataclass(frozen=True)
class Status:
    """The stock at the end of the assessment, by the base run. What cannot be known is None."""

    year: int
    of_rebuilt: float | None
    of_unfished: float | None
    target: float | None
    threshold: float | None
    """The rebuilt level and the overfished one are each a share of the unfished."""
    is_overfished: bool | None
    fits_differ_on_size: bool
    recent_years: p.Years | None
    """None for a stock with no history. Its size is then that of the next year, and its past fishing is not judged."""
    closed_years: tuple[int, ...]
    rate_over_limit: float | None
    is_overfishing: bool | None
    """It is None too where the fleets' summed rate is no test of it."""
    fits_differ_on_rate: bool
    left_by_ramp: float
    """The share of its rate that a ramped overfishing limit allows, at that size."""


class Today(NamedTuple):
    """The catch that a new limit is compared with."""

    amount: float
    """In the unit of weight, or in thousands of fish."""
    in_fish: bool
    years: p.Years | None
    """The years whose mean catch it is, or None for a limit in force."""


@dataclass(frozen=True)
class Basis:
    """What the chances rest on."""

    futures: int
    fits: int
    """The size of the ensemble, or 0."""
    uncertainty: p.Uncertainty | None
    draws: object
    """Two answers with equal `draws` took the same random numbers."""
    members_are: Members
    median_over_path: tuple[int, float] | None
    """For a stock with process error: the first option's last year, and its median SSB then over the base run's."""

    @property
    def has_chances(self) -> bool:
        return bool(self.fits or self.uncertainty)


@dataclass(frozen=True, eq=False)
class Answer:
    species: str
    weight_unit: WeightUnit
    weight_basis: str
    whole_per_gutted: float | None
    """Where its weights were converted from the assessment's."""
    counts: Literal["landings", "total_yield"]
    statistic: Literal["median", "mean", "base"]
    status: Status
    tested_status: TestedStatus | None
    """The council's own tests, which take the place of what `status` says of the stock's size."""
    today: Today | None
    sector_limits: Mapping[str, Today]
    """The limit in force of each sector whose change is given."""
    past_catches: ByYear
    """The assessment's, and then any that were observed since."""
    options: tuple[Option, ...]
    no_action: Option | None
    """It is None where one of the options is no action, or where there is no such thing."""
    year: int | None
    """The first year to come that every option has. It is None where they share none."""
    goals: tuple[Goal, ...]
    rebuilt_by: tuple[int, ...]
    """The years for which the table gives the chance of being rebuilt."""
    level_in: int | None
    """Where there are none, the year for which it gives the stock's level."""
    notes: tuple[Note, ...]
    """The gravest come first."""
    has_discards: bool
    fixed_bycatch: bool
    recruits_follow_stock: bool
    rebuilding_times: tuple[RebuildingTime, ...]
    basis: Basis
    notices: tuple[str, ...]
    default_stock: str

    @property
    def rows(self) -> tuple[Option, ...]:
        return (*self.options, self.no_action) if self.no_action else self.options

    @property
    def only_advice(self) -> Option | None:
        advised = [option for option in self.options if option.kind == "advice"]
        return advised[0] if len(advised) == 1 else None

    def year_of(self, option: Option) -> int:
        """The year whose catch stands for an option."""
        return self.year if self.year in option.years and self.year else option.years[0]

    def catch_of(self, case: Case) -> float:
        return case.catches[self.year if self.year in case.years and self.year else case.years[0]]
