"""The scenario that shows the risk of adopting an advice: its own again, with the table's catch fixed."""

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import fishing_fleets, managed_fleets
from bsbc.runtime.limits.in_force import whole_limit
from bsbc.runtime.limits.line import WHOLE, Line, Terms
from bsbc.runtime.limits.steps import STEPS, Step, worked_out
from bsbc.runtime.projection.given import GivenReader
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.stock.assessment import Assessment

_MOST_RUNS = 20


@dataclass(frozen=True)
class Adoption:
    """It fixes the ACL where there is one, as that is the most that may be caught, and else the ABC."""

    advice: p.Advice
    plan: p.Plan
    assessment: Assessment
    _groups: dict[int, list[p.Group]] = field(default_factory=dict, compare=False, repr=False)

    @cached_property
    def name(self) -> str:
        """Two advices that differ only in what moves no catch get the same name, and so share one run."""
        idle = {"title"} if self.advice.is_adjusted else {"title", "ofl"}
        digest = hashlib.sha256(self.advice.model_dump_json(exclude=idle).encode()).hexdigest()
        return f"{self.advice.source}, adopted ({digest[:16]})"

    @property
    def share(self) -> float:
        return 1.0 if self.advice.acl_share is None else self.advice.acl_share

    @property
    def takes_its_scenarios_catch(self) -> bool:
        """Whether the catch to set is just what its scenario gives."""
        return self.share == 1 and not (self.advice.under or self.advice.is_adjusted)

    @property
    def years(self) -> range:
        return range(self.advice.years[0], self.advice.years[1] + 1)

    @property
    def fixed_years(self) -> range:
        """The years in which the adopted run takes a limit. One that is held stays to the end."""
        last = self.plan.scenario(self.advice.source).last_year if self.advice.held else self.years[-1]
        return range(self.years[0], last + 1)

    @property
    def _counted(self) -> p.Fleets:
        """The fleets whose catch the limit counts."""
        if self.plan.stock.limits_count == "landings":
            return self.assessment.fishing.active("landings")
        return fishing_fleets(self.assessment)

    def groups(self, year: int) -> list[p.Group]:
        """The sectors of `shares`, or else the groups whose landings the scenario sets apart."""
        if year not in self._groups:
            self._groups[year] = self._groups_in(year)
        return self._groups[year]

    def _groups_in(self, year: int) -> list[p.Group]:
        if self.advice.shares:
            return [p.Group(name=sector.name, fleets=sector.fleets) for sector in self.advice.shares]
        source, managed = self.plan.scenario(self.advice.source), managed_fleets(self.assessment)
        found = _landings_groups(self.plan, source, min(year, self.years[-1]), managed)
        counted = [(name, fleets) for name, fleets in found if set(fleets) & set(self._counted)]
        return [p.Group(name=name, fleets=fleets) for name, fleets in counted] if len(found) > 1 else []

    def outside_groups(self, year: int) -> p.Fleets:
        """The fleets that are in no group, where there are groups."""
        covered = {fleet for group in self.groups(year) for fleet in group.fleets}
        return tuple(fleet for fleet in fishing_fleets(self.assessment) if covered and fleet not in covered)

    def without_quota(self, year: int) -> p.Fleets:
        """Those of them that are managed. They keep the rates that they had."""
        return tuple(fleet for fleet in self.outside_groups(year) if fleet in managed_fleets(self.assessment))

    def uncontrolled(self, year: int) -> p.Fleets:
        """The fleets that no group's quota covers, though the limit counts their catch: fixed bycatch, above all."""
        if (
            self.takes_its_scenarios_catch and not self.advice.shares
        ):  # The groups keep the very catches that they had.
            return ()
        return tuple(fleet for fleet in self.outside_groups(year) if fleet in self._counted)

    def lines(
        self, outcomes: Mapping[str, Outcome], adopted: Outcome | None, steps: Iterable[Step] = STEPS
    ) -> dict[int, Line]:
        """The table of limits. What only the adopted run can give is left out until there is one."""
        stock = self.plan.stock
        limits = (*stock.limits_in_force, *filter(None, [whole_limit(stock, self.assessment)]))
        in_force = {own.sector.name if own.sector else WHOLE: own.amount for own in limits if not own.in_fish}
        reader = GivenReader(self.advice, self.plan, self.assessment, outcomes, adopted)
        given = {self.years[0] - 1: reader.caught_in(self.years[0] - 1)} | {
            year: reader.in_year(year, self.groups(year), self.uncontrolled(year))
            for year in self.fixed_years
        }
        return worked_out(Terms(self.advice, in_force), given, steps)

    def scenario(self, lines: Mapping[int, Line]) -> p.Scenario:
        source, role = self.plan.scenario(self.advice.source), "ACL" if self.advice.has_acl else "ABC"

        def fixed(year: int, sector: str) -> p.Quota:
            return p.Quota(
                kind="weight", amount=lines[year].limits[role, sector], catch=self.plan.stock.limits_count
            )

        def adopted(rule: p.YearRule) -> p.YearRule:
            entries = [
                p.LandingsFor(name=group.name, fleets=group.fleets, rule=fixed(rule.year, group.name))
                for group in self.groups(rule.year)
            ]
            if rest := self.without_quota(rule.year):
                as_before = p.Copied(scenario=self.advice.source)
                entries.append(p.LandingsFor(name=p.OTHER, fleets=rest, rule=as_before))
            by_sector = tuple(entries) if len(entries) > 1 else ()
            return rule.derive(
                landings=fixed(rule.year, WHOLE), landings_for=by_sector, split=None, ramp=None
            )

        years = tuple(adopted(rule) if rule.year in lines else rule for rule in source.years)
        return source.model_copy(update={"name": self.name, "years": years, "allocation": ()})

    def run(self, outcomes: Mapping[str, Outcome], project: Callable[[p.Scenario], Outcome]) -> Outcome:
        """A limit can rest on the adopted run, through its OFL or the bycatch, so it runs until they agree."""
        lines = self.lines(outcomes, None)
        for _ in range(_MOST_RUNS):
            outcome, taken = project(self.scenario(lines)), lines
            lines = self.lines(outcomes, outcome)
            if all(
                math.isclose(amount, lines[year].limits[key], rel_tol=1e-10)
                for year, line in taken.items()
                for key, amount in line.limits.items()
            ):
                break
        return outcome


def _landings_groups(
    plan: p.Plan, scenario: p.Scenario, year: int, fleets: p.Fleets
) -> list[tuple[str, p.Fleets]]:
    """These fleets, by the statement that sets their landings, through any `as`."""
    rule, found = scenario.in_year(year), list[tuple[str, p.Fleets]]()
    for sector in rule.split.sectors if rule.split else ():
        found.append((sector.name, tuple(fleet for fleet in fleets if fleet in sector.fleets)))
        fleets = tuple(fleet for fleet in fleets if fleet not in sector.fleets)
    for entry in rule.landings_rules:
        own = tuple(filter(entry.covers, fleets))
        copied = isinstance(entry.rule, p.Copied) and _landings_groups(
            plan, plan.scenario(entry.rule.scenario), year, own
        )
        found += copied if copied and len(copied) > 1 else [(entry.name or p.OTHER, own)]
    merged: dict[str, p.Fleets] = {}
    for name, own in found:
        merged[name] = tuple(sorted({*merged.get(name, ()), *own}))
    return [(name, own) for name, own in merged.items() if own]
