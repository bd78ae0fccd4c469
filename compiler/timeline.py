"""Settle which statement holds in each year."""

import math
from dataclasses import dataclass

from bsbc.compiler.claims import SIZE_LIMIT, Claim
from bsbc.compiler.sources import Problems
from bsbc.grammar import syntax as s

Timeline = dict[str, dict[int, Claim]]
"""For each slot, the claim that holds in each year."""

_SLOT_WORDS = {"landings": "the landings rule", "discards": "the discard rule", "interim": "the interim rule"}


@dataclass(frozen=True)
class Calendar:
    first: int
    management: int
    last: int

    def years(self, claim: Claim) -> range:
        period = claim.statement.period
        last = min(self.last, self.management - 1) if claim.slot == "interim" else self.last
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
    return isinstance(statement, s.Timed) and statement.keyword not in ("recruitment", "interim")


def settle(ranked: list[tuple[int, Claim]], calendar: Calendar, problems: Problems) -> Timeline:
    """The nearest level wins. Two claims that tie for a year are an error."""
    timeline: Timeline = {}
    strength: dict[Claim, tuple[int, float]] = {
        claim: (level, calendar.rank(claim)) for level, claim in ranked
    }
    reported = set()
    for claim in sorted(strength, key=lambda claim: strength[claim]):
        held = timeline.setdefault(claim.slot, {})
        for year in calendar.years(claim):
            holder = held.setdefault(year, claim)
            if (
                holder is not claim
                and strength[holder] == strength[claim]
                and claim.statement.span not in reported
            ):
                reported.add(claim.statement.span)
                _conflict(claim, holder, year, problems)
    return timeline


def _conflict(claim: Claim, holder: Claim, year: int, problems: Problems) -> None:
    one, other = claim.statement, holder.statement
    what = (
        "the size limit"
        if claim.slot.startswith(SIZE_LIMIT)
        else _SLOT_WORDS.get(claim.slot, f"`{claim.slot}`")
    )
    hint = "remove one, or give them different years; the order of statements never decides"
    if "F" in (one.keyword, other.keyword) and claim.slot == "discards":
        hint = "`F` sets landings and discards together; write `F_landed` to set landings alone"
    elif is_management(one) and (one.period is None) != (other.period is None):
        hint = f"the one with no period starts with management, in {year}; date it, or add `management from YEAR`"
    message = f"two statements set {what} for {year}"
    problems.error(message, one.span, hint, (other.span, "this is the other"))
