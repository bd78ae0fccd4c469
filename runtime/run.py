"""Plan to results."""

from contextlib import closing
from graphlib import TopologicalSorter

from bsbc.runtime.assessment.model import Assessment
from bsbc.runtime.engine import Engine
from bsbc.runtime.errors import DataError
from bsbc.runtime.plan import Plan
from bsbc.runtime.progress import Progress, silent
from bsbc.runtime.projection import Projector
from bsbc.runtime.rebuilding import rebuilding_time
from bsbc.runtime.resources import check_memory
from bsbc.runtime.results import Results, Run


def run_plan(plan: Plan, assessment: Assessment, progress: Progress = silent) -> Results:
    check_memory(plan, assessment)
    scenarios = {scenario.name: scenario for scenario in plan.scenarios}
    order = TopologicalSorter({name: sorted(scenario.sources()) for name, scenario in scenarios.items()})
    with closing(Engine(plan, assessment, progress)) as engine:
        projector = Projector(plan, engine)
        for done, name in enumerate(order.static_order()):
            progress("Projecting", done, len(scenarios))
            try:
                projector.run(scenarios[name])
            except DataError as error:
                raise DataError(f"in scenario `{name}`, {error.message}", error.hint) from error
        rebuilding = tuple(rebuilding_time(case, projector) for case in plan.rebuilding)
    progress("Projecting", len(scenarios), len(scenarios))
    outcomes = tuple(projector.outcomes[name] for name in scenarios)
    return Results(Run(plan, assessment, projector.rulebook.assessed, outcomes, rebuilding))
