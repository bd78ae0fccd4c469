"""`Results`: a run's numbers as polars frames."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import Benchmarks, current_quantities, quantities
from bsbc.runtime.plan import notation
from bsbc.runtime.plan.model import Plan, inputs_of
from bsbc.runtime.projection.outcome import STATISTICS, Outcome, RebuildingTime
from bsbc.runtime.results.advice import AdviceTable
from bsbc.runtime.results.finding import Finding
from bsbc.runtime.results.findings import findings
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.arrays import Floats

_RATES_AND_CATCHES = (
    "F_landed",
    "F_discard",
    "landings_number",
    "landings_weight",
    "discards_number",
    "discards_weight",
)
_INTENDED = "intended_landings_weight"
Row = tuple[str | int | float | None, ...]


@dataclass(frozen=True, eq=False)
class Run:
    """Everything that a run produced, for the reports."""

    plan: Plan
    assessment: Assessment
    assessed: Benchmarks
    outcomes: tuple[Outcome, ...]
    rebuilding: tuple[RebuildingTime, ...]
    advice: tuple[AdviceTable, ...]

    @cached_property
    def units(self) -> dict[str, str]:
        """The unit of each quantity that this run reports."""
        weight = self.assessment.layout.weight_unit
        return {
            "recruits": "fish",
            **dict.fromkeys(("F", "F_landed", "F_discard"), self.assessment.layout.rate_unit),
            "ssb": self.assessment.ssb_unit(self.plan.stock.spawning_stock),
            "landings_number": "1000 fish",
            "landings_weight": weight,
            "discards_number": "1000 fish",
            "discards_weight": weight,
            **({"index": ""} if self.plan.stock.survey else {}),
            **dict.fromkeys(("spr", "F_ratio"), ""),
            **dict.fromkeys(("ofl_landings_weight", "ofl_discards_weight", _INTENDED), weight),
        }

    @property
    def weight_basis(self) -> str:
        """`whole` or `gutted`, or nothing where neither the assessment nor the request says."""
        return self.plan.stock.weights or self.assessment.layout.weight_basis

    def quantities(self, outcome: Outcome) -> list[str]:
        """Intended landings are given only where an overage can make them differ."""
        return [quantity for quantity in self.units if quantity != _INTENDED or outcome.scenario.has_overage]

    def sector_quantities(self, outcome: Outcome) -> list[str]:
        return [*_RATES_AND_CATCHES, *([_INTENDED] if outcome.scenario.has_overage else [])]

    @cached_property
    def has_discards(self) -> bool:
        """A stock that was assessed with none can gain some under a size limit or a closure."""
        years = (year for outcome in self.outcomes for year in outcome.years)
        return self.assessment.has_discards or any(year.of("discards_number").any() for year in years)

    @cached_property
    def compared_years(self) -> list[int]:
        """The `compare` years, or else the last year."""
        scenarios = self.plan.scenarios
        return sorted({year for s in scenarios for year in s.compare}) or [
            max(s.last_year for s in scenarios)
        ]

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(
            findings(
                self.plan, self.assessment, self.benchmark_sets, self.outcomes, self.rebuilding, self.advice
            )
        )

    @cached_property
    def benchmark_sets(self) -> list[tuple[str, str | None, Benchmarks]]:
        """Each benchmark that the memo uses, as assessed and then for each scenario that recomputes it."""
        target = self.plan.stock.benchmark

        def names(outcomes: Sequence[Outcome]) -> list[str]:
            return [target, *sorted({name for o in outcomes for name in o.scenario.benchmarks()} - {target})]

        recomputed = [outcome for outcome in self.outcomes if outcome.scenario.recompute_benchmarks]
        return [
            *((name, None, self.assessed) for name in names(self.outcomes)),
            *((name, o.scenario.name, o.benchmarks) for o in recomputed for name in names([o])),
        ]

    def series(self, outcome: Outcome, quantity: str, fleets: p.Fleets = ()) -> Floats:
        """(year, statistic), in the quantity's unit."""
        values = np.array([year.of(quantity, fleets) for year in outcome.years])
        return values / 1000 if quantity.endswith("_number") else values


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
        rows = (
            (table.advice.title, *cell[:-1], self._run.units.get(cell.quantity), cell.value)
            for table in self._run.advice
            for cell in table.cells()
        )
        return _frame(rows, "advice role scenario year:int sector quantity unit value:float")

    @cached_property
    def allocation(self) -> pl.DataFrame:
        rows = (
            (outcome.scenario.name, *row)
            for outcome in self._run.outcomes
            for row in outcome.allocation(self._run.assessment.layout.weight_unit)
        )
        amounts = "share:float total_yield:float allocated:float dead_discards:float catch_level:float"
        return _frame(rows, f"scenario year:int sector unit statistic {amounts} feasible_catch_level:float")

    @cached_property
    def rebuilding(self) -> pl.DataFrame:
        rows = (
            (scenario, time.start, quantity, years)
            for time in self._run.rebuilding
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
                    for statistic, value in zip(STATISTICS, values[index], strict=True):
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
                    for statistic, value in zip(STATISTICS, values[index], strict=True):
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


def run_of(results: Results) -> Run:
    return results._run


def _finite(value: float) -> float | None:
    """`F_ratio` has no value where the benchmark F is 0."""
    return value if value < math.inf else None


def _frame(rows: Iterator[Row], columns: str) -> pl.DataFrame:
    types = {"": pl.String, "int": pl.Int64, "float": pl.Float64}
    schema = {name: types[kind] for name, _, kind in (column.partition(":") for column in columns.split())}
    cells = list(zip(*rows, strict=True)) or [()] * len(schema)
    return pl.DataFrame(
        [pl.Series(name, own, kind) for (name, kind), own in zip(schema.items(), cells, strict=True)]
    )
