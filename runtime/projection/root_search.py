"""Find the largest value of a control that still meets a rebuilding goal."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bsbc.runtime.support.arrays import Bools, Floats, Ints

_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Solution:
    value: float
    standard_error: float | None
    status: Literal["solved", "capped", "unattainable"]


def solve(margins: Callable[[float], Floats], target: float, most: float, member: Ints | None) -> Solution:
    """`margins(x)` gives each replicate's SSB over its benchmark SSB; 1 or more is rebuilt.

    The share of replicates that rebuild moves in steps, but the margin of the replicate that just
    makes up the share moves smoothly, and its root is the answer. `member` says which member each
    replicate came from, or is None where there is no ensemble.
    """
    search = _Search(margins)
    if search.shortfall(0.0, target) > 0:
        return Solution(0.0, None, "unattainable")
    if search.shortfall(most, target) <= 0:
        return Solution(most, None, "capped")
    value = search.root(target, _TOLERANCE)
    spread = _sampling_error(margins(value) >= 1, member)
    # The delta method, with the slope taken across one standard error of the probability on each side.
    (low, p_low), (high, p_high) = (search.reach(target + side * spread, most) for side in (1, -1))
    error = spread * (high - low) / (p_low - p_high) if p_low > p_high and high > low else 0.0
    return Solution(value, error, "solved")


def _sampling_error(rebuilt: Bools, member: Ints | None) -> float:
    """The standard error of the share rebuilt, were members resampled, each with its own replicates."""
    share = float(rebuilt.mean())
    if member is None or (members := np.unique(member).size) < 2:
        return math.sqrt(share * (1 - share) / rebuilt.size)
    residuals = np.bincount(member, weights=rebuilt - share)
    return math.sqrt(float((residuals**2).sum()) * members / (members - 1)) / rebuilt.size


class _Search:
    """Remembers its trials, so that each new root starts from a close bracket."""

    def __init__(self, margins: Callable[[float], Floats]) -> None:
        self.margins = margins
        self.trials: dict[float, Floats] = {}

    def _sorted(self, x: float) -> Floats:
        if x not in self.trials:
            if sum(trial.size for trial in self.trials.values()) > 4_000_000:
                self._forget()
            self.trials[x] = np.sort(self.margins(x))
        return self.trials[x]

    def _forget(self) -> None:
        """Keep the two ends of the search, which bracket every root."""
        self.trials = {x: self.trials[x] for x in (min(self.trials), max(self.trials))}

    def shortfall(self, x: float, share: float) -> float:
        """At most 0 where at least `share` of the replicates rebuild."""
        margins = self._sorted(x)
        needed = math.ceil(share * margins.size - 1e-7)
        if needed <= 0:
            return -1.0
        margin = margins[-needed] if needed <= margins.size else 0.0
        return -math.log(min(max(margin, 1e-30), 1e30))

    def reach(self, share: float, most: float) -> tuple[float, float]:
        """Where the probability is about `share`, or the nearer end of the search, and the probability there."""
        for end, beyond in ((0.0, self.shortfall(0.0, share) > 0), (most, self.shortfall(most, share) <= 0)):
            if beyond:
                return end, float(np.mean(self._sorted(end) >= 1))
        return self.root(share, 1e-4), share

    def root(self, share: float, tolerance: float) -> float:
        """The Anderson-Björck method. It returns the side of the bracket where the goal holds."""
        known = {x: self.shortfall(x, share) for x in list(self.trials)}
        high = min(x for x, gap in known.items() if gap > 0)
        low = max(x for x, gap in known.items() if gap <= 0 and x < high)
        gap_low, gap_high, moved = known[low], known[high], ""
        for step in range(300):
            if (width := high - low) <= tolerance * high or high < 1e-30:
                break
            x = low + width * (0.5 if step > 12 and step % 2 else gap_low / (gap_low - gap_high))
            x = min(max(x, low + tolerance * high / 3), high - tolerance * high / 3)
            gap = self.shortfall(x, share)
            if gap <= 0:
                gap_high *= _damping(gap, gap_low) if moved == "low" else 1
                low, gap_low, moved = x, gap, "low"
            else:
                gap_low *= _damping(gap, gap_high) if moved == "high" else 1
                high, gap_high, moved = x, gap, "high"
        return low


def _damping(new: float, old: float) -> float:
    return 1 - new / old if old and 0 <= new / old < 1 else 0.5
