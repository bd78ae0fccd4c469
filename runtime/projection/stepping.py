"""Step a state through years. Trial runs, solves and the real run all go this one way."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import Benchmarks, terminal_ssb
from bsbc.runtime.kernel.offsets import SSB
from bsbc.runtime.projection.die_off import with_usual_spr
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.management import (
    Asked,
    Managed,
    Manager,
    RampedLimit,
    Status,
    rates_found,
    statuses,
)
from bsbc.runtime.projection.quick_trials import QuickTrials
from bsbc.runtime.projection.realised_rate import own_F
from bsbc.runtime.projection.resources import years_at_once
from bsbc.runtime.projection.sliding import Slid, with_buffers
from bsbc.runtime.projection.steps import ByReplicate, Flow, Outputs, Step, Value, Watch
from bsbc.runtime.projection.years import FleetGroup, Year
from bsbc.runtime.support.arrays import Floats, ratio

ENDLESS = 1e100
"""Stands for the ratio of an F to a limit of 0, while the percentiles are found."""
_NO_FISHING = 1e-9


class Fished(NamedTuple):
    """One projected year. Its outputs last only until the next is handed over."""

    step: Step
    outputs: Outputs
    groups: tuple[FleetGroup, ...]
    """The groups of fleets, with their rates as they were set."""
    intended: dict[Flow, Floats]
    """The catches at those rates, where there is an overage."""
    statuses: list[Status]
    unramped: dict[Flow, Floats]
    """The catches before the year's ramp, where they were asked for."""
    limit: RampedLimit | None
    slid: dict[p.Pstar, Slid]
    """What each sliding P* of the year's rules came to."""
    as_ruled: tuple[FleetGroup, ...] = ()
    """The rates that the scenario's rules would have set, where a known catch was taken in their place."""

    def F_against_limit(self, engine: Engine, benchmarks: Benchmarks, name: str) -> Value:
        """The F to hold against a benchmark's. Where a ramp halves the limit, that is as if F were doubled."""
        F: Value
        if stated := p.stated_F(name):
            scale = engine.by_column(benchmarks[name].F / stated)
            F = ByReplicate(own_F(engine, self.step, self.outputs) * scale)
        else:
            F = engine.equivalent_F(self.step, self.outputs, benchmarks)
        if self.limit is None:
            return F
        by_column = engine.by_column(F)
        return ByReplicate(
            np.where(by_column > _NO_FISHING, ratio(by_column, self.limit.factor, ENDLESS), 0.0)
        )

    def from_benchmark(self, stock: p.Stock) -> bool:
        """Whether the year's F was set from each replicate's own benchmark, so that it cannot be judged by that.

        Where the size of the stock is drawn, any catch that was fixed in advance has a true risk of its own.
        """
        if stock.uncertainty and any(not group.from_benchmark[0] for group in self.groups if not group.fixed):
            return False
        return any(any(group.from_benchmark) for group in self.groups)

    def is_one_rate(self, stock: p.Stock) -> bool:
        """Whether a lone fit's replicates were all given one rate. They share a limit, so it has no risk of its own."""
        if stock.uncertainty is None or any(group.from_catch for group in self.groups):
            return False
        rates = (
            rate for group in self.groups if not group.fixed for rate in (group.landings, group.discard_F)
        )
        return any((rate.values if isinstance(rate, ByReplicate) else rate).any() for rate in rates)


class Position(NamedTuple):
    """Where the stock stands between two years."""

    state: Floats
    ssb: Floats
    """The SSB of the year just ended, which is NaN before the first year of a stock with no history."""


def first_position(engine: Engine) -> Position:
    draws = engine.draws
    ssb = terminal_ssb(engine.assessment, draws.plan.stock.spawning_stock)[draws.fit] * draws.start
    return Position(engine.first_state(), ssb)


class Counting(NamedTuple):
    """What to count in each year, and who is to be given it."""

    watch: Watch
    receive: Callable[[Fished], None]
    intended: tuple[Flow, ...] = ()
    """The catches to count at the rates as they were set too, where there is an overage."""
    unramped: tuple[Flow, ...] = ()
    """The catches to count with no ramp too, where there is one."""


def step_years(
    engine: Engine,
    start: Position,
    years: Sequence[Year],
    counting: Counting | None = None,
    keep_state: bool = True,
) -> Position:
    """Step the stock through these years. With no `counting`, only the last year's SSB is worked out."""
    watch, (state, ssb) = counting.watch if counting else None, start
    asked = Asked(counting.intended, counting.unramped, counting.watch.tallies) if counting else Asked()

    def needs_trials(year: Year) -> bool:
        return bool(
            year.looks_at_stock
            or (counting and (year.limit or year.as_ruled))
            or (asked.unramped and year.ramp)
        )

    most = 1 if engine.steps_year_by_year else years_at_once(engine.columns, engine.stock.cells, watch)
    for run in _runs(years, most, needs_trials):
        now, slid = Position(state, ssb), dict[p.Pstar, Slid]()
        ruled = _as_ruled(engine, now, run[0].as_ruled, counting) if counting and run[0].as_ruled else None
        if needs_trials(run[0]):
            year, slid = with_buffers(run[0], ssb, engine.draws)
            manager = Manager(engine, partial(_trial, engine, now), QuickTrials(engine, state))
            settled = [manager.settle(year, asked)]
        else:
            settled = [Managed(year, year.step(engine.by_column)) for year in run]
        goes_on = keep_state or run[-1] is not years[-1]
        steps = [managed.step for managed in settled]
        end, outputs = engine.step(state, steps, watch, goes_on)
        if counting and not steps[0].shape.has_usual_biology:
            outputs = with_usual_spr(engine, state, steps, outputs)
        state, ssb = end, outputs[-1].rows[SSB].copy()  # The next step overwrites its outputs.
        if counting:
            for managed, own in zip(settled, outputs, strict=True):
                groups = managed.as_set or rates_found(managed.year, own, engine.by_column)
                met = managed.statuses + statuses(managed.year, own)
                for tally in counting.watch.tallies:
                    if managed.limit and tally in managed.limit.catches:
                        own.rows[own.row_of(tally)] = managed.limit.catches[tally]
                fished = Fished(
                    managed.step, own, groups, managed.intended, met, managed.unramped, managed.limit, slid
                )
                if ruled:
                    fished = fished._replace(
                        intended=ruled.intended,
                        unramped=ruled.unramped,
                        as_ruled=ruled.groups,
                        slid=ruled.slid,
                    )
                counting.receive(fished)
    return Position(state, ssb)


def _as_ruled(engine: Engine, start: Position, year: Year, counting: Counting) -> Fished:
    """What a year's rules would have taken from this stock. Its catches are all copied into `intended`."""
    found: list[Fished] = []
    if not any(quota.per for quota in year.quotas):  # The year as it is caught gives the OFL.
        year = replace(year, limit=None)
    step_years(engine, start, [year], counting._replace(receive=found.append), keep_state=False)
    [fished] = found
    taken = {flow: fished.intended.get(flow, fished.outputs.of(flow)).copy() for flow in counting.intended}
    return fished._replace(
        intended=taken, unramped={flow: own.copy() for flow, own in fished.unramped.items()}
    )


def _trial(engine: Engine, start: Position, year: Year, watch: Watch) -> Outputs:
    """What one year would give, with its rules taken as they stand."""
    found: list[Fished] = []
    step_years(engine, start, [year.as_it_stands()], Counting(watch, found.append), keep_state=False)
    return found[0].outputs


def _runs(years: Sequence[Year], most: int, needs_trials: Callable[[Year], bool]) -> Iterator[list[Year]]:
    """Years that one call to the kernel can take: few enough to hold at once, and quick enough to interrupt."""
    for _, alike in groupby(years, lambda year: year.year if needs_trials(year) else year.shape):
        same = list(alike)
        yield from (same[start : start + most] for start in range(0, len(same), most))
