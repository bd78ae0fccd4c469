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
from bsbc.runtime.projection.realised_rate import own_F
from bsbc.runtime.projection.sliding import Slid
from bsbc.runtime.projection.stepping import ENDLESS, Counting, Fished
from bsbc.runtime.projection.steps import MEASURES, ByReplicate, Flow, Tally, Value, Watch
from bsbc.runtime.projection.summed_rates import summed_rates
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
        size = engine.columns - 1
        reach = round(
            math.sqrt(size)
        )  # That is two standard errors of the share under the median, on each side.
        self._near_median = np.clip(size // 2 + np.array([-reach, 0, reach], dtype=np.int64), 0, size - 1)
        self._keeps_means = wanted.benchmarks.stock.limits_from == "mean"
        self._weights: dict[tuple[object, ...], Floats] = {}

    def summary(self, fished: Fished) -> YearSummary:
        engine, benchmarks, rows, watch = (
            self.engine,
            self.wanted.benchmarks,
            fished.outputs.rows,
            self._watch,
        )
        equivalent = fished.F_against_limit(engine, benchmarks, benchmarks.stock.benchmark)
        against = dict.fromkeys(self.wanted.against, equivalent)
        if p.stated_F(benchmarks.stock.benchmark):  # Any other benchmark still goes by SPR.
            against |= {
                name: fished.F_against_limit(engine, benchmarks, name) for name in self.wanted.against[1:]
            }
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
            if quantity == "F" and engine.assessment.layout.F_is_summed:
                derived[quantity, ()] = ByReplicate(own_F(engine, fished.step, fished.outputs))
            elif fished.step.is_shared and (quantity == "spr" or areas == 1):
                derived[quantity, ()] = rows[row][engine.draws.a_column_of]
            else:
                counted[quantity, ()] = row
        year = fished.step.year
        if year in self.wanted.errors_in:
            derived |= self._advised_rates(fished)
        statistics, near_median = self._of_columns(rows, counted, derived, year in self.wanted.errors_in)
        statistics |= self._of_members(derived)
        if not np.isfinite(list(statistics.values())).all():
            raise DataError(
                f"the projection gave a number that is not finite, in {year}",
                "check the assessment's recruitment parameters, and the size of the scenario's rates",
            )
        statistics["F_ratio", ()] = np.where((F_ratio := statistics["F_ratio", ()]) > 1e50, np.inf, F_ratio)
        overfishing = [
            self.judge.of_F(F, fished.from_benchmark(benchmarks.stock), name) for name, F in against.items()
        ]
        odds = {
            "pr_rebuild": self.judge.of_ssb("pr_rebuild", rows[at.SSB]),
            "pr_overfishing": overfishing[0],
            "pr_overfished": self.judge.of_ssb("pr_overfished", rows[at.SSB]),
        }
        goals: Sequence[p.Goal] = ("pr_rebuild", "pr_overfishing", "pr_overfished")
        probabilities = {goal: found.probability(goal) for goal in goals if (found := odds[goal])}
        risks = {
            name: found.probability("pr_overfishing")
            for name, found in zip(self.wanted.against, overfishing, strict=True)
            if found
        }
        if fished.is_one_rate(benchmarks.stock):
            probabilities.pop("pr_overfishing", None)
            risks = {}
        return YearSummary(
            year,
            statistics,
            probabilities,
            risks,
            bool(rows[at.SSB, 0] >= benchmarks.rebuilt[0]),
            _shortfalls(fished),
            {goal: found for goal in goals if (goal, year) in self.goals and (found := odds[goal])},
            self._median_errors(fished, near_median) if year in self.wanted.errors_in else {},
            self._ofl_cv(fished),
            float(rows[at.SSB, 1:].mean()),
            self._mean_errors(fished) if self._keeps_means and year in self.wanted.errors_in else {},
            {rule: self._slid(rule, own, fished) for rule, own in fished.slid.items()},
        )

    def _slid(self, rule: p.Pstar, slid: Slid, fished: Fished) -> tuple[float, float]:
        benchmarks = self.wanted.benchmarks
        catches = CATCHES if rule.variable == "total_yield" else CATCHES[:1]
        ofl = np.sum([fished.outputs.of(Tally(benchmarks, catch)) for catch in catches], axis=0)
        return slid.as_limits(benchmarks.stock.limits_from, ofl, rule.sigma_in(fished.step.year))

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

    def _median_errors(self, fished: Fished, near_median: dict[Key, Floats]) -> dict[Key, float]:
        """The error of the share of replicates under a median, times the slope of the quantiles there."""
        size, sample, outputs, found = self.engine.columns - 1, self.engine.draws.sample, fished.outputs, {}
        watched: list[Flow | Tally] = [*self._watch.flows, *self._watch.tallies]
        for counted in watched:
            key = ranked = counted.quantity, counted.fleets
            row = outputs.rows[outputs.row_of(counted)]
            if isinstance(counted, Flow) and counted in fished.intended:
                ranked, row = (f"intended_{counted.quantity}", counted.fleets), fished.intended[counted]
            low, median, high = near_median[ranked].tolist()
            found[key] = 0.0
            if high - low > 1e-9 * median > 0:
                slope = (high - low) * size / float(self._near_median[2] - self._near_median[0])
                found[key] = slope * max(sample.error_of_share(row[1:] <= median), 1 / size) / median
        return found

    def _mean_errors(self, fished: Fished) -> dict[Key, float]:
        """The standard error of each catch's mean. Balanced sampling has less, so there this is an upper bound."""
        watched: list[Flow | Tally] = [*self._watch.flows, *self._watch.tallies]
        found = {}
        for counted in watched:
            row = fished.outputs.rows[fished.outputs.row_of(counted)]
            if isinstance(counted, Flow) and counted in fished.intended:
                row = fished.intended[counted]
            mean, error = row[1:].mean(), row[1:].std() / math.sqrt(row.size - 1)
            found[counted.quantity, counted.fleets] = float(error / mean) if error > 1e-11 * mean else 0.0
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
        if self.engine.assessment.layout.F_is_summed:
            return summed_rates(self.engine, fished.groups, self.wanted.sectors)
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

    def _advised_rates(self, fished: Fished) -> dict[Key, Value]:
        """The F of the OFL, and that of the catch to set where a known catch was taken in its place."""
        F = self.wanted.benchmarks.target.F
        limit = ByReplicate(self.engine.by_column(F) * fished.limit.factor) if fished.limit else F
        found: dict[Key, Value] = {("ofl_F", ()): limit}
        if fished.as_ruled:
            found["intended_F_landed", ()] = self._rates(fished._replace(groups=fished.as_ruled))[
                "F_landed", ()
            ]
        return found

    def _of_columns(
        self, rows: Floats, counted: dict[Key, int], derived: dict[Key, Value], with_errors: bool
    ) -> tuple[dict[Key, Floats], dict[Key, Floats]]:
        """The statistics of what has a value for each column, and if asked its values about the median."""
        own = {key: value for key, value in derived.items() if isinstance(value, ByReplicate)}
        others = {id(value): np.ascontiguousarray(value.values) for value in own.values()}
        chosen, further = list(counted.values()), self._near_median[: None if with_errors else 0]
        found: list[Floats] = []

        def ranked(ranks: Ints) -> Floats:
            wanted = np.concatenate([ranks, further])
            found.append(self.engine.order_statistics(rows, chosen, list(others.values()), wanted))
            return found[0][:, : len(ranks)]

        base = np.concatenate([rows[chosen, 0], [values[0] for values in others.values()]])
        statistics = np.column_stack([base, percentiles(ranked, self.engine.columns - 1)])
        if self._keeps_means:
            every = *(rows[row] for row in chosen), *others.values()
            statistics = np.column_stack([statistics, [_mean(values[1:]) for values in every]])
        after = {identity: place for place, identity in enumerate(others, len(chosen))}
        places = {key: place for place, key in enumerate(counted)} | {key: after[id(own[key])] for key in own}
        near_median = {key: found[0][place, -len(further) :] for key, place in places.items() if with_errors}
        return {key: statistics[place] for key, place in places.items()}, near_median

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

        columns = [values[:, 0], percentiles(ranked, self.engine.columns - 1)]
        if self._keeps_means:
            replicates = self.engine.draws.replicates_of
            columns.append((values * (replicates / replicates.sum())).sum(axis=1))
        return np.column_stack(columns)

    def _of_members(self, values: dict[Key, Value]) -> dict[Key, Floats]:
        own = {key: value for key, value in values.items() if not isinstance(value, ByReplicate)}
        by_fit = {id(value): value for value in own.values()}
        found = dict(zip(by_fit, self._of_fits(np.array(list(by_fit.values()))), strict=True)) if own else {}
        return {key: found[id(value)] for key, value in own.items()}


def _mean(values: Floats) -> float:
    """Where the replicates all agree, as on a fixed catch, the mean is that value to its last digit."""
    if values[0] == values[-1] and (values == values[0]).all():
        return float(values[0])
    return float(values.sum()) / values.size


def _shortfalls(fished: Fished) -> tuple[Shortfall, ...]:
    missed: dict[tuple[str | None, p.Catch, Cause], Floats] = {}
    for name, catch, values in fished.statuses:
        for status, cause in _CAUSES.items() if values.any() else ():
            key = name, catch, cause
            missed[key] = np.maximum(missed.get(key, 0), values == status)
    return tuple(
        Shortfall(*key, int(own[1:].sum()), bool(own[0])) for key, own in missed.items() if own.any()
    )
