"""What a change does to the numbers: two runs on the same random numbers, side by side."""

import math
from dataclasses import dataclass

from bsbc.reports.numbers import BLANK
from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.frames import Run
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
    numbers = {
        f"{solution.rule.variable} multiplier" + f" {place + 1}" * bool(place): solution.value
        for place, solution in enumerate(outcome.solutions)
    }
    for name, row in (("landings", at.LANDINGS_WEIGHT), ("dead discards", at.DISCARDS_WEIGHT))[
        : 1 + run.has_discards
    ]:
        numbers |= {
            f"median {name} {y}, {unit}": float(reached[y].statistics[row, 1])
            for y in catch_years
            if y in reached
        }
    for level in outcome.allocation(unit):
        if level.year in catch_years and (level.unit, level.statistic) == (unit, "median"):
            numbers[f"{level.sector} catch level {level.year}, {unit}"] = level.catch_level
    return numbers | {f"pr_rebuild {year}": reached[year].rebuilt for year in goal_years if year in reached}


def _effect(scenario: str, quantity: str, old: float | None, new: float | None) -> Effect:
    def shown(value: float | None) -> str:
        return BLANK if value is None else f"{value:.3f}" if quantity.startswith("pr_") else rounded(value)

    change = ""
    if old is not None and new is not None and not math.isclose(old, new, rel_tol=1e-9):
        change = "+" * (new > old) + shown(new - old)
    return Effect(scenario, quantity, shown(old), shown(new), change)
