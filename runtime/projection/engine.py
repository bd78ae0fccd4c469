"""Hand years of steps to the kernel, and share its blocks of replicates among threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from typing import TypeVar

import numba
import numpy as np

from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.fishery.selectivity import Fishery
from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.newton import newton_rows
from bsbc.runtime.kernel.ranks import BINS
from bsbc.runtime.kernel.seasons import sheets_shape
from bsbc.runtime.plan import Plan
from bsbc.runtime.projection.draws import Draws
from bsbc.runtime.projection.kernels import Kernels
from bsbc.runtime.projection.process_noise import ProcessNoise
from bsbc.runtime.projection.steps import (
    ByReplicate,
    Outputs,
    Step,
    StepShape,
    Value,
    Watch,
    pack_flows,
    pack_tallies,
    padded,
)
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.biology import Biology
from bsbc.runtime.stock.equilibrium import Equilibrium
from bsbc.runtime.support.arrays import Floats, Ints
from bsbc.runtime.support.progress import Progress

T = TypeVar("T")
NO_STATE = np.empty((0, 0))
_ONLY_ROW = np.zeros(1, dtype=np.int64)
NEWTON_STEPS, BISECTION_SWEEPS = 400, 300
_PASSES = 6
"""Recruits are a small part of any catch, so each pass gains about two digits."""


class Engine:
    def __init__(
        self, plan: Plan, assessment: Assessment, progress: Progress, threads: int | None = None
    ) -> None:
        self.assessment = assessment
        self.measure = plan.stock.spawning_stock
        self.draws = Draws(plan, assessment)
        self.columns = self.draws.fit.size
        process = assessment.process_error
        self._process = ProcessNoise(process, self.draws) if process else None
        self.steps_year_by_year = bool(process and process.reaches_older_ages)
        """Whether the numbers meet process error between one year and the next, which the kernel knows nothing of."""
        kept, first = 12 * (len(assessment.later) + 1), assessment.in_year(self.draws.first_year)
        self._stocks = lru_cache(kept)(partial(_kernel_stock, plan, assessment))
        self.stock = self._stocks(first, first.biology)
        self.kernels = Kernels(plan, assessment, progress)
        self.checkpoint: Callable[[], None] = lambda: None
        """Called before each use of the kernel. It may raise, to cancel the run."""
        blocks = _blocks(self.draws.fit)
        self.threads = max(1, min(threads or numba.config.NUMBA_NUM_THREADS, self.columns // 2000))
        cuts = np.searchsorted(blocks[:, 1], np.linspace(0, self.columns, self.threads + 1)[1:-1])
        self.shares = np.split(blocks, cuts)
        self._pool = ThreadPoolExecutor(self.threads)
        self._buffer = np.empty(0)
        self._flows, self._tallies = lru_cache(kept)(pack_flows), lru_cache(kept)(pack_tallies)
        self._scratch = lru_cache(12)(self._new_scratch)
        self._ranking = [
            (np.empty((2, self.columns), dtype=np.int64), np.empty((3, BINS), dtype=np.int64))
            for _ in self.shares
        ]

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    def map(self, work: Callable[[T], None], tasks: Sequence[T]) -> None:
        """Do the tasks at once, the first on this thread."""
        others = [self._pool.submit(work, task) for task in tasks[1:]]
        work(tasks[0])
        for other in others:
            other.result()

    def by_column(self, value: Value) -> Floats:
        return self.draws.by_column(value)

    def first_state(self) -> Floats:
        """The terminal year's survivors, with noise on the year classes that the assessment did not estimate."""
        stock, draws = self.assessment, self.draws
        spawners = stock.history.ssb[:, -1] if stock.history else np.zeros(stock.fit_count)
        state = np.vstack([stock.first_numbers.T, spawners]).take(draws.fit, axis=1)
        state *= draws.start
        for year in range(draws.first_random_year, draws.first_year):
            factors = (
                draws.recruitment_factors(year, year)[0]
                * np.r_[1, stock.recruitment.median_share[draws.sample.fit]]
            )
            state[draws.first_year - year : -1 : stock.layout.age_count] *= factors
        self._add_process_error(state, draws.first_year)
        return state

    def _add_process_error(self, state: Floats, year: int) -> None:
        """From the numbers that are expected on 1 January of this year to those that there are."""
        if self._process and self.steps_year_by_year:
            state[1:-1] *= self._process.on_older_ages(year)

    def step(
        self, state: Floats, steps: Sequence[Step], watch: Watch | None, keep_state: bool = True
    ) -> tuple[Floats, list[Outputs]]:
        """Step some years that share a shape. This is the one call to the kernel.

        It returns the next state, and each year's outputs, which the next call overwrites. With no `watch` there is
        one output, which holds only the last year's SSB. That is all that most solves need, and it is much quicker.
        """
        self.checkpoint()
        shape = steps[0].shape
        quotas, counted = len(shape.quotas), shape.counting(watch or Watch())
        rows = at.FIXED_ROWS + 2 * quotas + len(counted.flows) + len(counted.tallies)
        rows += self.stock.areas if self.stock.areas > 1 else 0
        out = self._output_array(len(steps), rows) if watch else self._output_array(1, 1)
        end = np.empty_like(state) if keep_state else NO_STATE
        stock, schedule = self._stocks(shape.period, shape.biology), self.schedule(steps)
        fleets = self.fleets(shape, counted, all(step.is_shared for step in steps))
        scratch = self._scratch(*fleets.drives.shape, out.shape[1])

        def work(thread: int) -> None:
            self.kernels.project(
                stock, fleets, schedule, self.shares[thread], (state, end), out, scratch[thread]
            )

        self.map(work, range(self.threads))
        if quotas and any(own.work[at.WANTS_BISECTION, 0] for own in scratch):
            self._scratch.cache_clear()
            self.kernels.bisects = True
            return self.step(state, steps, watch, keep_state)
        if keep_state:
            self._add_process_error(end, steps[-1].year + 1)
        return end, [Outputs(year, quotas, counted, self.draws.productivity) for year in out]

    def _output_array(self, years: int, rows: int) -> Floats:
        size = years * rows * self.columns
        if self._buffer.size < size:
            self._buffer = np.empty(size)
        return self._buffer[:size].reshape(years, rows, self.columns)

    def _new_scratch(self, quotas: int, rates: int, outputs: int) -> list[at.Scratch]:
        # The odd width keeps rows from falling on the same lines of the processor's cache.
        cells, width = -(-self.stock.cells // 4) * 4, at.BLOCK + 8
        sheets, rows = sheets_shape(self.stock, quotas)
        return [
            at.Scratch(
                numbers=_aligned_zeros(cells, width),
                settings=_aligned_zeros(rates + at.QUOTA_SETTINGS * quotas, width),
                work=_aligned_zeros(at.WORK_ROWS, width),
                outputs=_aligned_zeros(outputs, width),
                newton=_aligned_zeros(newton_rows(quotas, rates), width),
                per_fish=_aligned_zeros(max(outputs, at.FIXED_ROWS), cells),
                by_cell=_aligned_zeros(at.CELL_TERMS + at.TERMS, self.stock.biology.shape[2]),
                sheets=_aligned_zeros(sheets * rows, width).reshape(sheets, rows, width),
            )
            for _ in self.shares
        ]

    def order_statistics(
        self, rows: Floats, chosen: Sequence[int], others: Sequence[Floats], ranks: Ints
    ) -> Floats:
        """The replicates' values at these ranks, in each chosen row and then in each other. None may be negative."""
        found, places = np.empty((len(chosen) + len(others), len(ranks))), np.array(chosen, dtype=np.int64)
        size, bits = -(-len(found) // self.threads), found.view(np.int64)

        def work(thread: int) -> None:
            start, end, scratch = thread * size, (thread + 1) * size, self._ranking[thread]
            self.kernels.order_statistics(
                rows.view(np.int64), places[start:end], ranks, bits[start:end], scratch
            )
            for place in range(max(start, len(chosen)), min(end, len(found))):
                row = others[place - len(chosen)].view(np.int64)[None]
                self.kernels.order_statistics(row, _ONLY_ROW, ranks, bits[place : place + 1], scratch)

        self.map(work, range(min(self.threads, len(found))))
        return found

    def equivalent_F(self, step: Step, outputs: Outputs, benchmarks: Benchmarks) -> Value:
        """The pooled F, at the benchmarks' selectivity, that gives the year's SPR."""
        spr, fit = outputs.rows[at.SPR], self.draws.fit
        curves = benchmarks.during(step.shape.period).spr_curves
        if step.is_shared:
            found = np.empty(self.assessment.fit_count)
            self.kernels.equivalent_F(spr[self.draws.a_column_of], np.arange(found.size), *curves, found)
            return found
        found, size = np.empty(self.columns), -(-self.columns // self.threads)
        self.map(
            lambda part: self.kernels.equivalent_F(spr[part], fit[part], *curves, found[part]),
            [slice(start, start + size) for start in range(0, self.columns, size)],
        )
        return ByReplicate(found)

    def fleets(self, shape: StepShape, watch: Watch, is_shared: bool = False) -> at.Fleets:
        flows = *(flow for flow, _ in shape.quotas), *watch.flows
        ramp = shape.ramp.rule if shape.ramp else None
        return at.Fleets(
            *self._flows(shape.fishery, shape.groups, flows),
            np.array([drives for _, drives in shape.quotas]).reshape(-1, 2 * len(shape.groups)),
            self._tallies(watch.tallies, shape.period, shape.biology),
            np.array([ramp.low, ramp.high, ramp.straight == "catch", ramp.closed_under] if ramp else []),
            np.array(shape.ramped, dtype=np.int64),
            # The error after a step of Newton's is about its square, unless a floor bends the slopes.
            1e-12 if shape.fishery.has_floors else 1e-5 if self.stock.is_linked else 1e-6,
            NEWTON_STEPS,
            BISECTION_SWEEPS,
            self.kernels.parts(len(shape.quotas), ramp is not None, is_shared),
        )

    def schedule(self, steps: Sequence[Step]) -> at.Schedule:
        settings = np.zeros((len(steps), self.assessment.fit_count, len(steps[0].settings)))
        rows = np.full((len(steps), settings.shape[2]), -1, dtype=np.int64)
        varying: list[Floats] = []
        for year, step in enumerate(steps):
            for place, value in enumerate(step.settings):
                if isinstance(value, ByReplicate):
                    rows[year, place] = len(varying)
                    varying.append(value.values)
                else:
                    settings[year, :, place] = value
        noise = self.draws.recruitment_factors(steps[0].year, steps[-1].year)
        drawn = [self._own_noise(step) for step in steps]
        if any(own is not None for own in drawn):
            noise = np.array([row if own is None else own for own, row in zip(drawn, noise, strict=True)])
        if takes_median := [year for year, step in enumerate(steps) if step.recruits.base_takes_median]:
            noise = noise.copy()
            noise[takes_median, 0] = 1.0
        return at.Schedule(
            settings,
            rows,
            np.array(varying).reshape(-1, self.columns),
            np.array([step.recruits.level for step in steps]),
            np.array([step.recruits.on_curve for step in steps], dtype=np.int64),
            noise,
            self.draws.recruitment_terms(steps[0].year, steps[-1].year),
            self.draws.productivity,
        )

    def _own_noise(self, step: Step) -> Floats | None:
        """The factors on a year's recruits, where they are not the usual ones."""
        if self._process and step.recruits.past_level_is:
            return self._process.about_a_past_level(step.year, step.recruits.past_level_is)
        return step.recruits.drawn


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


def _kernel_stock(plan: Plan, assessment: Assessment, period: Assessment, biology: Biology) -> at.Stock:
    """The curve is the assessment's own, whatever the biology of the period or of the year."""
    model, survey, layout = Equilibrium(period, plan.stock.spawning_stock), plan.stock.survey, period.layout
    recruitment = assessment.recruitment
    rows = {
        at.NATURAL_MORTALITY: biology.natural_mortality,
        at.MEASURE: model.output,
        at.SPAWNING_OUTPUT: biology.spawning_output,
        at.SURVEY: period.survey_factor(survey) if survey else np.zeros_like(model.output),
        at.ENTRY: np.pad(biology.entry, ((0, 0), (0, layout.slots - layout.cells))),
        at.HALF_SURVIVAL: np.exp(-biology.natural_mortality / 2),
    }
    assessed = model if period is assessment else Equilibrium(assessment)
    curve = recruitment.curve.kernel_parameters(recruitment.spawners_at_R0(assessed.unfished_per_recruit))
    constants = {
        at.SPAWN_TIME: period.spawn_time_in_season,
        at.UNFISHED_PER_RECRUIT: model.unfished_measure,
        at.SPAWNERS_ADDED: recruitment.spawners_added,
        **{at.CURVE + place: values for place, values in enumerate(curve)},
    }
    recruits_are_caught = recruitment.from_same_year and Fishery(period).catches_recruits
    spawns = model.output.reshape(-1, len(layout.morphs), layout.age_count).any(axis=(0, 2))
    return at.Stock(
        biology=padded(np.stack([rows[row] for row in range(len(rows))], axis=1)),
        constants=np.stack([constants[place] for place in range(len(constants))], axis=1),
        links=biology.links.for_kernel if biology.links else np.empty((0, 0, 0, 0)),
        cells=layout.cells,
        ages=layout.age_count,
        seasons=len(layout.seasons),
        areas=layout.areas,
        spawning_morphs=len(layout.morphs)
        if layout.sex_change
        else int(np.flatnonzero(spawns).max(initial=0)) + 1,
        is_linked=layout.is_linked,
        curve=recruitment.curve.kernel_code,
        harvest_rates=layout.harvest_rates,
        same_year_recruits=recruitment.from_same_year,
        quota_passes=_PASSES if recruits_are_caught else 1,
    )
