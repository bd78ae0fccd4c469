"""Common random numbers: a replicate keeps its member and its yearly draws in every scenario."""

import hashlib
from functools import partial
from statistics import NormalDist

import numpy as np

from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.plan import Fleets, Overage, Plan, StatedSsb
from bsbc.runtime.projection.steps import ByReplicate, Value
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.mixture import Mixture
from bsbc.runtime.stock.scatter import Chance
from bsbc.runtime.support.arrays import Bools, Floats, Ints
from bsbc.runtime.support.random_numbers import normal, uniform

_MEMBERS, _RECRUITMENT, _OVERAGE, _RESAMPLING, _STOCK_SIZE, _RECRUITMENT_SIDE = range(6)
_OLDER_AGES = 1000
"""Each older age has a stream of its own, counted on from this one."""


def overage_stream(fleets: Fleets) -> int:
    """A group's stream goes by its fleets, so neither its name nor its place among the others moves a number."""
    return int.from_bytes(hashlib.sha256(" ".join(fleets).encode()).digest()[:8]) if fleets else _OVERAGE


class RandomSample:
    """Each replicate draws its member with replacement, and its scores independently. This is the agency's way."""

    def __init__(self, seed: int, replicates: int, rows: Ints) -> None:
        self.seed = seed
        drawn = rows[(uniform(seed, _MEMBERS, 0, replicates) * rows.size).astype(np.int64)]
        self._order = np.argsort(drawn, kind="stable")
        self.fit: Ints = drawn[self._order]

    def uniform(self, stream: int, year: int) -> Floats:
        return uniform(self.seed, stream, year, self.fit.size)[self._order]

    def normal(self, stream: int, year: int) -> Floats:
        return normal(self.seed, stream, year, self.fit.size)[self._order]

    def error_of_mean(self, scores: Floats) -> float:
        """How much the mean of a score for each replicate moves from one seed to the next."""
        return float(scores.std() / np.sqrt(scores.size))

    def error_of_share(self, holds: Bools) -> float:
        share = np.count_nonzero(holds) / holds.size
        return float(np.sqrt(share * (1 - share) / holds.size))


class BalancedSample:
    """Members get equal numbers of replicates, and each year's scores are a Latin hypercube within each member.

    The hypercube is sliced (Qian 2012): its replicates fall into a few slices that are each stratified too.
    That costs no accuracy, and the spread between the slices measures the error that is left.
    """

    def __init__(self, seed: int, replicates: int, rows: Ints) -> None:
        self.seed = seed
        each, self._extras = divmod(replicates, rows.size)
        lucky = uniform(seed, _MEMBERS, 0, rows.size).argsort().argsort() < self._extras
        self._counts = each + lucky
        self.fit: Ints = np.repeat(rows, self._counts)
        self._member = np.repeat(np.arange(rows.size), self._counts)
        self._first = (np.cumsum(self._counts) - self._counts)[self._member]
        self._slices = max(2, min(-(-300 // rows.size), each // 16, 40))
        place = np.arange(replicates) - self._first
        self._cell, self._slice = place // self._slices, self._member * self._slices + place % self._slices

    def uniform(self, stream: int, year: int) -> Floats:
        size, counts = self.fit.size, self._counts[self._member]
        draws = uniform(self.seed, stream, year, 4 * size).reshape(4, size)
        cell, stratum = np.empty((2, size), dtype=np.int64)
        # Each slice takes its member's cells in a random order, and each cell's strata go to the slices at random.
        cell[_shuffled(self._slice, draws[0])] = self._cell[np.argsort(self._slice, kind="stable")]
        stratum[_shuffled(self._first + cell * self._slices, draws[1])] = np.arange(size) - self._first
        # The last cell may be short. A random turn of the strata keeps each replicate's draw uniform all the same.
        stratum = (stratum + (draws[2][self._first] * counts).astype(np.int64)) % counts
        return np.asarray(np.minimum((stratum + draws[3]) / counts, 1 - 2.0**-53))

    def normal(self, stream: int, year: int) -> Floats:
        return np.fromiter(map(NormalDist().inv_cdf, self.uniform(stream, year).tolist()), np.float64)

    def error_of_mean(self, scores: Floats) -> float:
        members, size = self._counts.size, scores.size
        if size < 2 * members:  # Some members have no second slice.
            return float(scores.std() / np.sqrt(size))
        means = np.bincount(self._member, scores) / self._counts
        sizes = np.bincount(self._slice).reshape(members, -1)
        gaps = np.bincount(self._slice, scores - means[self._member]).reshape(members, -1)
        within = float(((gaps**2 / sizes).sum(axis=1) * self._counts).sum()) / (self._slices - 1)
        uneven = self._extras * (1 - self._extras / members) * float(means.var())
        return float(np.sqrt(within + uneven) / size)

    def error_of_share(self, holds: Bools) -> float:
        return self.error_of_mean(holds.astype(np.float64))


def _shuffled(group: Ints, draws: Floats) -> Ints:
    """The order that sorts by group, and at random within each."""
    return np.argsort(group << 40 | (draws * 2.0**40).astype(np.int64), kind="stable")


class Draws:
    """Arrays with one value for each column: the base run, then the replicates sorted by member."""

    def __init__(self, plan: Plan, assessment: Assessment) -> None:
        self.plan = plan
        self.assessment = assessment
        rows = np.arange(assessment.fit_count)[assessment.ensemble]
        self.sample = (BalancedSample if plan.sampling == "balanced" else RandomSample)(
            plan.seed, plan.replicates, rows
        )
        self.fit: Ints = np.r_[0, self.sample.fit]
        self.replicates_of: Ints = np.bincount(self.sample.fit, minlength=assessment.fit_count)
        self.a_column_of: Ints = np.searchsorted(self.fit, np.arange(assessment.fit_count)) % self.fit.size
        """For each fit that was drawn, its first column."""
        self.first_year = assessment.layout.terminal_year + 1
        self.first_random_year = plan.stock.random_recruitment_from or self.first_year
        last_year = max(scenario.last_year for scenario in plan.scenarios)
        self._noise = np.empty((last_year - self.first_random_year + 1, self.fit.size))
        self._years_drawn = 0
        self._terms: dict[int, Floats] = {}
        self._deviation: Floats | None = None
        self.start = self.productivity = np.ones(self.fit.size)
        """Each column's factors on its starting numbers, and on every level of recruitment and SSB."""
        if spread := plan.stock.uncertainty:
            first, second = self._normal(_STOCK_SIZE, 0), self._normal(_STOCK_SIZE, 1)
            correlated = spread.correlation * first + np.sqrt(1 - spread.correlation**2) * second
            self.start = np.exp(spread.start * first)
            self.productivity = np.exp(spread.productivity * correlated)

    def by_column(self, value: Value) -> Floats:
        return value.values if isinstance(value, ByReplicate) else value[self.fit]

    def ssb_level(self, by_fit: Floats) -> Floats:
        """A benchmark's or a threshold's SSB, for each column's own stock."""
        return np.asarray(by_fit[self.fit] * self.productivity)

    def rebuilt_level(self, benchmarks: Benchmarks) -> Floats:
        return self._level(benchmarks.rebuilt, benchmarks.stock.rebuilt)

    def overfished_level(self, benchmarks: Benchmarks) -> Floats:
        return self._level(benchmarks.msst(benchmarks.stock.benchmark), benchmarks.stock.msst)

    def _level(self, by_fit: Floats, rule: object) -> Floats:
        """A level that is stated as a weight does not move with a column's productivity."""
        return by_fit[self.fit] if isinstance(rule, StatedSsb) else self.ssb_level(by_fit)

    def _normal(self, stream: int, year: int) -> Floats:
        return np.append(0.0, self.sample.normal(stream, year))

    def _uniform(self, stream: int, year: int) -> Floats:
        return np.append(0.5, self.sample.uniform(stream, year))

    def recruitment_factors(self, first: int, last: int) -> Floats:
        """(year, column): exp(ε) for a replicate, and the bias correction, if it is on, for the base run."""
        if isinstance(self.assessment.recruitment.curve, Mixture):  # Its draws are all in its terms.
            return np.ones((last - first + 1, self.fit.size))
        while (year := self.first_random_year + self._years_drawn) <= last:
            if self._years_drawn == len(self._noise):  # Only the search for a rebuilding time goes so far.
                self._noise = np.concatenate([self._noise, np.empty((10, self.fit.size))])
            chance = Chance(
                self.fit, self._normal(_RECRUITMENT, year), partial(self._uniform, _RECRUITMENT_SIDE, year)
            )
            scatter = self.assessment.recruitment.scatter
            self._deviation = scatter.draw(chance, self._deviation)
            factors = np.exp(self._deviation, out=self._noise[self._years_drawn])
            if self.plan.stock.bias_correction and scatter.base_takes_mean and year >= self.first_year:
                factors[0] = self.assessment.recruitment.bias_correction[0]
            self._years_drawn += 1
        return self._noise[first - self.first_random_year : last - self.first_random_year + 1]

    def score_at_age(self, year: int, age: int) -> Floats:
        """A standard normal score for each column. That of age 0 is the one that the year's recruits are drawn from."""
        return self._normal(_OLDER_AGES + age if age else _RECRUITMENT, year)

    def recruitment_terms(self, first: int, last: int) -> Floats:
        """(year, term, column): the amounts of a mixture's terms. It is empty for any other kind of recruitment."""
        mixture, years = self.assessment.recruitment.curve, range(first, last + 1)
        if not isinstance(mixture, Mixture):
            return np.empty((0, 0, 0))
        for year in years:
            if year not in self._terms:
                self._terms[year] = mixture.draw(year, self.sample.uniform(_RECRUITMENT, year))
        return np.array([self._terms[year] for year in years])

    def resampled(self, year: int, past: tuple[int, int]) -> Floats:
        """One of its own member's past recruitments for each replicate, and their mean for the base run."""
        recruits = self.assessment.past.between(self.assessment.past.recruits, *past)
        chosen = (self.sample.uniform(_RESAMPLING, year) * recruits.shape[1]).astype(np.int64)
        return np.append(recruits[0].mean(), recruits[self.sample.fit, chosen])

    def overage(self, year: int, rule: Overage, fleets: Fleets) -> Floats:
        """A lognormal factor with the rule's mean and CV, from a stream of its own."""
        variance = np.log1p(rule.cv**2)
        factor = np.exp(np.sqrt(variance) * self._normal(overage_stream(fleets), year) - variance / 2)
        factor[0] = 1.0
        return np.asarray((1 + rule.excess) * factor)
