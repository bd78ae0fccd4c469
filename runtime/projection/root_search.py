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

    def largest(self, share: float, tolerance: float = _TOLERANCE) -> tuple[float, Status]:
        """The largest value at which `share` of the cases are safe."""
        if self.odds(0.0).shortfall(share) > 0:
            return 0.0, "unattainable"
        if self.odds(self.most).shortfall(share) <= 0:
            return self.most, "capped"
        return self._root(share, tolerance), "solved"

    def slope(self, share: float, width: float, tolerance: float) -> float:
        """How far the value falls as the share rises, across `width` on each side or to the ends of the search."""
        points = []
        for wanted in (share + width, share - width):
            value, status = self.largest(wanted, tolerance)
            points.append(
                (value, wanted if status == "solved" else self.odds(value).probability("pr_rebuild"))
            )
        (low, p_low), (high, p_high) = points
        return (high - low) / (p_low - p_high) if p_low > p_high and high > low else 0.0

    def _root(self, share: float, tolerance: float) -> float:
        """The Anderson-Björck method. It returns the side of the bracket where the goal holds."""
        known = {x: odds.shortfall(share) for x, odds in self._trials.items()}
        high = min(x for x, gap in known.items() if gap > 0)
        low = max(x for x, gap in known.items() if gap <= 0 and x < high)
        gap_low, gap_high, moved = known[low], known[high], ""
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
