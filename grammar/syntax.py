"""The syntax tree. Every node knows its place in the text."""

from dataclasses import dataclass, field
from typing import Literal, TypeVar

from bsbc.grammar.diagnostics import Diagnostic, Source, Span
from bsbc.grammar.outline import Line


@dataclass(frozen=True)
class Node:
    span: Span = field(compare=False, repr=False)


N = TypeVar("N", bound=Node)


@dataclass(frozen=True)
class Name(Node):
    text: str

    @property
    def key(self) -> str:
        return self.text.casefold()


@dataclass(frozen=True)
class Text(Node):
    value: str


@dataclass(frozen=True)
class Number(Node):
    value: float
    percent: bool = False


@dataclass(frozen=True)
class Whole(Node):
    value: int


@dataclass(frozen=True)
class Length(Node):
    millimetres: float


@dataclass(frozen=True)
class Years(Node):
    first: int
    last: int


@dataclass(frozen=True)
class Period(Node):
    first: int
    last: int | None
    """The last year, or None for a period that starts with `from`."""


@dataclass(frozen=True)
class NamedRate(Node):
    """`current` where it is not the forecast's, and there is neither a benchmark nor years."""

    benchmark: Name | None = None
    years: Years | None = None
    multiple: Number | None = None
    forecast: bool = False


@dataclass(frozen=True)
class Point(Node):
    """A P* at one size of the stock."""

    probability: Number
    status: Number


@dataclass(frozen=True)
class Spread(Node):
    kind: Literal["sigma", "cv"]
    value: Number
    growth: Number | None = None
    growth_from: Whole | None = None


@dataclass(frozen=True)
class Pstar(Node):
    probability: Number | tuple[Point, ...]
    spread: Spread | None = None
    benchmark: Name | None = None
    """The benchmark that P* multiplies, or None where it multiplies `ofl`."""


@dataclass(frozen=True)
class Copied(Node):
    scenario: Name


@dataclass(frozen=True)
class Goal(Node):
    kind: Literal["pr_rebuild", "pr_overfishing", "pr_overfished"]
    years: Years
    probability: Number | Name


@dataclass(frozen=True)
class Solve(Node):
    goal: Goal
    limit: Number | NamedRate | None


@dataclass(frozen=True)
class Quantity(Node):
    value: float
    unit: str
    basis: str = ""
    """`whole` or `gutted`, where it is said."""


@dataclass(frozen=True)
class MeanCatch(Node):
    years: Years


@dataclass(frozen=True)
class OtherCatch(Node):
    """Another scenario's catch."""

    statistic: Literal["median", "base"]
    scenario: Name
    years: Years | None


@dataclass(frozen=True)
class Ofl(Node):
    pass


@dataclass(frozen=True)
class Series(Node):
    """One amount for each year."""

    amounts: tuple[Quantity, ...]


@dataclass(frozen=True)
class Scaled(Node):
    multiple: Number
    catch: "CatchLevel"


CatchLevel = Quantity | Series | MeanCatch | OtherCatch | Ofl | Pstar | Scaled


@dataclass(frozen=True)
class Slope(Node):
    """The statuses between which a ramp rises."""

    low: Number
    high: Number
    of: Name
    at_spawning: bool


@dataclass(frozen=True)
class RecruitmentLevel(Node):
    kind: Literal["longterm", "recent", "mean", "geomean", "deviations", "resample", "forecast"]
    years: Years | None


@dataclass(frozen=True)
class Share(Node):
    """A fleet or a sector, with its number."""

    name: Name
    value: Number


@dataclass(frozen=True)
class LimitPart(Node):
    catch: Literal["landings", "discards"]
    fleets: tuple[Name, ...]
    years: Years


@dataclass(frozen=True)
class Statement(Node):
    keyword: str
    """Its first word, as the grammar spells it."""


@dataclass(frozen=True)
class Broken(Statement):
    """A statement with a mistake. It stays in the tree so that its absence is not reported as well."""


@dataclass(frozen=True)
class TextSetting(Statement):
    text: Text


@dataclass(frozen=True)
class NumberSetting(Statement):
    number: Number | Whole


@dataclass(frozen=True)
class ChoiceSetting(Statement):
    choice: Name


@dataclass(frozen=True)
class Benchmark(Statement):
    limit: Name | Number
    slope: Slope | None


@dataclass(frozen=True)
class StatedSsb(Statement):
    """`msst` or `rebuilt`, as a weight."""

    amount: Quantity


@dataclass(frozen=True)
class LimitInForce(Statement):
    amount: Quantity
    sector: Name | None


@dataclass(frozen=True)
class LimitsIn(Statement):
    basis: Name
    whole_per_gutted: Number


@dataclass(frozen=True)
class Use(Statement):
    target: Name | Text


@dataclass(frozen=True)
class AssessmentFile(Statement):
    path: Text
    ensemble: Text | None


@dataclass(frozen=True)
class Msst(Statement):
    share: Number | None
    """The threshold's share, or None for `1 - M`."""
    of: Name | None = None


@dataclass(frozen=True)
class Rebuilt(Statement):
    share: Number
    of: Name


@dataclass(frozen=True)
class Recent(Statement):
    level: RecruitmentLevel


@dataclass(frozen=True)
class Unfished(Statement):
    years: Years


@dataclass(frozen=True)
class StatusTests(Statement):
    at_ofl: Name
    abc_then_ofl: Name


@dataclass(frozen=True)
class Survey(Statement):
    name: Name
    label: Text | None


@dataclass(frozen=True)
class CurrentLimit(Statement):
    length: Length
    sector: Name | None


@dataclass(frozen=True)
class DefineLimit(Statement):
    length: Length
    parts: tuple[LimitPart, ...] = ()


@dataclass(frozen=True)
class Section(Statement):
    heading: Text
    text: Text


@dataclass(frozen=True)
class TablePart(Node):
    kind: Literal["of", "show"]
    names: tuple[Name, ...]


@dataclass(frozen=True)
class Table(Statement):
    title: Text
    period: Period | None
    scenarios: tuple[Name, ...] = ()
    quantities: tuple[Name, ...] = ()


@dataclass(frozen=True)
class Advice(Statement):
    title: Text
    period: Period | None
    parts: tuple[Node, ...] = ()
    """Its lines, which `advice_lines.py` describes."""

    def lines(self, kind: type[N]) -> list[N]:
        return [part for part in self.parts if isinstance(part, kind)]


@dataclass(frozen=True)
class Definition(Statement):
    """A statement that gives a name to something."""

    name: Name


@dataclass(frozen=True)
class Sector(Definition):
    fleets: tuple[Name, ...]


@dataclass(frozen=True)
class State(Definition):
    title: Text | None
    path: Text


@dataclass(frozen=True)
class FleetName(Definition):
    label: Text


@dataclass(frozen=True)
class DefineMortality(Definition):
    values: tuple[Share, ...] = ()
    members: Text | None = None


@dataclass(frozen=True)
class Request(Definition):
    date: Text | None
    text: Text


@dataclass(frozen=True)
class Scenario(Definition):
    title: Text | None
    parent: Name | None
    statements: tuple[Statement, ...] = ()


@dataclass(frozen=True)
class Allocation(Statement):
    shares: tuple[Share, ...]


@dataclass(frozen=True)
class Compare(Statement):
    years: tuple[Years, ...]


@dataclass(frozen=True)
class Answers(Statement):
    requests: tuple[Name, ...]


@dataclass(frozen=True)
class Sweep(Statement):
    """A statement with choices, each an ordinary statement with this one's span."""

    labels: tuple[str, ...]
    choices: tuple[Statement, ...]
    left_out: Span | None = field(default=None, compare=False)
    """The end of a range that its steps do not reach."""


@dataclass(frozen=True)
class Timed(Statement):
    """A statement that holds in some years."""

    period: Period | None = field(default=None, kw_only=True)
    target: Name | None = field(default=None, kw_only=True)
    """The sector or fleet after `for`."""


@dataclass(frozen=True)
class Fishing(Timed):
    """A rate or an amount, by itself or after `interim`."""

    variable: Literal["F", "F_landed", "F_discard", "landings", "total_yield", "discards"]
    value: Number | NamedRate | Copied | Solve | CatchLevel


@dataclass(frozen=True)
class KnownCatch(Timed):
    """`observed` or `expected`."""

    catch: Name
    amounts: tuple[Quantity, ...]


@dataclass(frozen=True)
class Discards(Timed):
    proportional: bool


@dataclass(frozen=True)
class Split(Timed):
    catch: Name
    shares: tuple[Share, ...]


@dataclass(frozen=True)
class Ramp(Timed):
    straight: Name
    slope: Slope
    closed_under: Number | None = None


@dataclass(frozen=True)
class NoRamp(Timed):
    pass


@dataclass(frozen=True)
class SizeLimit(Timed):
    minimum: Length
    maximum: Length | None
    modelled: bool
    sector: Name | None


@dataclass(frozen=True)
class Closure(Timed):
    label: Text | None
    by_age: bool
    shares: tuple[Share, ...] = ()


@dataclass(frozen=True)
class ReleaseMortality(Timed):
    name: Name


@dataclass(frozen=True)
class Reallocate(Timed):
    value: Number | Solve


@dataclass(frozen=True)
class Overage(Timed):
    excess: Number
    cv: Number | None


@dataclass(frozen=True)
class Recruitment(Timed):
    level: RecruitmentLevel
    multiple: Number | None = None


@dataclass(frozen=True)
class DieOff(Timed):
    share: Number


@dataclass(frozen=True)
class File:
    statements: tuple[Statement, ...]
    source: Source = field(compare=False)
    lines: list[Line] = field(compare=False)
    """The tokens and comments as they were laid out."""
    problems: tuple[Diagnostic, ...] = field(compare=False)
