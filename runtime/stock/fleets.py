"""Who catches the fish: each fleet, and the pooled curves that the fleets add up to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from bsbc.runtime.stock.layout import CATCHES, Catch
from bsbc.runtime.support.arrays import Floats, ratio
from bsbc.runtime.support.errors import DataError

IMPORT_AGAIN = "give the model's own file, or make its bundle again with `bsbc import`"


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
    def releasing_none(
        cls, landed: Floats, landed_weight: Floats, discarded: Floats, discarded_weight: Floats
    ) -> "Gear":
        none = np.zeros_like(landed)
        return cls(landed, landed_weight, discarded, discarded_weight, none, none)

    @classmethod
    def summed(cls, gears: Iterable["Gear"], like: Floats) -> "Gear":
        gears, none = list(gears), np.zeros_like(like)
        return cls(*(sum((getattr(gear, field.name) for gear in gears), none) for field in fields(cls)))

    @property
    def caught(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The curves of landings and of dead discards, each in fish and then in weight."""
        return self.landed, self.landed_weight, self.discarded, self.discarded_weight

    def by_season(self, shares: Floats) -> "Gear":
        """`shares` is (fit, season): how much of the year's F falls in each."""
        factor = np.repeat(shares, self.landed.shape[1] // shares.shape[1], axis=1)
        return Gear(*(getattr(self, field.name) * factor for field in fields(self)))

    def times(self, factor: Floats) -> "Gear":
        """`factor` has a value for each fit."""
        return Gear(*(getattr(self, field.name) * factor[:, None] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class FleetCatch:
    """One fleet's landings, or its dead discards."""

    weight: Floats
    """(fit): what it counts for in the pooled curve, which is its stated share of F or else its current F."""
    is_active: bool
    """Whether it went on in the assessment's last years, or goes on in the file's forecast."""
    has_curve: bool
    """Whether every fit gives its selectivity. One with none takes the shape of the pooled curve."""
    past_F: Floats | None = None
    """(fit, year), where this catch has an F of its own."""
    blocks: Mapping[int, Floats] = field(default_factory=dict)
    """Each selectivity that it has had, as (fit, age), by its first year."""


@dataclass(frozen=True, eq=False)
class Fleet:
    name: str
    catches: Mapping[Catch, FleetCatch]
    """The kinds of catch that the assessment lists it under."""
    gear: Gear
    """What it takes for a unit of the pooled rate or, where it has no share of that, for a unit of its own F."""
    share: Floats
    """(fit): its share of the fleets' summed F, less any that is fixed."""
    fixed_F: Floats | None = None
    """(fit): the F that it keeps whatever the rate, if it is fixed bycatch."""
    past_F: Floats | None = None
    """(fit, year), where its landings and its discards have one F."""
    release_mortality: Floats | None = None
    """(fit): the share of its discards that die, where the file gives one."""
    forecast_gear: Gear | None = None
    """Its `gear` where the file's forecast spreads its F over this year's seasons in a way of its own."""

    @property
    def is_active(self) -> bool:
        return any(own.is_active for own in self.catches.values())

    def selectivity(self, catch: Catch, year: int | None = None) -> Floats:
        """Its own curve in a past year, or else its last."""
        if not (blocks := self.catches[catch].blocks):
            raise DataError(
                f"the assessment has no selectivity for the {catch} of `{self.name}`", IMPORT_AGAIN
            )
        return blocks[max(start for start in blocks if year is None or start <= year)]


@dataclass(frozen=True, eq=False)
class PooledCurves:
    """The whole fishery's selectivity, and the weight of the fish that it takes, as (fit, age)."""

    landings_selectivity: Floats
    landings_weight: Floats
    discard_selectivity: Floats
    discard_weight: Floats

    def selectivity(self, catch: Catch) -> Floats:
        return self.landings_selectivity if catch == "landings" else self.discard_selectivity

    def weighed(self, landed: Floats, discarded: Floats) -> Gear:
        """The gear that has these selectivities, and takes fish of the pooled weights."""
        return Gear.releasing_none(
            landed, landed * self.landings_weight, discarded, discarded * self.discard_weight
        )

    @property
    def gear(self) -> Gear:
        return self.weighed(self.landings_selectivity, self.discard_selectivity)


@dataclass(frozen=True, eq=False)
class Fishing:
    """The fleets of an assessment, as they stand in some years."""

    pooled: PooledCurves
    fleets: Mapping[str, Fleet]
    listed: Mapping[Catch, tuple[str, ...]]
    """The fleets with each kind of catch, in the file's order."""
    pooled_from_fleets: bool
    """Whether the file gives each fleet's curves and share, which add up to the pooled curves by their making.

    Otherwise it gives the pooled curves, and each fleet has a part of them by its F in the last years.
    """
    rate_is_summed: bool
    """Whether a named rate is the sum of the fleets' F. Otherwise it is the F at the most selected age."""
    discards_have_own_F: bool
    """Whether a fleet's discards were fitted with an F of their own. Otherwise they follow its one F."""

    def active(self, catch: Catch) -> tuple[str, ...]:
        """The fleets that still have this kind of catch."""
        return tuple(name for name in self.listed[catch] if self.fleets[name].catches[catch].is_active)

    def weight(self, catch: Catch, fleet: str) -> Floats:
        """(fit): what the fleet counts for in the pooled curve of this catch."""
        return self.fleets[fleet].catches[catch].weight

    def summed_weight(self, *catches: Catch) -> Floats:
        total = np.zeros(len(self.pooled.landings_selectivity))
        for catch in catches:
            for fleet in self.listed[catch]:
                total += self.weight(catch, fleet)
        return total

    def shares_of_F(self, catch: Catch) -> dict[str, Floats]:
        """Each active fleet's share, in each fit, of today's F of this kind."""
        total, active = self.summed_weight(catch), self.active(catch)
        return {fleet: ratio(self.weight(catch, fleet), total, 1 / len(active)) for fleet in active}

    @property
    def discard_share(self) -> Floats:
        """(fit): the discards' share of the fleets' F."""
        return ratio(self.summed_weight("discards"), self.summed_weight(*CATCHES))

    @cached_property
    def fixed_gear(self) -> Gear:
        """What the fixed fleets take at each age, at their own F."""
        fixed = (own.gear.times(own.fixed_F) for own in self.fixed_fleets if own.fixed_F is not None)
        return Gear.summed(fixed, self.pooled.landings_selectivity)

    @property
    def fixed_fleets(self) -> list[Fleet]:
        return [fleet for fleet in self.fleets.values() if fleet.fixed_F is not None]
