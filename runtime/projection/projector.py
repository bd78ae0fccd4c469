"""Run one scenario: solve what it asks for, project it, and keep only its summary."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.plan import model as p
from bsbc.runtime.projection.engine import ByReplicate, Engine, Year
from bsbc.runtime.projection.outcome import Outcome, SolvedValue, YearSummary, percentiles
from bsbc.runtime.projection.root_search import Solution, solve
from bsbc.runtime.projection.rules import Choices, RateAsSet, Rulebook
from bsbc.runtime.support.arrays import Bools, Floats, ratio
from bsbc.runtime.support.errors import DataError

_SHARED_STATES = 3


@dataclass
class Leg:
    """Some years, projected: the state after them, their summaries, and the rates that they set."""

    state: Floats
    summaries: list[YearSummary] = field(default_factory=list)
    rates: dict[int, tuple[RateAsSet, RateAsSet]] = field(default_factory=dict)


class Projector:
    def __init__(self, plan: p.Plan, engine: Engine) -> None:
        self.plan = plan
        self.engine = engine
        self.rulebook = Rulebook(plan, engine.assessment, engine.draws)
        self.outcomes: dict[str, Outcome] = {}
        self._first_state = engine.first_state()
        self._interims: dict[tuple[tuple[p.YearRule, ...], Benchmarks], Leg] = {}
        self._copied = {rate for scenario in plan.scenarios for rate in scenario.copied_rates()}
        self._copied_years = {year for _, year in self._copied}

    def run(self, scenario: p.Scenario) -> Outcome:
        solved: dict[p.Solve, float] = {}
        solutions: dict[p.Solve, Solution] = {}
        for request in scenario.solves():
            solutions[request] = self._solve(scenario, request, solved)
            solved[request] = solutions[request].value
        choices = self.rulebook.choices(scenario, solved)
        interim = self.interim(scenario, choices)
        years = [self.rulebook.year(rule, choices, scenario.allocation) for rule in scenario.managed]
        managed = self._project(interim.state, years, choices.benchmarks, keep_state=False)
        for year, rates in (interim.rates | managed.rates).items():
            if (scenario.name, year) in self._copied:
                self.rulebook.rates[scenario.name, year] = rates
        outcome = Outcome(scenario, interim.summaries + managed.summaries, choices.benchmarks, solved)
        for request, solution in solutions.items():
            reached = outcome.in_year(request.year).rebuilt
            outcome.solutions.append(
                SolvedValue(
                    request,
                    solution.value,
                    solution.standard_error,
                    self._target(request),
                    reached,
                    solution.status,
                )
            )
        for rate in dict.fromkeys(
            s for rule in scenario.years for s in rule.settings if isinstance(s, p.Pstar)
        ):
            value, error, achieved, _ = choices.benchmarks.pstar(rate.benchmark, rate.probability)
            outcome.solutions.append(SolvedValue(rate, value, error, rate.probability, achieved, "solved"))
        self.outcomes[scenario.name] = outcome
        return outcome

    def interim(self, scenario: p.Scenario, choices: Choices) -> Leg:
        """The years before management, projected once for all the scenarios that share them."""

        def project() -> Leg:
            years = [self.rulebook.year(rule, choices) for rule in scenario.interim]
            return self._project(self._first_state, years, choices.benchmarks)

        if scenario.solves_in_interim:
            return project()
        key = scenario.interim, choices.benchmarks
        leg = self._interims.pop(key, None) or project()
        self._interims = dict([*self._interims.items(), (key, leg)][-_SHARED_STATES:])
        return leg

    def _target(self, request: p.Solve) -> float:
        goal = request.probability
        return self.outcomes[goal].in_year(request.year).rebuilt if isinstance(goal, str) else goal

    def _solve(self, scenario: p.Scenario, request: p.Solve, solved: dict[p.Solve, float]) -> Solution:
        engine, rulebook, first_year = self.engine, self.rulebook, scenario.solves()[request]
        choices = rulebook.choices(scenario, solved)
        state, rules = self._first_state, [rule for rule in scenario.years if rule.year <= request.year]
        if not scenario.moves_benchmarks(request):
            if not scenario.solves_in_interim:
                state, rules = self.interim(scenario, choices).state, rules[len(scenario.interim) :]
            before = [rulebook.year(rule, choices) for rule in rules if rule.year < first_year]
            state, rules = engine.advance(state, before)[0], rules[len(before) :]
        replicates = engine.draws.fit[1:]

        def margins(value: float) -> Floats:
            trial = rulebook.choices(scenario, {**solved, request: value})
            ssb = engine.advance(state, [rulebook.year(rule, trial) for rule in rules], keep_state=False)[1]
            return ratio(ssb[1:], trial.benchmarks.target.equilibrium.ssb[replicates], np.inf)

        most = self._search_end(request, rules, state, replace(choices, solved={**solved, request: 1.0}))
        return solve(margins, self._target(request), most, replicates if engine.assessment.members else None)

    def _search_end(
        self, request: p.Solve, rules: Sequence[p.YearRule], state: Floats, choices: Choices
    ) -> float:
        """The value that takes the base run to its bound on F."""
        bound = self.rulebook.bound(request, choices)
        years = [self.rulebook.year(rule, choices) for rule in rules if request in rule.settings]
        if request.variable == "landings":
            hardest = replace(years[0], landings=bound, amount_flow=None, overage=None)
            return float(self.engine.project(state, [hardest], keep_state=False)[1][0, at.LANDINGS_WEIGHT, 0])
        if request.variable == "reallocate":
            rates = [
                year.landings.values if isinstance(year.landings, ByReplicate) else year.landings
                for year in years
            ]
            reference, name = max(float(rate[0]) for rate in rates), "landings F"
        else:
            reference, name = float(choices.benchmarks.target.F[0]), self.plan.stock.benchmark
        if reference <= 0:
            raise DataError(
                f"`{request.variable} solve` has nothing to multiply: the base run's {name} is 0",
                "give the scenario a landings F above 0"
                if name == "landings F"
                else "choose another `benchmark`",
            )
        return float(bound[0]) / reference

    def _project(
        self, state: Floats, years: Sequence[Year], benchmarks: Benchmarks, keep_state: bool = True
    ) -> Leg:
        leg, chunks = Leg(state), self.engine.chunks(years)
        threshold = benchmarks.target.equilibrium.ssb[self.engine.draws.fit]
        for chunk in chunks:
            leg.state, out = self.engine.project(leg.state, chunk, keep_state or chunk is not chunks[-1])
            for year, rows in zip(chunk, out, strict=True):
                if year.year in self._copied_years:
                    landings = ByReplicate(rows[at.F_LANDED].copy()) if year.rates_vary else year.landings
                    leg.rates[year.year] = landings, landings if year.discards is None else year.discards
            leg.summaries += self._summarise(chunk, out, threshold)
        return leg

    def _short(self, year: Year, rows: Floats) -> Bools:
        """The columns that did not take their amount."""
        if year.amount_flow is None or isinstance(year.landings, ByReplicate):
            return np.zeros(1, dtype=bool)
        amount = year.landings[self.engine.draws.fit] * (1.0 if year.overage is None else year.overage)
        return np.asarray(rows[at.FIRST_FLOW + year.amount_flow] < amount * (1 - 1e-9))

    def _summarise(self, years: Sequence[Year], out: Floats, threshold: Floats) -> list[YearSummary]:
        rebuilt = out[:, at.SSB] >= threshold
        capped = [self._short(year, rows) for year, rows in zip(years, out, strict=True)]
        spread = percentiles(lambda ranks: self.engine.order_statistics(out, ranks), self.plan.replicates)
        statistics = np.concatenate([out[..., :1], spread], axis=2)
        if not np.isfinite(statistics).all():
            raise DataError(
                f"the projection gave a number that is not finite, in {years[0].year}..{years[-1].year}",
                "check the assessment's recruitment parameters, and the size of the scenario's rates",
            )
        return [
            YearSummary(
                year.year,
                table,
                float(above[1:].mean()),
                bool(above[0]),
                int(short[1:].sum()),
                bool(short[0]),
            )
            for year, table, above, short in zip(years, statistics, rebuilt, capped, strict=True)
        ]
