"""The `Plan`: everything that a run needs, explicit for every year, with no trace of syntax.

Its JSON is a stored format (`docs/formats.md`): a change here needs a new version and a migration.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from bsbc.runtime.plan.decisions import QUANTITIES, Advice, AuthorTable, LimitInForce, LimitsIn
from bsbc.runtime.plan.die_off import DieOffYears, die_off_years
from bsbc.runtime.plan.rules import (
    Amount,
    Benchmark,
    Copied,
    Group,
    LandingsFor,
    Pstar,
    Ramp,
    Rate,
    Recruitment,
    Sector,
    Share,
    Solve,
    YearRule,
    Years,
)
from bsbc.runtime.stock.assessment import Assessment, RecruitsCount, Stated
from bsbc.runtime.stock.layout import KG_PER_UNIT, Frozen, WeightUnit
from bsbc.runtime.support.limits import MAX_RATE, MAX_REPLICATES, MAX_SCENARIOS, MAX_SEED, MAX_YEARS

PLAN_VERSION = 4
_CATCH_KEYWORDS = ("landings", "total_yield", "F", "F_landed")


class FleetMortality(Frozen):
    fleet: str
    base: Share
    members: tuple[Share, ...] | None = None
    """Each member's own value, in the order of the assessment's members."""


class ReleaseMortality(Frozen):
    name: str
    fleets: tuple[FleetMortality, ...]


class Scenario(Frozen):
    name: str
    title: str = ""
    answers: tuple[str, ...] = ()
    management_from: int
    years: Annotated[tuple[YearRule, ...], Field(min_length=1, max_length=MAX_YEARS)]
    recompute_benchmarks: bool = False
    allocation: tuple[Sector, ...] = ()
    compare: tuple[int, ...] = ()
    later_die_offs: tuple[DieOffYears, ...] = ()
    """Those that strike after its last year, which a rebuilding time or a longer run of no action still meets."""

    @property
    def last_year(self) -> int:
        return self.years[-1].year

    @property
    def interim(self) -> tuple[YearRule, ...]:
        return tuple(rule for rule in self.years if rule.year < self.management_from)

    @property
    def managed(self) -> tuple[YearRule, ...]:
        return tuple(rule for rule in self.years if rule.year >= self.management_from)

    @property
    def has_overage(self) -> bool:
        return any(rule.has_overage for rule in self.years)

    @property
    def takes_other_than_set(self) -> bool:
        """Whether some year's catch can differ from its catch to set."""
        return self.has_overage or any(rule.known for rule in self.managed)

    @property
    def die_offs(self) -> tuple[DieOffYears, ...]:
        return die_off_years((rule.year, rule.die_off) for rule in self.years)

    def in_year(self, year: int) -> YearRule:
        return self.years[year - self.years[0].year]

    def carried_to(self, year: int) -> YearRule:
        """A year's rule, for a run that may outlast this scenario. After its last year, that year's rule goes on.

        A die-off or a known catch does not go on with it, but keeps to its own years.
        """
        if year <= self.last_year:
            return self.in_year(year)
        struck = (own.die_off for own in self.later_die_offs if own.first <= year <= own.last)
        return self.years[-1].derive(year=year, die_off=next(struck, None), known=None)

    def pstars(self) -> dict[Pstar, list[int]]:
        """Each P* with its years."""
        found: dict[Pstar, list[int]] = {}
        for rule in self.years:
            for setting in dict.fromkeys(s for s in rule.settings if isinstance(s, Pstar)):
                found.setdefault(setting, []).append(rule.year)
        return found

    def solves(self) -> dict[Solve, int]:
        """Each solve with its first year, earliest first."""
        found: dict[Solve, int] = {}
        for rule in self.years:
            for setting in rule.settings:
                if isinstance(setting, Solve):
                    found.setdefault(setting, rule.year)
        return found

    @property
    def solves_in_interim(self) -> bool:
        return any(year < self.management_from for year in self.solves().values())

    def moves_benchmarks(self, rule: Solve | Pstar) -> bool:
        """A solved reallocation moves recomputed benchmarks, and they can set F in any year."""
        return self.recompute_benchmarks and self.years[-1].reallocation == rule

    def copied_rates(self) -> set[tuple[str, int]]:
        """Each scenario and year whose rates it reuses with `as`."""
        return {
            (s.scenario, rule.year) for rule in self.years for s in rule.settings if isinstance(s, Copied)
        }

    def sources(self) -> set[str]:
        """The scenarios that must run before this one."""
        found, before = set[str](), None
        for rule in self.years:
            undated = vars(rule) | {"year": None}
            if undated != before:  # Most years repeat the one before.
                found |= rule.scenarios_read
            before = undated
        return found

    def benchmarks(self) -> set[str]:
        """The benchmarks that its rates name."""
        rates = [s.limit if isinstance(s, Solve) else s for rule in self.years for s in rule.settings]
        return {rate.benchmark for rate in rates if isinstance(rate, Rate | Pstar) and rate.benchmark}


class RebuildingCase(Frozen):
    """Scenarios that reach management in the same state, and so share a rebuilding time."""

    scenarios: tuple[str, ...]
    recruitment: tuple[tuple[int, Recruitment], ...]
    """Each level with its first year, on past the scenarios' last."""


class AssessmentName(Frozen):
    sha256: str
    file: str
    ensemble: str = ""


class Threshold(Frozen):
    """A level of spawning stock, as a share of its equilibrium at the benchmark or with no fishing."""

    share: Share
    of: Literal["benchmark", "unfished"]


class StatedSsb(Frozen):
    """A level of spawning stock, as an amount. It is the same for every fit and every replicate."""

    amount: Annotated[float, Field(gt=0)]
    unit: WeightUnit | None
    """It is None for an amount in the SSB's own unit, where that is not known to be a weight."""

    def in_unit(self, unit: str | None) -> float:
        return self.amount * (KG_PER_UNIT[self.unit] / KG_PER_UNIT[unit] if self.unit and unit else 1)


class State(Frozen):
    """A state of nature: another fit of the same stock."""

    name: str
    title: str = ""
    assessment: AssessmentName


class Uncertainty(Frozen):
    """How the replicates of a lone fit differ in the size of their stock. `docs/uncertainty.md` has the method."""

    source: Literal["assessed", "sigma"]
    start: Annotated[float, Field(gt=0, le=3)]
    """The log standard error of the starting numbers."""
    productivity: Annotated[float, Field(ge=0, le=3)]
    """The log standard error of R0, and so of every benchmark's SSB and catch."""
    correlation: Annotated[float, Field(ge=-1, le=1)]


class Stock(Frozen):
    assessment: AssessmentName
    weight_unit: WeightUnit
    """The unit of every catch in the plan and its results. It is the assessment's, unless `units` names another."""
    weighed_in: WeightUnit | None = None
    """It and `recruits_count` are None unless the assessment's files leave them out."""
    recruits_count: RecruitsCount | None = None
    species: str = ""
    weights: Literal["whole", "gutted"] | None = None
    """What the memo says that they are, where the assessment's file does not."""
    notices: tuple[str, ...] = ()
    spawning_stock: Literal["assessed", "mature_weight", "females"] = "assessed"
    benchmark: Benchmark = "Fmsy"
    msy: Literal["landings", "total_yield"] = "landings"
    msst: Share | Threshold | StatedSsb | Literal["1 - M", "assessed"] = "assessed"
    """A bare share is of the benchmark's SSB."""
    rebuilt: Threshold | StatedSsb | None = None
    """The SSB at which the stock is rebuilt, or None for the benchmark's."""
    unfished_from: Years | None = None
    """The years whose mean recruitment gives unfished SSB, or None for the assessment's own equilibrium."""
    bias_correction: bool = True
    random_recruitment_from: int | None = None
    max_F: Annotated[float, Field(gt=0, le=MAX_RATE)] = 10.0
    survey: str | None = None
    survey_label: str = ""
    fleet_names: tuple[tuple[str, str], ...] = ()
    """What the report calls each fleet that the stock names."""
    sectors: tuple[Group, ...] | None = ()
    """The stock's sectors. It is None in a plan of version 1, which did not record them."""
    uncertainty: Uncertainty | None = None
    """It is None where replicates differ only in their recruitment, and in their member if there is an ensemble."""
    limits_count: Literal["landings", "total_yield"] = "landings"
    limits_from: Literal["median", "mean", "base"] = "median"
    limits_in_force: tuple[LimitInForce, ...] = ()
    benchmark_ramp: Ramp | None = None
    """How the overfishing limit falls with the stock."""
    states: tuple[State, ...] = ()
    limits_in: LimitsIn | None = None

    @property
    def stated(self) -> Stated:
        return Stated(self.weighed_in, self.recruits_count)

    @property
    def limit_factor(self) -> float:
        """What multiplies one of the assessment's weights, to give it as limits are given."""
        return self.limits_in.factor(self.limits_in.basis) if self.limits_in else 1.0

    @property
    def limit_unit(self) -> str:
        return f"{self.weight_unit} {self.limits_in.basis}" if self.limits_in else self.weight_unit

    @property
    def average(self) -> Literal["median", "mean"]:
        """The statistic of the replicates that a table prints beside the base run."""
        return "mean" if self.limits_from == "mean" else "median"

    @property
    def limit_quantity(self) -> str:
        """The quantity that the catch limits count."""
        return f"{self.limits_count}_weight"

    @property
    def ofl_quantity(self) -> str:
        return "ofl_landings_weight" if self.limits_count == "landings" else "ofl_total_weight"

    @property
    def thresholds_are_swapped(self) -> bool:
        """Whether both are weights or shares of the unfished stock, and the overfished one is the higher."""
        overfished, rebuilt = self.msst, self.rebuilt
        if isinstance(overfished, StatedSsb) and isinstance(rebuilt, StatedSsb):
            return overfished.in_unit(rebuilt.unit) > rebuilt.amount
        if not isinstance(overfished, Threshold) or not isinstance(rebuilt, Threshold):
            return False
        return overfished.of == rebuilt.of == "unfished" and overfished.share > rebuilt.share


class Choice(Frozen):
    """A statement that takes several values in a family."""

    keyword: str
    labels: tuple[str, ...]
    sector: str | None = None
    period: str = ""
    """The statement's period, like `from 2026`, where it has one."""


class Family(Frozen):
    """A scenario with choices. Its cases are ordinary scenarios, with the last choice changing fastest."""

    name: str
    title: str = ""
    choices: Annotated[tuple[Choice, ...], Field(min_length=1)]

    @property
    def main_choice(self) -> int:
        """The place of the choice that sets the catch, or else of the one with the most values."""
        sizes = [(choice.keyword in _CATCH_KEYWORDS, len(choice.labels)) for choice in self.choices]
        return sizes.index(max(sizes))

    @property
    def cases(self) -> dict[str, tuple[str, ...]]:
        """Each case's label for each choice, by the name of its scenario."""
        return {
            case_name(self.name, own): own for own in product(*(choice.labels for choice in self.choices))
        }


def case_name(family: str, labels: Sequence[str]) -> str:
    return f"{family}[{', '.join(labels)}]" if labels else family


class StatusTests(Frozen):
    """The scenarios of the North Pacific council's two tests of status."""

    year: int
    """The year that is tested for being overfished. Approaching that state is tested two years later."""
    at_ofl: str
    abc_then_ofl: str

    @property
    def spans(self) -> dict[str, Years]:
        """The two years that each scenario's test looks at."""
        return {self.at_ofl: (self.year, self.year + 10), self.abc_then_ofl: (self.year + 2, self.year + 12)}


class Request(Frozen):
    name: str
    date: str
    text: str


class Section(Frozen):
    heading: str
    text: str


class Asset(Frozen):
    file: str
    sha256: str


class Document(Frozen):
    """The report's own words and look. Nothing here moves a number."""

    title: str = ""
    subtitle: str = ""
    author: str = ""
    issued: str = ""
    requests: tuple[Request, ...] = ()
    sections: tuple[Section, ...] = ()
    paper: Literal["letter", "A4"] = "letter"
    style: Asset | None = None
    logo: Asset | None = None


@dataclass(frozen=True)
class InputFile:
    """A file that the compiler read, and the statements that named it."""

    name: str
    data: bytes
    path: Path | None = None
    text: str | None = None
    named_as: tuple[tuple[str, str], ...] = ()
    """Pairs of the naming file's `name` and the words that it used."""


@dataclass(frozen=True)
class Inputs:
    """What a plan was compiled from. It is no part of the plan's meaning, so it is never compared."""

    assessment: Assessment | None = field(default=None, compare=False)
    files: tuple[InputFile, ...] = field(default=(), compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    default_stock: str = field(default="", compare=False)
    overrides: dict[str, int] = field(default_factory=dict, compare=False)
    """`replicates` and `seed`, where the caller set them over the memo's own."""
    states: tuple[Assessment, ...] = field(default=(), compare=False)
    """The fit behind each of the stock's states of nature."""
    lines: dict[tuple[str, Solve], int] = field(default_factory=dict, compare=False)
    """The line of each scenario's solves, for a warning that only the run can give."""
    threshold_line: int | None = field(default=None, compare=False)
    """The line of `msst`, or else of `rebuilt`, for the same reason."""


class Plan(Frozen):
    version: Literal[4] = 4
    stock: Stock
    replicates: Annotated[int, Field(ge=1, le=MAX_REPLICATES)]
    seed: Annotated[int, Field(ge=0, le=MAX_SEED)]
    scenarios: Annotated[tuple[Scenario, ...], Field(min_length=1, max_length=MAX_SCENARIOS)]
    release_mortalities: tuple[ReleaseMortality, ...] = ()
    rebuilding: tuple[RebuildingCase, ...] = ()
    generation_time: Amount | None = None
    document: Document
    sampling: Literal["random", "balanced"] = "random"
    advice: tuple[Advice, ...] = ()
    families: tuple[Family, ...] = ()
    tables: tuple[AuthorTable, ...] = ()
    status_tests: StatusTests | None = None
    _inputs: Inputs = PrivateAttr(default_factory=Inputs)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        ends = {scenario.name: scenario.last_year for scenario in self.scenarios}
        first_year = self.scenarios[0].years[0].year
        mortalities = {None, *(mortality.name for mortality in self.release_mortalities)}
        for scenario in self.scenarios:
            if [rule.year for rule in scenario.years] != list(range(first_year, scenario.last_year + 1)):
                raise ValueError(f"scenario {scenario.name} skips a year")
            if len(ends) < len(self.scenarios) or not scenario.sources() <= ends.keys() - {scenario.name}:
                raise ValueError(f"scenario {scenario.name} refers to one that is not there")
            if any(rule.regulations.release_mortality not in mortalities for rule in scenario.years):
                raise ValueError(f"scenario {scenario.name} names a release mortality that is not there")
        for family in self.families:
            if (
                math.prod(len(c.labels) for c in family.choices) > len(ends)
                or not family.cases.keys() <= ends.keys()
            ):
                raise ValueError(f"family {family.name} has a case that is not there")
        decisions: list[Advice | AuthorTable] = [*self.advice, *self.tables]
        for table in decisions:
            first, last = table.years
            if not table.scenarios or not all(
                first_year <= first <= last <= ends.get(name, 0) for name in table.scenarios
            ):
                raise ValueError(f"{table.title} needs years or a scenario that are not there")
        for name, (_, last) in self.status_tests.spans.items() if self.status_tests else ():
            if not first_year <= last <= ends.get(name, 0):
                raise ValueError("a test of status needs years or a scenario that are not there")
        if not all(advice.source for advice in self.advice):
            raise ValueError("an advice has neither an ABC nor an ACL")
        if not {quantity for table in self.tables for quantity in table.quantities} <= set(QUANTITIES):
            raise ValueError("a table has a quantity that is not there")
        return self

    def scenario(self, name: str) -> Scenario:
        return next(scenario for scenario in self.scenarios if scenario.name == name)

    def maximum_abc(self, advice: Advice) -> Scenario | None:
        """The scenario that gives the maximum ABC of an advice's years, where the memo tests status.

        The second test's scenario starts at the maximum ABC, so this is one that has the same rule in those years.
        """
        if self.status_tests is None:
            return None
        tested = self.scenario(self.status_tests.abc_then_ofl)
        maximum, (first, last) = tested.in_year(self.status_tests.year + 1), advice.years
        own = [self.scenario(advice.abc)] if advice.abc else []
        for scenario in (*own, *self.scenarios):
            if scenario.name not in self.status_tests.spans and scenario.last_year >= last:
                rules = map(scenario.in_year, range(first, last + 1))
                if all((r.landings_rules, r.ramp) == (maximum.landings_rules, maximum.ramp) for r in rules):
                    return scenario
        return None

    def family_of(self, scenario: str) -> Family | None:
        name, bracket, _ = scenario.partition("[")
        return next((family for family in self.families if bracket and family.name == name), None)

    def chosen_years(self, family: Family) -> set[int]:
        """The years in which a family's main choice changes the landings rule."""
        rules: dict[object, set[tuple[LandingsFor, ...]]] = {}
        cases, main, years = family.cases, family.main_choice, set()
        for scenario in (scenario for scenario in self.scenarios if scenario.name in cases):
            other_choices = cases[scenario.name][:main] + cases[scenario.name][main + 1 :]
            for rule in scenario.managed:
                alike = rules.setdefault((rule.year, other_choices), set())
                alike.add(rule.landings_rules)
                if len(alike) > 1:
                    years.add(rule.year)
        return years

    def sets_landings_apart(self, rule: YearRule) -> bool:
        """Whether a year's rule gives sectors landings of their own, itself or through `as`."""
        copied = (entry.rule.scenario for entry in rule.landings_rules if isinstance(entry.rule, Copied))
        return bool(rule.landings_for or rule.split) or any(
            self.sets_landings_apart(self.scenario(name).in_year(rule.year)) for name in copied
        )

    def sectors_of(self, scenario: Scenario) -> tuple[Group, ...]:
        if self.stock.sectors is not None:
            return self.stock.sectors
        return tuple(Group(name=sector.name, fleets=sector.fleets) for sector in scenario.allocation)

    def to_json(self) -> str:
        return self.model_dump_json()


def inputs_of(plan: Plan) -> Inputs:
    return plan._inputs


def with_inputs(plan: Plan, inputs: Inputs) -> Plan:
    copy = plan.model_copy()
    copy._inputs = inputs
    return copy
