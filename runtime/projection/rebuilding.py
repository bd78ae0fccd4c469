"""Tmin and Tmax, as 50 CFR 600.310(j)(3) defines them."""

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import terminal_ssb
from bsbc.runtime.fishery.parts import managed_fleets
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.outcome import Outcome, RebuildingTime
from bsbc.runtime.projection.projector import Projector
from bsbc.runtime.projection.rules import Choices
from bsbc.runtime.projection.stepping import step_years
from bsbc.runtime.support.limits import MAX_YEARS


def rebuilding_time(case: p.RebuildingCase, projector: Projector) -> RebuildingTime:
    """From the scenarios' state at the start of management, under the assessment's selectivity and benchmarks."""
    plan, engine, rulebook = projector.plan, projector.engine, projector.rulebook
    outcome = projector.outcomes[case.scenarios[0]]
    start = outcome.scenario.management_from
    at_start = projector.interim(outcome.scenario, Choices(outcome.benchmarks, outcome.solved, start)).end
    assessed, fixed = Choices(rulebook.assessed, {}, start), engine.assessment.layout.fixed_fleets
    threshold = engine.draws.rebuilt_level(rulebook.assessed)

    def years_to_rebuild(share_of_limit: float) -> int | None:
        position = at_start
        # Tmin is with no fishing at all, so even fixed bycatch stops.
        stopped = (
            p.DiscardsFor(fleets=managed_fleets(engine.assessment), rule=p.Proportional()),
            p.DiscardsFor(fleets=fixed, rule=p.Rate(kind="fixed", multiple=0)),
        )
        rate = p.Rate(kind="benchmark", multiple=share_of_limit, benchmark=plan.stock.benchmark)
        for year in range(start, engine.draws.first_year + MAX_YEARS):
            pooled = outcome.scenario.carried_to(year).fished_by(rate, p.Proportional(), p.Regulations())
            rule = pooled.derive(
                discards_for=stopped if fixed and not share_of_limit else (),
                known=None,
                recruitment=next(level for first, level in reversed(case.recruitment) if first <= year),
            )
            position = step_years(engine, position, [rulebook.year(rule, assessed)])
            if np.mean(position.ssb[1:] >= threshold[1:]) >= 0.5:
                return year - start + 1
        return None

    shortest = years_to_rebuild(0.0)
    generation = plan.generation_time or float(rulebook.assessed.model.generation_time()[0])
    light = years_to_rebuild(0.75) if shortest is not None and shortest > 10 else None
    # A stock that spawns later in the year may owe a Tmin of 1 to the months with no fishing.
    was_rebuilt = not engine.assessment.biology.spawn_time.any() or _rebuilt_before(outcome, engine)
    return RebuildingTime(case.scenarios, start, generation, shortest, light, shortest == 1 and was_rebuilt)


def _rebuilt_before(outcome: Outcome, engine: Engine) -> bool:
    """Whether the stock was more likely than not at its rebuilt level, in the year before management."""
    if outcome.scenario.interim:
        return outcome.in_year(outcome.scenario.management_from - 1).rebuilt >= 0.5
    if engine.assessment.history is None:  # Its first year is the earliest that is known.
        return outcome.years[0].rebuilt >= 0.5
    draws, stock = engine.draws, outcome.benchmarks.stock
    ssb = terminal_ssb(engine.assessment, stock.spawning_stock)[draws.fit] * draws.start
    return bool(np.mean((ssb >= draws.rebuilt_level(outcome.benchmarks))[1:]) >= 0.5)
