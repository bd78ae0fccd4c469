"""The models that a `Mixture` draws from. Recruits and SSB are in the models' own units.

A model's recruits are a sum of terms, each an amount times a shape of SSB. Chance sets the amounts alone, so they are
drawn before the stock is known, and are the same in every scenario.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from statistics import NormalDist
from typing import ClassVar, NamedTuple

import numpy as np

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.support.arrays import Floats


class Shape(NamedTuple):
    """How a term follows SSB. `kernel/recruits.py` has the same functions, by the same codes."""

    code: int
    parameter: float = 0.0

    def of(self, ssb: Floats) -> Floats:
        match self.code:
            case at.LEVEL:
                return np.ones_like(ssb)
            case at.SATURATING:
                return ssb / (self.parameter + ssb)
            case at.DOMED:
                return ssb * np.exp(-self.parameter * ssb)
            case at.UP_TO_CUT:
                return (ssb <= self.parameter).astype(np.float64)
            case at.OVER_CUT:
                return (ssb > self.parameter).astype(np.float64)
        return np.minimum(ssb / self.parameter, 1.0)

    @property
    def highest(self) -> float:
        return 1 / (math.e * self.parameter) if self.code == at.DOMED else 1.0


class RecruitModel(ABC):
    name: ClassVar[str]
    """The template `recruits_mixture.html` has a sentence for each name."""

    @property
    def shapes(self) -> tuple[Shape, ...]:
        return (Shape(at.LEVEL),)

    @property
    @abstractmethod
    def means(self) -> tuple[float, ...]:
        """The mean amount of each term."""

    @abstractmethod
    def draw(self, uniform: Floats) -> tuple[Floats, ...]:
        """The amounts of each term, for draws between 0 and 1."""


@dataclass(frozen=True, eq=False)
class Resampled(RecruitModel):
    """One of the values, each as likely as the next."""

    name = "resampled"
    values: Floats

    @property
    def means(self) -> tuple[float, ...]:
        return (float(self.values.mean()),)

    def draw(self, uniform: Floats) -> tuple[Floats, ...]:
        return (self.values[(uniform * len(self.values)).astype(np.int64)],)


@dataclass(frozen=True, eq=False)
class Empirical(RecruitModel):
    """The values in rising order, joined by straight lines. So the two ends count half as much as the rest."""

    name = "empirical"
    values: Floats

    @property
    def means(self) -> tuple[float, ...]:
        middles = (self.values[:-1] + self.values[1:]) / 2
        return (float(middles.mean() if middles.size else self.values[0]),)

    def draw(self, uniform: Floats) -> tuple[Floats, ...]:
        return (np.interp(uniform, np.linspace(0, 1, len(self.values)), self.values),)


@dataclass(frozen=True, eq=False)
class Hinged(RecruitModel):
    """Under the hinge, recruits fall in a straight line to 0."""

    name = "hinged"
    hinge: float
    full: Empirical

    @property
    def shapes(self) -> tuple[Shape, ...]:
        return (Shape(at.HINGED, self.hinge),)

    @property
    def means(self) -> tuple[float, ...]:
        return self.full.means

    def draw(self, uniform: Floats) -> tuple[Floats, ...]:
        return self.full.draw(uniform)


@dataclass(frozen=True, eq=False)
class TwoStages(RecruitModel):
    name = "two_stages"
    cut: float
    low: Empirical
    high: Empirical

    @property
    def shapes(self) -> tuple[Shape, ...]:
        return Shape(at.UP_TO_CUT, self.cut), Shape(at.OVER_CUT, self.cut)

    @property
    def means(self) -> tuple[float, ...]:
        return self.low.means + self.high.means

    def draw(self, uniform: Floats) -> tuple[Floats, ...]:
        return self.low.draw(uniform) + self.high.draw(uniform)


@dataclass(frozen=True, eq=False)
class LognormalLevel(RecruitModel):
    name = "lognormal"
    log_mean: float
    sd: float

    @property
    def median(self) -> float:
        return math.exp(self.log_mean)

    @property
    def means(self) -> tuple[float, ...]:
        return (math.exp(self.log_mean + self.sd**2 / 2),)

    def draw(self, uniform: Floats) -> tuple[Floats, ...]:
        return (np.exp(self.log_mean + self.sd * _scores(uniform)),)


@dataclass(frozen=True, eq=False)
class BevertonHoltModel(RecruitModel):
    """αS / (β + S) is the median, as there is no correction for bias."""

    name = "beverton_holt"
    alpha: float
    beta: float
    variance: float

    @property
    def shapes(self) -> tuple[Shape, ...]:
        return (Shape(at.SATURATING, self.beta),)

    @property
    def means(self) -> tuple[float, ...]:
        return (self.alpha * math.exp(self.variance / 2),)

    def draw(self, uniform: Floats) -> tuple[Floats, ...]:
        return (self.alpha * np.exp(math.sqrt(self.variance) * _scores(uniform)),)


@dataclass(frozen=True, eq=False)
class RickerModel(BevertonHoltModel):
    """The same scatter, about αS·exp(−βS)."""

    name = "ricker"

    @property
    def shapes(self) -> tuple[Shape, ...]:
        return (Shape(at.DOMED, self.beta),)


def _scores(uniform: Floats) -> Floats:
    return np.fromiter(map(NormalDist().inv_cdf, uniform.tolist()), np.float64, uniform.size)
