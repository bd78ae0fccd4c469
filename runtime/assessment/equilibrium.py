"""Per-recruit and equilibrium arithmetic, for every fit of an assessment at once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bsbc.runtime.assessment.model import Assessment
from bsbc.runtime.support.arrays import Floats, ratio

OWN_GEAR = ("landed", "landed_weight", "discarded", "discarded_weight")
"""The columns that a fleet with its own gear has, each followed by its name."""
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Gear:
    """How a unit of F acts at each age. Every array is shaped (fit, age).

    Landings F acts through `landed` and `released` (legal fish of today that are let go and
    die), and discard F through `discarded`. Each `_weight` array is that selectivity times the
    weight of those fish.
    """

    landed: Floats
    landed_weight: Floats
    discarded: Floats
    discarded_weight: Floats
    released: Floats
    released_weight: Floats

    @classmethod
    def assessed(cls, assessment: Assessment) -> "Gear":
        landed, discarded = assessment["landings_selectivity"], assessment["discard_selectivity"]
        none = np.zeros_like(landed)
        landed_weight = landed * assessment["landings_weight"]
        return cls(landed, landed_weight, discarded, discarded * assessment["discard_weight"], none, none)

    @classmethod
    def of_fleet(cls, assessment: Assessment, fleet: str) -> "Gear":
        """For a unit of the fleet's own F, where the assessment has each fleet's gear."""
        none = np.zeros_like(assessment["M"])
        landed, landed_weight, discarded, discarded_weight = (assessment[f"{n}/{fleet}"] for n in OWN_GEAR)
        return cls(landed, landed_weight, discarded, discarded_weight, none, none)

    @classmethod
    def summed(cls, gears: Iterable["Gear"], like: Floats) -> "Gear":
        gears, none = list(gears), np.zeros_like(like)
        return cls(*(sum((getattr(gear, field.name) for gear in gears), none) for field in fields(cls)))

    def times(self, factor: Floats) -> "Gear":
        """`factor` has a value for each fit."""
        return Gear(*(getattr(self, field.name) * factor[:, None] for field in fields(self)))


class Yield(NamedTuple):
    """Totals for each fit, in fish and in the assessment's units of weight."""

    recruits: Floats
    ssb: Floats
    biomass: Floats
    landings_number: Floats
    landings_weight: Floats
    discards_number: Floats
    discards_weight: Floats


def fixed_gear(assessment: Assessment, gear_of: Callable[[str], Gear] | None = None) -> Gear:
    """What the fixed fleets take at each age, at their own F."""
    gears = (
        (gear_of(fleet) if gear_of else Gear.of_fleet(assessment, fleet)).times(
            assessment[f"fixed_F/{fleet}"]
        )
        for fleet in assessment.layout.fixed_fleets
    )
    return Gear.summed(gears, assessment["M"])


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
    ) -> None:
        self.assessment = assessment
        self.output = assessment.spawning_output(measure)
        self.gear = gear or Gear.assessed(assessment)
        self.fixed = (fixed or fixed_gear(assessment)) if assessment.layout.fixed_fleets else None
        self.selectivity = self.gear.landed + self.gear.discarded

    def F_at_age(self, F: Floats) -> Floats:
        driven = F[:, None] * self.selectivity
        return driven + self.fixed.landed + self.fixed.discarded if self.fixed else driven

    def survivors(self, F_at_age: Floats) -> tuple[Floats, Floats]:
        """Numbers per recruit at the start of the year and at spawning."""
        stock, layout = self.assessment, self.assessment.layout
        Z = mortality(stock["M"], F_at_age, True)[0] if layout.harvest_rates else stock["M"] + F_at_age
        by_morph = Z.reshape(stock.fit_count, -1, layout.age_count)
        numbers = np.exp(by_morph - np.cumsum(by_morph, axis=2))
        numbers[..., -1] /= -np.expm1(-by_morph[..., -1])
        if "entry" in stock.columns:
            numbers *= stock["entry"][:, :: layout.age_count, None]
        numbers = numbers.reshape(Z.shape)
        return numbers, numbers * np.exp(-Z * stock["spawn_time"][:, None])

    @cached_property
    def _unfished(self) -> tuple[Floats, Floats]:
        return self.survivors(np.zeros_like(self.output))

    @cached_property
    def unfished_per_recruit(self) -> Floats:
        """φ0 in the assessment's own measure, which is the one that its curve was fitted to."""
        return np.asarray((self._unfished[1] * self.assessment["spawning_output"]).sum(axis=1))

    @cached_property
    def unfished_measure(self) -> Floats:
        """The same in the measure that the memo reports."""
        return np.asarray((self._unfished[1] * self.output).sum(axis=1))

    @cached_property
    def unfished_ssb(self) -> Floats:
        """With no fishing at all, not even by the fixed fleets."""
        return np.asarray(self._recruits(self._unfished[1]) * self.unfished_measure)

    def spr(self, F: Floats) -> Floats:
        return ratio((self.survivors(self.F_at_age(F))[1] * self.output).sum(axis=1), self.unfished_measure)

    def exposed(self, F: Floats) -> Floats:
        """(fit, age): the share of the fish on 1 January that an F of 1 at that age takes, in a year at this F."""
        return mortality(self.assessment["M"], self.F_at_age(F), self.assessment.layout.harvest_rates)[1]

    def new_year_output(self, F: Floats | None) -> Floats:
        """Spawning output on 1 January, before any of the year's deaths. None is no fishing at all."""
        numbers, spawners = self._unfished if F is None else self.survivors(self.F_at_age(F))
        return np.asarray(self._recruits(spawners) * (numbers * self.output).sum(axis=1))

    def _recruits(self, spawners: Floats) -> Floats:
        stock = self.assessment
        correction = 1.0 if stock.layout.curve_gives_mean else stock["bias_correction"]
        if stock.layout.recruitment_model == "mean":
            return np.asarray(stock["R0"] * correction)
        h, phi = stock["steepness"], (spawners * stock["spawning_output"]).sum(axis=1)
        surplus = 4 * h * correction * phi - self.unfished_per_recruit * (1 - h)
        return np.asarray(stock["R0"] * ratio(np.maximum(surplus, 0), np.maximum(5 * h - 1, 0) * phi))

    def at(self, F: Floats) -> Yield:
        stock, F_at_age = self.assessment, self.F_at_age(F)
        numbers, spawners = self.survivors(F_at_age)
        exposed = numbers * mortality(stock["M"], F_at_age, stock.layout.harvest_rates)[1]
        catches = [F * np.vecdot(exposed, getattr(self.gear, name)) for name in OWN_GEAR]
        if self.fixed:
            catches = [
                catch + np.vecdot(exposed, getattr(self.fixed, name))
                for catch, name in zip(catches, OWN_GEAR, strict=True)
            ]
        biomass = (numbers * stock.columns.get("biomass_weight", np.nan)).sum(axis=1)
        recruits, per_recruit = self._recruits(spawners), (spawners * self.output).sum(axis=1)
        return Yield(recruits, *(recruits * total for total in (per_recruit, biomass, *catches)))

    def F_at_spr(self, share: float, bound: float) -> Floats:
        """The F that leaves this share of unfished spawning output per recruit, or else `bound`."""
        return self._F_leaving(self.spr, share, bound)

    def F_at_depletion(self, share: float, bound: float) -> Floats:
        """The F that leaves this share of the unfished spawning stock, or else `bound`."""
        return self._F_leaving(lambda F: ratio(self.at(F).ssb, self.unfished_ssb), share, bound)

    def _F_leaving(self, left: Callable[[Floats], Floats], share: float, bound: float) -> Floats:
        """0 where the fixed fleets alone leave less."""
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
        ages = np.tile(np.array(layout.ages, dtype=np.float64), (stock.fit_count, len(layout.morphs)))
        oldest = slice(layout.age_count - 1, None, layout.age_count)
        ages[:, oldest] += 1 / np.expm1(stock["M"][:, oldest])
        output = self._unfished[1] * self.output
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
