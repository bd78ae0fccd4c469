"""The North Pacific council's two tests: whether a stock is overfished, and whether it is approaching that."""

from collections.abc import Sequence
from dataclasses import dataclass

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import Benchmarks, past_ssb
from bsbc.runtime.projection.outcome import Outcome

TARGET, TIER_3A = 0.35, 0.40
"""B35% and B40%, as shares of the unfished SSB."""


@dataclass(frozen=True)
class Trial:
    """One test. Each level is the mean SSB of its year, as a share of the unfished."""

    scenario: str
    year: int
    level: float
    later_year: int
    later_level: float

    @property
    def is_under_half(self) -> bool:
        return self.level < TARGET / 2

    @property
    def is_under_target(self) -> bool:
        return self.level < TARGET

    @property
    def is_failed(self) -> bool:
        return self.is_under_half or (self.is_under_target and self.later_level < TARGET)


@dataclass(frozen=True)
class TestedStatus:
    unfished_ssb: float
    """B100%. For an ensemble, it is the mean over the members."""
    now: Trial
    ahead: Trial

    @property
    def verdicts(self) -> dict[str, bool]:
        """Each test's finding, by its name in the benchmarks table."""
        return {"overfished": self.now.is_failed, "approaching_overfished": self.ahead.is_failed}


def tested_status(plan: p.Plan, benchmarks: Benchmarks, outcomes: Sequence[Outcome]) -> TestedStatus | None:
    if plan.status_tests is None:
        return None
    assessment, by_name = benchmarks.assessment, {outcome.scenario.name: outcome for outcome in outcomes}
    unfished = float(benchmarks.model.unfished_ssb[assessment.ensemble].mean())

    def level(scenario: str, year: int) -> float:
        if year > assessment.layout.terminal_year:
            ssb = by_name[scenario].in_year(year).mean_ssb
        else:
            ssb = float(past_ssb(assessment, plan.stock.spawning_stock)[assessment.ensemble, -1].mean())
        return ssb / max(unfished, 1e-100)

    now, ahead = (
        Trial(name, first, level(name, first), last, level(name, last))
        for name, (first, last) in plan.status_tests.spans.items()
    )
    return TestedStatus(unfished, now, ahead)
