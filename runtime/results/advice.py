"""An `advice` as a table: the OFL, the ABC, any ACL and ACT, and the risk of adopting them.

Its weights are the assessment's own. Whatever prints one applies `Stock.limit_factor`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from bsbc.runtime import plan as p
from bsbc.runtime.limits.line import WHOLE, Line
from bsbc.runtime.limits.steps import UNADJUSTED
from bsbc.runtime.projection.adoption import Adoption
from bsbc.runtime.projection.odds import MARGIN
from bsbc.runtime.projection.outcome import Outcome, YearSummary
from bsbc.runtime.results.simulation_error import SimulationErrors

Role = Literal["OFL", "ABC", "ACL", "ACT"]
_ROLES: tuple[Role, ...] = ("OFL", "ABC", "ACL", "ACT")
LIMIT = "limit_weight"
"""The quantity that stands for whichever catch the stock's limits count."""
RISKS: tuple[p.Goal, ...] = ("pr_overfishing", "pr_overfished", "pr_rebuild")


@dataclass(frozen=True)
class AdviceTable:
    adoption: Adoption
    outcomes: Mapping[str, Outcome]

    @property
    def advice(self) -> p.Advice:
        return self.adoption.advice

    @property
    def label(self) -> str:
        """What a finding calls it."""
        return f"“{self.advice.title.replace('`', '``')}”"

    @property
    def stock(self) -> p.Stock:
        return self.adoption.plan.stock

    @property
    def adopted(self) -> Outcome:
        """The scenario again, with its catch fixed at this table's ACL or, where it has none, at its ABC."""
        return self.outcomes[self.adoption.name]

    @property
    def years(self) -> range:
        return self.adoption.years

    @cached_property
    def lines(self) -> dict[int, Line]:
        return self.adoption.lines(self.outcomes, self.adopted)

    @cached_property
    def unadjusted(self) -> dict[int, Line]:
        """The same with no phase-in, payback or carry-over."""
        return (
            self.adoption.lines(self.outcomes, self.adopted, UNADJUSTED)
            if self.advice.is_adjusted
            else self.lines
        )

    @property
    def roles(self) -> list[Role]:
        return [role for role in _ROLES if any(own == role for own, _ in self.lines[self.years[0]].limits)]

    @property
    def years_at_risk(self) -> list[int]:
        """What was observed has happened, and is no risk."""
        return [year for year in self.years if not self.adopted.scenario.in_year(year).is_observed]

    @property
    def adopted_role(self) -> Role:
        return "ACL" if self.advice.has_acl else "ABC"

    @property
    def source(self) -> Outcome:
        """The scenario whose catch is adopted, or a share of it."""
        return self.outcomes[self.advice.source]

    def outcome(self, role: Role) -> Outcome:
        """The run that a role's catch comes from. For a typed limit, that is the adopted run."""
        name = self.advice.source if role in ("ACL", "ACT") else self.advice.abc_source
        name = self.advice.ofl or name if role == "OFL" else name
        return self.outcomes[name] if name and not self.is_typed(role) else self.adopted

    def is_typed(self, role: Role) -> bool:
        """Whether a limit was typed in, or is a share of one that was."""
        return self.advice.under is not None if role in ("ACL", "ACT") else self.advice.is_typed(role)

    def sectors(self, role: Role) -> list[p.Group]:
        """The sectors that have a catch of their own under a role."""
        divided = [p.Group(name=sector.name, fleets=sector.fleets) for sector in self.advice.shares]
        if role == "ACT":
            return [sector for sector in divided if ("ACT", sector.name) in self.lines[self.years[0]].limits]
        if role == "ACL" and divided:
            rest = self.adoption.outside_groups(self.years[0])
            return [*divided, p.Group(name=p.OTHER, fleets=rest)] if rest else divided
        if role != self.adopted_role and self.outcome(role) is self.adopted:
            return []
        return list(self.outcome(role).sectors)

    def limited_sectors(self, role: Role) -> list[p.Group]:
        """The sectors that have a limit of their own under a role, and not only a catch that is expected of them."""
        if role == "ACT" or (role == "ACL" and self.advice.shares):
            return self.sectors(role)
        if role != self.adopted_role:
            return []
        return list(dict.fromkeys(group for year in self.years for group in self.quotas(year)))

    def years_above(self, role: Role, other: Role, quantity: str) -> list[int]:
        """A limit that is typed or adjusted is no run's own catch, so it is compared in what the limits count."""
        found = []
        for year in self.years:
            ours, theirs = (self.catch(own, year, quantity) for own in (role, other))
            if ours is None or theirs is None or not self._is_as_run(role, year):
                ours, theirs = (self.limit(own, year) for own in (role, other))
            if ours is not None and theirs is not None and ours > MARGIN * theirs:
                found.append(year)
        return found

    def years_of_bycatch_alone(self) -> list[int]:
        """The years in which what comes off the top of the ACL is more than all of it."""
        return [
            year
            for year in (self.years if self.advice.has_acl else ())
            if (self.lines[year].given.off_the_top or 0) > MARGIN * (self.limit("ACL", year) or 0)
        ]

    def quotas(self, year: int) -> list[p.Group]:
        """The groups whose own catch is fixed when the advice is adopted."""
        entries = self.adopted.scenario.in_year(year).landings_for
        return [
            p.Group(name=e.name or p.OTHER, fleets=e.fleets) for e in entries if isinstance(e.rule, p.Quota)
        ]

    def limit(self, role: Role, year: int, fleets: p.Fleets = ()) -> float | None:
        return self.catch(role, year, LIMIT, fleets)

    def catch(self, role: Role, year: int, quantity: str, fleets: p.Fleets = ()) -> float | None:
        """A role's catch as it is to be set, before any overage. It is None where the role has no such catch."""
        quantity = self.stock.limit_quantity if quantity == LIMIT else quantity
        limits, is_counted = self.lines[year].limits, quantity == self.stock.limit_quantity
        names = {(): WHOLE} | {group.fleets: group.name for group in self.adoption.groups(year)}
        if is_counted and fleets in names and (role, names[fleets]) in limits:
            return limits[role, names[fleets]]
        if role == "ACT" or (role, WHOLE) not in limits or (role == "OFL" and self.is_typed(role)):
            return None
        summary = self.outcome(role).in_year(year)
        if role == "OFL" and self.advice.ofl is None:
            return self._read(summary, f"ofl_{quantity.replace('total_yield', 'total')}", fleets)
        if self._is_as_run(role, year) and not (role == "ACL" and self.advice.shares):
            is_unramped = role == "ABC" and self.advice.abc is None
            return self._read(summary, f"{'unramped' if is_unramped else 'intended'}_{quantity}", fleets)
        if limits[role, WHOLE] != limits[self.adopted_role, WHOLE]:
            return None  # No run has taken this limit, so nothing gives its parts.
        return self._part_of_adopted(year, quantity, fleets)

    def _is_as_run(self, role: Role, year: int) -> bool:
        """Whether a limit is just the catch of the scenario that it comes from."""
        line = self.lines[year]
        as_run = line.given.catches.get(role, line.given.catches.get("ABC"))
        return not self.is_typed(role) and line.limits[role, WHOLE] == as_run

    def _part_of_adopted(self, year: int, quantity: str, fleets: p.Fleets) -> float | None:
        """The limit fixes only what it counts. The rest is what comes with that, in the run that adopts it."""
        if quantity == "total_yield_weight" != self.stock.limit_quantity:
            parts = ("landings_weight", "discards_weight")
            return sum(self.catch(self.adopted_role, year, part, fleets) or 0 for part in parts)
        in_proportion = not (self.advice.shares or self.advice.under or self.advice.is_adjusted)
        if (
            quantity == "landings_weight" == self.stock.limit_quantity
            and in_proportion
            and not self.adoption.uncontrolled(year)
        ):
            catch = self._read(self.source.in_year(year), f"intended_{quantity}", fleets)
            return None if catch is None else self.adoption.share * catch
        return self._read(self.adopted.in_year(year), f"intended_{quantity}", fleets)

    def _read(self, summary: YearSummary, quantity: str, fleets: p.Fleets) -> float | None:
        try:
            value = summary.value(self.stock.limits_from, quantity, fleets)
        except KeyError:  # A scenario's own OFL is not counted in fish.
            return None
        return value / 1000 if quantity.endswith("number") else value

    @cached_property
    def _errors(self) -> SimulationErrors:
        return SimulationErrors(self.outcomes)

    def relative_error(self, role: Role, year: int, quantity: str = LIMIT, fleets: p.Fleets = ()) -> float:
        """How far a catch moves from one seed to the next, as a share of itself."""
        if self.is_typed(role):
            return 0.0
        quantity = self.stock.limit_quantity if quantity == LIMIT else quantity
        if role == "OFL" and self.advice.ofl is None:
            quantity = f"ofl_{quantity.replace('total_yield', 'total')}"
        key = quantity, () if role in ("ACL", "ACT") and self.advice.shares else fleets
        return self._errors.of_catch(
            self.outcome(role).scenario.name, year, key, self.stock.limits_from == "median"
        )
