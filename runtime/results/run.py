"""`Run`: all that a run produced, as the reports read it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import Benchmarks, past_ssb
from bsbc.runtime.plan.model import Plan
from bsbc.runtime.projection.outcome import Outcome, RebuildingTime, StateRun
from bsbc.runtime.results.advice import AdviceTable
from bsbc.runtime.results.finding import Finding
from bsbc.runtime.results.findings import findings
from bsbc.runtime.results.risk_basis import rests_on_nothing
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.arrays import Floats

_RATES_AND_CATCHES = (
    "F_landed",
    "F_discard",
    "landings_number",
    "landings_weight",
    "discards_number",
    "discards_weight",
)
_INTENDED = "intended_landings_weight"


@dataclass(frozen=True, eq=False)
class Run:
    """Everything that a run produced, for the reports."""

    plan: Plan
    assessment: Assessment
    assessed: Benchmarks
    outcomes: tuple[Outcome, ...]
    rebuilding: tuple[RebuildingTime, ...]
    advice: tuple[AdviceTable, ...]
    states: tuple[StateRun, ...]
    no_action: Outcome | None
    """The memo's own scenario at the limit in force or at today's fishing, or else bsbc's."""
    no_action_at_goal: Outcome | None
    """bsbc's again, under the recruitment that the first option was solved with, where that is another."""

    @cached_property
    def units(self) -> dict[str, str]:
        """The unit of each quantity that this run reports."""
        weight = self.assessment.weight_unit
        return {
            "recruits": "fish",
            **dict.fromkeys(("F", "F_landed", "F_discard"), self.assessment.layout.rate_unit),
            "ssb": self.assessment.ssb_unit(self.plan.stock.spawning_stock),
            "landings_number": "1000 fish",
            "landings_weight": weight,
            "discards_number": "1000 fish",
            "discards_weight": weight,
            **({"index": ""} if self.plan.stock.survey else {}),
            **dict.fromkeys(("spr", "F_ratio"), ""),
            **dict.fromkeys(("ofl_landings_weight", "ofl_discards_weight", _INTENDED), weight),
            **dict.fromkeys(("total_yield_weight", "ofl_total_weight"), weight),
            "depletion": "",
            **({"biomass": self.assessment.layout.biomass_unit} if self.assessment.has_biomass else {}),
        }

    @property
    def weight_basis(self) -> str:
        """`whole` or `gutted`, or nothing where neither the assessment nor the memo says."""
        return self.plan.stock.weights or self.assessment.layout.weight_basis

    @property
    def limit_basis(self) -> str:
        """The same for the advice and the Summary, which `limits_in` converts."""
        return self.plan.stock.limits_in.basis if self.plan.stock.limits_in else self.weight_basis

    @property
    def has_risks(self) -> bool:
        """Whether its probabilities rest on any uncertainty in the stock."""
        return not rests_on_nothing(self.plan.stock, self.assessment)

    @cached_property
    def needs_rebuilding(self) -> bool:
        """Whether the stock starts under its target, or the memo has a goal or a table of being rebuilt."""
        plan, first = self.plan, self.outcomes[0].years[0]
        terminal = past_ssb(self.assessment, plan.stock.spawning_stock)[0, -1]
        return (
            bool(terminal < self.assessed.rebuilt[0] or not first.base_rebuilt)
            or any(solve.goal == "pr_rebuild" for scenario in plan.scenarios for solve in scenario.solves())
            or any(not time.is_needless for time in self.rebuilding)
        )

    def outcome(self, name: str) -> Outcome:
        return next(outcome for outcome in self.outcomes if outcome.scenario.name == name)

    def quantities(self, outcome: Outcome) -> list[str]:
        """Intended landings are given only where an overage or a known catch can make them differ."""
        return [
            quantity
            for quantity in self.units
            if quantity != _INTENDED or outcome.scenario.takes_other_than_set
        ]

    def sector_quantities(self, outcome: Outcome) -> list[str]:
        return [*_RATES_AND_CATCHES, *([_INTENDED] if outcome.scenario.takes_other_than_set else [])]

    @cached_property
    def has_discards(self) -> bool:
        """A stock that was assessed with none can gain some under a size limit or a closure."""
        years = (year for outcome in self.outcomes for year in outcome.years)
        return self.assessment.has_discards or any(year.of("discards_number").any() for year in years)

    @cached_property
    def compared_years(self) -> list[int]:
        """The `compare` years, or else the last year."""
        scenarios = self.plan.scenarios
        return sorted({year for s in scenarios for year in s.compare}) or [
            max(s.last_year for s in scenarios)
        ]

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(
            findings(
                self.plan,
                self.assessment,
                self.benchmark_sets,
                self.outcomes,
                self.rebuilding,
                self.advice,
                self.states,
            )
        )

    @cached_property
    def benchmark_sets(self) -> list[tuple[str, str | None, Benchmarks]]:
        """Each benchmark that the memo uses, as assessed and then for each scenario that recomputes it."""
        target = self.plan.stock.benchmark

        def names(outcomes: Sequence[Outcome]) -> list[str]:
            return [target, *sorted({name for o in outcomes for name in o.scenario.benchmarks()} - {target})]

        recomputed = [outcome for outcome in self.outcomes if outcome.scenario.recompute_benchmarks]
        return [
            *((name, None, self.assessed) for name in names(self.outcomes)),
            *((name, o.scenario.name, o.benchmarks) for o in recomputed for name in names([o])),
        ]

    def series(self, outcome: Outcome, quantity: str, fleets: p.Fleets = ()) -> Floats:
        """(year, statistic), in the quantity's unit."""
        values = np.array([year.of(quantity, fleets) for year in outcome.years])
        return values / 1000 if quantity.endswith("_number") else values
