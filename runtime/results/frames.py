"""`Results`: a run's numbers as polars frames."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import polars as pl

from bsbc.runtime.fishery.benchmarks import current_quantities, quantities
from bsbc.runtime.plan import notation
from bsbc.runtime.plan.model import Plan, inputs_of
from bsbc.runtime.projection.outcome import area_ssb
from bsbc.runtime.results.advice_rows import cells
from bsbc.runtime.results.author_tables import state_quantities, table_cells
from bsbc.runtime.results.run import Run

Row = tuple[str | int | float | None, ...]


class Results:
    """The numbers of a run. `docs/formats.md` describes each frame's columns."""

    def __init__(self, run: Run) -> None:
        self._run = run

    @property
    def plan(self) -> Plan:
        return self._run.plan

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader of these numbers must not miss, the stock's notices included."""
        return (*(finding.text for finding in self._run.findings), *inputs_of(self.plan).warnings)

    @cached_property
    def projections(self) -> pl.DataFrame:
        columns = "scenario year:int quantity unit statistic value:float"
        return _frame(self._projection_rows(), columns)

    @cached_property
    def benchmarks(self) -> pl.DataFrame:
        columns = "benchmark scenario quantity unit base:float median:float se:float"
        return _frame(self._benchmark_rows(), columns)

    @cached_property
    def solutions(self) -> pl.DataFrame:
        rows = (
            (
                outcome.scenario.name,
                s.rule.variable,
                s.value,
                s.standard_error,
                s.target,
                s.achieved,
                s.status,
                s.simulation_error,
                s.rule.sector,
                notation.aim(s.rule, self.plan.stock.benchmark),
            )
            for outcome in self._run.outcomes
            for s in outcome.solutions
        )
        columns = "scenario variable multiplier:float standard_error:float target:float achieved:float status"
        return _frame(rows, f"{columns} simulation_error:float sector goal")

    @cached_property
    def sectors(self) -> pl.DataFrame:
        return _frame(self._sector_rows(), "scenario year:int sector quantity unit statistic value:float")

    @cached_property
    def advice(self) -> pl.DataFrame:
        rows = ((table.advice.title, *cell) for table in self._run.advice for cell in cells(table))
        return _frame(
            rows, "advice role scenario year:int sector quantity unit value:float simulation_error:float"
        )

    @cached_property
    def states(self) -> pl.DataFrame:
        return _frame(self._state_rows(), "state scenario year:int quantity unit statistic value:float")

    @cached_property
    def areas(self) -> pl.DataFrame:
        return _frame(self._area_rows(), "scenario year:int area:int quantity unit statistic value:float")

    @cached_property
    def tables(self) -> pl.DataFrame:
        rows = (
            (
                table.title,
                *cell[:4],
                self._run.units.get(cell.quantity) or None,
                cell.statistic,
                _finite(cell.value),
            )
            for table in self.plan.tables
            for cell in table_cells(self._run, table)
        )
        return _frame(rows, "table scenario state year:int quantity unit statistic value:float")

    @cached_property
    def allocation(self) -> pl.DataFrame:
        rows = (
            (outcome.scenario.name, *row)
            for outcome in self._run.outcomes
            for row in outcome.allocation(self._run.assessment.weight_unit, self._run.units["recruits"])
        )
        amounts = "share:float total_yield:float allocated:float dead_discards:float catch_level:float"
        return _frame(rows, f"scenario year:int sector unit statistic {amounts} feasible_catch_level:float")

    @cached_property
    def rebuilding(self) -> pl.DataFrame:
        rows = (
            (scenario, time.start, quantity, years)
            for time in self._run.rebuilding
            if not time.is_needless
            for scenario in time.scenarios
            for quantity, years in {
                "Tmin": time.no_fishing,
                "generation_time": time.generation_time,
                **time.maxima(),
            }.items()
        )
        return _frame(rows, "scenario start:int quantity years:float")

    def _projection_rows(self) -> Iterator[Row]:
        run = self._run
        for outcome in run.outcomes:
            name = outcome.scenario.name
            series = {
                quantity: run.series(outcome, quantity).tolist() for quantity in run.quantities(outcome)
            }
            for index, year in enumerate(outcome.years):
                for quantity, values in series.items():
                    if quantity == "spr":  # The rows of the first release keep their order.
                        yield name, year.year, "pr_rebuild", None, "probability", year.rebuilt
                    for statistic, value in zip(run.statistics, values[index], strict=True):
                        yield (
                            name,
                            year.year,
                            quantity,
                            run.units[quantity] or None,
                            statistic,
                            _finite(value),
                        )
                for goal, probability in year.probabilities.items():
                    if goal != "pr_rebuild":
                        yield name, year.year, goal, None, "probability", probability

    def _state_rows(self) -> Iterator[Row]:
        run = self._run
        for state in run.states:
            for name, outcome in state.outcomes.items():
                series = {q: run.series(outcome, q)[:, 0].tolist() for q in state_quantities(run, state)}
                for index, year in enumerate(outcome.years):
                    for quantity, values in series.items():
                        unit = run.units[quantity] or None
                        yield state.name, name, year.year, quantity, unit, "base", _finite(values[index])

    def _area_rows(self) -> Iterator[Row]:
        run, areas = self._run, self._run.assessment.layout.areas
        for outcome in run.outcomes if areas > 1 else ():
            for year in outcome.years:
                for area in range(1, areas + 1):
                    for statistic, value in zip(
                        run.statistics, year.of(area_ssb(area)).tolist(), strict=True
                    ):
                        yield (
                            outcome.scenario.name,
                            year.year,
                            area,
                            "ssb",
                            run.units["ssb"],
                            statistic,
                            value,
                        )

    def _sector_rows(self) -> Iterator[Row]:
        run = self._run
        for outcome in run.outcomes:
            series = {
                (sector.name, quantity, run.units[quantity]): run.series(
                    outcome, quantity, sector.fleets
                ).tolist()
                for sector in outcome.sectors
                for quantity in run.sector_quantities(outcome)
            }
            for index, year in enumerate(outcome.years):
                for labels, values in series.items():
                    for statistic, value in zip(run.statistics, values[index], strict=True):
                        yield outcome.scenario.name, year.year, *labels, statistic, value

    def _benchmark_rows(self) -> Iterator[Row]:
        run = self._run
        tables = [(name, scenario, quantities(source, name)) for name, scenario, source in run.benchmark_sets]
        tables.append(("current", None, current_quantities(run.assessment, run.plan.stock.spawning_stock)))
        for name, scenario, rows in tables:
            for quantity, unit, values in rows:
                members = values[run.assessment.ensemble]
                members = members[np.isfinite(members)]
                if np.isfinite(values[0]):
                    median = float(np.median(members)) if members.size else None
                    spread = float(members.std(ddof=1)) if members.size > 1 else None
                    yield name, scenario, quantity, unit or None, float(values[0]), median, spread
        for quantity, verdict in run.tested_status.verdicts.items() if run.tested_status else ():
            yield run.plan.stock.benchmark, None, quantity, None, float(verdict), None, None


def run_of(results: Results) -> Run:
    return results._run


def _finite(value: float) -> float | None:
    """`F_ratio` has no value where the benchmark F is 0."""
    return value if value < math.inf else None


def _frame(rows: Iterator[Row], columns: str) -> pl.DataFrame:
    types = {"": pl.String, "int": pl.Int64, "float": pl.Float64}
    schema = {name: types[kind] for name, _, kind in (column.partition(":") for column in columns.split())}
    by_column = list(zip(*rows, strict=True)) or [()] * len(schema)
    return pl.DataFrame(
        [pl.Series(name, own, kind) for (name, kind), own in zip(schema.items(), by_column, strict=True)]
    )
