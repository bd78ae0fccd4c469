"""Turn a year's rules into numbers for each fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bsbc.runtime.assessment.model import Assessment
from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.fishery.selectivity import Fishery
from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.plan import model as p
from bsbc.runtime.projection.draws import Draws
from bsbc.runtime.projection.engine import ByReplicate, Year, flows
from bsbc.runtime.support.arrays import Floats, geomean
from bsbc.runtime.support.errors import DataError

RateAsSet = Floats | ByReplicate


@dataclass(frozen=True)
class Choices:
    """What a scenario's rules refer to: its benchmarks, and the values of its solves."""

    benchmarks: Benchmarks
    solved: Mapping[p.Solve, float]


class Rulebook:
    def __init__(self, plan: p.Plan, assessment: Assessment, draws: Draws) -> None:
        self.plan = plan
        self.assessment = assessment
        self.assessed = Benchmarks(assessment, plan.stock)
        self.rates: dict[tuple[str, int], tuple[RateAsSet, RateAsSet]] = {}
        """Landings F and discard F as set, for the scenarios and years that `as` copies."""
        self.fishery = lru_cache(16)(self._fishery)
        self._flows = lru_cache(16)(self._pack)
        self._recomputed = lru_cache(16)(self._recompute)
        self._level = lru_cache(64)(self._recruitment_level)
        self._overage = lru_cache(None)(draws.overage)

    def _fishery(self, regulations: p.Regulations) -> Fishery:
        return Fishery(self.assessment, regulations, self.plan.release_mortalities)

    def _pack(self, regulations: p.Regulations, sectors: tuple[p.Sector, ...]) -> Floats:
        fishery = self.fishery(regulations)
        packed = flows(fishery.gear, [fishery.sector(sector.fleets) for sector in sectors])
        if not np.isfinite(packed).all():
            raise DataError("selectivity cannot be worked out", "check the assessment's fleets and growth")
        return packed

    def _recompute(self, regulations: p.Regulations, reallocation: float) -> Benchmarks:
        return Benchmarks(self.assessment, self.plan.stock, self.fishery(regulations).gear, reallocation)

    def choices(self, scenario: p.Scenario, solved: Mapping[p.Solve, float]) -> Choices:
        if not scenario.recompute_benchmarks:
            return Choices(self.assessed, solved)
        last = scenario.years[-1]
        factor = (
            solved.get(last.reallocation, 1.0)
            if isinstance(last.reallocation, p.Solve)
            else last.reallocation
        )
        return Choices(self._recomputed(last.regulations, factor), solved)

    def year(self, rule: p.YearRule, choices: Choices, sectors: tuple[p.Sector, ...] = ()) -> Year:
        landings, flow = self._landings(rule, choices)
        factor, cap = rule.reallocation, np.full(1, np.inf)
        if isinstance(factor, p.Solve):
            cap = self.bound(factor, choices)
            factor = choices.solved[factor]
        curve = self.assessment.layout.recruitment_model == "beverton_holt"
        return Year(
            year=rule.year,
            flows=self._flows(rule.regulations, sectors),
            level=self._level(rule.recruitment),
            on_curve=curve and rule.recruitment.kind in ("longterm", "deviations"),
            landings=landings,
            amount_flow=flow,
            discards=None
            if isinstance(rule.discards, p.Proportional)
            else self._rate(rule.discards, choices, rule.year, 1),
            bound=self.bound(rule.landings, choices)
            if isinstance(rule.landings, p.Solve)
            else self.plan.stock.max_F,
            reallocation=factor,
            effort_cap=cap,
            overage=self._overage(rule.year, rule.overage) if rule.overage else None,
        )

    def bound(self, solve: p.Solve, choices: Choices) -> Floats:
        """The highest F that a solve may give each fit."""
        limit = (
            self._plain_rate(solve.limit, choices)
            if solve.limit
            else np.full(self.assessment.fit_count, np.inf)
        )
        return np.minimum(limit, self.plan.stock.max_F)

    def _landings(self, rule: p.YearRule, choices: Choices) -> tuple[RateAsSet, int | None]:
        target, fits = rule.landings, self.assessment.fit_count
        if isinstance(target, p.Solve) and target.variable == "landings":
            return np.full(fits, choices.solved[target]), at.LANDED_WEIGHT
        if not isinstance(target, p.Landings):
            return self._rate(target, choices, rule.year, 0), None
        if target.years:
            return self.assessment.series("landings", *target.years).mean(axis=1), at.LANDED_WEIGHT
        return np.full(fits, target.amount), at.LANDED if target.kind == "number" else at.LANDED_WEIGHT

    def _rate(
        self, rate: p.Rate | p.Pstar | p.Copied | p.Solve, choices: Choices, year: int, side: int
    ) -> RateAsSet:
        if isinstance(rate, p.Copied):
            return self.rates[rate.scenario, year][side]
        if isinstance(rate, p.Solve):
            return np.minimum(choices.solved[rate] * choices.benchmarks.target.F, self.bound(rate, choices))
        if isinstance(rate, p.Rate):
            return self._plain_rate(rate, choices)
        multiplier = choices.benchmarks.pstar(rate.benchmark, rate.probability).multiplier
        if np.isnan(multiplier):
            raise DataError(
                f"`pstar` needs two members with a sustainable {rate.benchmark}, and this ensemble has fewer",
                "use another benchmark, or a fixed multiple of this one",
            )
        return multiplier * choices.benchmarks[rate.benchmark].F

    def _plain_rate(self, rate: p.Rate, choices: Choices) -> Floats:
        if rate.benchmark:
            return rate.multiple * choices.benchmarks[rate.benchmark].F
        if rate.years:
            return rate.multiple * geomean(self.assessment.series("F", *rate.years))
        current = self.assessment.current_F
        return rate.multiple * (current if rate.kind == "current" else np.ones_like(current))

    def _recruitment_level(self, rule: p.Recruitment) -> Floats:
        """Where there is a stock-recruit curve, the kernel multiplies R0 by it."""
        stock = self.assessment
        if rule.years is None:
            return stock["R0"]
        if rule.kind == "deviations":
            return np.asarray(
                stock["R0"] * np.exp(stock.series("recruit_deviation", *rule.years).mean(axis=1))
            )
        recruits = stock.series("recruits", *rule.years)
        if rule.kind == "geomean":
            return geomean(recruits)
        return np.asarray(
            recruits.mean(axis=1) / (stock["bias_correction"] if self.plan.stock.bias_correction else 1)
        )
