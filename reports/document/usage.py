"""What a plan uses, so that the methods and caveats cover that and nothing else."""

from collections.abc import Iterable
from typing import TypeVar

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import pooled_fleets
from bsbc.runtime.results.run import Run
from bsbc.runtime.support.arrays import geomean
from bsbc.runtime.support.formatting import floored, join

T = TypeVar("T")


def _distinct(items: Iterable[T | None]) -> list[T]:
    return [item for item in dict.fromkeys(items) if item is not None]


def _mean_recruits(run: Run, kind: str, years: p.Years) -> float:
    recruits = run.assessment.past.between(run.assessment.past.recruits, *years)
    return float(recruits[0].mean() if kind == "mean" else geomean(recruits)[0])


def _using(plan: p.Plan, level: p.Recruitment) -> list[str]:
    """The scenarios that take this level, or a multiple of it."""
    return [
        s.name
        for s in plan.scenarios
        if level in (own.times(1) for own in {rule.recruitment for rule in s.years})
    ]


class Usage:
    def __init__(self, run: Run) -> None:
        plan = run.plan
        self.fleet_names = plan.stock.fleet_names
        rules = [rule for scenario in plan.scenarios for rule in scenario.years]
        settings = _distinct(setting for rule in rules for setting in rule.settings)
        regulations = _distinct(rule.regulations for rule in rules)
        layout, last = run.assessment.layout, run.assessment.in_year(run.assessment.last_forecast_year)
        shared = [fleet for fleet in layout.fleets if fleet in pooled_fleets(last)]
        self.shares = [(fleet, float(last.fishing.fleets[fleet].share[0])) for fleet in shared]
        kinds = [kind for kind in ("growth pattern", "settlement", "platoon") if kind in layout.morphs[0]]
        self.morphs = "females and males" if "male" in layout.morphs[0] else "the fish"
        self.morphs += f" of each {join(kinds).replace('settlement', 'time of settlement')}" if kinds else ""
        self.forecast_rates = any(isinstance(s, p.Rate) and s.kind == "forecast" for s in settings)
        self.solves = [s for s in settings if isinstance(s, p.Solve)]
        pstars = [s for s in settings if isinstance(s, p.Pstar)]
        self.pstars = _distinct((s.probability, s.benchmark) for s in pstars if s.sigma is None)
        self.pstar_values = _distinct(
            (found.rule.probability, found.rule.benchmark, f"{floored(found.value, 4):.4f}")
            for outcome in run.outcomes
            for found in outcome.solutions
            if isinstance(found.rule, p.Pstar) and found.rule.sigma is None
        )
        self.sigma_pstars = _distinct(
            (s.probability, s.sigma if s.cv is None else round(s.sigma, 4), s.buffer_in(0))
            for s in pstars
            if s.sigma is not None and not s.varies
        )
        self.growing_pstars = _distinct(
            (star, years[0], star.buffer_in(years[0]), years[-1], star.buffer_in(years[-1]))
            for scenario in plan.scenarios
            for star, years in scenario.pstars().items()
            if star.growth_from is not None and not star.points
        )
        self.sliding_pstars = _distinct(s for s in pstars if s.points)
        self.pstar_cvs = _distinct((s.cv, s.sigma) for s in pstars if s.cv is not None)
        self.drawn_ofl_cv = run.outcomes[0].years[0].ofl_cv
        self.amounts = _distinct(map(p.catch_of, settings))
        self.ofl_shares = any(p.catch_of(s) and p.uses_benchmark(s) for s in settings)
        self.medians = any(isinstance(s, p.Quota) and s.scenario for s in settings)
        self.ramps = _distinct(rule.ramp for rule in rules)
        self.splits = _distinct(rule.split for rule in rules)
        self.by_sector = any(rule.named for rule in rules)
        self.copies = any(isinstance(s, p.Copied) for s in settings)
        self.constant_catch = any(p.catch_of(solve) for solve in self.solves)
        levels = _distinct(rule.recruitment for rule in rules)
        self.recruitment = _distinct(level.times(1) for level in levels)
        self.recruitment_multiples = _distinct(level.multiple for level in levels if level.multiple != 1)
        self.die_offs = _distinct(rule.die_off for rule in rules)
        self.mean_levels = [
            (level, _mean_recruits(run, level.kind, level.years), _using(plan, level))
            for level in self.recruitment
            if level.kind in ("mean", "geomean") and level.years
        ]
        self.borrowed_limits = _distinct(r.borrowed_limit for r in regulations)
        self.modelled_limits = _distinct(limit for r in regulations for limit in r.modelled_limits)
        self.slots = any(limit.maximum for limit in self.modelled_limits)
        closures = _distinct(r.closure for r in regulations)
        self.closures = [closure for closure in closures if not closure.by_age]
        self.closures_by_age = [closure for closure in closures if closure.by_age]
        self.reallocation = any(rule.reallocation != 1 for rule in rules)
        self.overages = _distinct(entry.rule for rule in rules for entry in rule.overages)
        self.own_overages = any(rule.overage_for for rule in rules)
        self.current_discards = any(
            e.rule == p.Rate(kind="current") for rule in rules for e in rule.discard_rules
        )
        self.proportional_discards = any(
            isinstance(entry.rule, p.Proportional)
            for scenario in plan.scenarios
            for rule in scenario.managed
            for entry in rule.discard_rules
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
        self.exact_management = [s.name for s in plan.scenarios if not s.has_overage]
        self.assessed_mortality = {
            name: float(fleet.release_mortality[0])
            for name, fleet in run.assessment.fishing.fleets.items()
            if fleet.release_mortality is not None
        }
        self.released_fleets = sorted(
            {fleet for limit in self.modelled_limits for fleet in limit.fleets}
            | {fleet for closure in closures for fleet, _ in closure.shares}
        )
