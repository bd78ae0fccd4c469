"""An advice as the rows of `Results.advice`, with its weights as the limits are given."""

from collections.abc import Iterator
from typing import NamedTuple

from bsbc.runtime.limits.line import WHOLE
from bsbc.runtime.results.advice import LIMIT, RISKS, AdviceTable, Role

_CATCHES = (
    "landings_weight",
    "landings_number",
    "discards_weight",
    "discards_number",
    "total_yield_weight",
    LIMIT,
)


class Cell(NamedTuple):
    role: str
    scenario: str
    year: int
    sector: str | None
    quantity: str
    unit: str | None
    value: float
    simulation_error: float | None = None


def cells(table: AdviceTable) -> Iterator[Cell]:
    stock, fish = table.stock, table.adopted.benchmarks.assessment.layout.number_unit
    for role in table.roles:
        outcome = table.outcome(role)
        name = table.advice.source if outcome is table.adopted else outcome.scenario.name
        for year in table.years:
            for sector, quantity, value, relative_error in (
                *_catches(table, role, year),
                *_steps(table, role, year),
            ):
                unit = {"limit_number": "fish", "days_open": "days"}.get(quantity, f"1000 {fish}")
                if quantity.endswith("weight"):
                    unit, value = stock.limit_unit, value * stock.limit_factor
                error = None if relative_error is None else value * relative_error
                yield Cell(role, name, year, sector or None, quantity, unit, value, error)
    for year in table.years_at_risk:
        risks = table.adopted.in_year(year).probabilities
        for risk in RISKS:
            if risk in risks:
                yield Cell("adopted", table.advice.source, year, None, risk, None, risks[risk])


Figure = tuple[str, str, float, float | None]
"""A sector, a quantity, its value, and its simulation error as a share of that."""


def _catches(table: AdviceTable, role: Role, year: int) -> Iterator[Figure]:
    for sector, fleets in ((WHOLE, ()), *((group.name, group.fleets) for group in table.sectors(role))):
        for quantity in _CATCHES:
            if (value := table.catch(role, year, quantity, fleets)) is not None:
                yield sector, quantity, value, table.relative_error(role, year, quantity, fleets)


def _steps(table: AdviceTable, role: Role, year: int) -> Iterator[Figure]:
    line, unadjusted = table.lines[year], table.unadjusted[year]
    for (own, sector), amount in line.limits.items():
        if own == role and "/" in sector:
            yield sector, LIMIT, amount, table.relative_error(role, year)
        if own == role != "OFL" and table.advice.is_adjusted:
            yield sector, "adjustment_weight", amount - unadjusted.limits[own, sector], None
    if role == table.adopted_role:
        yield from ((sector, "observed_weight", own, None) for sector, own in line.given.observed.items())
        yield from ((sector, "limit_number", own, None) for sector, own in line.in_fish.items())
    yield from (
        (sector, "days_open", own.days, None) for sector, own in line.seasons.items() if own.role == role
    )
