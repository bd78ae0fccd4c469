"""Common random numbers: a replicate keeps its member and its yearly draws in every scenario."""

from functools import cached_property

import numpy as np

from bsbc.runtime.assessment.model import Assessment
from bsbc.runtime.plan.model import Overage, Plan
from bsbc.runtime.support.arrays import Floats, Ints

_MEMBERS, _RECRUITMENT, _OVERAGE = range(3)


def uniform(seed: int, stream: int, year: int, count: int) -> Floats:
    """Draws in (0, 1). NumPy promises stable raw bits, but not stable distributions, between releases."""
    bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(stream, year))).random_raw(count)
    return ((bits >> np.uint64(12)).astype(np.float64) + 0.5) / 2.0**52


def normal(seed: int, stream: int, year: int, count: int) -> Floats:
    """Box-Muller. More replicates add draws at the end, and change none of the earlier ones."""
    radius, angle = uniform(seed, stream, year, 2 * count).reshape(count, 2).T
    return np.asarray(np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * angle))


class Draws:
    """Arrays with one value for each column: the base run, then the replicates sorted by member."""

    def __init__(self, plan: Plan, assessment: Assessment) -> None:
        self.plan = plan
        self.assessment = assessment
        rows = np.arange(assessment.fit_count)[assessment.ensemble]
        drawn = rows[(uniform(plan.seed, _MEMBERS, 0, plan.replicates) * rows.size).astype(np.int64)]
        self._order = np.argsort(drawn, kind="stable")
        self.fit: Ints = np.r_[0, drawn[self._order]]
        self.first_year = assessment.layout.terminal_year + 1
        self.first_random_year = plan.stock.random_recruitment_from or self.first_year
        last_year = max(scenario.last_year for scenario in plan.scenarios)
        self._noise = np.empty((last_year - self.first_random_year + 1, self.fit.size))
        self._years_drawn = 0
        self._deviation = np.zeros(self.fit.size)

    def _normal(self, stream: int, year: int) -> Floats:
        return np.append(0.0, normal(self.plan.seed, stream, year, self.plan.replicates)[self._order])

    @cached_property
    def _spread(self) -> tuple[Floats, Floats]:
        return self.assessment["autocorrelation"][self.fit], self.assessment["recruitment_sd"][self.fit]

    def recruitment_factors(self, first: int, last: int) -> Floats:
        """(year, column): exp(ε) for a replicate, and the bias correction, if it is on, for the base run."""
        rho, sigma = self._spread
        while (year := self.first_random_year + self._years_drawn) <= last:
            if self._years_drawn == len(self._noise):  # Only the search for a rebuilding time goes so far.
                self._noise = np.concatenate([self._noise, np.empty((10, self.fit.size))])
            self._deviation = rho * self._deviation + sigma * self._normal(_RECRUITMENT, year)
            factors = np.exp(self._deviation, out=self._noise[self._years_drawn])
            if self.plan.stock.bias_correction and year >= self.first_year:
                factors[0] = self.assessment["bias_correction"][0]
            self._years_drawn += 1
        return self._noise[first - self.first_random_year : last - self.first_random_year + 1]

    def overage(self, year: int, rule: Overage) -> Floats:
        """A lognormal factor with the rule's mean and CV, from a stream of its own."""
        variance = np.log1p(rule.cv**2)
        factor = np.exp(np.sqrt(variance) * self._normal(_OVERAGE, year) - variance / 2)
        factor[0] = 1.0
        return np.asarray((1 + rule.excess) * factor)
