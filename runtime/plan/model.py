"""The `Plan`: everything that a run needs, explicit for every year, with no trace of syntax.

Its JSON is a stored format (`docs/formats.md`): a change here needs a new version and a migration.
"""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, ValidationError, model_validator

from bsbc.runtime.assessment.model import Assessment, Frozen
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.limits import MAX_RATE, MAX_REPLICATES, MAX_SCENARIOS, MAX_SEED, MAX_YEARS

PLAN_VERSION = 1

Years = tuple[int, int]
Share = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0)]
Benchmark = Annotated[str, Field(pattern=r"^F(msy|[1-9][0-9]?(\.[0-9]+)?)$")]
Variable = Literal["F", "F_landed", "F_discard", "landings", "reallocate"]


class Rate(Frozen):
    """`multiple` times a reference: 1, `current` F, the geometric mean F of `years`, or a benchmark."""

    kind: Literal["fixed", "current", "geomean", "benchmark"]
    multiple: Amount = 1.0
    years: Years | None = None
    benchmark: Benchmark | None = None


class Pstar(Frozen):
    kind: Literal["pstar"] = "pstar"
    variable: Variable
    probability: Share
    benchmark: Benchmark


class Copied(Frozen):
    kind: Literal["as"] = "as"
    scenario: str


class Solve(Frozen):
    """The largest value that gives a probability of rebuilding in `year`: a number, or a scenario's."""

    kind: Literal["solve"] = "solve"
    variable: Variable
    year: int
    probability: Share | str
    limit: Rate | None = None


class Landings(Frozen):
    """In the assessment's unit of weight or in fish, or each fit's own mean weight over `years`."""

    kind: Literal["weight", "number", "mean"]
    amount: Amount = 0.0
    years: Years | None = None


class Proportional(Frozen):
    kind: Literal["proportional"] = "proportional"


LandingsRule = Annotated[Rate | Pstar | Copied | Solve | Landings, Field(discriminator="kind")]
DiscardRule = Annotated[Rate | Pstar | Copied | Solve | Proportional, Field(discriminator="kind")]


class FleetBlock(Frozen):
    fleet: str
    years: Years


class BorrowedLimit(Frozen):
    """A size limit that takes the selectivity fitted while it was in force. Lengths are in mm."""

    minimum: Amount
    landings: tuple[FleetBlock, ...]
    discards: tuple[FleetBlock, ...]


class ModelledLimit(Frozen):
    """A size limit worked out from growth, for fleets that now have the `current` minimum."""

    sector: str | None
    fleets: tuple[str, ...]
    current: Amount
    minimum: Amount
    maximum: Amount | None = None


class Closure(Frozen):
    label: str = ""
    by_age: bool = False
    shares: tuple[tuple[str, Share], ...]


class FleetMortality(Frozen):
    fleet: str
    base: Share
    members: tuple[Share, ...] | None = None
    """In the order of the assessment's members."""


class ReleaseMortality(Frozen):
    name: str
    fleets: tuple[FleetMortality, ...]


class Overage(Frozen):
    excess: Amount
    cv: Amount


class Recruitment(Frozen):
    kind: Literal["longterm", "mean", "geomean", "deviations"] = "longterm"
    years: Years | None = None


class Regulations(Frozen):
    """The statements that change selectivity."""

    borrowed_limit: BorrowedLimit | None = None
    modelled_limits: tuple[ModelledLimit, ...] = ()
    closure: Closure | None = None
    release_mortality: str | None = None


class YearRule(Frozen):
    year: int
    landings: LandingsRule
    discards: DiscardRule
    recruitment: Recruitment
    regulations: Regulations
    reallocation: Amount | Solve = 1.0
    overage: Overage | None = None

    @property
    def settings(self) -> tuple[Rate | Pstar | Copied | Solve | Landings | Proportional | float, ...]:
        return self.landings, self.discards, self.reallocation


class Sector(Frozen):
    name: str
    share: Share
    fleets: tuple[str, ...]


class Scenario(Frozen):
    name: str
    title: str = ""
    answers: tuple[str, ...] = ()
    management_from: int
    years: Annotated[tuple[YearRule, ...], Field(min_length=1, max_length=MAX_YEARS)]
    recompute_benchmarks: bool = False
    allocation: tuple[Sector, ...] = ()
    compare: tuple[int, ...] = ()

    @property
    def last_year(self) -> int:
        return self.years[-1].year

    @property
    def interim(self) -> tuple[YearRule, ...]:
        return tuple(rule for rule in self.years if rule.year < self.management_from)

    @property
    def managed(self) -> tuple[YearRule, ...]:
        return tuple(rule for rule in self.years if rule.year >= self.management_from)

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
        copied = {name for name, _ in self.copied_rates()}
        return copied | {solve.probability for solve in self.solves() if isinstance(solve.probability, str)}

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


class Stock(Frozen):
    assessment: AssessmentName
    weight_unit: str
    species: str = ""
    notices: tuple[str, ...] = ()
    spawning_stock: Literal["assessed", "mature_weight"] = "assessed"
    benchmark: Benchmark = "Fmsy"
    msy: Literal["landings", "total_yield"] = "landings"
    msst: Share | Literal["1 - M", "assessed"] = "assessed"
    bias_correction: bool = True
    random_recruitment_from: int | None = None
    max_F: Annotated[float, Field(gt=0, le=MAX_RATE)] = 10.0
    survey: str | None = None
    survey_label: str = ""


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
    """`replicates` and `seed`, where the caller set them over the request's own."""


class Plan(Frozen):
    version: Literal[1] = 1
    stock: Stock
    replicates: Annotated[int, Field(ge=1, le=MAX_REPLICATES)]
    seed: Annotated[int, Field(ge=0, le=MAX_SEED)]
    scenarios: Annotated[tuple[Scenario, ...], Field(min_length=1, max_length=MAX_SCENARIOS)]
    release_mortalities: tuple[ReleaseMortality, ...] = ()
    rebuilding: tuple[RebuildingCase, ...] = ()
    generation_time: Amount | None = None
    document: Document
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
        return self

    def scenario(self, name: str) -> Scenario:
        return next(scenario for scenario in self.scenarios if scenario.name == name)

    def to_json(self) -> str:
        return self.model_dump_json()


def plan_from_json(text: str | bytes) -> Plan:
    try:
        stored: Any = json.loads(text)
        if stored["version"] > PLAN_VERSION:
            raise DataError(f"this plan has format {stored['version']}, from a newer bsbc", "upgrade bsbc")
        return Plan.model_validate_json(text)
    except (ValidationError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise DataError(
            "this is not a plan that bsbc wrote, or it was changed", "compile it again"
        ) from error


def inputs_of(plan: Plan) -> Inputs:
    return plan._inputs


def with_inputs(plan: Plan, inputs: Inputs) -> Plan:
    copy = plan.model_copy()
    copy._inputs = inputs
    return copy
