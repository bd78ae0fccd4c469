"""Solve a scenario's goal, and say how well the answer is known."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.odds import Evidence, Judge, Odds, Worst
from bsbc.runtime.projection.root_search import Search, Status
from bsbc.runtime.projection.rules import Choices, Rulebook
from bsbc.runtime.projection.stepping import Counting, Fished, Position, step_years
from bsbc.runtime.projection.steps import Flow, Watch
from bsbc.runtime.support.arrays import Ints
from bsbc.runtime.support.errors import DataError

_BEYOND_ANY_CATCH = 1e30


class Solution(NamedTuple):
    value: float
    status: Status
    target: float
    standard_error: float | None = None
    simulation_error: float | None = None


def ensemble_error(evidence: Evidence, member: Ints | None) -> float:
    """The standard error of a probability, were members resampled, each with its own replicates."""
    scores = evidence.scores
    if member is None or (members := np.count_nonzero(np.diff(np.sort(member))) + 1) < 2:
        return float(scores.std() / math.sqrt(scores.size))
    own = (
        np.bincount(member, weights=scores - scores.mean(), minlength=np.size(evidence.as_truth))
        / scores.size
    )
    return math.sqrt(float(((own + evidence.as_truth) ** 2).sum()) * members / (members - 1))


def no_probability(goal: p.Goal) -> DataError:
    if goal == "pr_overfished":
        return DataError(
            "there is no overfished threshold, so no `pr_overfished`", "add `msst 75%` or `msst 1 - M`"
        )
    return DataError(
        "a rule that is set from the benchmark has no `pr_overfishing` without an ensemble",
        "solve for `landings`, with no benchmark in those years' rules, or use `pstar(30%, sigma 0.5)`",
    )


class Solver:
    def __init__(self, engine: Engine, rulebook: Rulebook) -> None:
        self.engine = engine
        self.rulebook = rulebook

    def solve(
        self,
        scenario: p.Scenario,
        request: p.Solve,
        choices: Choices,
        start: Position,
        rules: Sequence[p.YearRule],
    ) -> Solution:
        """`start` is from before the first of `rules`, which run to the goal's last year."""
        draws = self.engine.draws
        judge = Judge(choices.benchmarks, draws)

        def trial(value: float) -> Odds:
            chosen = self.rulebook.choices(scenario, {**choices.solved, request: value})
            own = judge if chosen.benchmarks is judge.benchmarks else Judge(chosen.benchmarks, draws)
            return self._odds(request, start, rules, chosen, own)

        target, other = self._target(request)
        share = target if request.goal == "pr_rebuild" else 1 - target
        kept = 2_000_000 // (self.engine.columns * len(request.goal_years))
        search = Search(trial, self._search_end(request, rules, start, choices), max(kept, 4))
        value, status = search.largest(share)
        if status != "solved":
            return Solution(value, status, target)
        own, member = (
            search.odds(value).evidence(),
            draws.sample.fit if self.engine.assessment.members else None,
        )
        # The delta method, with the slope taken across one standard error of the probability on each side.
        spread = ensemble_error(own, member)
        error: float | None = search.slope(share, spread, 1e-4) * (
            ensemble_error(own.less(other), member) if other else spread
        )
        if other and not spread:  # Every replicate is on one side, so the delta method has nothing to go on.
            error = None
        cancelled = self._cancelling(scenario, request, other)
        noise = draws.sample.error_of_mean(own.less(cancelled).scores if cancelled else own.scores)
        # However well the errors cancel, the value falls between two replicates.
        step = 1 / own.scores.size
        # The span is about as far as a seed moves the probability. A wider one would smooth over a gap between members.
        width = max(1.25 * draws.sample.error_of_mean(own.scores), 3 * step)
        return Solution(value, status, target, error, max(noise, step) * search.slope(share, width))

    def _odds(
        self, request: p.Solve, start: Position, rules: Sequence[p.YearRule], choices: Choices, judge: Judge
    ) -> Odds:
        years = self.rulebook.years(rules, choices)
        stock = choices.benchmarks.stock
        found: list[Odds | None] = []

        def receive(fished: Fished) -> None:
            F = fished.F_against_limit(self.engine, choices.benchmarks, stock.benchmark)
            found.append(judge.of_F(F, fished.from_benchmark(stock), stock.benchmark))

        if request.goal == "pr_overfishing":
            judged = len(request.goal_years)
            start = step_years(self.engine, start, years[:-judged])
            step_years(self.engine, start, years[-judged:], Counting(Watch(), receive), keep_state=False)
        else:
            ssb = step_years(self.engine, start, years, keep_state=False).ssb
            found.append(judge.of_ssb(request.goal, ssb))
        if not all(found):
            raise no_probability(request.goal)
        return Worst([odds for odds in found if odds])

    def _target(self, request: p.Solve) -> tuple[float, Evidence | None]:
        if not isinstance(request.probability, str):
            return request.probability, None
        if (odds := self.rulebook.outcomes[request.probability].odds(request)) is None:
            raise no_probability(request.goal)
        return odds.probability(request.goal), odds.evidence()

    def _cancelling(self, scenario: p.Scenario, request: p.Solve, other: Evidence | None) -> Evidence | None:
        """The other scenario whose luck with a seed this solve shares, if any.

        A probability that was itself solved for is the same at every seed. Its luck is in its rate instead.
        """
        outcomes = self.rulebook.outcomes
        for name in sorted({name for name, _ in scenario.copied_rates()}):
            if outcomes[name].was_solved_for(request) and (odds := outcomes[name].odds(request)):
                return odds.evidence()
        pinned = isinstance(request.probability, str) and outcomes[request.probability].was_solved_for(
            request
        )
        return None if pinned else other

    def _search_end(
        self, request: p.Solve, rules: Sequence[p.YearRule], start: Position, choices: Choices
    ) -> float:
        """The value that takes the base run to its bound on F."""
        rulebook, solving = self.rulebook, [rule for rule in rules if request in rule.settings]
        entries = [(e, r) for r in solving for e in r.fishing_rules if e.rule == request]
        if catch := p.catch_of(request):
            endless = replace(choices, solved={**choices.solved, request: _BEYOND_ANY_CATCH})
            before = rulebook.years((rule for rule in rules if rule.year < solving[0].year), choices)
            start = step_years(self.engine, start, before)
            plain = solving[0].derive(overage=None, overage_for=(), ramp=None, split=None, known=None)
            flow, taken = Flow(catch, "weight", entries[0][0].fleets), list[float]()
            counting = Counting(
                Watch((flow,)), lambda fished: taken.append(float(fished.outputs.of(flow)[0]))
            )
            step_years(self.engine, start, [rulebook.year(plain, endless)], counting, keep_state=False)
            return taken[0]
        if request.variable == "reallocate":
            once = replace(choices, solved={**choices.solved, request: 1.0})
            ends = [
                max(
                    (
                        float(self.engine.by_column(group.effort_cap)[0]) / rate
                        for group in rulebook.year(rule, once).groups
                        if group.effort_cap is not None
                        and (rate := float(self.engine.by_column(group.landings)[0])) > 0
                    ),
                    default=math.inf,
                )
                for rule in solving
            ]
            most, name, hint = min(ends), "landings F", "give the scenario a landings F above 0"
        else:
            bounds = (self.engine.by_column(rulebook.bound(entry, rule, choices)) for entry, rule in entries)
            bound = max(float(by_column[0]) for by_column in bounds)
            F = max(float(rulebook.solved_from(entry, rule.year, choices)[0]) for entry, rule in entries)
            most = bound / F if F > 0 else math.inf
            name, hint = rulebook.plan.stock.benchmark, "choose another `benchmark`"
        if most == math.inf:
            raise DataError(
                f"`{request.variable} solve` has nothing to multiply: the base run's {name} is 0", hint
            )
        return most
