"""The numbers of each `table`: the author's own, or a decision table where the stock has states of nature."""

from collections.abc import Iterator
from typing import NamedTuple

from bsbc.runtime import plan as p
from bsbc.runtime.projection.outcome import StateRun, YearSummary
from bsbc.runtime.results.advice import RISKS
from bsbc.runtime.results.run import Run


class TableCell(NamedTuple):
    scenario: str
    state: str | None
    """The state of nature, or None for a figure that stands once."""
    year: int
    quantity: str
    statistic: str
    value: float


def stands_once(quantity: str) -> bool:
    """A scenario's catch is the same in every state, and only the main assessment has probabilities."""
    return quantity.startswith(("landings_", "discards_", "total_yield_", "intended_", "pr_"))


def state_quantities(run: Run, state: StateRun) -> list[str]:
    lacking = {"intended_landings_weight"}
    if not state.assessment.has_biomass:
        lacking.add("biomass")
    if run.plan.stock.survey not in state.assessment.surveys:
        lacking.add("index")
    return [quantity for quantity in run.units if quantity not in lacking]


def statistic_of(run: Run) -> str:
    """A state has only a base run, so the catch that is taken from it is the main base run's."""
    return "base" if run.states else run.plan.stock.limits_from


def table_cells(run: Run, table: p.AuthorTable) -> Iterator[TableCell]:
    statistic = statistic_of(run)
    for name in table.scenarios:
        for year in range(table.years[0], table.years[1] + 1):
            own = run.outcome(name).in_year(year)
            for quantity in table.quantities:
                if quantity in RISKS:
                    if quantity in own.probabilities:
                        yield TableCell(
                            name, None, year, quantity, "probability", own.probabilities[quantity]
                        )
                elif stands_once(quantity) or not run.states:
                    yield TableCell(name, None, year, quantity, statistic, _value(own, statistic, quantity))
                else:
                    for state in (state for state in run.states if quantity in state_quantities(run, state)):
                        value = _value(state.outcomes[name].in_year(year), statistic, quantity)
                        yield TableCell(name, state.name, year, quantity, statistic, value)


def _value(year: YearSummary, statistic: str, quantity: str) -> float:
    value = year.value(statistic, quantity)
    return value / 1000 if quantity.endswith("_number") else value
