"""Plan to results."""

from contextlib import closing
from graphlib import TopologicalSorter

from bsbc.runtime.assessment.model import Assessment
from bsbc.runtime.plan.model import Plan
from bsbc.runtime.projection.adoption import adopted_scenario
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.projector import Projector
from bsbc.runtime.projection.rebuilding import rebuilding_time
from bsbc.runtime.projection.resources import check_memory
from bsbc.runtime.results.advice import AdviceTable
from bsbc.runtime.results.frames import Results, Run
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.progress import Progress, silent


def run_plan(plan: Plan, assessment: Assessment, progress: Progress = silent) -> Results:
    check_memory(plan, assessment)
    scenarios = {scenario.name: scenario for scenario in plan.scenarios}
    order = TopologicalSorter({name: sorted(scenario.sources()) for name, scenario in scenarios.items()})
    adopted = {advice: adopted_scenario(advice, plan, assessment) for advice in plan.advice}
    with closing(Engine(plan, assessment, progress)) as engine:
        projector = Projector(plan, engine, list(adopted.values()))
        for done, name in enumerate(order.static_order()):
            progress("Projecting", done, len(scenarios))
            try:
                projector.run(scenarios[name])
            except DataError as error:
                raise DataError(f"in scenario `{name}`, {error.message}", error.hint) from error
        for advice, scenario in adopted.items():
            if scenario.name not in projector.outcomes:
                projector.run(scenario, projector.outcomes[advice.abc].solved)
        rebuilding = tuple(rebuilding_time(case, projector) for case in plan.rebuilding)
    progress("Projecting", len(scenarios), len(scenarios))
    outcomes = tuple(projector.outcomes[name] for name in scenarios)
    tables = tuple(
        AdviceTable(
            advice,
            *(projector.outcomes[name] for name in (advice.ofl or advice.abc, advice.abc, scenario.name)),
        )
        for advice, scenario in adopted.items()
    )
    return Results(Run(plan, assessment, projector.rulebook.assessed, outcomes, rebuilding, tables))
