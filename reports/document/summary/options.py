"""What a council can vote on: each `advice`, or each scenario where the memo gives none."""

from dataclasses import dataclass

from bsbc.reports.tables.advice_tables import TO_SET, sets_landings_apart
from bsbc.reports.tables.family_tables import plain
from bsbc.reports.text import narration
from bsbc.reports.text.risks import held_through, holds_a_rate, rebuilding_year, risk, riskiest
from bsbc.reports.text.wording import scenario_title
from bsbc.runtime import plan as p
from bsbc.runtime.projection.outcome import Outcome, YearSummary
from bsbc.runtime.results.advice import AdviceTable
from bsbc.runtime.results.frames import Run

_YEARS_OF_A_SCENARIO = 3


@dataclass(frozen=True, eq=False)
class Option:
    title: str
    outcome: Outcome
    """The scenario that gives the option's catch."""
    years: tuple[int, ...]
    advice: AdviceTable | None = None

    @classmethod
    def of_advice(cls, table: AdviceTable) -> "Option":
        return cls(table.advice.title, table.abc, tuple(table.years), table)

    @classmethod
    def of_scenario(cls, run: Run, outcome: Outcome, most: int = _YEARS_OF_A_SCENARIO) -> "Option":
        years = tuple(year.year for year in outcome.first_managed(most))
        return cls(scenario_title(run.plan, outcome.scenario.name), outcome, years)

    @property
    def judged(self) -> Outcome:
        """The run that gives the option's risks. For an advice, that is the run with its catch fixed."""
        return self.advice.adopted if self.advice else self.outcome

    @property
    def scenarios(self) -> set[str]:
        return {self.outcome.scenario.name, *([self.advice.ofl.scenario.name] if self.advice else [])}

    @property
    def span(self) -> str:
        return narration.years((self.years[0], self.years[-1]))

    def landings(self, year: int) -> float:
        return self.outcome.in_year(year).median(TO_SET)

    @property
    def worst(self) -> YearSummary:
        return riskiest([self.judged.in_year(year) for year in self.years])

    @property
    def overfishing(self) -> str:
        return risk(self.outcome, self.worst, "pr_overfishing")

    @property
    def is_held(self) -> bool:
        """Whether its risk of overfishing holds only if F is held."""
        return holds_a_rate([self.judged.scenario.in_year(year) for year in self.years])

    @property
    def end(self) -> YearSummary:
        return self.judged.in_year(rebuilding_year(self.outcome.scenario))

    @property
    def rebuilt(self) -> str:
        return risk(self.outcome, self.end, "pr_rebuild")

    @property
    def rebuilding_is_held(self) -> bool:
        return held_through(self.judged.scenario, self.end.year)

    def quotas(self, plan: p.Plan, year: int) -> dict[str, float]:
        """Each group's landings to set, where the rules set them apart. An advice's are those that it fixed."""
        rule, summary = self.judged.scenario.in_year(year), self.outcome.in_year(year)
        if self.advice:
            groups = [(e.name or p.OTHER, e.fleets) for e in rule.landings_for if isinstance(e.rule, p.Quota)]
        else:
            groups = [(s.name, s.fleets) for s in self.outcome.sectors if sets_landings_apart(plan, rule)]
        return {name: summary.median(TO_SET, fleets) for name, fleets in groups}

    def allocated(self, year: int) -> dict[str, float]:
        """Each sector's feasible catch level under an allocation, before any overage."""
        expected = self.outcome.in_year(year).median("landings_weight")
        return {
            level.sector: level.feasible_catch_level * (self.landings(year) / expected if expected else 0)
            for level in self.outcome.allocation("weight")
            if (level.year, level.unit, level.statistic) == (year, "weight", "median")
        }


def options(run: Run) -> list[Option]:
    return [Option.of_advice(table) for table in run.advice] or [
        Option.of_scenario(run, outcome) for outcome in plain(run)
    ]
