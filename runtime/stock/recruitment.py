"""How spawners give recruits. A new curve is one class here, and one branch of `kernel/recruits.py`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bsbc.runtime.kernel import offsets
from bsbc.runtime.stock.scatter import Scatter
from bsbc.runtime.support.arrays import Floats, ratio


class Curve(ABC):
    """Recruits as a share of R0, against spawning output. Every array has one value for each fit."""

    name: ClassVar[str]
    kernel_code: ClassVar[int]
    formula: ClassVar[str] = ""
    """Recruits over R0, as a report writes it, where x is spawning output over the level that gives R0."""

    @property
    def is_flat(self) -> bool:
        """Whether recruitment is the same at any size of the stock."""
        return self.kernel_code == offsets.NO_CURVE

    @property
    def parameters(self) -> dict[str, Floats]:
        """The parameters, by their letters in `formula`."""
        return {}

    @abstractmethod
    def share_of_R0(self, spawners: Floats, unfished: Floats) -> Floats:
        """`unfished` is the spawning output at which the curve gives R0."""

    @abstractmethod
    def equilibrium(self, per_recruit: Floats, unfished_per_recruit: Floats, correction: Floats) -> Floats:
        """The share of R0 that replaces itself at this spawning per recruit. `correction` multiplies the curve."""

    @abstractmethod
    def kernel_parameters(self, unfished: Floats) -> tuple[Floats, ...]:
        """The numbers that the kernel's function for this curve takes."""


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
    formula = "4h·x / (1 − h + (5h − 1)·x)"
    steepness: Floats

    @property
    def parameters(self) -> dict[str, Floats]:
        return {"h": self.steepness}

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
class AlphaBeta(BevertonHolt):
    """The same curve, which the assessment fitted as α·S / (1 + β·S)."""

    name = "Beverton-Holt (α–β)"


@dataclass(frozen=True, eq=False)
class FlatTopped(BevertonHolt):
    name = "flat-topped Beverton-Holt"
    kernel_code = offsets.FLAT_TOPPED
    formula = f"{BevertonHolt.formula}, with x held to 1"

    def share_of_R0(self, spawners: Floats, unfished: Floats) -> Floats:
        return np.minimum(super().share_of_R0(spawners, unfished), 1)

    def equilibrium(self, per_recruit: Floats, unfished_per_recruit: Floats, correction: Floats) -> Floats:
        return np.minimum(super().equilibrium(per_recruit, unfished_per_recruit, correction), correction)


@dataclass(frozen=True, eq=False)
class Survival(Curve):
    """The young survive better in a smaller stock, by a factor of up to exp(`compensation`)."""

    name = "survival-based"
    kernel_code = offsets.SURVIVAL
    formula = "x·exp(a·(1 − x^β))"
    compensation: Floats
    power: Floats

    @property
    def parameters(self) -> dict[str, Floats]:
        return {"a": self.compensation, "β": self.power}

    def share_of_R0(self, spawners: Floats, unfished: Floats) -> Floats:
        depletion = spawners / unfished
        return np.asarray(depletion * np.exp(self.compensation * (1 - depletion**self.power)))

    def equilibrium(self, per_recruit: Floats, unfished_per_recruit: Floats, correction: Floats) -> Floats:
        spr = np.maximum(per_recruit / unfished_per_recruit, 1e-300)
        depletion = np.maximum(1 + np.log(spr * correction) / self.compensation, 0) ** (1 / self.power)
        return np.asarray(depletion / spr)

    def kernel_parameters(self, unfished: Floats) -> tuple[Floats, Floats, Floats]:
        return unfished, self.compensation, self.power


@dataclass(frozen=True, eq=False)
class Ricker(Survival):
    """The same curve with a power of 1."""

    name = "Ricker"
    formula = "x·exp(a·(1 − x))"

    @property
    def parameters(self) -> dict[str, Floats]:
        return {"a": self.compensation}


@dataclass(frozen=True, eq=False)
class RickerPower(Curve):
    name = "Ricker-power"
    kernel_code = offsets.RICKER_POWER
    formula = "x·exp(ln(5h)·((1 − x) / 0.8)^γ), with x held to 1"
    steepness: Floats
    power: Floats

    @property
    def parameters(self) -> dict[str, Floats]:
        return {"h": self.steepness, "γ": self.power}

    def share_of_R0(self, spawners: Floats, unfished: Floats) -> Floats:
        depletion = np.minimum(spawners / unfished, 1)
        return np.asarray(
            depletion * np.exp(np.log(5 * self.steepness) * ((1 - depletion) / 0.8) ** self.power)
        )

    def equilibrium(self, per_recruit: Floats, unfished_per_recruit: Floats, correction: Floats) -> Floats:
        spr = np.maximum(per_recruit / unfished_per_recruit, 1e-300)
        shortfall = np.maximum(-np.log(spr * correction), 0)
        depletion = 1 - 0.8 * (shortfall / np.log(5 * self.steepness)) ** (1 / self.power)
        return np.where(shortfall > 0, np.maximum(depletion, 0) / spr, correction)

    def kernel_parameters(self, unfished: Floats) -> tuple[Floats, Floats, Floats]:
        return unfished, np.log(5 * self.steepness), self.power


@dataclass(frozen=True, eq=False)
class BenchmarkCurve:
    """The curve of the benchmarks. It differs from the projection's where growth, M or R0 varies by year."""

    curve: Curve
    R0: Floats
    per_recruit: Floats | None
    """The spawning per recruit at which it gives R0. None is the unfished one of the benchmarks' own biology."""


@dataclass(frozen=True, eq=False)
class Recruitment:
    """Every array has one value for each fit."""

    curve: Curve
    R0: Floats
    """Unfished recruitment, in fish. For a `Mixture`, it is the unit in which its models count recruits."""
    S0: Floats | None
    """The spawning output at which the curve gives R0. None is that of R0 unfished, at the benchmarks' biology."""
    benchmarks: BenchmarkCurve
    at_benchmarks: Floats | None
    """The recruits that the assessment's benchmarks take at every F, in place of the curve's."""
    scatter: Scatter
    first_year: Floats | None
    """The recruits of the projection's first year, where the file has counted them already."""
    gives_mean: bool
    """Whether R0 and the curve give the mean of recruitment, and not its median."""
    corrects_bias: bool
    """Whether the base run and the benchmarks take the mean of recruitment. Otherwise they take R0, the median."""
    from_same_year: bool
    """Whether recruits come from their own year's spawners, and not from those of the year before."""
    spawners_added: Floats
    """What the model adds to spawning output before its curve, so that it never divides by 0."""

    @property
    def bias_correction(self) -> Floats:
        """The mean of recruitment over the level that its scatter multiplies. A lognormal's is its median."""
        return self.scatter.mean

    @property
    def median_share(self) -> Floats:
        """The median of recruitment over what R0 and the curve give."""
        return 1 / self.bias_correction if self.gives_mean and self.corrects_bias else np.ones_like(self.R0)

    def at_equilibrium(self, per_recruit: Floats, unfished_per_recruit: Floats) -> Floats:
        """The mean number of recruits, where each one gives this spawning output in its life."""
        correction = np.ones_like(self.R0) if self.gives_mean else self.bias_correction
        own = self.benchmarks
        at_R0 = unfished_per_recruit if own.per_recruit is None else own.per_recruit
        return own.R0 * own.curve.equilibrium(per_recruit, at_R0, correction)

    def spawners_at_R0(self, unfished_per_recruit: Floats) -> Floats:
        return self.R0 * unfished_per_recruit if self.S0 is None else self.S0
