"""What size limits, closures and release mortality do to each fleet's part. `docs/method.md` has the rules."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.fishery import growth, parts
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.fleets import Gear
from bsbc.runtime.stock.layout import CATCHES, Catch
from bsbc.runtime.support.arrays import Floats, geomean, is_whole, ratio


class Fishery:
    """The fleets of an assessment under one set of regulations. Arrays are (fit,) or (fit, age)."""

    def __init__(
        self,
        assessment: Assessment,
        regulations: p.Regulations | None = None,
        mortalities: Iterable[p.ReleaseMortality] = (),
        sectors: Sequence[p.Group] = (),
        at_forecast: p.Fleets = (),
    ) -> None:
        """The fleets `at_forecast` spread their F over the seasons as the file's forecast does in these years."""
        self.assessment = assessment
        self.regulations = regulations or p.Regulations()
        self.sectors = sectors
        self._at_forecast = at_forecast
        self._periods: dict[Assessment, Fishery] = {}
        self._forecasts: dict[p.Fleets, Fishery] = {}
        self._fleets, self._pooled_fleets = parts.fishing_fleets(assessment), parts.pooled_fleets(assessment)
        self._mortalities = [m for m in mortalities if m.name == self.regulations.release_mortality]
        chosen = self._mortalities[0].fleets if self._mortalities else ()
        self._new_mortality = {entry.fleet: member_mortality(assessment, entry) for entry in chosen}

    def during(self, period: Assessment) -> "Fishery":
        """The same regulations, with the curves and shares of another `Assessment.in_year`."""
        if period is not self.assessment and period not in self._periods:
            self._periods[period] = Fishery(period, self.regulations, self._mortalities, self.sectors)
        return self._periods.get(period, self)

    def with_forecast_seasons(self, fleets: Iterable[str]) -> "Fishery":
        """The same fishery, in which these fleets keep the seasons of the file's forecast."""
        own = tuple(fleet for fleet in fleets if self.assessment.fishing.fleets[fleet].forecast_gear)
        if own and own not in self._forecasts:
            self._forecasts[own] = Fishery(
                self.assessment, self.regulations, self._mortalities, self.sectors, own
            )
        return self._forecasts.get(own, self)

    @cached_property
    def gear(self) -> Gear:
        """The whole fishery's gear."""
        if (
            self._at_forecast
            or self.regulations.model_copy(update={"borrowed_limit": None}) != p.Regulations()
        ):
            return self.gear_of(self._pooled_fleets)
        return self.assessment.fishing.pooled.weighed(*self._pooled)

    def gear_of(self, fleets: p.Fleets) -> Gear:
        if not fleets:
            return self.gear
        return self._summed([self._by_fleet[fleet] for fleet in fleets if fleet in self._by_fleet])

    def pieces(self, fleets: p.Fleets) -> list[Gear]:
        """The fleets' gear, cut so that each piece's dead discards stop at 0 by themselves.

        A lower minimum lands fish that were discarded. It may take away all of a sector's own discards
        at an age, but none of another's.
        """
        if not self.has_floors:
            return [self.gear_of(fleets)]
        cells: dict[tuple[bool, ...], list[str]] = {}
        for fleet in fleets or self._fleets:
            cells.setdefault(tuple(fleet in sector.fleets for sector in self.sectors), []).append(fleet)
        return [self.gear_of(tuple(cell)) for cell in cells.values()]

    @cached_property
    def has_floors(self) -> bool:
        return any(limit.minimum < limit.current for limit in self.regulations.modelled_limits)

    @property
    def catches_recruits(self) -> bool:
        gear = self.gear_of(self._fleets)
        return bool((gear.landed + gear.discarded)[:, :: self.assessment.layout.age_count].any())

    def steady(self, reallocation: float = 1.0, fleets: p.Fleets = ()) -> Gear:
        """What one F does where it drives landings, times `reallocation`, and discards alike."""
        if fleets and not (fleets := tuple(f for f in fleets if f in self._pooled_fleets)):
            return self._summed([])
        return self._summed([_at_one_rate(piece, reallocation) for piece in self.pieces(fleets)])

    def fixed(self, fleets: p.Fleets = ()) -> Gear:
        """What the fixed fleets among these take, at their own F."""
        return self._summed(
            [
                _at_one_rate(self._by_fleet[fleet.name], 1.0).times(fleet.fixed_F)
                for fleet in self.assessment.fishing.fixed_fleets
                if fleet.fixed_F is not None and (not fleets or fleet.name in fleets)
            ]
        )

    def rate_for(self, full_F: float) -> Floats:
        """The pooled rate that makes this the F at the most selected age, with any fixed fleets' F in it.

        Areas count by the first year's numbers. A projection then corrects the rate for each year's own.
        """
        fishing = self.assessment.fishing
        if self.assessment.layout.F_is_summed:
            return np.full(self.assessment.fit_count, full_F)  # There the number is the rate itself.
        if not fishing.rate_is_summed:
            return np.full(self.assessment.fit_count, full_F)  # The pooled curves peak at 1 already.
        fixed, pooled = fishing.fixed_gear, fishing.pooled
        year_F = self.assessment.year_F
        selectivity = year_F(pooled.landings_selectivity + pooled.discard_selectivity)
        room = ratio(full_F - year_F(fixed.landed) - year_F(fixed.discarded), selectivity, np.inf)
        return np.asarray(np.maximum(room.min(axis=1), 0))

    def peak(self, fleets: p.Fleets, effort: float, F_discard: float) -> Floats:
        """The fleets' own F at their most selected age, at these rates, before any fish is let go."""
        if not fleets or set(fleets) >= set(self._pooled_fleets):
            return np.full(self.assessment.fit_count, max(effort, F_discard))  # The pooled scale itself.
        F = np.zeros_like(self.assessment.biology.natural_mortality)
        for rate, by_fleet in zip((effort, F_discard), self._parts, strict=True):
            F += rate * sum(part for fleet, part in by_fleet.items() if fleet in fleets)
        return np.asarray(self.assessment.over_seasons(F).max(axis=1))

    def rate_taking_all(self, fleets: p.Fleets, effort: float, F_discard: float) -> Floats:
        """Where F is a harvest rate: the multiple of these rates that takes every fish of the most selected age."""
        gear = self.gear_of(fleets)
        F = effort * (gear.landed + gear.released) + F_discard * gear.discarded
        return ratio(np.ones(1), F.max(axis=1), np.inf)

    def _summed(self, gears: Sequence[Gear]) -> Gear:
        return Gear.summed(gears, self.assessment.biology.natural_mortality)

    @cached_property
    def _pooled(self) -> tuple[Floats, Floats]:
        stock, limit = self.assessment, self.regulations.borrowed_limit
        if not limit:
            return stock.fishing.pooled.landings_selectivity, stock.fishing.pooled.discard_selectivity
        discard_share = stock.fishing.discard_share[:, None]
        landed = (1 - discard_share) * self._borrowed("landings", limit.landings)
        discarded = discard_share * self._borrowed("discards", limit.discards)
        peak = (landed + discarded).max(axis=1, keepdims=True)
        return ratio(landed, peak), ratio(discarded, peak)

    def _borrowed(self, catch: Catch, blocks: tuple[p.FleetBlock, ...]) -> Floats:
        stock = self.assessment
        curve = np.zeros_like(stock.biology.natural_mortality)
        for block in blocks:
            past_F = stock.fishing.fleets[block.fleet].catches[catch].past_F
            assert past_F is not None
            F = geomean(stock.past.between(past_F, *block.years))
            curve += F[:, None] * stock.fishing.fleets[block.fleet].selectivity(catch, block.years[1])
        return ratio(curve, curve.max(axis=1, keepdims=True))

    @cached_property
    def _parts(self) -> list[dict[str, Floats]]:
        """Each fleet's part of the landings and the discard selectivity. All fleets share a borrowed curve."""
        fishing = self.assessment.fishing
        if self.regulations.borrowed_limit:
            return [
                {fleet: pooled * share[:, None] for fleet, share in fishing.shares_of_F(catch).items()}
                for catch, pooled in zip(CATCHES, self._pooled, strict=True)
            ]
        return [
            {fleet: fishing.fleets[fleet].gear.landed for fleet in fishing.active("landings")},
            {fleet: fishing.fleets[fleet].gear.discarded for fleet in fishing.active("discards")},
        ]

    @cached_property
    def _by_fleet(self) -> dict[str, Gear]:
        """Each fleet's gear under all of the regulations."""
        fishing = self.assessment.fishing
        if fishing.pooled_from_fleets:
            return {fleet: self._released(fleet, self._with_mortality(fleet)) for fleet in self._fleets}
        none, landed, discarded = (
            np.zeros_like(fishing.pooled.landings_weight),
            self._parts[0],
            self._discarded(),
        )
        return {
            fleet: self._released(
                fleet, fishing.pooled.weighed(landed.get(fleet, none), discarded.get(fleet, none))
            )
            for fleet in self._fleets
        }

    def _with_mortality(self, fleet: str) -> Gear:
        """A fleet's own gear, whose dead discards follow its own release mortality."""
        own = self.assessment.fishing.fleets[fleet]
        gear = own.forecast_gear if own.forecast_gear and fleet in self._at_forecast else own.gear
        if fleet not in self._new_mortality or fleet not in self._parts[1]:
            return gear
        changed = gear.times(self._mortality(fleet) / self._assessed_mortality(fleet))
        return replace(gear, discarded=changed.discarded, discarded_weight=changed.discarded_weight)

    def _assessed_mortality(self, fleet: str) -> Floats:
        mortality = self.assessment.fishing.fleets[fleet].release_mortality
        assert mortality is not None, "the compiler refuses a statement that needs one"
        return mortality

    def _mortality(self, fleet: str) -> Floats:
        new = self._new_mortality.get(fleet)
        return self._assessed_mortality(fleet) if new is None else np.minimum(new, 1)

    def _discarded(self) -> dict[str, Floats]:
        """Each fleet's part of the discards, under the new release mortality and the agency's way with a closure."""
        stock, closure, found = self.assessment, self.regulations.closure, dict(self._parts[1])
        if named := [fleet for fleet in found if fleet in self._new_mortality]:
            new, old = np.zeros((2, stock.fit_count))
            for fleet in named:
                new += stock.fishing.weight("discards", fleet) * self._mortality(fleet)
                old += stock.fishing.weight("discards", fleet) * self._assessed_mortality(fleet)
            found |= {fleet: found[fleet] * ratio(new, old, 1.0)[:, None] for fleet in named}
        if closure and not closure.by_age:
            every, total = (
                sum(found.values(), np.zeros_like(stock.biology.natural_mortality)),
                stock.fishing.summed_weight(*CATCHES),
            )
            for fleet, share in closure.shares:
                if fleet in self._parts[0]:
                    extra = (
                        share * ratio(stock.fishing.weight("landings", fleet), total) * self._mortality(fleet)
                    )
                    found[fleet] = found.get(fleet, 0) + extra[:, None] * every
        return found

    def _released(self, fleet: str, gear: Gear) -> Gear:
        """The fleet's gear, with what a modelled limit and a closure by age make it let go."""
        stock, closure = self.assessment, self.regulations.closure
        limit = next((limit for limit in self.regulations.modelled_limits if fleet in limit.fleets), None)
        closed = dict(closure.shares).get(fleet, 0.0) if closure and closure.by_age else 0.0
        if fleet not in self._parts[0] or not (limit or closed):
            return gear
        kept, kept_weight, gained = gear.landed, gear.landed_weight, np.zeros_like(gear.landed)
        if limit:
            curve = stock.fishing.fleets[fleet].selectivity("landings")
            length = stock.biology.length
            assert length is not None
            slid = growth.SlidingCurve(curve, length, growth.weight_exponent(stock, length), limit.current)
            landed = slid.landed(limit.minimum, limit.maximum)
            kept, kept_weight = (
                kept * ratio(landed.still_legal, curve, 1.0),
                kept_weight * landed.weight_share,
            )
            gained = (
                stock.fishing.weight("landings", fleet)[:, None] * landings_scale(stock) * landed.newly_legal
            )
        legal, legal_weight = kept + gained, kept_weight + gained * stock.fishing.pooled.landings_weight
        dies = self._mortality(fleet)[:, None]
        # The newly legal fish leave the discards at the weight that they were counted at there.
        let_go = (
            gear.landed_weight
            - kept_weight
            + closed * legal_weight
            - gained * stock.fishing.pooled.discard_weight
        )
        return Gear(
            (1 - closed) * legal,
            (1 - closed) * legal_weight,
            gear.discarded,
            gear.discarded_weight,
            dies * (gear.landed - (1 - closed) * legal),
            dies * let_go,
        )


def _at_one_rate(gear: Gear, reallocation: float) -> Gear:
    none = np.zeros_like(gear.landed)
    return Gear(
        reallocation * gear.landed,
        reallocation * gear.landed_weight,
        np.maximum(gear.discarded + reallocation * gear.released, 0),
        np.maximum(gear.discarded_weight + reallocation * gear.released_weight, 0),
        none,
        none,
    )


def member_mortality(assessment: Assessment, entry: p.FleetMortality) -> Floats:
    """Each fit's new release mortality. Without a table, each keeps the base run's ratio of new to old."""
    if entry.members is not None:
        return np.array((entry.base, *entry.members))
    if not is_whole(assessed := assessment.fishing.fleets[entry.fleet].release_mortality):
        return np.full(assessment.fit_count, entry.base)
    return entry.base * ratio(assessed, assessed[:1], 1.0)


def fleet_sum(assessment: Assessment, catch: Catch) -> Floats:
    """F at age in the last years, from the fleets' own curves."""
    total = np.zeros_like(assessment.biology.natural_mortality)
    for fleet in assessment.fishing.active(catch):
        total += assessment.fishing.weight(catch, fleet)[:, None] * assessment.fishing.fleets[
            fleet
        ].selectivity(catch)
    return total


def landings_scale(assessment: Assessment) -> Floats:
    """What turns a fleet's F into its weight in the landings selectivity."""
    combined = assessment.fishing.pooled.landings_selectivity.max(axis=1, keepdims=True)
    return ratio(combined, fleet_sum(assessment, "landings").max(axis=1, keepdims=True))
