"""States of nature: each scenario's catches, fixed fleet by fleet, and taken from another fit's base run."""

from collections.abc import Mapping, Sequence
from contextlib import closing

from bsbc.runtime import plan as p
from bsbc.runtime.assessment.columns import base_run_of, in_weight_unit
from bsbc.runtime.fishery.parts import fleets_apart
from bsbc.runtime.plan import notation
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.outcome import Outcome, StateRun, YearSummary
from bsbc.runtime.projection.projector import Projector
from bsbc.runtime.projection.rules import Rulebook
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.progress import silent

_NO_FISHING = p.Rate(kind="fixed", multiple=0)


def run_states(
    plan: p.Plan, main: Assessment, fits: Sequence[Assessment], outcomes: Mapping[str, Outcome]
) -> tuple[StateRun, ...]:
    """The states in the order of their starting SSB, with the main assessment among them."""
    shown = {name: outcomes[name] for table in plan.tables for name in table.scenarios}
    if not plan.stock.states or not shown:
        return ()
    scenarios = tuple(_with_catches_fixed(outcome, main) for outcome in shown.values())
    runs = [StateRun(p.MAIN_STATE, "", main, shown)]
    for state, fit in zip(plan.stock.states, fits, strict=True):
        base = base_run_of(in_weight_unit(fit, plan.stock.weight_unit))
        try:
            runs.append(StateRun(state.name, state.title, base, _project(plan, scenarios, base)))
        except DataError as error:
            raise DataError(f"in the state `{state.name}`, {error.message}", error.hint) from error
    return tuple(sorted(runs, key=lambda run: run.starting_ssb))


def _project(plan: p.Plan, scenarios: tuple[p.Scenario, ...], fit: Assessment) -> dict[str, Outcome]:
    survey = plan.stock.survey if plan.stock.survey in fit.surveys else None
    mortalities = tuple(
        own.model_copy(
            update={"fleets": tuple(entry.model_copy(update={"members": None}) for entry in own.fleets)}
        )
        for own in plan.release_mortalities
    )
    alone = p.Plan(
        stock=plan.stock.model_copy(update={"uncertainty": None, "states": (), "survey": survey}),
        replicates=1,
        seed=plan.seed,
        scenarios=scenarios,
        release_mortalities=mortalities,
        document=plan.document,
    )
    with closing(Engine(alone, fit, silent)) as engine:
        projector = Projector(alone, engine, Rulebook(alone, fit, engine.draws), ())
        return {scenario.name: projector.run(scenario) for scenario in scenarios}


def _with_catches_fixed(outcome: Outcome, main: Assessment) -> p.Scenario:
    """The scenario with its base run's catches as its rules. They have its ramps, splits and overages in them."""
    years, groups = [], fleets_apart(main)
    for rule, caught in zip(outcome.scenario.years, outcome.years, strict=True):
        landings, discards = [], []
        for fleets in groups:
            landed, discarded = _fixed_rules(rule, caught, fleets, main)
            if landed:
                landings.append(p.LandingsFor(name=fleets[0] if fleets else None, fleets=fleets, rule=landed))
            if discarded:
                discards.append(
                    p.DiscardsFor(name=fleets[0] if fleets else None, fleets=fleets, rule=discarded)
                )
        factor = rule.reallocation
        fixed = rule.fished_by(landings[0].rule, discards[0].rule, rule.regulations).derive(
            landings_for=tuple(landings) if len(groups) > 1 else (),
            discards_for=tuple(discards) if len(groups) > 1 else (),
            known=None,
            reallocation=outcome.solved[factor] if isinstance(factor, p.Solve) else factor,
        )
        years.append(fixed)
    return outcome.scenario.model_copy(update={"years": tuple(years), "allocation": ()})


def _fixed_rules(
    rule: p.YearRule, caught: YearSummary, fleets: p.Fleets, main: Assessment
) -> tuple[p.Quota | p.Rate | None, p.Quota | p.Rate | p.Proportional | None]:
    """Where a fleet's discards follow its landings, its whole catch is fixed, and else each of the two parts."""
    landed, dead = (caught.value("base", f"{catch}_weight", fleets) for catch in ("landings", "discards"))
    discards = p.Quota(kind="weight", amount=dead, catch="discards")
    if set(fleets) & set(main.layout.fixed_fleets):
        return p.Quota(
            kind="weight", amount=landed
        ) if landed > 0 else None, discards if dead > 0 else _NO_FISHING
    if notation.discards_follow(p.For(fleets=fleets), rule):
        return p.Quota(kind="weight", amount=landed + dead, catch="total_yield"), p.Proportional()
    closure = rule.regulations.closure
    has_own_F = {
        *main.fishing.active("discards"),
        *(dict(closure.shares) if closure and not closure.by_age else ()),
    }
    moved_by_F = dead > 0 and (not fleets or fleets[0] in has_own_F)
    return p.Quota(
        kind="weight", amount=landed
    ) if landed > 0 else _NO_FISHING, discards if moved_by_F else _NO_FISHING
