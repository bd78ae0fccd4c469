"""How one answer differs from another. `watch` and `diff` both draw this."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from bsbc.runtime.answer.model import Answer, Case, Limit, Option
from bsbc.runtime.answer.weights import with_weights_times
from bsbc.runtime.stock.layout import KG_PER_UNIT

_LAST_DIGITS = 1e-9


class Move(NamedTuple):
    """One limit in one year. It is None on the side that does not have it."""

    limit: Limit
    year: int
    old: float | None
    new: float | None


@dataclass(frozen=True)
class CasePair:
    old: Case | None
    new: Case | None
    moves: tuple[Move, ...]
    """Every limit that moved, in every year."""


@dataclass(frozen=True)
class Pair:
    """An option beside its earlier self."""

    old: Option | None
    new: Option | None
    cases: tuple[CasePair, ...]


@dataclass(frozen=True)
class Comparison:
    old: Answer
    """Its catches are in the new answer's unit."""
    new: Answer
    pairs: tuple[Pair, ...]

    def earlier(self, option: Option) -> Option | None:
        return next(pair.old for pair in self.pairs if pair.new is option)


def differs(old: float | None, new: float | None) -> bool:
    if old is None or new is None:
        return old is not new
    return not math.isclose(old, new, rel_tol=_LAST_DIGITS, abs_tol=1e-12)


def compare(old: Answer, new: Answer, renamed: Mapping[str, str]) -> Comparison:
    """`renamed` has the new name of each of the old memo's scenarios that is still there."""
    old = with_weights_times(old, KG_PER_UNIT[old.weight_unit] / KG_PER_UNIT[new.weight_unit])
    old = replace(old, weight_unit=new.weight_unit)
    pairs = [Pair(was, now, tuple(_case_pairs(was, now, renamed))) for was, now in _paired(old, new, renamed)]
    return Comparison(old, new, tuple(pairs))


def _paired(
    old: Answer, new: Answer, renamed: Mapping[str, str]
) -> Iterator[tuple[Option | None, Option | None]]:
    """An advice is known by its title, or else by its scenario. So is a scenario that has become an advice."""

    def same_title(was: Option, now: Option) -> bool:
        return was.kind == now.kind and was.title.casefold() == now.title.casefold()

    def same_advice(was: Option, now: Option) -> bool:
        return was.kind == "advice" and same_title(was, now)

    def same_scenario(was: Option, now: Option) -> bool:
        shares_one = {renamed.get(case.scenario) for case in was.cases} & {
            case.scenario for case in now.cases
        }
        return bool(shares_one) and (was.kind == "sweep") == (now.kind == "sweep")

    def only_advice(was: Option, now: Option) -> bool:
        return was is old.only_advice and now is new.only_advice

    left, earlier = list(old.options), dict[Option, Option]()
    tests: tuple[Callable[[Option, Option], bool], ...] = same_advice, same_scenario, same_title, only_advice
    for is_same in tests:
        for now in (now for now in new.options if now not in earlier):
            if was := next((was for was in left if is_same(was, now)), None):
                earlier[now] = was
                left.remove(was)
    yield from ((earlier.get(now), now) for now in new.options)
    yield from ((was, None) for was in left)
    if old.no_action or new.no_action:
        yield old.no_action, new.no_action


def _case_pairs(was: Option | None, now: Option | None, renamed: Mapping[str, str]) -> Iterator[CasePair]:
    before, after = (list(option.cases) if option else [] for option in (was, now))
    if len(before) == len(after) == 1:
        yield _case_pair(before[0], after[0])
        return
    left = {renamed.get(case.scenario, case.scenario): case for case in before}
    yield from (_case_pair(left.pop(case.scenario, None), case) for case in after)
    yield from (_case_pair(case, None) for case in left.values())


def _case_pair(old: Case | None, new: Case | None) -> CasePair:
    before, after = (dict(case.limits) if case else {} for case in (old, new))
    moves = []
    for limit in {**after, **before}:
        was, now = before.get(limit, {}), after.get(limit, {})
        for year in sorted({*was, *now}):
            if differs(was.get(year), now.get(year)):
                moves.append(Move(limit, year, was.get(year), now.get(year)))
    return CasePair(old, new, tuple(moves))
