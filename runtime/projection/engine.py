"""Pack years of rules into the kernel's arrays, and share its blocks of replicates among threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numba
import numpy as np

from bsbc.runtime.assessment.equilibrium import Equilibrium, Gear
from bsbc.runtime.assessment.model import Assessment
from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel import population
from bsbc.runtime.kernel.cache import load_kernels
from bsbc.runtime.kernel.ranks import BINS
from bsbc.runtime.plan.model import Plan
from bsbc.runtime.projection.draws import Draws
from bsbc.runtime.projection.resources import years_at_once
from bsbc.runtime.support.arrays import Floats, Ints
from bsbc.runtime.support.progress import Progress

T = TypeVar("T")
_NO_STATE = np.empty((0, 0))


@dataclass(frozen=True)
class ByReplicate:
    """A rate with a value for each column, where the usual array has one for each fit."""

    values: Floats


@dataclass(frozen=True)
class Year:
    """One year's rules as numbers, one for each fit."""

    year: int
    flows: Floats
    level: Floats
    on_curve: bool
    landings: Floats | ByReplicate
    amount_flow: int | None
    """Which flow `landings` is an amount of; None where it is a rate."""
    discards: Floats | ByReplicate | None
    """None where discards are proportional."""
    bound: Floats | float
    """The highest F that may be used to take an amount."""
    reallocation: float
    effort_cap: Floats
    """The highest landings F after reallocation."""
    overage: Floats | None

    @property
    def rates_vary(self) -> bool:
        return self.amount_flow is not None or isinstance(self.landings, ByReplicate)


def flows(gear: Gear, sectors: Sequence[Gear] = ()) -> Floats:
    """Selectivities in the kernel's shape, (fit, flow, which F, age)."""
    none = np.zeros_like(gear.landed)
    pairs = [(gear.landed, none), (gear.landed_weight, none)]
    for part in (gear, *sectors):
        pairs += [(part.released, part.discarded), (part.released_weight, part.discarded_weight)]
    return np.ascontiguousarray(np.array(pairs).transpose(2, 0, 1, 3))


class Engine:
    def __init__(
        self, plan: Plan, assessment: Assessment, progress: Progress, threads: int | None = None
    ) -> None:
        self.assessment = assessment
        self.draws = Draws(plan, assessment)
        self.columns = self.draws.fit.size
        self.stock = _kernel_stock(plan, assessment)
        self.kernels = load_kernels(progress)
        blocks = _blocks(self.draws.fit)
        self.threads = max(1, min(threads or numba.config.NUMBA_NUM_THREADS, self.columns // 2000))
        cuts = np.searchsorted(blocks[:, 1], np.linspace(0, self.columns, self.threads + 1)[1:-1])
        self.shares = np.split(blocks, cuts)
        self._pool = ThreadPoolExecutor(self.threads)
        self._buffer = np.empty(0)
        self._scratch: dict[int, list[tuple[Floats, ...]]] = {}

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    def map(self, work: Callable[[T], None], tasks: Sequence[T]) -> None:
        """Do the tasks at once, the first on this thread."""
        others = [self._pool.submit(work, task) for task in tasks[1:]]
        work(tasks[0])
        for other in others:
            other.result()

    def first_state(self) -> Floats:
        """The terminal year's survivors, with noise on the year classes that the assessment did not estimate."""
        stock, draws = self.assessment, self.draws
        survivors = stock.past("past_numbers")[:, -1] * np.exp(-stock.past("past_Z")[:, -1])
        state = np.zeros((stock.layout.age_count + 1, stock.fit_count))
        state[1:-1] = survivors.T[:-1]
        state[-2] += survivors[:, -1]
        state[-1] = stock["ssb"][:, -1]
        state = np.ascontiguousarray(state[:, draws.fit])
        for year in range(draws.first_random_year, draws.first_year):
            state[draws.first_year - year] *= draws.recruitment_factors(year, year)[0]
        return state

    def chunks(self, years: Sequence[Year]) -> list[Sequence[Year]]:
        """Runs of years that are small enough to hold at once, and quick enough to interrupt."""
        size = years_at_once(self.columns)
        return [years[start : start + size] for start in range(0, len(years), size)]

    def project(self, state: Floats, years: Sequence[Year], keep_state: bool = True) -> tuple[Floats, Floats]:
        """The next state, and every output as (year, row, column). The next call overwrites the outputs."""
        shape = len(years), at.FIRST_FLOW + years[0].flows.shape[1], self.columns
        if self._buffer.size < (size := shape[0] * shape[1] * shape[2]):
            self._buffer = np.empty(size)
        out, end = self._buffer[:size].reshape(shape), np.empty_like(state) if keep_state else _NO_STATE
        self.run(self.schedule(years), (state, end), out)
        return end, out

    def advance(self, state: Floats, years: Sequence[Year], keep_state: bool = True) -> tuple[Floats, Floats]:
        """The next state and the last year's SSB, which is all that a solve needs."""
        out, chunks = np.empty((1, 1, self.columns)), self.chunks(years)
        for chunk in chunks:
            end = np.empty_like(state) if keep_state or chunk is not chunks[-1] else _NO_STATE
            self.run(self.schedule(chunk), (state, end), out)
            state = end
        return state, out[0, 0]

    def run(self, schedule: population.Schedule, states: tuple[Floats, Floats], out: Floats) -> None:
        rows, ages = at.FIRST_FLOW + schedule.gears.shape[2], self.stock.biology.shape[2]
        if rows not in self._scratch:
            # The odd width keeps rows from falling on the same lines of the processor's cache.
            shapes = (ages + 1, at.BLOCK + 8), (at.WORK_ROWS + rows, at.BLOCK + 8), (rows + 2, ages)
            self._scratch[rows] = [tuple(_aligned_zeros(*shape) for shape in shapes) for _ in self.shares]
        self.map(
            lambda share: self.kernels.project(self.stock, schedule, share[0], states, out, share[1]),
            list(zip(self.shares, self._scratch[rows], strict=True)),
        )

    def order_statistics(self, out: Floats, ranks: Ints) -> Floats:
        """The replicates' values at these ranks, for each row of `out`."""
        rows = out.reshape(-1, self.columns)
        found = np.empty((len(rows), len(ranks)))

        def work(share: tuple[Floats, Floats]) -> None:
            bins, counts = (np.empty((2, size), dtype=np.int64) for size in (self.columns, BINS))
            self.kernels.order_statistics(share[0], ranks, share[1], np.empty(self.columns), bins, counts)

        self.map(
            work, list(zip(*(np.array_split(part, self.threads) for part in (rows, found)), strict=True))
        )
        return found.reshape(*out.shape[:-1], len(ranks))

    def schedule(self, years: Sequence[Year]) -> population.Schedule:
        switches = np.full((len(years), 7), -1, dtype=np.int64)
        values = np.zeros((len(years), self.assessment.fit_count, 6))
        gears = {id(year.flows): year.flows for year in years}
        varying: list[Floats] = []

        def row(by_column: Floats) -> int:
            varying.append(by_column)
            return len(varying) - 1

        for year, switch, value in zip(years, switches, values, strict=True):
            switch[at.GEAR] = list(gears).index(id(year.flows))
            switch[at.ON_CURVE], switch[at.PROPORTIONAL] = year.on_curve, year.discards is None
            if year.amount_flow is not None:
                switch[at.AMOUNT_FLOW] = year.amount_flow
            if year.overage is not None:
                switch[at.OVERAGE_ROW] = row(year.overage)
            value[:, at.LEVEL], value[:, at.EFFORT_CAP] = year.level, year.effort_cap
            value[:, at.REALLOCATION], value[:, at.F_BOUND] = year.reallocation, year.bound
            for rate, by_fit, by_column in (
                (year.landings, at.LANDINGS_VALUE, at.LANDINGS_ROW),
                (year.discards, at.DISCARD_VALUE, at.DISCARD_ROW),
            ):
                if isinstance(rate, ByReplicate):
                    switch[by_column] = row(rate.values)
                elif rate is not None:
                    value[:, by_fit] = rate
        return population.Schedule(
            switches,
            values,
            np.stack(list(gears.values())),
            np.stack(varying) if varying else np.empty((0, self.columns)),
            self.draws.recruitment_factors(years[0].year, years[-1].year),
        )


def _aligned_zeros(rows: int, columns: int) -> Floats:
    """Starting on a line of the processor's cache, so that no vector straddles two."""
    spare = np.zeros(rows * columns + 8)
    skip = -spare.ctypes.data % 64 // 8
    return spare[skip : skip + rows * columns].reshape(rows, columns)


def _blocks(fit: Ints) -> Ints:
    """Rows of (fit, first column, columns): each member's replicates, in nearly equal pieces."""
    starts = np.r_[0, np.flatnonzero(np.diff(fit)) + 1]
    blocks = []
    for start, end in zip(starts.tolist(), [*starts[1:].tolist(), fit.size], strict=True):
        pieces = -((start - end) // at.BLOCK)
        size = -((start - end) // pieces)
        blocks += [(fit[start], first, min(size, end - first)) for first in range(start, end, size)]
    return np.array(blocks, dtype=np.int64)


def _kernel_stock(plan: Plan, assessment: Assessment) -> population.Stock:
    ages, survey = assessment.layout.age_count, plan.stock.survey
    biology = np.zeros((assessment.fit_count, 4, -(-ages // 4) * 4))
    biology[:, at.NATURAL_MORTALITY, :ages] = assessment["M"]
    biology[:, at.MEASURE, :ages] = assessment.spawning_output(plan.stock.spawning_stock)
    biology[:, at.SPAWNING_OUTPUT, :ages] = assessment["spawning_output"]
    if survey:
        biology[:, at.SURVEY, :ages] = assessment.survey_factor(survey)
    h, unfished = assessment["steepness"], assessment["R0"] * Equilibrium(assessment).unfished_per_recruit
    constants = np.column_stack([assessment["spawn_time"], 4 * h, unfished * (1 - h), 5 * h - 1])
    has_curve = assessment.layout.recruitment_model == "beverton_holt"
    return population.Stock(biology, np.ascontiguousarray(constants), ages, has_curve)
