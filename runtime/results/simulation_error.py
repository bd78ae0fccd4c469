"""How far a catch that is printed as a limit moves from one seed to the next."""

import math
from collections.abc import Mapping
from statistics import fmean

from bsbc.runtime import plan as p
from bsbc.runtime.projection.outcome import Key, Outcome
from bsbc.runtime.support.limits import MAX_REPLICATES


class SimulationErrors:
    """Each is a share of the catch: the error of its own median or mean, and that of any solve or median that set it.

    A catch is taken to move in step with the rate that gives it, and the two errors to be independent.
    """

    def __init__(self, outcomes: Mapping[str, Outcome]) -> None:
        self.outcomes = outcomes
        self._handed_down: dict[tuple[str, int, p.Fleets], float] = {}

    def of_catch(self, scenario: str, year: int, key: Key, statistic: str = "median") -> float:
        quantity, fleets = key
        summary, own = self.outcomes[scenario].in_year(year), 0.0
        errors = summary.mean_errors if statistic == "mean" else summary.median_errors
        if statistic != "base":
            parts = [quantity.replace("total_yield", c).replace("total", c) for c in ("landings", "discards")]
            own = errors.get(key, max(errors.get((part, fleets), 0.0) for part in parts))
        return own if quantity.startswith("ofl") else math.hypot(own, self._of_rules(scenario, year, fleets))

    def _of_rules(self, scenario: str, year: int, fleets: p.Fleets) -> float:
        if (key := (scenario, year, fleets)) not in self._handed_down:
            outcome = self.outcomes[scenario]
            rule = outcome.scenario.in_year(year)
            errors = [
                self._of_rule(outcome, entry.rule, year, entry.fleets)
                for entry in rule.landings_rules
                if not fleets or any(map(entry.covers, fleets))
            ]
            self._handed_down[key] = max([*errors, self._of_rule(outcome, rule.reallocation, year, ())])
        return self._handed_down[key]

    def _of_rule(self, outcome: Outcome, rule: p.Setting, year: int, fleets: p.Fleets) -> float:
        match rule:
            case p.Solve():
                solved = (found for found in outcome.solutions if found.rule == rule and found.value > 0)
                return max(((found.simulation_error or 0) / found.value for found in solved), default=0.0)
            case p.Copied(scenario=source):
                return self._of_rules(source, year, fleets)
            case p.Quota(scenario=str(source), years=years):
                first, last = years or (year, year)
                key = f"{rule.catch}_weight", fleets
                return fmean(self.of_catch(source, y, key, rule.kind) for y in range(first, last + 1))
        return 0.0


def more_replicates(plan: p.Plan, error: float, allowed: float) -> str:
    """The sentence that says how to bring a simulation error under what is allowed."""
    needed = plan.replicates * (error / allowed) ** 2
    step = 10 ** max(math.floor(math.log10(needed)) - 1, 0)
    needed = (math.floor(needed / step) + 1) * step
    past_limit = f", which is past the limit of {MAX_REPLICATES:,}" if needed > MAX_REPLICATES else ""
    ending = "; `sampling balanced` needs fewer." if plan.sampling == "random" else "."
    return f"About {needed:,} replicates would bring it under{past_limit}{ending}"
