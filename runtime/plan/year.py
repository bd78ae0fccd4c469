"""All the rules of one year, and the fleets that each is for."""

from functools import lru_cache
from typing import Any, Self

from bsbc.runtime.plan.base import Rule, SteadyRule
from bsbc.runtime.plan.die_off import DieOff
from bsbc.runtime.plan.rules import (
    Amount,
    DiscardRule,
    Fleets,
    LandingsRule,
    Overage,
    Proportional,
    Pstar,
    Quota,
    Ramp,
    Rate,
    Recruitment,
    Regulations,
    Setting,
    Solve,
    Split,
    catch_of,
    uses_benchmark,
)
from bsbc.runtime.stock.layout import Frozen


class For(Frozen):
    """The fleets for which a statement holds in a year."""

    name: str | None = None
    """The sector or fleet after `for`, or None where the statement has no `for`."""
    fleets: Fleets = ()
    without: Fleets = ()
    """The fleets of a named sector for which another statement holds."""

    def covers(self, fleet: str) -> bool:
        return not self.fleets or fleet in self.fleets


class LandingsFor(For):
    rule: LandingsRule


class DiscardsFor(For):
    rule: DiscardRule


class OverageFor(For):
    rule: Overage | None


class KnownCatch(For):
    """A catch that was observed since the assessment, or that is expected."""

    quota: Quota
    is_observed: bool


class Known(SteadyRule):
    """One year's known catches, which are taken whatever its rules say."""

    catches: tuple[KnownCatch, ...]
    others: Fleets = ()
    """The fleets that land nothing, and that are in none of them."""

    @property
    def is_observed(self) -> bool:
        return all(catch.is_observed for catch in self.catches)

    def covering(self, fleets: Fleets, landing: set[str]) -> list[KnownCatch]:
        """The catches that make up that of these fleets, where some do. `landing` are the fleets that land fish."""
        if not fleets:
            return list(self.catches)
        own = [catch for catch in self.catches if set(catch.fleets or landing) & landing <= set(fleets)]
        covered = {fleet for catch in own for fleet in catch.fleets or landing}
        return own if set(fleets) & landing <= covered else []

    def observed_for(self, fleets: Fleets, landing: set[str]) -> bool:
        own = self.covering(fleets, landing)
        return bool(own) and all(catch.is_observed for catch in own)


@lru_cache(256)
def _pooled(kind: type[For], rule: Frozen | None) -> tuple[Any, ...]:
    return (kind.model_validate({"rule": rule}),)


class YearRule(Frozen):
    """Where fleets differ, `landings_for` and its like cover every fleet, and replace the one pooled rule."""

    year: int
    landings: LandingsRule
    discards: DiscardRule
    recruitment: Recruitment
    regulations: Regulations
    reallocation: Amount | Solve = 1.0
    overage: Overage | None = None
    landings_for: tuple[LandingsFor, ...] = ()
    discards_for: tuple[DiscardsFor, ...] = ()
    overage_for: tuple[OverageFor, ...] = ()
    split: Split | None = None
    ramp: Ramp | None = None
    known: Known | None = None
    """Where there is one, the other rules give only the year's limit."""
    die_off: DieOff | None = None

    def derive(self, **changes: object) -> Self:
        """A rule that keeps all that it is not told to change. Only the compiler makes one in any other way."""
        assert changes.keys() <= vars(self).keys(), f"a year's rule lacks one of {list(changes)}"
        return self.model_copy(update=changes)

    def fished_by(self, landings: LandingsRule, discards: DiscardRule, regulations: Regulations) -> Self:
        """The same year with these rules for every fleet, and none of its other statements about fishing."""
        return self.derive(
            landings=landings,
            discards=discards,
            regulations=regulations,
            reallocation=1.0,
            overage=None,
            landings_for=(),
            discards_for=(),
            overage_for=(),
            split=None,
            ramp=None,
        )

    def as_caught(self) -> Self:
        """The year with its known catches for its rules, and discards that follow them."""
        if self.known is None:
            return self
        entries = [
            LandingsFor(name=own.name, fleets=own.fleets, rule=own.quota) for own in self.known.catches
        ]
        if self.known.others:
            entries.append(LandingsFor(fleets=self.known.others, rule=Rate(kind="current")))
        if len(entries) == 1:
            return self.fished_by(entries[0].rule, Proportional(), self.regulations)
        pooled = self.fished_by(Rate(kind="current"), Proportional(), self.regulations)
        return pooled.derive(landings_for=tuple(entries))

    @property
    def is_observed(self) -> bool:
        return self.known is not None and self.known.is_observed

    @property
    def parts(self) -> list[Rule]:
        """The rules in all of its fields, so that a new field is among them without being listed."""
        found: list[Rule] = []
        for value in filter(None, vars(self).values()):
            if isinstance(value, tuple):
                held = (
                    own.rule if isinstance(own, LandingsFor | DiscardsFor | OverageFor) else own
                    for own in value
                )
                found += filter(None, held)
            elif not isinstance(value, (int, float)):
                found.append(value)
        return found

    @property
    def is_steady(self) -> bool:
        return all(part.is_steady for part in self.parts)

    @property
    def scenarios_read(self) -> set[str]:
        return {name for part in self.parts for name in part.scenarios_read}

    @property
    def landings_rules(self) -> tuple[LandingsFor, ...]:
        return self.landings_for or _pooled(LandingsFor, self.landings)

    @property
    def discard_rules(self) -> tuple[DiscardsFor, ...]:
        return self.discards_for or _pooled(DiscardsFor, self.discards)

    @property
    def fishing_rules(self) -> list[LandingsFor | DiscardsFor]:
        return [*self.landings_rules, *self.discard_rules]

    @property
    def overages(self) -> tuple[OverageFor, ...]:
        return self.overage_for or _pooled(OverageFor, self.overage)

    @property
    def pstar(self) -> Pstar | None:
        """The P* that sets all of the year's landings, where one does."""
        first, *others = dict.fromkeys(entry.rule for entry in self.landings_rules)
        return first if isinstance(first, Pstar) and not others else None

    @property
    def holds_a_rate(self) -> bool:
        """Whether the catch bends to each replicate's stock, as no quota can."""
        return bool(self.ramp) or any(
            not catch_of(entry.rule) or uses_benchmark(entry.rule) for entry in self.landings_rules
        )

    @property
    def has_overage(self) -> bool:
        return bool(self.overage) or any(entry.rule for entry in self.overage_for)

    @property
    def named(self) -> list[For]:
        """The statements with a `for` that hold."""
        return [entry for entry in (*self.landings_for, *self.discards_for, *self.overage_for) if entry.name]

    @property
    def settings(self) -> tuple[Setting, ...]:
        if not (self.landings_for or self.discards_for):
            return self.landings, self.discards, self.reallocation
        landings = [entry.rule for entry in self.landings_for] or [self.landings]
        discards = [entry.rule for entry in self.discards_for] or [self.discards]
        return *landings, *discards, self.reallocation
