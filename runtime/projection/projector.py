"""Run one scenario: have its goals solved, its years stepped, and each year summarised."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import reported_groups
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.needs import needs_of
from bsbc.runtime.projection.no_action import OWN_NAMES
from bsbc.runtime.projection.outcome import Outcome, SolvedValue, YearSummary
from bsbc.runtime.projection.rules import Choices, Rulebook, pstar_multiplier
from bsbc.runtime.projection.solving import Solution, Solver
from bsbc.runtime.projection.stepping import Fished, Position, first_position, step_years
from bsbc.runtime.projection.steps import Flow
from bsbc.runtime.projection.summarising import Summariser, Wanted
from bsbc.runtime.projection.years import FleetGroup

_SHARED_STATES = 3


@dataclass
class Leg:
    """Some years, projected: where they leave the stock, their summaries, and the rates that they set."""

    end: Position
    summaries: list[YearSummary] = field(default_factory=list)
    rates: dict[int, tuple[FleetGroup, ...]] = field(default_factory=dict)


class Projector:
    def __init__(
        self,
        plan: p.Plan,
        engine: Engine,
        rulebook: Rulebook,
        derived: Sequence[p.Scenario],
        earlier: "Projector | None" = None,
    ) -> None:
        """`derived` are scenarios that will run besides the plan's own. `earlier` had the same engine and rulebook."""
        self.plan = plan
        self.engine = engine
        self.rulebook = rulebook
        self.solver = Solver(engine, self.rulebook)
        self.outcomes = self.rulebook.outcomes
        self._start: Position = earlier._start if earlier else first_position(engine)
        self._interims: dict[tuple[tuple[p.YearRule, ...], Wanted], Leg] = {}
        self._projected: list[Outcome] = []
        self._reported: dict[object, tuple[p.Group, ...]] = {}
        self.needs = needs_of(plan, derived, engine.assessment)
        self._copied_years: set[int] = {year for own in self.needs.values() for year in own.rates_in}
        if earlier and (earlier._copied_years, earlier.plan.release_mortalities) == (
            self._copied_years,
            plan.release_mortalities,
        ):
            # An interim that takes nothing from another scenario is the same after any edit that keeps its rules.
            self._interims = {
                key: leg
                for key, leg in earlier._interims.items()
                if not any(rule.scenarios_read for rule in key[0])
            }

    def run(self, scenario: p.Scenario, solved: dict[p.Solve, float] | None = None) -> Outcome:
        """Project a scenario. Any `solved` values stand, and then no goal is solved again."""
        if twin := self._twin_of(scenario):
            self.outcomes[scenario.name] = replace(twin, scenario=scenario)
            return self.outcomes[scenario.name]
        solutions: dict[p.Solve, Solution] = {}
        if solved is None:
            solved = {}
            for request in scenario.solves():
                solutions[request] = self._solve(scenario, request, solved)
                solved[request] = solutions[request].value
        choices = self.rulebook.choices(scenario, solved)
        interim = self.interim(scenario, choices)
        managed = self._project(interim.end, scenario, scenario.managed, choices, keep_state=False)
        for year, rates in (interim.rates | managed.rates).items():
            if year in self.needs[scenario.name].rates_in:
                self.rulebook.rates[scenario.name, year] = rates
        sectors = () if scenario.name in OWN_NAMES else self._sectors(scenario)
        outcome = Outcome(
            scenario, interim.summaries + managed.summaries, choices.benchmarks, solved, sectors
        )
        for request, found in solutions.items():
            judged = (outcome.in_year(year).probabilities for year in request.goal_years)
            reached = max((own[request.goal] for own in judged if request.goal in own), default=None)
            outcome.solutions.append(
                SolvedValue(
                    request,
                    found.value,
                    found.standard_error,
                    found.target,
                    reached,
                    found.status,
                    found.simulation_error,
                )
            )
        for rate, every_year in scenario.pstars().items():
            if rate.points:
                outcome.solutions.append(_in_first_year(rate, outcome, every_year))
                continue
            years = [year for year in every_year if not scenario.in_year(year).known]
            name = rate.benchmark or self.plan.stock.benchmark
            risks = [
                risk for year in years if (risk := outcome.in_year(year).overfishing.get(name)) is not None
            ]
            value, error = pstar_multiplier(rate, choices.benchmarks, every_year[0])
            outcome.solutions.append(
                SolvedValue(rate, value, error, rate.probability, max(risks, default=None), "solved", 0.0)
            )
        self.outcomes[scenario.name] = outcome
        if self.plan.status_tests and self._is_plain(scenario):
            self._projected.append(outcome)
        return outcome

    def _is_plain(self, scenario: p.Scenario) -> bool:
        """Whether it is one of the memo's own, and no case of a sweep."""
        return not self.plan.family_of(scenario.name) and any(own is scenario for own in self.plan.scenarios)

    def _twin_of(self, scenario: p.Scenario) -> Outcome | None:
        """The outcome of a scenario with the same rules. The author's ABC is most often the maximum."""
        if self.plan.status_tests is None or not self._is_plain(scenario):
            return None
        needs, unlike = self.needs[scenario.name], {"name": "", "title": "", "answers": ()}
        for other in self._projected if not needs.rates_in else ():
            is_same = other.scenario.model_copy(update=unlike) == scenario.model_copy(update=unlike)
            if is_same and needs.listed() <= self.needs[other.scenario.name].listed():
                return other
        return None

    def interim(self, scenario: p.Scenario, choices: Choices) -> Leg:
        """The years before management, projected once for all the scenarios that share them."""
        judged = any(year < scenario.management_from for _, year in self.needs[scenario.name].goals)
        if scenario.solves_in_interim or judged:
            return self._project(self._start, scenario, scenario.interim, choices)
        key = scenario.interim, self._wanted(scenario, scenario.interim, choices)
        leg = self._interims.pop(key, None) or self._project(self._start, scenario, scenario.interim, choices)
        self._interims = dict([*self._interims.items(), (key, leg)][-_SHARED_STATES:])
        return leg

    def _solve(self, scenario: p.Scenario, request: p.Solve, solved: dict[p.Solve, float]) -> Solution:
        choices, first_year = (
            self.rulebook.choices(scenario, solved),
            min(scenario.solves()[request], *request.goal_years),
        )
        start, rules = self._start, [rule for rule in scenario.years if rule.year <= request.year]
        if not scenario.moves_benchmarks(request):
            if not scenario.solves_in_interim and first_year >= scenario.management_from:
                start, rules = self.interim(scenario, choices).end, rules[len(scenario.interim) :]
            before = self.rulebook.years((rule for rule in rules if rule.year < first_year), choices)
            start, rules = step_years(self.engine, start, before), rules[len(before) :]
        return self.solver.solve(scenario, request, choices, start, rules)

    def _sectors(self, scenario: p.Scenario) -> tuple[p.Group, ...]:
        key = (
            self.plan.sectors_of(scenario),
            *dict.fromkeys(entry for rule in scenario.years for entry in rule.named),
        )
        if key not in self._reported:
            self._reported[key] = reported_groups(self.plan, scenario, self.engine.assessment)
        return self._reported[key]

    def _wanted(self, scenario: p.Scenario, rules: Sequence[p.YearRule], choices: Choices) -> Wanted:
        needs = self.needs[scenario.name]
        reported = (group.fleets for group in self._sectors(scenario))
        sectors = tuple(filter(None, dict.fromkeys([*reported, *needs.groups])))
        if scenario.name in OWN_NAMES and rules and rules[0].year >= scenario.management_from:
            sectors = ()  # Only its whole catch is shown.
        charged = [
            flow
            for sector in scenario.allocation
            for flow in (Flow("discards", "number", sector.fleets), Flow("discards", "weight", sector.fleets))
            if sector.fleets not in sectors
        ]
        named = (
            s.benchmark for rule in rules for s in rule.settings if isinstance(s, p.Pstar) and s.benchmark
        )
        return Wanted(
            choices.benchmarks,
            sectors,
            (*charged, *needs.flows),
            needs.own_ofl,
            tuple(dict.fromkeys([self.plan.stock.benchmark, *named])),
            frozenset(rule.year for rule in rules if rule.year in needs.advised_years),
            needs.unramped,
        )

    def _project(
        self,
        start: Position,
        scenario: p.Scenario,
        rules: Sequence[p.YearRule],
        choices: Choices,
        keep_state: bool = True,
    ) -> Leg:
        leg, wanted = Leg(start), self._wanted(scenario, rules, choices)
        summariser = Summariser(self.engine, wanted, self.needs[scenario.name].goals)

        def receive(fished: Fished) -> None:
            leg.summaries.append(summariser.summary(fished))
            if fished.step.year in self._copied_years:
                leg.rates[fished.step.year] = fished.as_ruled or fished.groups

        years = self.rulebook.years(rules, choices)
        counting = wanted.counting(receive)
        leg.end = step_years(self.engine, start, years, counting, keep_state)
        return leg


def _in_first_year(rule: p.Pstar, outcome: Outcome, years: Sequence[int]) -> SolvedValue:
    """A sliding P* has a buffer, a target and a risk in each year. These are its first year's."""
    first = outcome.in_year(years[0])
    risk = None if outcome.scenario.in_year(first.year).known else first.probabilities.get("pr_overfishing")
    probability, buffer = first.slid[rule]
    return SolvedValue(rule, rule.multiple * buffer, None, probability, risk, "solved", 0.0)
