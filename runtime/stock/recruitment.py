"""How spawners give recruits. A new curve is one class here, and one branch of `kernel/recruits.py`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bsbc.runtime.kernel import offsets
from bsbc.runtime.support.arrays import Floats, ratio


class Curve(ABC):
    """Recruits as a share of R0, against spawning output. Every array has one value for each fit."""

    name: ClassVar[str]
    kernel_code: ClassVar[int]

    @property
    def is_flat(self) -> bool:
        """Whether recruitment is the same at any size of the stock."""
        return self.kernel_code == offsets.NO_CURVE

    @abstractmethod
    def share_of_R0(self, spawners: Floats, unfished: Floats) -> Floats:
        """`unfished` is the spawning output at which the curve gives R0."""

    @abstractmethod
    def equilibrium(self, per_recruit: Floats, unfished_per_recruit: Floats, correction: Floats) -> Floats:
        """The share of R0 that replaces itself at this spawning per recruit. `correction` multiplies the curve."""

    @abstractmethod
    def kernel_parameters(self, unfished: Floats) -> tuple[Floats, Floats, Floats]:
        """The three numbers that the kernel's function for this curve takes."""


@dataclass(frozen=True, eq=False)
class NoCurve(Curve):
    name = "mean"
    kernel_code = offsets.NO_CURVE

    def share_of_R0(self, spawners: Floats, unfished: Floats) -> Floats:
        return np.ones_like(spawners)

    def equilibrium(self, per_recruit: Floats, unfished_per_recruit: Floats, correction: Floats) -> Floats:
        return correction

    def kernel_parameters(self, unfished: Floats) -> tuple[Floats, Floats, Floats]:
        return unfished, unfished, unfished


@dataclass(frozen=True, eq=False)
class BevertonHolt(Curve):
    name = "Beverton-Holt"
    kernel_code = offsets.BEVERTON_HOLT
    steepness: Floats

    def share_of_R0(self, spawners: Floats, unfished: Floats) -> Floats:
        slope, offset, bend = self.kernel_parameters(unfished)
        return slope * spawners / (offset + bend * spawners)

    def equilibrium(self, per_recruit: Floats, unfished_per_recruit: Floats, correction: Floats) -> Floats:
        h = self.steepness
        surplus = 4 * h * correction * per_recruit - unfished_per_recruit * (1 - h)
        return ratio(np.maximum(surplus, 0), np.maximum(5 * h - 1, 0) * per_recruit)

    def kernel_parameters(self, unfished: Floats) -> tuple[Floats, Floats, Floats]:
        h = self.steepness
        return 4 * h, unfished * (1 - h), 5 * h - 1


@dataclass(frozen=True, eq=False)
class Recruitment:
    """Every array has one value for each fit."""

    curve: Curve
    R0: Floats
    """Unfished recruitment, in fish."""
    sigma: Floats
    """The standard deviation of the logarithm of recruitment."""
    autocorrelation: Floats
    bias_correction: Floats
    """The mean of recruitment over its median."""
    gives_mean: bool
    """Whether R0 and the curve give the mean of recruitment, and not its median."""
    from_same_year: bool
    """Whether recruits come from their own year's spawners, and not from those of the year before."""
    spawners_added: Floats
    """What the model adds to spawning output before its curve, so that it never divides by 0."""

    @property
    def median_share(self) -> Floats:
        """The median of recruitment over what R0 and the curve give."""
        return 1 / self.bias_correction if self.gives_mean else np.ones_like(self.R0)

    def at_equilibrium(self, per_recruit: Floats, unfished_per_recruit: Floats) -> Floats:
        """The mean number of recruits, where each one gives this spawning output in its life."""
        correction = np.ones_like(self.R0) if self.gives_mean else self.bias_correction
        return self.R0 * self.curve.equilibrium(per_recruit, unfished_per_recruit, correction)
