"""What a council can vote on: each `advice`, or each scenario where the memo gives none."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from bsbc.reports.tables.advice_tables import sets_landings_apart
from bsbc.reports.tables.family_tables import plain
from bsbc.reports.tables.limit_tables import limited_sectors
from bsbc.reports.text import narration
from bsbc.reports.text.numbers import BLANK
from bsbc.reports.text.risks import held_through, holds_a_rate, rebuilding_year, risk, riskiest, true_risk
from bsbc.reports.text.today import today
from bsbc.reports.text.wording import scenario_title
from bsbc.runtime import plan as p
from bsbc.runtime.projection.no_action import NO_ACTION
from bsbc.runtime.projection.outcome import Outcome, YearSummary
from bsbc.runtime.results.advice import AdviceTable
from bsbc.runtime.results.run import Run
from bsbc.runtime.results.solve_findings import CHANCE_OF
from bsbc.runtime.results.status_findings import recruitment_levels
from bsbc.runtime.support.formatting import percent

DEPLETION = "share of unfished"
_YEARS_OF_A_SCENARIO = 3
_STATES = {"pr_rebuild": "rebuilt", "pr_overfished": "overfished", "pr_overfishing": "overfishing"}


class Goal(NamedTuple):
    """What an option is judged by: a solve's goal in its year, or else where the option leaves the stock."""

    what: str
    """Like `rebuilt`."""
    when: str
    """Like `in 2034`."""
    figure: str
    """A probability, or a share of the unfished stock."""
    clause: str
    """The same for a sentence."""
    is_held: bool = False
    """Whether the figure holds only if F is held."""
    target: float | None = None
    assumes: str = ""
    """The recruitment under which it was reached, where that is not the option's own."""

    @property
    def name(self) -> str:
        return f"{self.what} {self.when}".strip()


@dataclass(frozen=True, eq=False)
class Option:
    run: Run
    title: str
    outcome: Outcome
    """The scenario that gives the option's catch."""
    years: tuple[int, ...]
    advice: AdviceTable | None = None

    @classmethod
    def of_advice(cls, run: Run, table: AdviceTable) -> "Option":
        return cls(run, table.advice.title, table.source, tuple(table.years), table)

    @classmethod
    def of_scenario(cls, run: Run, outcome: Outcome, most: int = _YEARS_OF_A_SCENARIO) -> "Option":
        years = tuple(year.year for year in outcome.first_managed(most))
        is_unnamed = len(run.plan.scenarios) == 1 and outcome.scenario.name == "main"
        title = scenario_title(run.plan, outcome.scenario.name)
        return cls(run, "This memo" if is_unnamed and not outcome.scenario.title else title, outcome, years)

    @property
    def judged(self) -> Outcome:
        """The run that gives the option's risks. For an advice, that is the run with its catch fixed."""
        return self.advice.adopted if self.advice else self.outcome

    @property
    def scenarios(self) -> set[str]:
        return {self.outcome.scenario.name, *(self.advice.advice.scenarios if self.advice else ())}

    @property
    def span(self) -> str:
        return narration.years((self.years[0], self.years[-1]))

    def catch(self, year: int, fleets: p.Fleets = ()) -> float:
        """The catch to set: an advice's ACL or else its ABC, or a scenario's own catch."""
        if self.advice:
            return self.advice.limit(self.advice.adopted_role, year, fleets) or 0.0
        return self.outcome.in_year(year).to_set(self.run.plan.stock, fleets)

    def part(self, year: int, quantity: str) -> float:
        """Another quantity of the catch that is set, before any overage. Numbers are in thousands."""
        if self.advice:
            return self.advice.catch(self.advice.adopted_role, year, quantity) or 0.0
        value = self.outcome.in_year(year).value(self.run.plan.stock.limits_from, f"intended_{quantity}")
        return value / 1000 if quantity.endswith("number") else value

    def against_today(self, year: int) -> float:
        """The year's catch, as today's is counted."""
        now = today(self.run)
        return sum(self.part(year, quantity) for quantity in now.quantities) if now else 0.0

    @property
    def worst(self) -> YearSummary:
        return riskiest([self.judged.in_year(year) for year in self.years])

    @property
    def overfishing(self) -> str:
        return true_risk(self.outcome, self.worst, "pr_overfishing")

    @property
    def is_held(self) -> bool:
        """Whether its risk of overfishing holds only if F is held."""
        return holds_a_rate([self.judged.scenario.in_year(year) for year in self.years])

    @property
    def pstar(self) -> p.Pstar | None:
        """The P* that set its catch in the riskiest year."""
        source = self.advice.outcome("ABC") if self.advice else self.outcome
        return next(
            (star for star, years in source.scenario.pstars().items() if self.worst.year in years), None
        )

    @property
    def pstar_basis(self) -> str:
        """The rate that its P* was set from, where its risk is measured against another."""
        own = self.pstar.benchmark if self.pstar else None
        return f" at {narration.benchmark(own)}" if own and own != self.run.plan.stock.benchmark else ""

    @property
    def end(self) -> YearSummary:
        if self._at_goal:
            return self._at_goal.in_year(rebuilding_year(self._at_goal.scenario))
        return self.judged.in_year(rebuilding_year(self.outcome.scenario))

    @property
    def _at_goal(self) -> Outcome | None:
        """bsbc's own no action is compared with the options under the recruitment of their goal."""
        return self.run.no_action_at_goal if self.outcome.scenario.name == NO_ACTION else None

    @cached_property
    def goal(self) -> Goal:
        if solved := _solved_for(self.run, self.outcome):
            return self._solved_goal(*solved)
        end, ends = self.end, map(rebuilding_year, self.run.plan.scenarios)
        has_risk = self.run.needs_rebuilding and self.overfishing != BLANK
        if has_risk and self.pstar and any(end.year < other for other in ends):
            # Its run ends too soon to say much of rebuilding.
            chosen = f"P* of {percent(self.pstar.probability)}{self.pstar_basis}"
            return Goal(chosen, "", BLANK if self.pstar_basis else self.overfishing, "", self.is_held)
        judged, assumes = self._at_goal or self.outcome, ""
        is_held = held_through((self._at_goal or self.judged).scenario, end.year)
        if (
            self.outcome.scenario.name == NO_ACTION
            and len(set(map(recruitment_levels, self.run.outcomes))) > 1
        ):
            assumes = _under(recruitment_levels(judged))
        if self.run.needs_rebuilding and self.run.has_risks:
            figure = true_risk(judged, end, "pr_rebuild")
            clause = f"the probability of being rebuilt in {end.year} is {figure}"
            return Goal("rebuilt", f"in {end.year}", figure, clause, is_held, assumes=assumes)
        share = f"{end.value(self.run.plan.stock.limits_from, 'depletion'):.0%}"
        clause = f"the stock is at {share} of unfished in {end.year}"
        return Goal(DEPLETION, f"in {end.year}", share, clause, is_held, assumes=assumes)

    def _solved_goal(self, source: Outcome, solve: p.Solve, target: float) -> Goal:
        """The option's own standing on the goal if it runs that far, and else that of the scenario that was solved."""
        reaches = solve.year <= self.judged.scenario.last_year and (
            self.run.has_risks or source is self.judged
        )
        judged = self.judged if reaches else source
        year = max(
            map(judged.in_year, solve.goal_years), key=lambda own: own.probabilities.get(solve.goal, 2)
        )
        figure, when = risk(source, year, solve.goal), narration.years((solve.goal_years[0], solve.year))
        levels = recruitment_levels(judged)
        assumes = "" if levels == recruitment_levels(self.outcome) else _under(levels)
        clause = f"the probability of {CHANCE_OF[solve.goal]} in {when} is {figure} {assumes}".strip()
        is_held = held_through(judged.scenario, solve.year)
        return Goal(_STATES[solve.goal], f"in {when}", figure, clause, is_held, target, assumes)

    def quotas(self, year: int) -> dict[str, float]:
        """Each group's catch to set, where the rules set them apart. An advice's are those that it fixed."""
        if self.advice:
            groups = limited_sectors(self.advice, self.advice.adopted_role)
        else:
            is_apart = sets_landings_apart(self.run.plan, self.outcome.scenario.in_year(year))
            groups = list(self.outcome.sectors) if is_apart else []
        return {group.name: self.catch(year, group.fleets) for group in groups}

    def allocated(self, year: int) -> dict[str, float]:
        """Each sector's feasible catch level under an allocation, as its share of the landings to set."""
        statistic = self.run.plan.stock.limits_from
        expected = self.outcome.in_year(year).value(statistic, "landings_weight")
        scale = self.part(year, "landings_weight") / expected if expected else 0
        return {
            level.sector: level.feasible_catch_level * scale
            for level in self.outcome.allocation("weight")
            if (level.year, level.unit, level.statistic) == (year, "weight", statistic)
        }

    def by_sector(self, year: int) -> dict[str, float]:
        feasible = {f"{name}, feasible landings": level for name, level in self.allocated(year).items()}
        return self.quotas(year) or feasible


def _under(levels: tuple[p.Recruitment, ...]) -> str:
    """Some levels of recruitment, in few enough words to stand under a figure."""
    kinds = (narration.years(level.years) or level.kind.replace("longterm", "long-term") for level in levels)
    return f"with {', then '.join(kinds)} recruitment"


def _solved_for(run: Run, outcome: Outcome) -> tuple[Outcome, p.Solve, float] | None:
    """A scenario's last solve and its target, or else that of the scenario which all of its catch is taken from."""
    solved = [(own.rule, own.target) for own in outcome.solutions if isinstance(own.rule, p.Solve)]
    if solved:
        return outcome, *max(solved, key=lambda pair: pair[0].year)
    sources = {
        getattr(e.rule, "scenario", None)
        for rule in outcome.scenario.managed[-1:]
        for e in rule.landings_rules
    }
    source = sources.pop() if len(sources) == 1 else None
    return _solved_for(run, run.outcome(source)) if source else None


def options(run: Run) -> list[Option]:
    return [Option.of_advice(run, table) for table in run.advice] or [
        Option.of_scenario(run, outcome) for outcome in plain(run)
    ]


def no_action(run: Run, listed: list[Option]) -> Option | None:
    """The line to compare the options with, unless it is one of them already."""
    outcome = run.no_action
    if outcome is None or any(option.outcome is outcome for option in listed):
        return None
    shown = sorted({year for option in listed for year in option.years})
    years = tuple(year.year for year in outcome.managed if year.year in shown)
    if outcome.scenario.name == NO_ACTION:
        title = "No action (bsbc’s own): current\xa0F"
    else:
        title = f"No action: {scenario_title(run.plan, outcome.scenario.name)}"
    return Option(run, title, outcome, years) if years else None
