"""Run one scenario: have its goals solved, its years stepped, and each year summarised."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import reported_groups
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.needs import needs_of
from bsbc.runtime.projection.no_action import OWN_NAMES
from bsbc.runtime.projection.outcome import Outcome, SolvedValue, YearSummary
from bsbc.runtime.projection.rules import Choices, Rulebook, pstar_multiplier
from bsbc.runtime.projection.solving import Solution, Solver
from bsbc.runtime.projection.stepping import Fished, step_years
from bsbc.runtime.projection.steps import Flow
from bsbc.runtime.projection.summarising import Summariser, Wanted
from bsbc.runtime.projection.years import FleetGroup
from bsbc.runtime.support.arrays import Floats

_SHARED_STATES = 3


@dataclass
class Leg:
    """Some years, projected: the state after them, their summaries, and the rates that they set."""

    state: Floats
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
        self._first_state: Floats = earlier._first_state if earlier else engine.first_state()
        self._interims: dict[tuple[tuple[p.YearRule, ...], Wanted], Leg] = {}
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
        solutions: dict[p.Solve, Solution] = {}
        if solved is None:
            solved = {}
            for request in scenario.solves():
                solutions[request] = self._solve(scenario, request, solved)
                solved[request] = solutions[request].value
        choices = self.rulebook.choices(scenario, solved)
        interim = self.interim(scenario, choices)
        managed = self._project(interim.state, scenario, scenario.managed, choices, keep_state=False)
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
        return outcome

    def interim(self, scenario: p.Scenario, choices: Choices) -> Leg:
        """The years before management, projected once for all the scenarios that share them."""
        judged = any(year < scenario.management_from for _, year in self.needs[scenario.name].goals)
        if scenario.solves_in_interim or judged:
            return self._project(self._first_state, scenario, scenario.interim, choices)
        key = scenario.interim, self._wanted(scenario, scenario.interim, choices)
        leg = self._interims.pop(key, None) or self._project(
            self._first_state, scenario, scenario.interim, choices
        )
        self._interims = dict([*self._interims.items(), (key, leg)][-_SHARED_STATES:])
        return leg

    def _solve(self, scenario: p.Scenario, request: p.Solve, solved: dict[p.Solve, float]) -> Solution:
        choices, first_year = (
            self.rulebook.choices(scenario, solved),
            min(scenario.solves()[request], *request.goal_years),
        )
        state, rules = self._first_state, [rule for rule in scenario.years if rule.year <= request.year]
        if not scenario.moves_benchmarks(request):
            if not scenario.solves_in_interim and first_year >= scenario.management_from:
                state, rules = self.interim(scenario, choices).state, rules[len(scenario.interim) :]
            before = self.rulebook.years((rule for rule in rules if rule.year < first_year), choices)
            state, rules = step_years(self.engine, state, before).state, rules[len(before) :]
        return self.solver.solve(scenario, request, choices, state, rules)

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
        state: Floats,
        scenario: p.Scenario,
        rules: Sequence[p.YearRule],
        choices: Choices,
        keep_state: bool = True,
    ) -> Leg:
        leg, wanted = Leg(state), self._wanted(scenario, rules, choices)
        summariser = Summariser(self.engine, wanted, self.needs[scenario.name].goals)

        def receive(fished: Fished) -> None:
            leg.summaries.append(summariser.summary(fished))
            if fished.step.year in self._copied_years:
                leg.rates[fished.step.year] = fished.as_ruled or fished.groups

        years = self.rulebook.years(rules, choices)
        counting = wanted.counting(receive)
        leg.state = step_years(self.engine, state, years, counting, keep_state).state
        return leg
