"""Step a state through years. Trial runs, solves and the real run all go this one way."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

from bsbc.runtime.kernel.offsets import SSB
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.management import Managed, Manager, Status, rates_found, statuses
from bsbc.runtime.projection.resources import years_at_once
from bsbc.runtime.projection.steps import Flow, Outputs, Step, Watch
from bsbc.runtime.projection.years import FleetGroup, Year
from bsbc.runtime.support.arrays import Floats


class Fished(NamedTuple):
    """One projected year. Its outputs last only until the next is handed over."""

    step: Step
    outputs: Outputs
    groups: tuple[FleetGroup, ...]
    """The groups of fleets, with their rates as they were set."""
    intended: dict[Flow, Floats]
    """The catches at those rates, where there is an overage."""
    statuses: list[Status]

    @property
    def from_benchmark(self) -> bool:
        return any(any(group.from_benchmark) for group in self.groups)


class Stepped(NamedTuple):
    """Where some years leave the stock."""

    state: Floats
    ssb: Floats
    """The last year's SSB. The next step overwrites it."""


class Counting(NamedTuple):
    """What to count in each year, and who is to be given it."""

    watch: Watch
    receive: Callable[[Fished], None]
    intended: tuple[Flow, ...] = ()
    """The catches to count at the rates as they were set too, where there is an overage."""


def step_years(
    engine: Engine,
    state: Floats,
    years: Sequence[Year],
    counting: Counting | None = None,
    keep_state: bool = True,
) -> Stepped:
    """Step the state through these years. With no `counting`, only the last year's SSB is worked out."""
    watch, ssb = counting.watch if counting else None, state[-1]
    for run in _runs(years, years_at_once(engine.columns, engine.stock.cells, watch)):
        if run[0].looks_at_stock:
            manager = Manager(engine, partial(_trial, engine, state))
            settled = [manager.settle(run[0], counting.intended if counting else ())]
        else:
            settled = [Managed(year, year.step(engine.by_column)) for year in run]
        goes_on = keep_state or run[-1] is not years[-1]
        state, outputs = engine.step(state, [managed.step for managed in settled], watch, goes_on)
        ssb = outputs[-1].rows[SSB]
        if counting:
            for managed, own in zip(settled, outputs, strict=True):
                groups = managed.as_set or rates_found(managed.year, own, engine.by_column)
                met = managed.statuses + statuses(managed.year, own)
                counting.receive(Fished(managed.step, own, groups, managed.intended, met))
    return Stepped(state, ssb)


def _trial(engine: Engine, state: Floats, year: Year, watch: Watch) -> Outputs:
    """What one year would give, with its rules taken as they stand."""
    found: list[Fished] = []
    step_years(engine, state, [year.as_it_stands()], Counting(watch, found.append), keep_state=False)
    return found[0].outputs


def _runs(years: Sequence[Year], most: int) -> Iterator[list[Year]]:
    """Years that one call to the kernel can take: few enough to hold at once, and quick enough to interrupt."""
    for _, alike in groupby(years, lambda year: year.year if year.looks_at_stock else year.shape):
        same = list(alike)
        yield from (same[start : start + most] for start in range(0, len(same), most))
