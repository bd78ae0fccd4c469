"""Recruitment that draws one of several models for each replicate and year, and then draws from that model."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.stock.recruit_models import RecruitModel, Shape
from bsbc.runtime.stock.recruitment import Curve
from bsbc.runtime.stock.scatter import Chance, Scatter
from bsbc.runtime.support.arrays import Floats, ratio

_NEAR_ONE = 1 - 2.0**-53


@dataclass(frozen=True, eq=False)
class Mixture(Curve):
    """Every fit has the same models. R0 is the fish in a unit of their recruits, so a share of it is in that unit."""

    name = "drawn"
    kernel_code = at.MIXTURE
    models: tuple[RecruitModel, ...]
    chances: Floats
    """(year, model). The last year's hold from then on, and are the benchmarks'."""
    first_year: int
    """The year whose recruits take the first chances."""
    recruit_unit: float
    spawner_unit: float
    """The spawning output in a unit of the models' SSB."""

    @cached_property
    def shapes(self) -> tuple[Shape, ...]:
        """The terms of all the models. Those of one shape are added together."""
        return tuple(dict.fromkeys(shape for model in self.models for shape in model.shapes))

    @property
    def is_flat(self) -> bool:
        return all(shape.code == at.LEVEL for shape in self.shapes)

    @property
    def chances_vary(self) -> bool:
        return bool((self.chances != self.chances[0]).any())

    def _chances_in(self, year: int | None) -> Floats:
        last = len(self.chances) - 1
        return np.asarray(self.chances[last if year is None else min(max(year - self.first_year, 0), last)])

    def mean_amounts(self, year: int | None = None) -> Floats:
        """Each term's mean over the models, for a year's recruits or else for the long term."""
        amounts = np.zeros(len(self.shapes))
        for model, chance in zip(self.models, self._chances_in(year), strict=True):
            amounts[list(map(self.shapes.index, model.shapes))] += chance * np.array(model.means)
        return amounts

    def mean(self, spawners: Floats, year: int | None = None) -> Floats:
        return self._sum(self.mean_amounts(year), spawners)

    def _sum(self, amounts: Floats, spawners: Floats) -> Floats:
        terms = zip(amounts, self.shapes, strict=True)
        return np.asarray(sum(amount * shape.of(spawners / self.spawner_unit) for amount, shape in terms))

    def draw(self, year: int, uniform: Floats) -> Floats:
        """(term, column): the mean amounts for the base run, and then a replicate's for each uniform draw.

        The band in which a draw falls picks the model, and its place in that band is the model's own draw.
        """
        amounts = np.zeros((len(self.shapes), 1 + uniform.size))
        amounts[:, 0] = self.mean_amounts(year)
        edges = np.r_[0, np.cumsum(self._chances_in(year))]
        edges /= edges[-1]
        for model, low, high in zip(self.models, edges, edges[1:], strict=False):
            chosen = np.flatnonzero((low <= uniform) & (uniform < high))
            within = np.clip((uniform[chosen] - low) / (high - low), 1 - _NEAR_ONE, _NEAR_ONE)
            for shape, drawn in zip(model.shapes, model.draw(within), strict=True):
                amounts[self.shapes.index(shape), 1 + chosen] = drawn
        return amounts

    def share_of_R0(self, spawners: Floats, unfished: Floats) -> Floats:
        return self.mean(spawners)

    def equilibrium(self, per_recruit: Floats, unfished_per_recruit: Floats, correction: Floats) -> Floats:
        """The highest level at which mean recruitment replaces itself.

        Recruits for each spawner fall as the stock grows, except where they jump at a cut. So the search starts
        from the highest cut that the stock can stay above.
        """
        amounts, spawning = self.mean_amounts(), per_recruit * self.recruit_unit
        if self.is_flat:
            return np.full_like(per_recruit, amounts.sum())
        low = np.zeros_like(per_recruit)
        high = low + amounts @ np.array([shape.highest for shape in self.shapes])
        for cut in sorted(shape.parameter for shape in self.shapes if shape.code == at.OVER_CUT):
            level = ratio(np.array(cut * self.spawner_unit * (1 + 1e-12)), spawning)
            low = np.where(self._sum(amounts, level * spawning) >= level, level, low)
        for _ in range(56):
            middle = (low + high) / 2
            grows = self._sum(amounts, middle * spawning) >= middle
            low, high = np.where(grows, middle, low), np.where(grows, high, middle)
        return low

    def kernel_parameters(self, unfished: Floats) -> tuple[Floats, ...]:
        """The unit of SSB, and then each term's shape and its parameter."""
        figures = self.spawner_unit, *(figure for shape in self.shapes for figure in shape)
        return tuple(np.full_like(unfished, figure) for figure in figures)


@dataclass(frozen=True, eq=False)
class WithinModels(Scatter):
    """A `Mixture` makes its own draws, so no factor is put on them."""

    name: ClassVar[str] = "mixture"
    fits: int

    @property
    def mean(self) -> Floats:
        return np.ones(self.fits)

    def draw(self, chance: Chance, last_year: Floats | None) -> Floats:
        return np.zeros(chance.fit.size)
