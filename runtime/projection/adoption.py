"""The scenario that shows the risk of adopting an advice: its own again, with the table's catch fixed."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import fishing_fleets, managed_fleets
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.stock.assessment import Assessment

_MOST_RUNS = 20


@dataclass(frozen=True)
class Adoption:
    """It fixes the ACL where there is one, as that is the most that may be caught, and else the ABC."""

    advice: p.Advice
    plan: p.Plan
    assessment: Assessment

    @property
    def name(self) -> str:
        """Two advices that fix the same catches get the same name, and so share one run."""
        advice = self.advice
        share = "" if self.share == 1 else f" at {self.share!r}"
        divided = "".join(f", {sector.name} {sector.share!r}" for sector in advice.shares)
        return f"{advice.source}, adopted for {advice.years[0]}..{advice.years[1]}{share}{divided}"

    @property
    def share(self) -> float:
        return 1.0 if self.advice.acl_share is None else self.advice.acl_share

    @property
    def years(self) -> range:
        return range(self.advice.years[0], self.advice.years[1] + 1)

    @property
    def _counted(self) -> p.Fleets:
        """The fleets whose catch the limit counts."""
        if self.plan.stock.limits_count == "landings":
            return self.assessment.fishing.active("landings")
        return fishing_fleets(self.assessment)

    def groups(self, year: int) -> list[p.Group]:
        """The sectors of `shares`, or else the groups whose landings the scenario sets apart."""
        if self.advice.shares:
            return [p.Group(name=sector.name, fleets=sector.fleets) for sector in self.advice.shares]
        source, managed = self.plan.scenario(self.advice.source), managed_fleets(self.assessment)
        found = _landings_groups(self.plan, source, year, managed)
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
        if self.share == 1 and not self.advice.shares:  # The groups keep the very catches that they had.
            return ()
        return tuple(fleet for fleet in self.outside_groups(year) if fleet in self._counted)

    def quotas(self, source: Outcome, year: int, off_the_top: float) -> dict[p.Group, float]:
        """Each group's catch. `off_the_top` is that of the uncontrolled fleets, and the groups share the rest."""
        stock, summary, groups = self.plan.stock, source.in_year(year), self.groups(year)
        if self.advice.shares:
            whole = summary.to_set(stock)
            return {
                group: max(self.share * own.share * whole - own.share * off_the_top, 0)
                for group, own in zip(groups, self.advice.shares, strict=True)
            }
        catches = {group: summary.to_set(stock, group.fleets) for group in groups}
        factor = self.share
        if self.uncontrolled(year) and (total := sum(catches.values())) > 0:
            factor = max(self.share * summary.to_set(stock) - off_the_top, 0) / total
        return {group: factor * catch for group, catch in catches.items()}

    def off_the_top(self, outcome: Outcome, year: int) -> float:
        fleets = self.uncontrolled(year)
        return outcome.in_year(year).to_set(self.plan.stock, fleets) if fleets else 0.0

    def scenario(self, source: Outcome, off_the_top: Mapping[int, float]) -> p.Scenario:
        stock = self.plan.stock

        def fixed(amount: float) -> p.Quota:
            return p.Quota(kind="weight", amount=amount, catch=stock.limits_count)

        def adopted(rule: p.YearRule) -> p.YearRule:
            entries = [
                p.LandingsFor(name=group.name, fleets=group.fleets, rule=fixed(amount))
                for group, amount in self.quotas(source, rule.year, off_the_top.get(rule.year, 0.0)).items()
            ]
            if rest := self.without_quota(rule.year):
                as_before = p.Copied(scenario=self.advice.source)
                entries.append(p.LandingsFor(name=p.OTHER, fleets=rest, rule=as_before))
            changes = {
                "landings": fixed(self.share * source.in_year(rule.year).to_set(stock)),
                "landings_for": tuple(entries) if len(entries) > 1 else (),
            }
            return rule.derive(**changes, split=None, ramp=None)

        years = tuple(adopted(rule) if rule.year in self.years else rule for rule in source.scenario.years)
        return source.scenario.model_copy(update={"name": self.name, "years": years, "allocation": ()})

    def run(self, source: Outcome, project: Callable[[p.Scenario], Outcome]) -> Outcome:
        """Bycatch grows as the quotas fall, so what is taken off the top is found by running them again."""
        taken = dict.fromkeys(self.years, 0.0)
        for _ in range(_MOST_RUNS):
            outcome, allowed = project(self.scenario(source, taken)), taken
            taken = {year: self.off_the_top(outcome, year) for year in self.years}
            if all(math.isclose(taken[year], allowed[year], rel_tol=1e-9) for year in self.years):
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
    return [(name, own) for name, own in found if own]
