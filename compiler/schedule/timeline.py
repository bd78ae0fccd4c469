"""Settle which statement holds in each year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bsbc.compiler.inputs.sources import Problems
from bsbc.compiler.statements.claims import SIZE_LIMIT, Claim
from bsbc.grammar import syntax as s
from bsbc.runtime.fishery.parts import managed_fleets
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.formatting import join

Timeline = dict[str, dict[int, Claim]]
"""For each slot, the claim that holds in each year."""

_NOT_MANAGEMENT = ("recruitment", "die_off", "interim", "observed", "expected")
_SLOT_WORDS = {"landings": "the landings rule", "discards": "the discard rule", "interim": "the interim rule"}


@dataclass(frozen=True)
class Calendar:
    first: int
    management: int
    last: int

    def years(self, claim: Claim) -> range:
        period = claim.statement.period
        last = min(self.last, self.management - 1) if kind_of(claim.slot) == "interim" else self.last
        return range(self.start(claim), min(period.last or last if period else last, last) + 1)

    def start(self, claim: Claim) -> int:
        if claim.statement.period:
            return claim.statement.period.first
        return self.management if is_management(claim.statement) else self.first

    def rank(self, claim: Claim) -> float:
        """Lower wins: `in` before `from`, and a later `from` before an earlier."""
        period = claim.statement.period
        return -math.inf if period and period.last is not None else -self.start(claim)


def is_management(statement: s.Statement) -> bool:
    return isinstance(statement, s.Timed) and statement.keyword not in _NOT_MANAGEMENT


def slot_for(kind: str, fleet: str) -> str:
    return f"{kind}/{fleet}" if fleet else kind


def kind_of(slot: str) -> str:
    return slot.partition("/")[0]


def by_fleet(ranked: list[tuple[int, Claim]], assessment: Assessment) -> list[tuple[int, Claim]]:
    """Once any statement has a `for`, each fleet has its own slots for its rates, amounts and overage.

    A fixed fleet has one only for a statement that is for no other kind of fleet.
    """
    managed, fixed = managed_fleets(assessment), assessment.layout.fixed_fleets

    def reached(claim: Claim) -> Sequence[str]:
        return fixed if claim.group and not set(claim.group.fleets) & set(managed) else managed

    return [
        (level, replace(claim, slot=slot_for(claim.slot, fleet)))
        for level, claim in ranked
        for fleet in (reached(claim) if claim.slot in (*_SLOT_WORDS, "overage") else [""])
        if not claim.group or fleet in claim.group.fleets
    ]


def settle(ranked: list[tuple[int, Claim]], calendar: Calendar, problems: Problems) -> Timeline:
    """The nearest level wins, and in it the narrowest rule. Where either of two could be meant, that is an error."""
    timeline: Timeline = {}
    strength = {claim: (level, claim.breadth, calendar.rank(claim)) for level, claim in ranked}
    reported = set()
    for claim in sorted(strength, key=lambda claim: strength[claim]):
        held = timeline.setdefault(claim.slot, {})
        for year in calendar.years(claim):
            holder = held.setdefault(year, claim)
            if (
                holder is claim
                or strength[holder][0] != strength[claim][0]
                or claim.statement.span in reported
            ):
                continue
            if claim.breadth > holder.breadth:
                report = _broader if strength[claim][2] < strength[holder][2] else None
            elif claim.group != holder.group:
                report = _overlap
            else:
                report = _conflict if strength[holder] == strength[claim] else None
            if report:
                reported.add(claim.statement.span)
                report(claim, holder, year, problems)
    return timeline


def _what(claim: Claim) -> str:
    kind = kind_of(claim.slot)
    return "the size limit" if claim.slot.startswith(SIZE_LIMIT) else _SLOT_WORDS.get(kind, f"`{kind}`")


def _broader(claim: Claim, holder: Claim, year: int, problems: Problems) -> None:
    name = holder.group.name if holder.group else ""
    problems.error(
        f"either of two statements could set {_what(claim)} of {name} for {year}: "
        f"this one has the stronger period, and the other is for {name} alone",
        claim.statement.span,
        f"say which holds: add a statement `for {name}` with this one's period",
        (holder.statement.span, "this is the other"),
    )


def _overlap(claim: Claim, holder: Claim, year: int, problems: Problems) -> None:
    names = join(f"`{own.group.name}`" for own in (holder, claim) if own.group)
    fleet = claim.slot.partition("/")[2]
    problems.error(
        f"`{fleet}` is in both {names}, and each sets {_what(claim)} for {year}",
        claim.statement.span,
        f"give rules to sectors that share no fleet, or give `{fleet}` one of its own",
        (holder.statement.span, "this is the other"),
    )


def _conflict(claim: Claim, holder: Claim, year: int, problems: Problems) -> None:
    one, other = claim.statement, holder.statement
    what = _what(claim) + (f" of {claim.group.name}" if claim.group else "")
    hint = "remove one, or give them different years; the order of statements never decides"
    if "F" in (one.keyword, other.keyword) and kind_of(claim.slot) == "discards":
        hint = "`F` sets landings and discards together; write `F_landed` to set landings alone"
    elif is_management(one) and (one.period is None) != (other.period is None):
        hint = f"the one with no period starts with management, in {year}; date it, or add `management from YEAR`"
    message = f"two statements set {what} for {year}"
    problems.error(message, one.span, hint, (other.span, "this is the other"))
