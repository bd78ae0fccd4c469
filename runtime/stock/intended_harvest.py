"""The harvest, thresholds and goals that a model's input files ask for. Only a starter memo is written from them."""

from typing import Literal

from bsbc.runtime.stock.layout import Frozen

HarvestKind = Literal["F", "landings", "total_yield"]


class HarvestYear(Frozen):
    year: int
    kind: HarvestKind
    by_fleet: tuple[float, ...]
    """Each fleet's own F, or its catch in mt."""


class RebuildingGoal(Frozen):
    """One F is solved, for the years that are given as an F from the second to `year`."""

    year: int
    ssb: float
    percent: float


class PstarGoal(Frozen):
    """The total catch of `year` is solved, for each probability that F passes `F`."""

    year: int
    F: float
    probabilities: tuple[float, ...]


class IntendedHarvest(Frozen):
    years: tuple[HarvestYear, ...]
    replicates: int
    seed: int
    ssb_threshold: float
    """In mt. For this threshold and the others, 0 is none."""
    biomass_thresholds: tuple[float, float]
    F_threshold: float
    rebuilding: RebuildingGoal | None
    pstar: PstarGoal | None
