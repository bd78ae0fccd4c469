"""What a plan uses, so that the methods and caveats cover that and nothing else."""

from collections.abc import Iterable
from typing import TypeVar

from bsbc.runtime.plan import model as p

T = TypeVar("T")


def _distinct(items: Iterable[T | None]) -> list[T]:
    return [item for item in dict.fromkeys(items) if item is not None]


class Usage:
    def __init__(self, plan: p.Plan) -> None:
        rules = [rule for scenario in plan.scenarios for rule in scenario.years]
        settings = _distinct(setting for rule in rules for setting in rule.settings)
        regulations = _distinct(rule.regulations for rule in rules)
        self.solves = [s for s in settings if isinstance(s, p.Solve)]
        self.pstars = _distinct((s.probability, s.benchmark) for s in settings if isinstance(s, p.Pstar))
        self.amounts = [s for s in settings if isinstance(s, p.Landings)]
        self.copies = any(isinstance(s, p.Copied) for s in settings)
        self.constant_catch = any(solve.variable == "landings" for solve in self.solves)
        self.recruitment = _distinct(rule.recruitment for rule in rules)
        self.borrowed_limits = _distinct(r.borrowed_limit for r in regulations)
        self.modelled_limits = _distinct(limit for r in regulations for limit in r.modelled_limits)
        self.slots = any(limit.maximum for limit in self.modelled_limits)
        closures = _distinct(r.closure for r in regulations)
        self.closures = [closure for closure in closures if not closure.by_age]
        self.closures_by_age = [closure for closure in closures if closure.by_age]
        self.reallocation = any(rule.reallocation != 1 for rule in rules)
        self.overages = _distinct(rule.overage for rule in rules)
        self.current_discards = any(rule.discards == p.Rate(kind="current") for rule in rules)
        self.proportional_discards = any(
            isinstance(rule.discards, p.Proportional)
            for scenario in plan.scenarios
            for rule in scenario.managed
        )
        self.sectors = _distinct(
            (s.name, s.fleets) for scenario in plan.scenarios for s in scenario.allocation
        )
        self.benchmarks = sorted({plan.stock.benchmark, *(b for s in plan.scenarios for b in s.benchmarks())})
        self.recomputed = [scenario.name for scenario in plan.scenarios if scenario.recompute_benchmarks]
        self.stale_benchmarks = [
            scenario.name
            for scenario in plan.scenarios
            if not scenario.recompute_benchmarks
            and (scenario.years[-1].regulations != p.Regulations() or scenario.years[-1].reallocation != 1)
        ]
        self.exact_management = [s.name for s in plan.scenarios if not any(rule.overage for rule in s.years)]
        self.released_fleets = sorted(
            {fleet for limit in self.modelled_limits for fleet in limit.fleets}
            | {fleet for closure in closures for fleet, _ in closure.shares}
        )
