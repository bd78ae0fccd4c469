"""A year's SSB and catches at each replicate's own F, without stepping the year.

A ramp of several passes asks for these up to seven times a year. Where one rate fishes the whole stock, what a fish
of each age gives is a smooth function of that rate, and a short polynomial matches it to about 14 digits. Summing
each of its terms over the ages once then leaves only one polynomial for each replicate.
"""

from collections.abc import Callable

import numpy as np

from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.steps import Flow, Step, Watch
from bsbc.runtime.projection.years import Year
from bsbc.runtime.stock.equilibrium import mortality
from bsbc.runtime.support.arrays import Floats

_HIGHEST_F_AT_AGE = 4.0
_ERROR = 1e-14


class QuickTrials:
    """Trials from one state. Each gives None for a year that is not this simple, which the kernel must then try."""

    def __init__(self, engine: Engine, state: Floats) -> None:
        self.engine = engine
        self.numbers = state[:-1]
        self._ssb_terms: tuple[object, Floats] | None = None

    def ssb(self, year: Year, most: float) -> Floats | None:
        """`most` is the highest rate that any pass may ask for, so that the passes can share their sums."""
        if not (step := self._plain_step(year, most)):
            return None
        biology, [selectivity] = year.biology, self._curves(step, ())
        output, time = biology.output_as(self.engine.measure)[0], biology.spawn_time[0]

        def per_fish(F: Floats) -> Floats:
            return np.asarray(output * np.exp(-(biology.natural_mortality[0] + F * selectivity) * time))

        if _is_one(rate := self.engine.by_column(step.settings[0])):
            return np.asarray(self._over_ages(step, per_fish(rate[:1, None]))[0])
        if self._ssb_terms is None or self._ssb_terms[0] != (step.shape, most):
            terms = self._terms(step, per_fish, most, most * selectivity.max() * time)
            self._ssb_terms = (step.shape, most), terms
        return _evaluate(self._ssb_terms[1], rate, most)

    def catches(self, year: Year, flows: tuple[Flow, ...], most: float) -> dict[Flow, Floats] | None:
        if not (step := self._plain_step(year, most)):
            return None
        (selectivity, *curves), M = self._curves(step, flows), year.biology.natural_mortality[0]
        rate, found = self.engine.by_column(step.settings[0]), {}
        for flow, curve in zip(flows, curves, strict=True):

            def per_unit_of_F(F: Floats, curve: Floats = curve) -> Floats:
                return curve * mortality(M, F * selectivity, harvest_rates=False)[1]

            if not curve.any():
                found[flow] = np.zeros_like(rate)
            elif _is_one(rate):
                found[flow] = rate * self._over_ages(step, per_unit_of_F(rate[:1, None]))[0]
            else:
                terms = self._terms(step, per_unit_of_F, most, most * selectivity.max())
                found[flow] = rate * _evaluate(terms, rate, most)
        return found

    def _plain_step(self, year: Year, most: float) -> Step | None:
        """The year's step, if one rate sets all of its fishing and its recruits do not follow the stock."""
        stock = self.engine.assessment
        if stock.layout.ramp_passes is None or stock.members or not stock.recruitment.curve.is_flat:
            return None  # One pass gains too little.
        if stock.layout.is_linked or stock.layout.harvest_rates or year.fishery.has_floors:
            return None
        if year.quotas or year.ramp or [group.fleets for group in year.groups] != [()]:
            return None
        step = year.as_it_stands().step(self.engine.by_column)
        dying = self.engine.fleets(step.shape, Watch()).pieces[0]
        has_discard_F, highest = dying[:, 1].any(), most * dying[:, 0].sum(axis=0).max()
        is_in_range = self.engine.by_column(step.settings[0]).max() <= most * (1 + 1e-9)
        return step if is_in_range and 0 < highest <= _HIGHEST_F_AT_AGE and not has_discard_F else None

    def _curves(self, step: Step, flows: tuple[Flow, ...]) -> list[Floats]:
        """F at age for a rate of 1, and then each flow's own curve."""
        fleets, cells = self.engine.fleets(step.shape, Watch(flows)), len(self.numbers)
        ends = zip(fleets.flows[:-1], fleets.flows[1:], strict=True)
        return [fleets.pieces[0, first:last, 0, :cells].sum(axis=0) for first, last in ends]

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
        schedule = self.engine.schedule([step._replace(settings=())])
        recruits = schedule.level[0, 0] * schedule.noise[0] * schedule.productivity
        counted = np.flatnonzero(by_age.any(axis=0)).max(initial=0) + 1  # Males add nothing to SSB.
        terms = by_age[:, :counted] @ self.numbers[:counted]
        if per_recruit.any():
            for row, share in zip(terms, per_recruit, strict=True):
                row += share * recruits
        return np.asarray(terms)


def _is_one(rate: Floats) -> bool:
    """Above the ramp every replicate has the same rate, and no polynomial is needed."""
    return bool(rate.min() == rate.max())


def _evaluate(terms: Floats, rate: Floats, most: float) -> Floats:
    """Horner's rule, with the rates from 0 to `most` laid from -1 to 1."""
    place, total = rate * (2 / most) - 1, terms[-1].copy()
    for row in terms[-2::-1]:
        total *= place
        total += row
    return np.asarray(total)
