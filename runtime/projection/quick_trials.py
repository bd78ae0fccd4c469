"""A year's SSB and catches at each replicate's own F, without stepping the year.

A ramp of several passes asks for these up to seven times a year. Where one rate fishes the whole stock, what a fish
of each age gives is a smooth function of that rate, and a short polynomial matches it to about 14 digits. Summing
each of its terms over the ages once then leaves only one polynomial for each replicate.
"""

from collections.abc import Callable

import numpy as np

from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.steps import ByReplicate, Flow, Step, StepShape, Watch
from bsbc.runtime.projection.years import Year
from bsbc.runtime.stock.equilibrium import mortality
from bsbc.runtime.support.arrays import Floats

_HIGHEST_F_AT_AGE = 4.0
_ERROR = 1e-14


class QuickTrials:
    """Trials of one year, from one state. Each gives None where it is not this simple, and the kernel must try it."""

    def __init__(self, engine: Engine, state: Floats) -> None:
        self.engine = engine
        self.numbers = state[:-1]
        self._recruits: Floats | None = None
        self._pieces: dict[tuple[StepShape, tuple[Flow, ...]], list[Floats]] = {}
        self._ssb_at: dict[tuple[StepShape, float], Floats] = {}
        self._ssb_terms: dict[tuple[StepShape, float], Floats] = {}

    def ssb(self, year: Year, most: float) -> Floats | None:
        """`most` is the highest rate that any pass may ask for, so that the passes can share their sums."""
        if not (plain := self._plain(year, most)):
            return None
        (step, rate, selectivity), biology = plain, year.biology
        output, time = biology.output_as(self.engine.measure)[0], biology.spawn_time[0]

        def per_fish(F: Floats) -> Floats:
            return np.asarray(output * np.exp(-(biology.natural_mortality[0] + F * selectivity) * time))

        if rate.size == 1:
            if (key := (step.shape, float(rate[0]))) not in self._ssb_at:
                self._ssb_at[key] = self._over_ages(step, per_fish(rate[:, None]))[0]
            return self._ssb_at[key]
        if (key := (step.shape, most)) not in self._ssb_terms:
            self._ssb_terms[key] = self._terms(step, per_fish, most, most * selectivity.max() * time)
        return _evaluate(self._ssb_terms[key], rate, most)

    def catches(self, year: Year, flows: tuple[Flow, ...], most: float) -> dict[Flow, Floats] | None:
        if not (plain := self._plain(year, most)):
            return None
        (step, rate, selectivity), M, found = plain, year.biology.natural_mortality[0], {}
        for flow, (curve, _) in zip(flows, self._curves(step.shape, flows)[1:], strict=True):

            def per_unit_of_F(F: Floats, curve: Floats = curve) -> Floats:
                return curve * mortality(M, F * selectivity, harvest_rates=False)[1]

            if not curve.any():
                found[flow] = np.zeros(self.engine.columns)
            elif rate.size == 1:
                found[flow] = rate * self._over_ages(step, per_unit_of_F(rate[:, None]))[0]
            else:
                terms = self._terms(step, per_unit_of_F, most, most * selectivity.max())
                found[flow] = rate * _evaluate(terms, rate, most)
        return found

    def _plain(self, year: Year, most: float) -> tuple[Step, Floats, Floats] | None:
        """The year's step, its rate, and F at age for a rate of 1. The rate is one number if all replicates share it.

        It is None unless one rate sets all of the fishing, and the recruits do not follow the stock.
        """
        stock = self.engine.assessment
        if stock.layout.ramp_passes is None or stock.members or not stock.recruitment.curve.is_flat:
            return None  # One pass gains too little.
        if stock.layout.is_linked or stock.layout.harvest_rates or year.fishery.has_floors:
            return None
        if year.quotas or year.ramp or [group.fleets for group in year.groups] != [()]:
            return None
        step = year.step(self.engine.by_column)
        rate = own.values if isinstance(own := step.settings[0], ByReplicate) else own
        selectivity, of_discard_F = self._curves(step.shape, ())[0]
        lowest, highest = rate.min(), rate.max()
        if (
            highest > most * (1 + 1e-9)
            or of_discard_F.any()
            or not 0 < most * selectivity.max() <= _HIGHEST_F_AT_AGE
        ):
            return None
        return step, rate[:1] if lowest == highest else rate, selectivity

    def _curves(self, shape: StepShape, flows: tuple[Flow, ...]) -> list[Floats]:
        """For all deaths from fishing and then for each flow: what a unit of landings F, and of discard F, takes."""
        if (shape, flows) not in self._pieces:
            fleets, cells = self.engine.fleets(shape, Watch(flows)), len(self.numbers)
            ends = zip(fleets.flows[:-1], fleets.flows[1:], strict=True)
            self._pieces[shape, flows] = [
                fleets.pieces[0, first:last, :, :cells].sum(axis=0) for first, last in ends
            ]
        return self._pieces[shape, flows]

    def _terms(self, step: Step, per_fish: Callable[[Floats], Floats], most: float, reach: float) -> Floats:
        """(power, column): the polynomial's terms. `reach` is the most that F adds to any exponent."""
        count, error = 1, reach / 2
        while error > _ERROR:  # The bound on the error of Chebyshev's points, for an exponential.
            count += 1
            error *= reach / 4 / count
        points = np.polynomial.chebyshev.chebpts1(count)
        by_age = np.linalg.solve(
            np.vander(points, increasing=True), per_fish((points[:, None] + 1) / 2 * most)
        )
        return self._over_ages(step, by_age.astype(np.float64))

    def _over_ages(self, step: Step, by_age: Floats) -> Floats:
        """From (row, age) to (row, column): each row times the numbers of fish, summed."""
        # The state's youngest age is out of date, as the year's recruits take its place.
        youngest = slice(None, None, self.engine.assessment.layout.age_count)
        per_recruit = by_age[:, youngest] @ step.shape.biology.entry[0, youngest]
        by_age[:, youngest] = 0
        counted = np.flatnonzero(by_age.any(axis=0)).max(initial=0) + 1  # Males add nothing to SSB.
        terms = by_age[:, :counted] @ self.numbers[:counted]
        if per_recruit.any():
            if self._recruits is None:
                schedule = self.engine.schedule([step._replace(settings=())])
                self._recruits = schedule.level[0, 0] * schedule.noise[0] * schedule.productivity
            for row, share in zip(terms, per_recruit, strict=True):
                row += share * self._recruits
        return np.asarray(terms)


def _evaluate(terms: Floats, rate: Floats, most: float) -> Floats:
    """Horner's rule, with the rates from 0 to `most` laid from -1 to 1."""
    place, total = rate * (2 / most) - 1, terms[-1].copy()
    for row in terms[-2::-1]:
        total *= place
        total += row
    return np.asarray(total)
