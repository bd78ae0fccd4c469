"""A year's rules as numbers, and the step that the engine takes for them."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.selectivity import Fishery
from bsbc.runtime.kernel.offsets import AMOUNT, QUOTA_SETTINGS
from bsbc.runtime.projection.steps import (
    ByColumn,
    ByReplicate,
    Flow,
    RampInForce,
    Recruits,
    Step,
    StepShape,
    Tally,
    Value,
    least,
)
from bsbc.runtime.stock.biology import Biology
from bsbc.runtime.support.arrays import Floats


@dataclass(frozen=True)
class FleetGroup:
    """Fleets that share all their rules. A rate that a quota is still to find is 0."""

    fleets: p.Fleets
    landings: Value
    discards: Value | None
    """The discard rate, or None where discards are proportional."""
    error: Floats | None = None
    """The factor that an overage puts on each column's landings."""
    effort_cap: Value | None = None
    """The highest landings F after a solved reallocation."""
    from_benchmark: tuple[bool, bool] = (False, False)
    """Whether the landings rule and the discard rule use each member's own benchmark."""
    from_catch: bool = False
    """Whether either rule rests on a catch, so that its F differs with the size of each replicate's stock."""
    fixed: bool = False
    """Whether it is bycatch, which no ramp or reallocation reaches."""
    spared: bool = False
    """Whether the year's ramp leaves it alone, as its rule has been ramped already."""
    at_forecast: bool = False
    """Whether its F is the file's forecast's, and so falls in the seasons as that does."""
    of_benchmark: float = 1.0
    """The multiple of a benchmark that its landings rate is, if it is one."""
    full_F: tuple[float | None, float | None] = (None, None)
    """The F at the most fished age that its two rates stand for, until they are found for the areas' numbers."""

    @property
    def is_ramped(self) -> bool:
        return not (self.fixed or self.spared)

    @property
    def discard_F(self) -> Value:
        return self.landings if self.discards is None else self.discards


@dataclass(frozen=True)
class YearQuota:
    """An amount that some groups take with one F."""

    name: str | None
    flow: Flow
    groups: tuple[int, ...]
    amount: Value
    bound: Value
    per: Tally | None = None
    """The OFL that `amount` is a share of, until it is known."""
    start: Value | None = None
    sliding: p.Pstar | None = None
    """The P* whose buffer is still to multiply `amount`, as it follows last year's SSB."""

    @property
    def sets_landings(self) -> bool:
        return self.flow.catch != "discards"


@dataclass(frozen=True)
class Year:
    year: int
    recruits: Recruits
    fishery: Fishery
    biology: Biology
    """How the fish die and spawn in this year. It is the assessment's, unless there is a die-off."""
    groups: tuple[FleetGroup, ...]
    quotas: tuple[YearQuota, ...] = ()
    reallocation: float = 1.0
    ramp: RampInForce | None = None
    split: tuple[YearQuota, ...] = ()
    """Each sector's quota, with its share for an amount."""
    limit: "Year | None" = None
    """The same year fished at the overfishing limit, where that has a ramp and so is no plain sum over the fish."""
    as_ruled: "Year | None" = None
    """The same year under its scenario's rules, where a known catch is taken in their place."""

    @property
    def has_overage(self) -> bool:
        return any(group.error is not None for group in self.groups)

    @property
    def looks_at_stock(self) -> bool:
        """Whether the year's step depends on a trial from its own state."""
        capped = any(group.effort_cap is not None for group in self.groups)
        ramped = self.ramp and (capped or self.ramp.rule.at_spawning)
        by_areas = any(any(group.full_F) for group in self.groups)
        return bool(
            ramped or by_areas or self.split or self.has_overage or any(quota.per for quota in self.quotas)
        )

    def as_it_stands(self) -> "Year":
        """The year for a trial run, which takes its rates and quotas with no split and no overage."""
        groups = tuple(replace(group, error=None, full_F=(None, None)) for group in self.groups)
        return replace(self, groups=groups, split=(), limit=None, as_ruled=None)

    def fished_by(self, groups: tuple[FleetGroup, ...]) -> "Year":
        """The same fish in the same year, at these rates and under no other rule."""
        return replace(self, groups=groups, quotas=(), reallocation=1.0, ramp=None, split=(), limit=None)

    def again(self, year: int) -> "Year":
        """The same rules in another year."""
        later = copy(self)
        vars(later).update(year=year, shape=self.shape, limit=self.limit and self.limit.again(year))
        vars(later).update(as_ruled=self.as_ruled and self.as_ruled.again(year))
        return later

    @cached_property
    def shape(self) -> StepShape:
        quotas = tuple((quota.flow, self._drives(quota)) for quota in self.quotas)
        groups = tuple(group.fleets for group in self.groups)
        return StepShape(
            self.fishery, self.biology, groups, quotas, self.ramp, self._ramped() if self.ramp else ()
        )

    def ramps(self, quota: YearQuota) -> bool:
        """Whether a ramp cuts this amount."""
        return quota.sets_landings and not any(self.groups[place].spared for place in quota.groups)

    def _ramped(self) -> tuple[int, ...]:
        """Landings rates with the discards that follow them, and amounts to land."""
        places = []
        for place, group in enumerate(self.groups):
            if group.is_ramped:
                places += [2 * place, 2 * place + 1] if group.discards is None else [2 * place]
        for place, quota in enumerate(self.quotas):
            if self.ramps(quota):
                places.append(2 * len(self.groups) + QUOTA_SETTINGS * place + AMOUNT)
        return tuple(places)

    def step(self, by_column: ByColumn, errors: Sequence[Floats | None] = ()) -> Step:
        """`errors` multiply each group's landings F, and the discards that follow it."""
        settings: list[Value] = []
        for group, error in zip(self.groups, errors or [None] * len(self.groups), strict=True):
            landings, effort = group.landings, group.landings
            if not group.fixed and (self.reallocation != 1 or group.effort_cap is not None):
                effort = self._effort(group, by_column)
            if error is not None:  # A cap bounds what is intended, so it grows with the error.
                landings, effort = (ByReplicate(by_column(rate) * error) for rate in (landings, effort))
            settings += effort, landings if group.discards is None else group.discards
        for quota in self.quotas:
            settings += quota.amount, quota.bound, np.zeros(1) if quota.start is None else quota.start
        return Step(self.year, self.recruits, self.shape, settings)

    def _effort(self, group: FleetGroup, by_column: ByColumn) -> Value:
        effort: Value
        if isinstance(group.landings, ByReplicate):
            effort = ByReplicate(group.landings.values * self.reallocation)
        else:
            effort = group.landings * self.reallocation
        return effort if group.effort_cap is None else least(effort, group.effort_cap, by_column)

    def _drives(self, quota: YearQuota) -> tuple[float, ...]:
        drives: list[float] = []
        for place, group in enumerate(self.groups):
            own = (self.reallocation, float(group.discards is None)) if quota.sets_landings else (0.0, 1.0)
            drives += own if place in quota.groups else (0.0, 0.0)
        return tuple(drives)
