"""What size limits, closures and release mortality do to each fleet's part. `docs/method.md` has the rules."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.assessment.equilibrium import Gear, fixed_gear
from bsbc.runtime.assessment.model import CATCHES, Assessment, Catch
from bsbc.runtime.fishery import growth, parts
from bsbc.runtime.support.arrays import Floats, geomean, ratio


class Fishery:
    """The fleets of an assessment under one set of regulations. Arrays are (fit,) or (fit, age)."""

    def __init__(
        self,
        assessment: Assessment,
        regulations: p.Regulations | None = None,
        mortalities: Iterable[p.ReleaseMortality] = (),
        sectors: Sequence[p.Group] = (),
    ) -> None:
        self.assessment = assessment
        self.regulations = regulations or p.Regulations()
        self.sectors = sectors
        self._periods: dict[Assessment, Fishery] = {}
        self._fleets, self._pooled_fleets = parts.fishing_fleets(assessment), parts.pooled_fleets(assessment)
        self._mortalities = [m for m in mortalities if m.name == self.regulations.release_mortality]
        chosen = self._mortalities[0].fleets if self._mortalities else ()
        self._new_mortality = {entry.fleet: member_mortality(assessment, entry) for entry in chosen}

    def during(self, period: Assessment) -> "Fishery":
        """The same regulations, with the curves and shares of another `Assessment.in_year`."""
        if period is not self.assessment and period not in self._periods:
            self._periods[period] = Fishery(period, self.regulations, self._mortalities, self.sectors)
        return self._periods.get(period, self)

    @cached_property
    def gear(self) -> Gear:
        """The whole fishery's."""
        if self.regulations.model_copy(update={"borrowed_limit": None}) != p.Regulations():
            return self.gear_of(self._pooled_fleets)
        return self._weighed(*self._pooled)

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
        return fixed_gear(
            self.assessment,
            lambda f: _at_one_rate(self._by_fleet[f], 1.0) if not fleets or f in fleets else self._summed([]),
        )

    def rate_for(self, full_F: float) -> Floats:
        """The pooled rate that makes this the F at the most selected age, with any fixed fleets' F in it."""
        stock = self.assessment
        if not stock.has_own_gear:
            return np.full(stock.fit_count, full_F)  # The pooled curves peak at 1 already.
        fixed, selectivity = fixed_gear(stock), stock["landings_selectivity"] + stock["discard_selectivity"]
        room = ratio(full_F - fixed.landed - fixed.discarded, selectivity, np.inf)
        return np.asarray(np.maximum(room.min(axis=1), 0))

    def peak(self, fleets: p.Fleets, effort: float, F_discard: float) -> Floats:
        """The fleets' own F at their most selected age, at these rates, before any fish is let go."""
        if not fleets or set(fleets) >= set(self._pooled_fleets):
            return np.full(self.assessment.fit_count, max(effort, F_discard))  # The pooled scale itself.
        F = np.zeros_like(self.assessment["M"])
        for rate, by_fleet in zip((effort, F_discard), self._parts, strict=True):
            F += rate * sum(part for fleet, part in by_fleet.items() if fleet in fleets)
        return np.asarray(F.max(axis=1))

    def _summed(self, gears: Sequence[Gear]) -> Gear:
        return Gear.summed(gears, self.assessment["M"])

    def _weighed(self, landed: Floats, discarded: Floats) -> Gear:
        stock, none = self.assessment, np.zeros_like(landed)
        return Gear(
            landed,
            landed * stock["landings_weight"],
            discarded,
            discarded * stock["discard_weight"],
            none,
            none,
        )

    @cached_property
    def _pooled(self) -> tuple[Floats, Floats]:
        stock, limit = self.assessment, self.regulations.borrowed_limit
        if not limit:
            return stock["landings_selectivity"], stock["discard_selectivity"]
        discard_share = ratio(stock.summed_F("discards"), stock.summed_F("landings", "discards"))[:, None]
        landed = (1 - discard_share) * self._borrowed("landings", limit.landings)
        discarded = discard_share * self._borrowed("discards", limit.discards)
        peak = (landed + discarded).max(axis=1, keepdims=True)
        return ratio(landed, peak), ratio(discarded, peak)

    def _borrowed(self, catch: Catch, blocks: tuple[p.FleetBlock, ...]) -> Floats:
        stock = self.assessment
        curve = np.zeros_like(stock["M"])
        for block in blocks:
            F = geomean(stock.series(f"{catch}_F/{block.fleet}", *block.years))
            curve += F[:, None] * stock.fleet_selectivity(catch, block.fleet, block.years[1])
        return ratio(curve, curve.max(axis=1, keepdims=True))

    @cached_property
    def _parts(self) -> list[dict[str, Floats]]:
        """Each fleet's part of the landings and the discard selectivity. All fleets share a borrowed curve."""
        stock, found = self.assessment, []
        if stock.has_own_gear:
            return [
                {fleet: self._own_gear(fleet).landed for fleet in stock.active_fleets("landings")},
                {fleet: self._own_gear(fleet).discarded for fleet in stock.active_fleets("discards")},
            ]
        for catch, pooled in zip(CATCHES, self._pooled, strict=True):
            if self.regulations.borrowed_limit:
                shares = {fleet: share[:, None] for fleet, share in parts.shares_of_F(stock, catch).items()}
            else:
                shares = parts.shares_at_age(stock, catch)
            found.append({fleet: pooled * share for fleet, share in shares.items()})
        return found

    @cached_property
    def _by_fleet(self) -> dict[str, Gear]:
        if self.assessment.has_own_gear:
            return {fleet: self._released(fleet, self._with_mortality(fleet)) for fleet in self._fleets}
        none, (landed, _), discarded = np.zeros_like(self.assessment["M"]), self._parts, self._discarded()
        return {
            fleet: self._released(fleet, self._weighed(landed.get(fleet, none), discarded.get(fleet, none)))
            for fleet in self._fleets
        }

    def _own_gear(self, fleet: str) -> Gear:
        """For a unit of the pooled rate or, where the fleet has no share of that, of its own F."""
        gear, share = Gear.of_fleet(self.assessment, fleet), self.assessment[f"share/{fleet}"]
        return gear.times(share) if share.any() else gear

    def _with_mortality(self, fleet: str) -> Gear:
        """A fleet's own gear, whose dead discards follow its own release mortality."""
        gear = self._own_gear(fleet)
        if fleet not in self._new_mortality or fleet not in self._parts[1]:
            return gear
        changed = gear.times(self._mortality(fleet) / self.assessment[f"release_mortality/{fleet}"])
        return replace(gear, discarded=changed.discarded, discarded_weight=changed.discarded_weight)

    def _mortality(self, fleet: str) -> Floats:
        new = self._new_mortality.get(fleet)
        return self.assessment[f"release_mortality/{fleet}"] if new is None else np.minimum(new, 1)

    def _discarded(self) -> dict[str, Floats]:
        """Each fleet's part of the discards, under the new release mortality and the agency's way with a closure."""
        stock, closure, found = self.assessment, self.regulations.closure, dict(self._parts[1])
        if named := [fleet for fleet in found if fleet in self._new_mortality]:
            new, old = np.zeros((2, stock.fit_count))
            for fleet in named:
                new += stock.fleet_F("discards", fleet) * self._mortality(fleet)
                old += stock.fleet_F("discards", fleet) * stock[f"release_mortality/{fleet}"]
            found |= {fleet: found[fleet] * ratio(new, old, 1.0)[:, None] for fleet in named}
        if closure and not closure.by_age:
            every, total = sum(found.values(), np.zeros_like(stock["M"])), stock.summed_F(*CATCHES)
            for fleet, share in closure.shares:
                if fleet in self._parts[0]:
                    extra = share * ratio(stock.fleet_F("landings", fleet), total) * self._mortality(fleet)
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
            curve = stock.fleet_selectivity("landings", fleet)
            slid = growth.SlidingCurve(curve, stock["length"], growth.weight_exponent(stock), limit.current)
            landed = slid.landed(limit.minimum, limit.maximum)
            kept, kept_weight = (
                kept * ratio(landed.still_legal, curve, 1.0),
                kept_weight * landed.weight_share,
            )
            gained = stock.fleet_F("landings", fleet)[:, None] * landings_scale(stock) * landed.newly_legal
        legal, legal_weight = kept + gained, kept_weight + gained * stock["landings_weight"]
        dies = self._mortality(fleet)[:, None]
        # The newly legal fish leave the discards at the weight that they were counted at there.
        let_go = gear.landed_weight - kept_weight + closed * legal_weight - gained * stock["discard_weight"]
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
    if not assessment.has(column := f"release_mortality/{entry.fleet}"):
        return np.full(assessment.fit_count, entry.base)
    return entry.base * ratio(assessment[column], assessment[column][:1], 1.0)


def fleet_sum(assessment: Assessment, catch: Catch) -> Floats:
    """F at age in the last years, from the fleets' own curves."""
    total = np.zeros_like(assessment["M"])
    for fleet in assessment.active_fleets(catch):
        total += assessment.fleet_F(catch, fleet)[:, None] * assessment.fleet_selectivity(catch, fleet)
    return total


def landings_scale(assessment: Assessment) -> Floats:
    """What turns a fleet's F into its weight in the landings selectivity."""
    combined = assessment["landings_selectivity"].max(axis=1, keepdims=True)
    return ratio(combined, fleet_sum(assessment, "landings").max(axis=1, keepdims=True))
