"""Per-recruit and equilibrium arithmetic, for every fit of an assessment at once."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.biology import Biology
from bsbc.runtime.stock.fleets import Gear
from bsbc.runtime.support.arrays import Floats, ratio

_GOLDEN = (5**0.5 - 1) / 2


class Yield(NamedTuple):
    """Totals for each fit, in fish and in the assessment's units of weight."""

    recruits: Floats
    ssb: Floats
    biomass: Floats
    landings_number: Floats
    landings_weight: Floats
    discards_number: Floats
    discards_weight: Floats


def mortality(M: Floats, F: Floats, harvest_rates: bool) -> tuple[Floats, Floats]:
    """Total mortality, and the share of the fish on 1 January that each unit of F takes.

    A harvest rate above 1 would take more fish than there are, so every fleet's is then cut alike.
    """
    if harvest_rates:
        return M - np.log(np.maximum(1 - F, 1e-100)), np.exp(-M / 2) / np.maximum(F, 1)
    Z = M + F
    return Z, -np.expm1(-Z) / Z


class Equilibrium:
    """A stock fished for ever at one F, which drives landings and discards alike. Fixed fleets fish besides."""

    def __init__(
        self,
        assessment: Assessment,
        measure: str = "assessed",
        gear: Gear | None = None,
        fixed: Gear | None = None,
        recruits: Floats | None = None,
        as_benchmarks: bool = False,
    ) -> None:
        """`recruits` is each fit's recruitment at every F, in place of what its curve would give.

        `as_benchmarks` takes survival as the assessment's benchmarks do, which may correct it for process error.
        """
        self.survival_factor = assessment.biology.survival_at_benchmarks if as_benchmarks else None
        self.recruits = recruits
        self.assessment = assessment
        self.biology = assessment.biology
        self.output = self.biology.output_as(measure)
        self.gear = gear or assessment.fishing.pooled.gear
        self.fixed = (fixed or assessment.fishing.fixed_gear) if assessment.layout.fixed_fleets else None
        self.selectivity = self.gear.landed + self.gear.discarded

    def F_at_age(self, F: Floats) -> Floats:
        driven = F[:, None] * self.selectivity
        return driven + self.fixed.landed + self.fixed.discarded if self.fixed else driven

    def survivors(self, F_at_age: Floats) -> tuple[Floats, Floats]:
        """Numbers per recruit at the start of each season and at spawning."""
        layout, M = self.assessment.layout, self.biology.natural_mortality
        Z = mortality(M, F_at_age, True)[0] if layout.harvest_rates else M + F_at_age
        if links := self.biology.links:
            numbers = links.per_recruit(self.biology.entry, np.exp(-Z))
            return numbers, numbers * np.exp(-Z * self.assessment.spawn_time_in_season[:, None])
        by_morph = Z.reshape(len(Z), -1, layout.age_count)
        if self.survival_factor is not None:  # The oldest fish reach the plus group again.
            reached = np.append(self.survival_factor[:, 1:], self.survival_factor[:, -1:], axis=1)
            by_morph = by_morph - np.log(reached)[:, None]
        numbers = np.exp(by_morph - np.cumsum(by_morph, axis=2))
        numbers[..., -1] /= -np.expm1(-by_morph[..., -1])
        numbers *= self.biology.entry[:, :: layout.age_count, None]
        numbers = numbers.reshape(Z.shape)
        return numbers, numbers * np.exp(-Z * self.biology.spawn_time[:, None])

    @cached_property
    def _unfished(self) -> tuple[Floats, Floats]:
        return self.survivors(np.zeros_like(self.output))

    @cached_property
    def unfished_per_recruit(self) -> Floats:
        """φ0 in the assessment's own measure, which is the one that its curve was fitted to."""
        return np.asarray((self._unfished[1] * self.biology.spawning_output).sum(axis=1))

    @cached_property
    def unfished_measure(self) -> Floats:
        """Unfished spawning per recruit, in the measure that the memo reports."""
        return np.asarray((self._unfished[1] * self.output).sum(axis=1))

    @cached_property
    def unfished_ssb(self) -> Floats:
        """The SSB at equilibrium with no fishing at all, not even by the fixed fleets."""
        return np.asarray(self._recruits(self._unfished[1]) * self.unfished_measure)

    def spr(self, F: Floats) -> Floats:
        return ratio((self.survivors(self.F_at_age(F))[1] * self.output).sum(axis=1), self.unfished_measure)

    def catch_per_fish(self, F: Floats, taking: Floats, biology: Biology | None = None) -> Floats:
        """(fit, cell): what a fish on 1 January gives in a year at this F, to a catch with these rates at age.

        `biology` is that year's own, where it is not the usual one.
        """
        biology, harvest_rates = biology or self.biology, self.assessment.layout.harvest_rates
        Z, exposed = mortality(biology.natural_mortality, self.F_at_age(F), harvest_rates)
        links = biology.links
        return links.from_new_year(exposed * taking, np.exp(-Z)) if links else exposed * taking

    def full_F(self, F: Floats) -> Floats:
        """The year's F at the most fished age and morph, at equilibrium, unless every F is a sum over the fleets."""
        if self.assessment.layout.F_is_summed:
            return F
        F_at_age, layout = self.F_at_age(F), self.assessment.layout
        F_at_age = np.minimum(F_at_age, 1) if layout.harvest_rates else F_at_age
        numbers = self.survivors(F_at_age)[0] if layout.areas > 1 else None
        return np.asarray(self.assessment.year_F(F_at_age, numbers).max(axis=1))

    @cached_property
    def output_by_cell(self) -> Floats:
        """What a fish adds to the spawning stock, whatever the season of spawning."""
        return self.assessment.over_seasons(self.output)

    def new_year_output(self, F: Floats | None) -> Floats:
        """Spawning output on 1 January, before any of the year's deaths. None is no fishing at all."""
        numbers, spawners = self._unfished if F is None else self.survivors(self.F_at_age(F))
        on_new_year = numbers[:, : self.assessment.layout.cells]
        return np.asarray(self._recruits(spawners) * (on_new_year * self.output_by_cell).sum(axis=1))

    def _recruits(self, spawners: Floats) -> Floats:
        if self.recruits is not None:
            return self.recruits
        per_recruit = (spawners * self.biology.spawning_output).sum(axis=1)
        return self.assessment.recruitment.at_equilibrium(per_recruit, self.unfished_per_recruit)

    def at(self, F: Floats) -> Yield:
        stock, F_at_age = self.assessment, self.F_at_age(F)
        numbers, spawners = self.survivors(F_at_age)
        exposed = numbers * mortality(self.biology.natural_mortality, F_at_age, stock.layout.harvest_rates)[1]
        catches = [F * np.vecdot(exposed, curve) for curve in self.gear.caught]
        if self.fixed:
            catches = [
                catch + np.vecdot(exposed, curve)
                for catch, curve in zip(catches, self.fixed.caught, strict=True)
            ]
        weight = self.biology.biomass_weight
        biomass = (numbers * (np.nan if weight is None else weight)).sum(axis=1)
        recruits, per_recruit = self._recruits(spawners), (spawners * self.output).sum(axis=1)
        return Yield(recruits, *(recruits * total for total in (per_recruit, biomass, *catches)))

    def F_at_spr(self, share: float, bound: float) -> Floats:
        """The F that leaves this share of unfished spawning output per recruit, or else `bound`."""
        return self._F_leaving(self.spr, share, bound)

    def F_at_depletion(self, share: float, bound: float) -> Floats:
        """The F that leaves this share of the unfished spawning stock, or else `bound`."""
        return self._F_leaving(lambda F: ratio(self.at(F).ssb, self.unfished_ssb), share, bound)

    def _F_leaving(self, left: Callable[[Floats], Floats], share: float, bound: float) -> Floats:
        """The F that leaves this share, by bisection. It is 0 where the fixed fleets alone leave less."""
        low, high = np.zeros(self.assessment.fit_count), np.full(self.assessment.fit_count, bound)
        for _ in range(56):
            middle = (low + high) / 2
            too_light = left(middle) > share
            low, high = np.where(too_light, middle, low), np.where(too_light, high, middle)
        return np.where(low > 0, high, 0.0)

    def F_at_msy(self, objective: str, bound: float) -> Floats:
        """The F up to `bound` with the highest yield; 0 where no F is sustainable."""

        def harvest(F: Floats) -> Floats:
            total = self.at(F)
            return total.landings_weight + (total.discards_weight if objective == "total_yield" else 0)

        # A yield curve can have two peaks, so find the higher on a grid before closing in on it.
        grid = np.r_[0, np.geomspace(min(1e-3, bound / 10), bound, 80)]
        yields = np.array([harvest(np.full(self.assessment.fit_count, F)) for F in grid])
        best = yields.argmax(axis=0)
        peak = _peak(harvest, grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)])
        height = harvest(peak)
        return np.where(height <= 0, 0.0, np.where(yields[-1] >= height * (1 - 1e-13), bound, peak))

    def generation_time(self) -> Floats:
        """The mean age of unfished spawners, weighted by output, with the plus group aged on."""
        stock, layout = self.assessment, self.assessment.layout
        ages = np.tile(
            np.array(layout.ages, dtype=np.float64), (stock.fit_count, layout.cells // layout.age_count)
        )
        oldest = slice(layout.age_count - 1, None, layout.age_count)
        ages[:, oldest] += 1 / np.expm1(stock.over_seasons(self.biology.natural_mortality)[:, oldest])
        output = stock.over_seasons(self._unfished[1] * self.output)
        return ratio((output * ages).sum(axis=1), output.sum(axis=1))


def _peak(height: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Golden-section search, then one parabola.

    Comparing heights places a flat peak only to the square root of machine precision, and the last
    comparisons turn on rounding. The parabola through three well-spaced points does not.
    """
    start, end = low, high
    for _ in range(24):
        left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        rising = height(left) < height(right)
        low, high = np.where(rising, left, low), np.where(rising, high, right)
    middle = (low + high) / 2
    step = middle * 1e-4
    below, at, above = height(middle - step), height(middle), height(middle + step)
    shift = step * ratio(above - below, 2 * (2 * at - above - below))
    return np.clip(middle + np.clip(shift, -step, step), start, end)
