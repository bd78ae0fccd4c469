"""Per-recruit and equilibrium arithmetic, for every fit of an assessment at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bsbc.runtime.assessment.model import Assessment
from bsbc.runtime.support.arrays import Floats, ratio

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


class Yield(NamedTuple):
    """Totals for each fit, in fish and in the assessment's units of weight."""

    recruits: Floats
    ssb: Floats
    biomass: Floats
    landings_number: Floats
    landings_weight: Floats
    discards_number: Floats
    discards_weight: Floats


class Equilibrium:
    """A stock fished for ever at one F, which drives landings and discards alike."""

    def __init__(self, assessment: Assessment, measure: str = "assessed", gear: Gear | None = None) -> None:
        self.assessment = assessment
        self.output = assessment.spawning_output(measure)
        self.gear = gear or Gear.assessed(assessment)
        self.selectivity = self.gear.landed + self.gear.discarded

    def _survivors(self, F: Floats) -> tuple[Floats, Floats, Floats]:
        """Total mortality, and numbers per recruit at the start of the year and at spawning."""
        Z = self.assessment["M"] + F[:, None] * self.selectivity
        numbers = np.exp(Z - np.cumsum(Z, axis=1))
        numbers[:, -1] /= -np.expm1(-Z[:, -1])
        return Z, numbers, numbers * np.exp(-Z * self.assessment["spawn_time"][:, None])

    @cached_property
    def _unfished_spawners(self) -> Floats:
        return self._survivors(np.zeros(self.assessment.fit_count))[2]

    @cached_property
    def unfished_per_recruit(self) -> Floats:
        """φ0 in the assessment's own measure, which is the one that its curve was fitted to."""
        return np.asarray((self._unfished_spawners * self.assessment["spawning_output"]).sum(axis=1))

    @cached_property
    def unfished_measure(self) -> Floats:
        """The same in the measure that the memo reports."""
        return np.asarray((self._unfished_spawners * self.output).sum(axis=1))

    def spr(self, F: Floats) -> Floats:
        return ratio((self._survivors(F)[2] * self.output).sum(axis=1), self.unfished_measure)

    def caught(self, F: Floats) -> Floats:
        """(fit, age): the share of the fish on 1 January that a selectivity of 1 takes in the year."""
        Z = self._survivors(F)[0]
        return np.asarray(F[:, None] * -np.expm1(-Z) / Z)

    def new_year_output(self, F: Floats) -> Floats:
        """Spawning output on 1 January, before any of the year's deaths."""
        return np.asarray(self.at(F).recruits * (self._survivors(F)[1] * self.output).sum(axis=1))

    def at(self, F: Floats) -> Yield:
        stock = self.assessment
        Z, numbers, spawners = self._survivors(F)
        recruits = stock["R0"] * stock["bias_correction"]
        if stock.layout.recruitment_model == "beverton_holt":
            h, phi = stock["steepness"], (spawners * stock["spawning_output"]).sum(axis=1)
            surplus = 4 * h * stock["bias_correction"] * phi - self.unfished_per_recruit * (1 - h)
            recruits = stock["R0"] * ratio(np.maximum(surplus, 0), np.maximum(5 * h - 1, 0) * phi)
        caught = numbers * F[:, None] * -np.expm1(-Z) / Z
        per_recruit = (
            spawners * self.output,
            numbers * stock.columns.get("biomass_weight", np.nan),
            caught * self.gear.landed,
            caught * self.gear.landed_weight,
            caught * self.gear.discarded,
            caught * self.gear.discarded_weight,
        )
        return Yield(recruits, *(recruits * at_age.sum(axis=1) for at_age in per_recruit))

    def F_at_spr(self, share: float, bound: float) -> Floats:
        """The F that leaves this share of unfished spawning output per recruit, or else `bound`."""
        low, high = np.zeros(self.assessment.fit_count), np.full(self.assessment.fit_count, bound)
        for _ in range(56):
            middle = (low + high) / 2
            too_light = self.spr(middle) > share
            low, high = np.where(too_light, middle, low), np.where(too_light, high, middle)
        return high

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
        ages = np.tile(
            np.array(self.assessment.layout.ages, dtype=np.float64), (self.assessment.fit_count, 1)
        )
        ages[:, -1] += 1 / np.expm1(self.assessment["M"][:, -1])
        output = self._unfished_spawners * self.output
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
