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

from bsbc.runtime.plan.decisions import QUANTITIES, Advice, AuthorTable
from bsbc.runtime.plan.document import Document
from bsbc.runtime.plan.rules import (
    Amount,
    Copied,
    Group,
    Solve,
    Years,
)
from bsbc.runtime.plan.scenario import RebuildingCase, ReleaseMortality, Scenario
from bsbc.runtime.plan.stock import Stock
from bsbc.runtime.plan.year import LandingsFor, YearRule
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.layout import Frozen
from bsbc.runtime.support.limits import MAX_REPLICATES, MAX_SCENARIOS, MAX_SEED

PLAN_VERSION = 4
_CATCH_KEYWORDS = ("landings", "total_yield", "F", "F_landed")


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
