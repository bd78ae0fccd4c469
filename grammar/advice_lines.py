"""The lines that stand in the braces of an `advice`: their nodes, and how each is built from its parse."""

from dataclasses import dataclass
from typing import Any, Literal

from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import Span, fault
from bsbc.grammar.keywords import CATCH_UNITS
from bsbc.grammar.lexer import Token

Limit = Literal["OFL", "ABC", "ACL"]


@dataclass(frozen=True)
class Role(s.Node):
    role: Limit
    scenario: s.Name


@dataclass(frozen=True)
class TypedLimit(s.Node):
    role: Limit
    amounts: tuple[s.Quantity, ...]


@dataclass(frozen=True)
class ShareOfLimit(s.Node):
    """An ACL as a share of the ABC, or an ACT as a share of an ACL."""

    role: Literal["ACL", "ACT"]
    share: s.Number | None
    sector: s.Name | None


@dataclass(frozen=True)
class Under(s.Node):
    scenario: s.Name


@dataclass(frozen=True)
class Held(s.Node):
    pass


@dataclass(frozen=True)
class PhaseIn(s.Node):
    years: s.Whole


@dataclass(frozen=True)
class LimitShares(s.Node):
    shares: tuple[s.Share, ...]
    period: s.Period | None
    of: s.Name | None = None
    """The sector whose ACL they divide again, on paper."""


@dataclass(frozen=True)
class Payback(s.Node):
    sector: s.Name | None
    if_total_exceeded: bool


@dataclass(frozen=True)
class CarryOver(s.Node):
    sector: s.Name | None
    up_to: s.Number | None


@dataclass(frozen=True)
class InFish(s.Node):
    sector: s.Name | None
    mean_weight: s.Quantity | None


@dataclass(frozen=True)
class Season(s.Node):
    sector: s.Name
    opens: s.Text
    closes: s.Text | None
    amounts: tuple[s.Quantity, ...]
    cut: s.Number | None


def subject_of(line: s.Node) -> str | None:
    """What a line sets, which no other line of its advice may. `shares` may have a line for each period."""
    sector = line.sector if isinstance(line, ShareOfLimit | Payback | CarryOver | InFish | Season) else None
    if isinstance(line, Role | TypedLimit | ShareOfLimit):
        word: str | None = line.role
    else:
        word = _WORDS.get(type(line))
    return f"{word} for {sector.key}" if sector else word


_WORDS = {
    Under: "under",
    Held: "held",
    PhaseIn: "phase_in",
    Payback: "payback",
    CarryOver: "carry_over",
    InFish: "ACL in fish",
    Season: "season",
}


def each_amount(written: s.Quantity | s.Series) -> tuple[s.Quantity, ...]:
    return written.amounts if isinstance(written, s.Series) else (written,)


def one_of(kind: type[s.N], parts: tuple[s.Node, ...]) -> s.N | None:
    """The optional part of this kind."""
    return next((part for part in parts if isinstance(part, kind)), None)


class AdviceBuilder:
    """The part of `Builder` that has a method for each line of an advice."""

    def role(self, span: Span, words: list[Any], scenario: s.Name) -> Role:
        return Role(span, words[0].upper(), scenario)

    def typed_limit(self, span: Span, words: list[Any], amounts: s.Quantity | s.Series) -> TypedLimit:
        return TypedLimit(span, words[0].upper(), each_amount(amounts))

    def share_of_limit(self, span: Span, words: list[Any], *rest: s.Node) -> ShareOfLimit:
        return ShareOfLimit(span, words[0], one_of(s.Number, rest), one_of(s.Name, rest))

    def under(self, span: Span, _: list[str], scenario: s.Name) -> Under:
        return Under(span, scenario)

    def held(self, span: Span, _: list[str]) -> Held:
        return Held(span)

    def phase_in(self, span: Span, _: list[str], years: s.Whole) -> PhaseIn:
        return PhaseIn(span, years)

    def limit_shares(self, span: Span, _: list[str], *rest: s.Node) -> LimitShares:
        shares = tuple(part for part in rest if isinstance(part, s.Share))
        return LimitShares(span, shares, one_of(s.Period, rest), one_of(s.Name, rest))

    paper_shares = limit_shares

    def paper_share(self, span: Span, _: list[str], name: s.Text, value: s.Number) -> s.Share:
        return s.Share(span, s.Name(name.span, " ".join(name.value.split())), value)

    def payback(self, span: Span, words: list[str], sector: s.Name | None = None) -> Payback:
        return Payback(span, sector, "if" in words)

    def carry_over(self, span: Span, _: list[str], *rest: s.Node) -> CarryOver:
        return CarryOver(span, one_of(s.Name, rest), one_of(s.Number, rest))

    def in_fish(self, span: Span, _: list[str], unit: Token, *rest: s.Node) -> InFish:
        if CATCH_UNITS[unit.value.casefold()] != "fish":
            hint = "write `ACL in fish`; outside the advice, `units` sets the unit of weight"
            raise fault(f"an ACL can also be given in fish, but not in `{unit.value}`", unit.span, hint)
        return InFish(span, one_of(s.Name, rest), one_of(s.Quantity, rest))

    def season(self, span: Span, _: list[str], opens: s.Text, *rest: s.Node) -> Season:
        sector, amounts = one_of(s.Name, rest), one_of(s.Series, rest) or one_of(s.Quantity, rest)
        assert sector and amounts
        return Season(span, sector, opens, one_of(s.Text, rest), each_amount(amounts), one_of(s.Number, rest))
