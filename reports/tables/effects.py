"""What a change does to the numbers: two runs on the same random numbers, side by side."""

import math
from dataclasses import dataclass

from bsbc.reports.text.numbers import BLANK
from bsbc.reports.text.risks import true_risk
from bsbc.runtime import plan as p
from bsbc.runtime.plan import notation
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.advice import LIMIT
from bsbc.runtime.results.run import Run
from bsbc.runtime.support.formatting import rounded


@dataclass(frozen=True)
class Effect:
    scenario: str
    quantity: str
    old: str
    new: str
    change: str


def effects(old: Run, new: Run, pairs: list[tuple[str, str]]) -> list[Effect]:
    """The headline numbers of each scenario whose results moved, and of each that is on one side only."""
    before, after = ({outcome.scenario.name: outcome for outcome in run.outcomes} for run in (old, new))
    matched = [(before.pop(was), after.pop(now)) for was, now in pairs]
    found = []
    for was, now in [*matched, *((o, None) for o in before.values()), *((None, o) for o in after.values())]:
        sides = [outcome for outcome in (was, now) if outcome]
        catch_years = sorted({year.year for outcome in sides for year in outcome.first_managed(2)})
        goal_years = sorted(
            {year for outcome in sides for year in (*outcome.scenario.compare, outcome.scenario.last_year)}
        )
        one, other = (
            _headlines(run, o, catch_years, goal_years) if o else {} for run, o in ((old, was), (new, now))
        )
        if one != other:
            found += [
                _effect(sides[-1].scenario.name, key, one.get(key), other.get(key))
                for key in {**one, **other}
            ]
    return found


def _headlines(run: Run, outcome: Outcome, catch_years: list[int], goal_years: list[int]) -> dict[str, float]:
    unit, reached = run.units["landings_weight"], {year.year: year for year in outcome.years}
    numbers = {}
    for place, solution in enumerate(outcome.solutions):
        name, which = notation.variable(solution.rule), f" {place + 1}" if place else ""
        is_amount = isinstance(solution.rule, p.Solve) and p.catch_of(solution.rule)
        numbers[f"solved {name}{which}, {unit}" if is_amount else f"{name} multiplier{which}"] = (
            solution.value
        )
    catches = {"landings": "landings_weight", "dead discards": "discards_weight"}
    catches = dict(list(catches.items())[: 1 + run.has_discards])
    if outcome.scenario.has_overage:
        catches = {"landings to set": "intended_landings_weight", **catches}
    apart = any(rule.named or rule.split for rule in outcome.scenario.years)
    for whose, fleets in (("", ()), *((f"{s.name} ", s.fleets) for s in outcome.sectors if apart)):
        for name, quantity in catches.items():
            numbers |= {
                f"median {whose}{name} {y}, {unit}": reached[y].median(quantity, fleets)
                for y in catch_years
                if y in reached
            }
    for y in (
        y for y in catch_years if y in reached and true_risk(outcome, reached[y], "pr_overfishing") != BLANK
    ):
        numbers[f"pr_overfishing {y}"] = reached[y].probabilities["pr_overfishing"]
    for state in (state for state in run.states if state.name != p.MAIN_STATE):
        if own := state.outcomes.get(outcome.scenario.name):
            numbers[f"ssb {own.years[-1].year} in the state {state.name}"] = own.years[-1].value(
                "base", "ssb"
            )
    for table in (table for table in run.advice if table.source is outcome):
        for cell in table.cells():
            if cell.year == table.years[0] and cell.quantity == "pr_overfishing" and run.has_risks:
                numbers[f"pr_overfishing {cell.year}, if adopted"] = cell.value
            is_plain = (
                cell.role == "ABC" and run.plan.stock.limits_from == "median" and not table.advice.has_acl
            )
            if cell.year == table.years[0] and cell.quantity == LIMIT and not is_plain:
                whose = f" for {cell.sector}" if cell.sector else ""
                if cell.role != "OFL" and (not cell.sector or table.advice.shares):
                    numbers[f"{cell.role}{whose} {cell.year} in “{table.advice.title}”, {unit}"] = cell.value
    for level in outcome.allocation(unit):
        if level.year in catch_years and (level.unit, level.statistic) == (unit, "median"):
            numbers[f"{level.sector} catch level {level.year}, {unit}"] = level.catch_level
    known = (y for y in goal_years if y in reached and true_risk(outcome, reached[y], "pr_rebuild") != BLANK)
    return numbers | {f"pr_rebuild {year}": reached[year].rebuilt for year in known}


def _effect(scenario: str, quantity: str, old: float | None, new: float | None) -> Effect:
    def shown(value: float | None) -> str:
        return BLANK if value is None else f"{value:.3f}" if quantity.startswith("pr_") else rounded(value)

    change = ""
    if old is not None and new is not None and not math.isclose(old, new, rel_tol=1e-9):
        change = ("+" if new > old else "") + shown(new - old)
    return Effect(scenario, quantity, shown(old), shown(new), change)
