"""The goals that a memo solves for, and how any run stands on them."""

from dataclasses import dataclass

from bsbc.runtime import plan as p
from bsbc.runtime.projection.outcome import Outcome

_LAST_DIGITS = 1e-9


@dataclass(frozen=True)
class Goal:
    """A chance of rebuilding to reach, or a chance of overfishing or of being overfished to stay under."""

    kind: p.Goal
    years: range
    probability: float

    def is_met_by(self, chance: float) -> bool:
        if self.kind == "pr_rebuild":
            return chance >= self.probability - _LAST_DIGITS
        return chance <= self.probability + _LAST_DIGITS

    def chance_in(self, outcome: Outcome) -> float | None:
        """A run's worst chance in the goal's years. It is None where the run ends too soon, or has no such chance."""
        chances = [year.probabilities.get(self.kind) for year in outcome.years if year.year in self.years]
        known = [chance for chance in chances if chance is not None]
        if len(known) < len(self.years):
            return None
        return min(known) if self.kind == "pr_rebuild" else max(known)


def goals_of(outcome: Outcome) -> list[Goal]:
    """The goals that a scenario was itself solved for."""
    goals = (
        Goal(solved.rule.goal, solved.rule.goal_years, solved.target)
        for solved in outcome.solutions
        if isinstance(solved.rule, p.Solve)
    )
    return list(dict.fromkeys(goals))
