"""The share of replicates that are rebuilt, not overfished, or not overfishing."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.projection.draws import Draws
from bsbc.runtime.projection.steps import ByReplicate, Value
from bsbc.runtime.support.arrays import Floats, Ints, ratio

MARGIN = 1 + 1e-6
"""F is overfishing once it passes its benchmark by more than this."""


class Evidence(NamedTuple):
    """What a probability rests on, for its errors."""

    scores: Floats
    """Each replicate's part in it."""
    as_truth: Floats | float = 0.0
    """What each fit adds to it, beyond its share, by serving as the true benchmark for the others."""

    def less(self, other: "Evidence") -> "Evidence":
        return Evidence(self.scores - other.scores, self.as_truth - other.as_truth)


class Odds(ABC):
    """A probability as a count: `safe` of the `cases` are on the good side of a goal."""

    safe: int
    cases: int

    def probability(self, goal: p.Goal) -> float:
        return (self.safe if goal == "pr_rebuild" else self.cases - self.safe) / self.cases

    def needed(self, share: float) -> int:
        return math.ceil(share * self.cases - 1e-7)

    @abstractmethod
    def shortfall(self, share: float) -> float:
        """At most 0 where at least `share` of the cases are safe, and as smooth as may be."""

    @abstractmethod
    def evidence(self) -> Evidence: ...


class Margins(Odds):
    """Each replicate against its own member's threshold. A margin of 1 or more is safe."""

    def __init__(self, margins: Floats) -> None:
        self.margins = margins
        self.safe, self.cases = int(np.count_nonzero(margins >= 1)), margins.size
        self._known: dict[int, float] = {}

    def _best(self, count: int) -> float:
        """The least of the `count` greatest margins."""
        if count not in self._known:
            self._known[count] = float(np.partition(self.margins, -count)[-count])
        return self._known[count]

    def shortfall(self, share: float) -> float:
        """The share moves in steps, but the margin of the replicate that just makes it up moves smoothly."""
        if (needed := self.needed(share)) <= 0:
            return -1.0
        margin = self._best(needed) if needed <= self.cases else 0.0
        return -math.log(min(max(margin, 1e-30), 1e30))

    def evidence(self) -> Evidence:
        return Evidence((self.margins >= 1).astype(np.float64))


class Pairs(Odds):
    """Each replicate's F against every member's benchmark in turn. As in P*, one with no sustainable F is left out."""

    def __init__(self, F: Value, benchmark_F: Floats, draws: Draws) -> None:
        self.fit, self.usable = draws.sample.fit, benchmark_F > 0
        self.usable[0] = False
        self.F, self.limits = F, benchmark_F * MARGIN
        truths = self.limits[self.usable]
        if isinstance(F, ByReplicate):
            self.safe = int(np.searchsorted(self._rates(), truths, side="right").sum())
        else:
            self.safe = int(
                (truths.size - np.searchsorted(np.sort(truths), F)) @ (draws.replicates_of * self.usable)
            )
        self.cases = int(draws.replicates_of @ self.usable) * truths.size

    def _by_replicate(self) -> Floats:
        return self.F.values[1:] if isinstance(self.F, ByReplicate) else self.F[self.fit]

    def _rates(self) -> Floats:
        return np.sort(self._by_replicate()[self.usable[self.fit]])

    def shortfall(self, share: float) -> float:
        return (self.needed(share) - self.safe - 0.5) / self.cases

    def evidence(self) -> Evidence:
        truths, share, rates = np.sort(self.limits[self.usable]), self.safe / self.cases, self._rates()
        scores = 1 - np.searchsorted(truths, self._by_replicate()) / truths.size
        as_truth = (np.searchsorted(rates, self.limits, side="right") / rates.size - share) / truths.size
        return Evidence(np.where(self.usable[self.fit], scores, share), as_truth * self.usable)


class Worst(Odds):
    """Several years, each of which must meet the goal."""

    def __init__(self, years: Sequence[Odds]) -> None:
        self.years = years
        self.worst = min(years, key=lambda year: year.safe / year.cases)
        self.safe, self.cases = self.worst.safe, self.worst.cases

    def shortfall(self, share: float) -> float:
        return max(year.shortfall(share) for year in self.years)

    def evidence(self) -> Evidence:
        return self.worst.evidence()


class Judge:
    """Holds replicates against one set of benchmarks."""

    def __init__(self, benchmarks: Benchmarks, draws: Draws) -> None:
        self.benchmarks = benchmarks
        self.draws = draws
        self.fit: Ints = draws.sample.fit

    @cached_property
    def _rebuilt_at(self) -> Floats:
        return self.draws.rebuilt_level(self.benchmarks)[1:]

    @cached_property
    def _overfished_under(self) -> Floats | None:
        msst = self.draws.overfished_level(self.benchmarks)[1:]
        return msst if np.isfinite(msst).all() else None

    def of_ssb(self, goal: p.Goal, ssb: Floats) -> Odds | None:
        """The odds of being rebuilt or overfished, or None where there is no overfished threshold."""
        threshold = self._rebuilt_at if goal == "pr_rebuild" else self._overfished_under
        return None if threshold is None else Margins(ratio(ssb[1:], threshold, np.inf))

    def of_F(self, F: Value, from_benchmark: bool, name: str) -> Odds | None:
        """The odds of overfishing, or None where F was set from the benchmark and no members differ in that."""
        limit = self.benchmarks[name].F
        if from_benchmark and p.stated_F(name):
            return None
        if from_benchmark:
            pairs = Pairs(F, limit, self.draws)
            return pairs if pairs.cases and np.count_nonzero(pairs.usable) > 1 else None
        if isinstance(F, ByReplicate):
            return Margins(ratio(limit[self.fit] * MARGIN, F.values[1:], np.inf))
        return Margins(ratio(limit * MARGIN, F, np.inf)[self.fit])
