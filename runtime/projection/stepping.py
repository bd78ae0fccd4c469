"""Step a state through years, as many at a time as the kernel can take."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.management import Managed, Manager, Status, rates_found, statuses
from bsbc.runtime.projection.resources import years_at_once
from bsbc.runtime.projection.steps import Flow, Outputs, Step, Watch
from bsbc.runtime.projection.years import Group, Year
from bsbc.runtime.support.arrays import Floats


class Fished(NamedTuple):
    """One projected year. Its outputs last only until the next is handed over."""

    step: Step
    outputs: Outputs
    groups: tuple[Group, ...]
    """With their rates as they were set."""
    intended: dict[Flow, Floats]
    """The catches at those rates, where there is an overage."""
    statuses: list[Status]

    @property
    def from_benchmark(self) -> bool:
        return any(any(group.from_benchmark) for group in self.groups)


class Stepper:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def project(
        self,
        state: Floats,
        years: Sequence[Year],
        watch: Watch,
        receive: Callable[[Fished], None],
        intended: tuple[Flow, ...] = (),
        keep_state: bool = True,
    ) -> Floats:
        """Hand over each year, and return the state after the last."""
        for run in self._runs(years, years_at_once(self.engine.columns, self.engine.stock.ages, watch)):
            settled = self._settled(state, run, intended)
            steps, more = [managed.step for managed in settled], keep_state or run[-1] is not years[-1]
            state, outputs = self.engine.project(state, steps, watch, more)
            for managed, out in zip(settled, outputs, strict=True):
                groups = managed.as_set or rates_found(managed.year, out, self.engine.by_column)
                receive(
                    Fished(
                        managed.step,
                        out,
                        groups,
                        managed.intended,
                        managed.statuses + statuses(managed.year, out),
                    )
                )
        return state

    def advance(self, state: Floats, years: Sequence[Year], keep_state: bool = True) -> tuple[Floats, Floats]:
        """The state after the years, and the last one's SSB."""
        ssb = state[-1]
        for run in self._runs(years, years_at_once(self.engine.columns, self.engine.stock.ages)):
            steps = [managed.step for managed in self._settled(state, run, ())]
            state, ssb = self.engine.advance(state, steps, keep_state or run[-1] is not years[-1])
        return state, ssb

    def _runs(self, years: Sequence[Year], most: int) -> Iterator[list[Year]]:
        """Years that one call can take: few enough to hold at once, and quick enough to interrupt."""
        for _, alike in groupby(years, lambda year: year.year if year.looks_at_stock else year.layout):
            same = list(alike)
            yield from (same[start : start + most] for start in range(0, len(same), most))

    def _settled(self, state: Floats, run: list[Year], intended: tuple[Flow, ...]) -> list[Managed]:
        if run[0].looks_at_stock:
            return [Manager(self.engine, state).settle(run[0], intended)]
        return [Managed(year, year.step(self.engine.by_column)) for year in run]
