"""What has been corrected, added or defined anew since a PDF's record had version 1.

Wrong arithmetic is not kept. `verify` uses this to tell a correction from a change to the PDF.
"""

from collections.abc import Callable, Iterator
from graphlib import TopologicalSorter
from typing import NamedTuple

from bsbc.grammar.diagnostics import Diagnostic
from bsbc.runtime import plan as p
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.history import USUAL_CURRENT_YEARS

Row = dict[str, str]
ADDED_TABLES = ("sectors", "advice")
_ADDED_COLUMNS = ("simulation_error", "goal", "feasible_catch_level")
_ADDED_QUANTITIES = ("spr", "F_ratio", "F_full", "ofl_", "intended_", "pr_overfish")
_REFUSALS = {
    "filled-in-recruitment": "years whose recruitment was only filled in no longer count as deviations",
    "goal-before-catch": "a goal that the solve's catch cannot touch is no longer solved for",
    "uncalculated-formula": "a workbook's formula that was never calculated is no longer read as 0",
}


class Correction(NamedTuple):
    text: str
    scenarios: frozenset[str]
    """The scenarios whose numbers this correction can change. An empty name among them means the benchmarks."""


def corrections(plan: p.Plan, assessment: Assessment) -> Iterator[Correction]:
    """The corrections that can change this plan's numbers."""
    everything = frozenset(("", *(scenario.name for scenario in plan.scenarios)))
    if assessment.history.current_years != USUAL_CURRENT_YEARS:
        text = f"`current` and the fleets' shares now follow the file's own years, {assessment.history.current_period}"
        yield Correction(text, everything)
    if assessment.sha256 != plan.stock.assessment.sha256:
        yield Correction("the members in an ensemble's linked folders are no longer skipped", everything)
    tests: dict[str, Callable[[p.YearRule], object]] = {
        "a modelled size limit now follows the fish by length": lambda rule: rule.regulations.modelled_limits,
        "release mortality now acts on the named fleets' own part of the discards, age by age": lambda rule: (
            rule.regulations.release_mortality
        ),
        "`max_F` now bounds F after `reallocate` has multiplied it": lambda rule: (
            rule.reallocation != 1 and (isinstance(rule.landings, p.Solve) or p.catch_of(rule.landings))
        ),
    }
    for text, touches in tests.items():
        moved = {scenario.name for scenario in plan.scenarios if any(map(touches, scenario.years))}
        for name in TopologicalSorter({s.name: s.sources() for s in plan.scenarios}).static_order():
            moved |= {name} if plan.scenario(name).sources() & moved else set()
        if moved:
            yield Correction(text, frozenset(moved))


def refusal(diagnostic: Diagnostic) -> str | None:
    """The correction behind an error in a request that once compiled."""
    return _REFUSALS.get(diagnostic.code)


def as_first_written(frame: str, rows: list[Row]) -> list[Row]:
    """A table without the rows and columns that have been added since."""
    added = (*_ADDED_COLUMNS, *(["sector"] if frame == "solutions" else []))
    return [
        {column: cell for column, cell in row.items() if column not in added}
        for row in rows
        if not row.get("quantity", "").startswith(_ADDED_QUANTITIES)
    ]


def redefined(plan: p.Plan) -> Iterator[tuple[int, str, str]]:
    """The cells of the solutions that only mean something else now: each one's row and column, and a note."""
    rules = (rule for scenario in plan.scenarios for rule in (*scenario.solves(), *scenario.pstars()))
    for place, rule in enumerate(rules):
        if isinstance(rule, p.Pstar):
            yield (
                place,
                "achieved",
                "`achieved` for a P* is now the scenario's own highest risk of overfishing",
            )
        elif isinstance(rule, p.Solve) and isinstance(rule.probability, str):
            yield (
                place,
                "standard_error",
                "the `standard_error` of a goal with `as` now allows for the shared members",
            )
