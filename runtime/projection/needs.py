"""What each scenario must keep of its years, for the other scenarios, the advice and the states of nature."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import fleets_apart, reported_groups
from bsbc.runtime.projection.adoption import Adoption
from bsbc.runtime.projection.steps import Flow
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.layout import CATCHES


@dataclass
class Needs:
    rates_in: set[int] = field(default_factory=set)
    """The years whose rates another scenario copies with `as`."""
    flows: dict[Flow, None] = field(default_factory=dict)
    """The catches that another scenario, or a state of nature, takes from it."""
    goals: set[tuple[p.Goal, int]] = field(default_factory=set)
    """The probabilities whose replicates another scenario's solve may need."""
    advised_years: set[int] = field(default_factory=set)
    """The years that an advice prints, or rests on through another scenario."""
    groups: dict[p.Fleets, None] = field(default_factory=dict)
    """The groups of fleets whose catches an advice gives, which need not be the stock's sectors."""
    own_ofl: bool = False
    unramped: bool = False

    def listed(self) -> frozenset[object]:
        flags = (name for name in ("own_ofl", "unramped") if getattr(self, name))
        copied = (("rates", year) for year in self.rates_in)
        return frozenset((*copied, *self.flows, *self.groups, *self.goals, *self.advised_years, *flags))


def needs_of(plan: p.Plan, derived: Sequence[p.Scenario], assessment: Assessment) -> dict[str, Needs]:
    """`derived` are the scenarios that will run besides the plan's own."""
    needs: dict[str, Needs] = defaultdict(Needs)
    for scenario in (*plan.scenarios, *derived):
        for name, year in scenario.copied_rates():
            needs[name].rates_in.add(year)
        for entry in (entry for rule in scenario.years for entry in rule.landings_rules):
            if isinstance(quota := entry.rule, p.Quota) and quota.scenario:
                needs[quota.scenario].flows[Flow(quota.catch, "weight", entry.fleets)] = None
    for scenario in plan.scenarios:
        for solve in scenario.solves():
            for source in scenario.sources():
                needs[source].goals.update((solve.goal, year) for year in solve.goal_years)
    for advice in plan.advice:
        adoption = Adoption(advice, plan, assessment)
        for year in adoption.fixed_years:
            groups = dict.fromkeys(group.fleets for group in adoption.groups(year))
            for fleets in groups if groups and not advice.shares else [()]:
                needs[advice.source].flows[Flow(plan.stock.limits_count, "weight", fleets)] = None
            if adoption.without_quota(year):
                needs[advice.source].rates_in.add(year)
            if groups:
                rest = adoption.outside_groups(year), adoption.uncontrolled(year)
                needs[adoption.name].groups |= groups | dict.fromkeys(rest)
        if (
            advice.has_acl and not advice.shares
        ):  # Its parts are given for the groups that its scenario reports.
            reported = reported_groups(plan, plan.scenario(advice.source), assessment)
            needs[adoption.name].groups |= dict.fromkeys(group.fleets for group in reported)
        if advice.abc_source:
            needs[advice.abc_source].own_ofl |= advice.ofl is None
            needs[advice.abc_source].unramped |= advice.abc is None
        else:  # Its own OFL is that of the adopted run.
            needs[adoption.name].advised_years.update(adoption.years)
        for name in advice.scenarios:
            for year in range(advice.years[0], advice.years[1] + 1):
                _advise(needs, plan, name, year)
    for name in (name for table in plan.tables for name in table.scenarios) if plan.stock.states else ():
        for fleets in fleets_apart(assessment):
            needs[name].flows |= {Flow(catch, "weight", fleets): None for catch in CATCHES}
    return needs


def _advise(needs: dict[str, Needs], plan: p.Plan, name: str, year: int) -> None:
    waiting = [(name, year)]
    while waiting:
        name, year = waiting.pop()
        if year not in needs[name].advised_years:
            needs[name].advised_years.add(year)
            for rule in plan.scenario(name).in_year(year).settings:
                if isinstance(rule, p.Copied | p.Quota) and rule.scenario:
                    first, last = rule.years if isinstance(rule, p.Quota) and rule.years else (year, year)
                    waiting += [(rule.scenario, read) for read in range(first, last + 1)]
