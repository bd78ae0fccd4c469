"""Run one plan after another, projecting only the scenarios that differ from the last time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from graphlib import TopologicalSorter

from bsbc.runtime import plan as p
from bsbc.runtime.assessment.columns import as_stated, in_weight_unit
from bsbc.runtime.projection import no_action
from bsbc.runtime.projection.adoption import Adoption
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.outcome import Outcome, RebuildingTime
from bsbc.runtime.projection.projector import Projector
from bsbc.runtime.projection.rebuilding import rebuilding_time
from bsbc.runtime.projection.resources import check_memory
from bsbc.runtime.projection.rules import Rulebook
from bsbc.runtime.projection.states import run_states
from bsbc.runtime.results.advice import AdviceTable
from bsbc.runtime.results.frames import Results
from bsbc.runtime.results.run import Run
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.progress import Progress, silent

# Whatever is not listed here counts as moving numbers, so a new field can only cause a needless run.
_STOCK_PROSE = {
    "assessment",
    "species",
    "weights",
    "notices",
    "survey_label",
    "fleet_names",
    "limits_in_force",
    "limits_in",
    "states",
}
_SCENARIO_PROSE = {"title", "answers", "compare"}


@dataclass(frozen=True)
class _Kept:
    meaning: object
    """All that its numbers rest on, besides what every scenario shares."""
    edition: object
    """A token for that meaning, which the scenarios that read this one keep in their own."""
    extras: frozenset[object]
    outcome: Outcome


class Session:
    """`progress` may raise, to cancel a run. The scenarios that were finished are kept for the next."""

    def __init__(self) -> None:
        self.ran: tuple[str, ...] = ()
        """The scenarios that the last run projected."""
        self._shared: object = None
        self._tools: tuple[Engine, Rulebook] | None = None
        self._projector: Projector | None = None
        self._kept: dict[str, _Kept] = {}
        self._times: dict[object, RebuildingTime] = {}

    def close(self) -> None:
        if self._tools:
            self._tools[0].close()
        self._tools, self._projector, self._kept, self._times = None, None, {}, {}

    def run(self, plan: p.Plan, assessment: Assessment, progress: Progress = silent) -> Results:
        """The fits of any states of nature come from the plan's inputs."""
        self.ran = ()
        assessment = in_weight_unit(as_stated(assessment, plan.stock.stated), plan.stock.weight_unit)
        engine, rulebook = self._tools_for(plan, assessment, progress)
        scenarios = {scenario.name: scenario for scenario in plan.scenarios}
        adoptions = [Adoption(advice, plan, assessment) for advice in plan.advice]
        unchanging = no_action.own_scenarios(plan, assessment)
        names = {*scenarios, *(own.name for own in adoptions), *(own.name for own in unchanging)}
        self._kept = {name: kept for name, kept in self._kept.items() if name in names}
        rulebook.begin(plan, set(self._kept))
        projector = self._projector = Projector(plan, engine, rulebook, list(unchanging), self._projector)
        order = TopologicalSorter({name: sorted(scenario.sources()) for name, scenario in scenarios.items()})
        for done, name in enumerate(order.static_order()):
            engine.checkpoint = partial(progress, "Projecting", done, len(scenarios))
            try:
                self._settle(projector, scenarios[name], partial(projector.run, scenarios[name]))
            except DataError as error:
                raise DataError(f"in scenario `{name}`, {error.message}", error.hint) from error
        for adoption in adoptions:
            source = projector.outcomes[adoption.advice.source]
            work = partial(adoption.run, projector.outcomes, partial(projector.run, solved=source.solved))
            first_try = adoption.scenario(adoption.lines(projector.outcomes, None))
            rests_on = None
            if adoption.advice.is_adjusted:  # Its later tries read more than the first one shows.
                editions = [self._kept[name].edition for name in adoption.advice.scenarios]
                rests_on = editions, plan.stock.limits_in_force
            self._settle(projector, first_try, work, (source.solved, rests_on))
        for scenario, lead in unchanging.items():
            solved = {solve: projector.outcomes[lead.name].solved[solve] for solve in scenario.solves()}
            self._settle(projector, scenario, partial(projector.run, scenario, solved), solved)
        rebuilding = self._rebuilding(projector)
        progress("Projecting", len(scenarios), len(scenarios))
        outcomes = projector.outcomes
        tables = tuple(AdviceTable(adoption, outcomes) for adoption in adoptions)
        projected = tuple(outcomes[name] for name in scenarios)
        states = run_states(plan, assessment, p.inputs_of(plan).states, outcomes)
        today = no_action.memos_own(plan)
        unchanged = (
            outcomes.get(today.name if today else no_action.NO_ACTION),
            outcomes.get(no_action.NO_ACTION_AT_GOAL),
        )
        return Results(
            Run(plan, assessment, rulebook.assessed, projected, rebuilding, tables, states, *unchanged)
        )

    def _tools_for(self, plan: p.Plan, assessment: Assessment, progress: Progress) -> tuple[Engine, Rulebook]:
        shared = plan.stock.model_dump(exclude=_STOCK_PROSE), plan.replicates, plan.seed, plan.sampling
        before = self._tools[0].assessment if self._tools else None
        same_stock = before is assessment or (before and before.stored.has_same_numbers(assessment.stored))
        if shared != self._shared or not same_stock:
            self.close()
        check_memory(plan, assessment)
        if self._tools is None:
            engine = Engine(plan, assessment, progress)
            self._tools, self._shared = (engine, Rulebook(plan, assessment, engine.draws)), shared
        return self._tools

    def _settle(
        self, projector: Projector, scenario: p.Scenario, work: Callable[[], Outcome], besides: object = None
    ) -> None:
        """Do the `work` that projects a scenario, unless its outcome has been kept. It rests on `besides` too."""
        plan, name = projector.plan, scenario.name
        used = {rule.regulations.release_mortality for rule in scenario.years}
        meaning = (
            {field: value for field, value in vars(scenario).items() if field not in _SCENARIO_PROSE},
            [mortality for mortality in plan.release_mortalities if mortality.name in used],
            {source: self._kept[source].edition for source in scenario.sources()},
            besides,
        )
        extras, kept = projector.needs[name].listed(), self._kept.get(name)
        if kept and kept.meaning != meaning:
            kept = None
        if kept and extras <= kept.extras:
            prose = {field: getattr(scenario, field) for field in _SCENARIO_PROSE}
            projector.outcomes[name] = replace(
                kept.outcome, scenario=kept.outcome.scenario.model_copy(update=prose)
            )
            return
        self._kept.pop(name, None)
        outcome = work()
        self._kept[name] = _Kept(meaning, kept.edition if kept else object(), extras, outcome)
        if name not in no_action.OWN_NAMES:
            self.ran += (name,)

    def _rebuilding(self, projector: Projector) -> tuple[RebuildingTime, ...]:
        plan = projector.plan
        keys = [
            (self._kept[case.scenarios[0]].edition, case.recruitment, plan.generation_time)
            for case in plan.rebuilding
        ]
        self._times = {
            key: self._times.get(key) or rebuilding_time(case, projector)
            for key, case in zip(keys, plan.rebuilding, strict=True)
        }
        return tuple(
            replace(self._times[key], scenarios=case.scenarios)
            for key, case in zip(keys, plan.rebuilding, strict=True)
        )
