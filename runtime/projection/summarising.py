"""Keep only a year's percentiles and probabilities."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.fishery import parts
from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.odds import Judge
from bsbc.runtime.projection.outcome import Cause, Key, Shortfall, YearSummary, area_ssb, percentiles
from bsbc.runtime.projection.stepping import ENDLESS, Counting, Fished
from bsbc.runtime.projection.steps import MEASURES, ByReplicate, Flow, Tally, Value, Watch
from bsbc.runtime.stock.layout import CATCHES
from bsbc.runtime.support.arrays import Floats, Ints, ratio
from bsbc.runtime.support.errors import DataError

_CAUSES: dict[float, Cause] = {at.SHORT: "short", at.OVER: "passed", at.UNSOLVED: "unsolved"}


class Wanted(NamedTuple):
    """What to keep of each year of a scenario."""

    benchmarks: Benchmarks
    sectors: tuple[p.Fleets, ...]
    flows: tuple[Flow, ...]
    """Catches besides the whole fishery's and the sectors', which other scenarios or tables read."""
    ofl_by_sector: bool
    against: tuple[str, ...]
    """The benchmarks to measure overfishing against, the stock's own first."""
    errors_in: frozenset[int]
    """The years whose medians an advice rests on, which need their simulation errors."""
    counts_unramped: bool
    """Whether an advice takes its ABC from this scenario's catch before its ramp."""

    @property
    def watch(self) -> Watch:
        groups = (), *self.sectors
        flows = [Flow(c, m, fleets) for fleets in groups for c in CATCHES for m in MEASURES]
        limits = (
            Tally(self.benchmarks, c, f) for f in groups[: None if self.ofl_by_sector else 1] for c in CATCHES
        )
        biomass = [Tally(self.benchmarks, "biomass")] if self.benchmarks.assessment.has_biomass else []
        return Watch(tuple(dict.fromkeys([*flows, *self.flows])), tuple(dict.fromkeys([*limits, *biomass])))

    def counting(self, receive: Callable[[Fished], None]) -> Counting:
        watch = self.watch
        return Counting(watch, receive, watch.flows, watch.flows if self.counts_unramped else ())


class Summariser:
    def __init__(self, engine: Engine, wanted: Wanted, goals: Collection[tuple[p.Goal, int]]) -> None:
        """`goals` are the probabilities whose replicates another scenario's solve may need."""
        self.engine = engine
        self.wanted = wanted
        self.goals = goals
        self._watch = wanted.watch
        self.judge = Judge(wanted.benchmarks, engine.draws)
        self._unfished = np.maximum(engine.draws.ssb_level(wanted.benchmarks.model.unfished_ssb), 1e-100)
        self._weights: dict[tuple[object, ...], Floats] = {}

    def summary(self, fished: Fished) -> YearSummary:
        engine, benchmarks, rows, watch = (
            self.engine,
            self.wanted.benchmarks,
            fished.outputs.rows,
            self._watch,
        )
        equivalent = fished.F_against_limit(engine, benchmarks)
        counted: dict[Key, int] = {
            ("ssb", ()): at.SSB,
            ("recruits", ()): at.RECRUITS,
            ("index", ()): at.INDEX,
        }
        counted |= {(flow.quantity, flow.fleets): fished.outputs.row_of(flow) for flow in watch.flows}
        counted |= {(t.quantity, t.fleets): fished.outputs.row_of(t) for t in watch.tallies}
        derived: dict[Key, Value] = {("F_ratio", ()): self._ratio(equivalent), **self._rates(fished)}
        derived |= {
            (f"intended_{f.quantity}", f.fleets): ByReplicate(row) for f, row in fished.intended.items()
        }
        derived |= {
            (f"unramped_{f.quantity}", f.fleets): ByReplicate(row) for f, row in fished.unramped.items()
        }
        derived |= self._totals(fished, counted, derived)
        derived["depletion", ()] = ByReplicate(rows[at.SSB] / self._unfished)
        areas = engine.assessment.layout.areas
        for area in range(areas if areas > 1 else 0):
            counted[area_ssb(area + 1), ()] = len(rows) - areas + area
        for quantity, row in (("F", at.FULL_F), ("spr", at.SPR)):
            if fished.step.is_shared and (quantity == "spr" or areas == 1):
                derived[quantity, ()] = rows[row][engine.draws.a_column_of]
            else:
                counted[quantity, ()] = row
        statistics = dict(zip(counted, self._of_rows(rows, list(counted.values())), strict=True))
        statistics |= self._of_values(derived)
        year = fished.step.year
        if not np.isfinite(list(statistics.values())).all():
            raise DataError(
                f"the projection gave a number that is not finite, in {year}",
                "check the assessment's recruitment parameters, and the size of the scenario's rates",
            )
        statistics["F_ratio", ()] = np.where((F_ratio := statistics["F_ratio", ()]) > 1e50, np.inf, F_ratio)
        overfishing = [
            self.judge.of_F(equivalent, fished.from_benchmark(benchmarks.stock), name)
            for name in self.wanted.against
        ]
        odds = {
            "pr_rebuild": self.judge.of_ssb("pr_rebuild", rows[at.SSB]),
            "pr_overfishing": overfishing[0],
            "pr_overfished": self.judge.of_ssb("pr_overfished", rows[at.SSB]),
        }
        goals: Sequence[p.Goal] = ("pr_rebuild", "pr_overfishing", "pr_overfished")
        return YearSummary(
            year,
            statistics,
            {goal: found.probability(goal) for goal in goals if (found := odds[goal])},
            {
                name: found.probability("pr_overfishing")
                for name, found in zip(self.wanted.against, overfishing, strict=True)
                if found
            },
            bool(rows[at.SSB, 0] >= benchmarks.rebuilt[0]),
            _shortfalls(fished),
            {goal: found for goal in goals if (goal, year) in self.goals and (found := odds[goal])},
            self._median_errors(fished) if year in self.wanted.errors_in else {},
            self._ofl_cv(fished),
        )

    def _totals(self, fished: Fished, counted: dict[Key, int], derived: dict[Key, Value]) -> dict[Key, Value]:
        """Landings plus dead discards, summed within each replicate. A sector's is kept where a limit may count it."""
        stock, totals = self.wanted.benchmarks.stock, dict[Key, Value]()
        by_sector = stock.limits_count == "total_yield" or fished.step.year in self.wanted.errors_in
        known = {key: fished.outputs.rows[row] for key, row in counted.items()}
        known |= {key: value.values for key, value in derived.items() if isinstance(value, ByReplicate)}
        for fleets in ((), *self.wanted.sectors) if by_sector else ((),):
            for prefix in ("", "intended_", "unramped_", "ofl_"):
                landed, dead = (known.get((f"{prefix}{catch}_weight", fleets)) for catch in CATCHES)
                key = "ofl_total_weight" if prefix == "ofl_" else f"{prefix}total_yield_weight", fleets
                if landed is not None and dead is not None and key not in known:
                    totals[key] = ByReplicate(landed + dead)
        return totals

    def _median_errors(self, fished: Fished) -> dict[Key, float]:
        """The error of the share of replicates under a median, times the slope of the quantiles there."""
        rows: dict[Key, Floats] = {}
        for flow in self._watch.flows:
            as_set = fished.intended.get(flow)
            rows[flow.quantity, flow.fleets] = fished.outputs.of(flow) if as_set is None else as_set
        rows |= {(t.quantity, t.fleets): fished.outputs.of(t) for t in self._watch.tallies}
        size, sample = self.engine.columns - 1, self.engine.draws.sample
        reach = round(math.sqrt(size))  # That is two standard errors of the share, on each side.
        ranks = np.clip(size // 2 + np.array([-reach, 0, reach]), 0, size - 1)
        ranked = self.engine.order_statistics(np.array(list(rows.values())), range(len(rows)), ranks)
        found = dict.fromkeys(rows, 0.0)
        for (key, row), (low, median, high) in zip(rows.items(), ranked.tolist(), strict=True):
            if high - low > 1e-9 * median > 0:
                slope = (high - low) * size / float(ranks[2] - ranks[0])
                share_error = max(sample.error_of_mean((row[1:] <= median).astype(np.float64)), 1 / size)
                found[key] = slope * share_error / median
        return found

    def _ofl_cv(self, fished: Fished) -> float | None:
        benchmarks = self.wanted.benchmarks
        if fished.step.year != self.engine.draws.first_year or not benchmarks.stock.uncertainty:
            return None
        ofl = np.sum([fished.outputs.of(Tally(benchmarks, catch))[1:] for catch in CATCHES], axis=0)
        return float(ofl.std() / ofl.mean()) if ofl.any() else None

    def _ratio(self, F: Value) -> Value:
        limit = self.wanted.benchmarks.target.F
        values, limit = (F.values, self.engine.by_column(limit)) if isinstance(F, ByReplicate) else (F, limit)
        found = np.where(values > 0, ratio(values, limit, ENDLESS), 0.0)
        return ByReplicate(found) if isinstance(F, ByReplicate) else found

    def _rates(self, fished: Fished) -> dict[Key, Value]:
        """Where groups differ, the mean of their rates, weighted by today's shares of F."""
        groups, found = tuple(group.fleets for group in fished.groups), dict[Key, Value]()
        sides = [group.landings for group in fished.groups], [group.discard_F for group in fished.groups]
        for quantity, catch, rates in zip(("F_landed", "F_discard"), CATCHES, sides, strict=True):
            for fleets in ((), *self.wanted.sectors):
                within = [i for i, own in enumerate(groups) if not (own and fleets) or set(own) & set(fleets)]
                if len({id(rates[i]) for i in within}) == 1:
                    found[quantity, fleets] = rates[within[0]]
                    continue
                if (key := (fished.step.shape.period, catch, groups, fleets)) not in self._weights:
                    self._weights[key] = parts.weights(*key)
                terms = [(self._weights[key][i], rates[i]) for i in within]
                by_fit = [weight * rate for weight, rate in terms if not isinstance(rate, ByReplicate)]
                if len(by_fit) == len(terms):
                    found[quantity, fleets] = sum(by_fit, np.zeros(self.engine.assessment.fit_count))
                else:
                    by_column = self.engine.by_column
                    found[quantity, fleets] = ByReplicate(
                        np.sum([by_column(w) * by_column(r) for w, r in terms], axis=0)
                    )
        return found

    def _of_rows(self, rows: Floats, chosen: list[int]) -> Floats:
        spread = percentiles(
            lambda ranks: self.engine.order_statistics(rows, chosen, ranks), self.engine.columns - 1
        )
        return np.column_stack([rows[chosen, 0], spread])

    def _of_fits(self, values: Floats) -> Floats:
        """The same where each member's replicates share a value, so that only the members need sorting."""
        order = values.argsort(axis=1)
        passed = self.engine.draws.replicates_of[order].cumsum(axis=1)

        def ranked(ranks: Ints) -> Floats:
            return np.array(
                [
                    row[fits[upto.searchsorted(ranks, "right")]]
                    for row, fits, upto in zip(values, order, passed, strict=True)
                ]
            )

        return np.column_stack([values[:, 0], percentiles(ranked, self.engine.columns - 1)])

    def _of_values(self, values: dict[Key, Value]) -> dict[Key, Floats]:
        by_fit = {id(value): value for value in values.values() if not isinstance(value, ByReplicate)}
        by_column = {id(value): value.values for value in values.values() if isinstance(value, ByReplicate)}
        found: dict[int, Floats] = {}
        if by_fit:
            found |= zip(by_fit, self._of_fits(np.array(list(by_fit.values()))), strict=True)
        if by_column:
            rows = np.array(list(by_column.values()))
            found |= zip(by_column, self._of_rows(rows, list(range(len(rows)))), strict=True)
        return {key: found[id(value)] for key, value in values.items()}


def _shortfalls(fished: Fished) -> tuple[Shortfall, ...]:
    missed: dict[tuple[str | None, p.Catch, Cause], Floats] = {}
    for name, catch, values in fished.statuses:
        for status, cause in _CAUSES.items() if values.any() else ():
            key = name, catch, cause
            missed[key] = np.maximum(missed.get(key, 0), values == status)
    return tuple(
        Shortfall(*key, int(own[1:].sum()), bool(own[0])) for key, own in missed.items() if own.any()
    )
