"""How each year's recruits scatter about their level. A new kind is one class here, and one template of the methods."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from bsbc.runtime.support.arrays import Floats, Ints


class Chance(NamedTuple):
    """One year's random numbers, with a value for each column of a projection."""

    fit: Ints
    normal: Floats
    uniform: Callable[[], Floats]
    """It draws them only for a kind that asks."""


class Scatter(ABC):
    """Every array of a kind has one value for each fit."""

    name: ClassVar[str]
    """The report's methods describe it with the template `recruits_NAME.html`."""
    base_takes_mean: ClassVar[bool] = True
    """Whether the base run's factor is `mean`. Otherwise it is the draw from a score of 0."""

    @property
    @abstractmethod
    def mean(self) -> Floats:
        """The mean of the factor that it puts on a level of recruitment."""

    @abstractmethod
    def draw(self, chance: Chance, last_year: Floats | None) -> Floats:
        """The logarithm of each column's factor. `last_year` is the draw before, if there was one."""


@dataclass(frozen=True, eq=False)
class Lognormal(Scatter):
    """The stock's level is the median, and σ is the spread of what each year adds to the deviation."""

    name = "lognormal"
    sigma: Floats
    autocorrelation: Floats
    bias_correction: Floats

    @property
    def mean(self) -> Floats:
        return self.bias_correction

    def draw(self, chance: Chance, last_year: Floats | None) -> Floats:
        sigma, rho = self.sigma[chance.fit], self.autocorrelation[chance.fit]
        if last_year is None:
            return np.asarray(sigma * chance.normal)
        return np.asarray(rho * last_year + self._added(sigma, rho) * chance.normal)

    def _added(self, sigma: Floats, rho: Floats) -> Floats:
        return sigma


@dataclass(frozen=True, eq=False)
class SteadyLognormal(Lognormal):
    """The stock's level is the mean, and σ is the spread of each year's whole deviation."""

    name = "steady_lognormal"

    def _added(self, sigma: Floats, rho: Floats) -> Floats:
        return np.asarray(sigma * np.sqrt(1 - rho**2))


@dataclass(frozen=True, eq=False)
class InverseGaussian(Scatter):
    """Each year is drawn apart from the others, with a mean of 1."""

    name = "inverse_gaussian"
    cv: Floats

    @property
    def mean(self) -> Floats:
        return np.ones_like(self.cv)

    def draw(self, chance: Chance, last_year: Floats | None) -> Floats:
        """By Michael, Schucany and Haas (1976): a normal score gives two roots, each the other's inverse."""
        half = (self.cv[chance.fit] * chance.normal) ** 2 / 2
        larger = 1 + half + np.sqrt(half * (2 + half))
        return np.asarray(np.where(chance.uniform() * (1 + larger) < 1, 1, -1) * np.log(larger))
