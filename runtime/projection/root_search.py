"""Find the largest value of a control that still meets a goal, and how fast that value moves with the goal."""

from collections.abc import Callable
from typing import Literal

from bsbc.runtime.projection.odds import Odds

Status = Literal["solved", "capped", "unattainable"]
_TOLERANCE = 1e-10


class Search:
    """Remembers its trials, so that each new root starts from a close bracket."""

    def __init__(self, trial: Callable[[float], Odds], most: float, trials_kept: int = 200) -> None:
        self._trial = trial
        self.most = most
        self._trials_kept = trials_kept
        self._trials: dict[float, Odds] = {}

    def odds(self, x: float) -> Odds:
        if x not in self._trials:
            if len(self._trials) > self._trials_kept:  # The two ends of the search bracket every root.
                self._trials = {end: self._trials[end] for end in (min(self._trials), max(self._trials))}
            self._trials[x] = self._trial(x)
        return self._trials[x]

    def largest(self, share: float) -> tuple[float, Status]:
        """The largest value at which `share` of the cases are safe."""
        return self._end(share) or (self._root(share, _TOLERANCE), "solved")

    def slope(self, share: float, width: float, tolerance: float | None = None) -> float:
        """How far the value falls as the share rises, across `width` on each side or to the ends of the search.

        With no tolerance, each side takes one trial.
        """
        points = []
        for wanted in (share + width, share - width):
            if end := self._end(wanted):
                points.append((end[0], self.odds(end[0]).probability("pr_rebuild")))
            elif tolerance:
                points.append((self._root(wanted, tolerance), wanted))
            else:
                self.odds(self._between(wanted))
                points.append((self._between(wanted), wanted))
        (low, p_low), (high, p_high) = points
        return (high - low) / (p_low - p_high) if p_low > p_high and high > low else 0.0

    def _end(self, share: float) -> tuple[float, Status] | None:
        if self.odds(0.0).shortfall(share) > 0:
            return 0.0, "unattainable"
        return (self.most, "capped") if self.odds(self.most).shortfall(share) <= 0 else None

    def _bracket(self, share: float) -> tuple[float, float, float, float]:
        """The closest trials on each side of the root, and their shortfalls."""
        known = {x: odds.shortfall(share) for x, odds in self._trials.items()}
        high = min(x for x, gap in known.items() if gap > 0)
        low = max(x for x, gap in known.items() if gap <= 0 and x < high)
        return low, high, known[low], known[high]

    def _between(self, share: float) -> float:
        low, high, gap_low, gap_high = self._bracket(share)
        return low + (high - low) * gap_low / (gap_low - gap_high)

    def _root(self, share: float, tolerance: float) -> float:
        """The Anderson-Björck method. It returns the side of the bracket where the goal holds."""
        (low, high, gap_low, gap_high), moved = self._bracket(share), ""
        for step in range(300):
            if (width := high - low) <= tolerance * high or high < 1e-30:
                break
            x = low + width * (0.5 if step > 12 and step % 2 else gap_low / (gap_low - gap_high))
            x = min(max(x, low + tolerance * high / 3), high - tolerance * high / 3)
            gap = self.odds(x).shortfall(share)
            if gap <= 0:
                gap_high *= _damping(gap, gap_low) if moved == "low" else 1
                low, gap_low, moved = x, gap, "low"
            else:
                gap_low *= _damping(gap, gap_high) if moved == "high" else 1
                high, gap_high, moved = x, gap, "high"
        return low


def _damping(new: float, old: float) -> float:
    return 1 - new / old if old and 0 <= new / old < 1 else 0.5
