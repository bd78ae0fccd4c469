"""What size limits, closures and release mortality do to selectivity. `docs/method.md` has the rules."""

from collections.abc import Collection, Iterable

import numpy as np

from bsbc.runtime.assessment.equilibrium import Gear
from bsbc.runtime.assessment.model import Assessment, Catch
from bsbc.runtime.fishery import growth
from bsbc.runtime.plan import model as p
from bsbc.runtime.support.arrays import Floats, geomean, ratio


class Fishery:
    """The fleets of an assessment under one set of regulations. Arrays are (fit,) or (fit, age)."""

    def __init__(
        self,
        assessment: Assessment,
        regulations: p.Regulations,
        mortalities: Iterable[p.ReleaseMortality] = (),
    ) -> None:
        self.assessment = assessment
        self.regulations = regulations
        chosen = next((m.fleets for m in mortalities if m.name == regulations.release_mortality), ())
        self._new_mortality = {entry.fleet: member_mortality(assessment, entry) for entry in chosen}
        self._released: dict[str, tuple[Floats, Floats]] = {}
        self.gear = self._gear()

    def sector(self, fleets: Collection[str]) -> Gear:
        """The gear, with only these fleets' part of the dead discards."""
        gear, stock = self.gear, self.assessment
        active = stock.active_fleets("discards")
        inside = [fleet for fleet in active if fleet in fleets]
        if len(inside) in (0, len(active)):
            share = np.full_like(gear.discarded, float(bool(inside)))
        else:
            parts = {fleet: self._discard_F_at_age(fleet) for fleet in active}
            share = ratio(_sum((parts[f] for f in inside), gear), _sum(parts.values(), gear))
        closed = self._closed_shares()
        own = sum((extra for fleet, extra in closed.items() if fleet in fleets), np.zeros(stock.fit_count))
        share = (share + own[:, None]) / (1 + sum(closed.values(), np.zeros(stock.fit_count)))[:, None]
        released = [flows for fleet, flows in self._released.items() if fleet in fleets]
        return Gear(
            gear.landed,
            gear.landed_weight,
            share * gear.discarded,
            share * gear.discarded_weight,
            _sum((numbers for numbers, _ in released), gear),
            _sum((weight for _, weight in released), gear),
        )

    def _mortality(self, fleet: str) -> Floats:
        new = self._new_mortality.get(fleet)
        return self.assessment[f"release_mortality/{fleet}"] if new is None else np.minimum(new, 1)

    def _gear(self) -> Gear:
        stock, limit = self.assessment, self.regulations.borrowed_limit
        landed, discarded = stock["landings_selectivity"], stock["discard_selectivity"]
        if limit:
            discard_share = ratio(stock.summed_F("discards"), stock.summed_F("landings", "discards"))[:, None]
            landed = (1 - discard_share) * self._borrowed("landings", limit.landings)
            discarded = discard_share * self._borrowed("discards", limit.discards)
            peak = (landed + discarded).max(axis=1, keepdims=True)
            landed, discarded = ratio(landed, peak), ratio(discarded, peak)
        factor = self._mortality_factor() * (
            1 + sum(self._closed_shares().values(), np.zeros(stock.fit_count))
        )
        discarded = discarded * factor[:, None]
        lost, lost_weight = self._release(landed)
        gear = Gear.assessed(stock)
        return Gear(
            np.maximum(landed - lost, 0),
            np.maximum(landed * stock["landings_weight"] - lost_weight, 0),
            discarded,
            discarded * stock["discard_weight"],
            _sum((numbers for numbers, _ in self._released.values()), gear),
            _sum((weight for _, weight in self._released.values()), gear),
        )

    def _borrowed(self, catch: Catch, blocks: tuple[p.FleetBlock, ...]) -> Floats:
        stock = self.assessment
        curve = np.zeros_like(stock["M"])
        for block in blocks:
            F = geomean(stock.series(f"{catch}_F/{block.fleet}", *block.years))
            curve += F[:, None] * stock.fleet_selectivity(catch, block.fleet, block.years[1])
        return ratio(curve, curve.max(axis=1, keepdims=True))

    def _mortality_factor(self) -> Floats:
        stock = self.assessment
        named, new, old = np.zeros((3, stock.fit_count))
        for fleet in stock.active_fleets("discards"):
            if fleet in self._new_mortality:
                F = stock.fleet_F("discards", fleet)
                named += F
                new += F * self._mortality(fleet)
                old += F * stock[f"release_mortality/{fleet}"]
        return 1 + ratio(named, stock.summed_F("discards")) * (ratio(new, old, 1.0) - 1)

    def _closed_shares(self) -> dict[str, Floats]:
        """What each fleet adds to discard selectivity under the agency's way with a closure."""
        stock, closure = self.assessment, self.regulations.closure
        if closure is None or closure.by_age:
            return {}
        total, active = stock.summed_F("landings", "discards"), stock.active_fleets("landings")
        return {
            fleet: share * ratio(stock.fleet_F("landings", fleet), total) * self._mortality(fleet)
            for fleet, share in closure.shares
            if fleet in active
        }

    def _discard_F_at_age(self, fleet: str) -> Floats:
        stock = self.assessment
        F = stock.fleet_F("discards", fleet)
        if fleet in self._new_mortality:
            F = F * ratio(self._mortality(fleet), stock[f"release_mortality/{fleet}"], 1.0)
        # Under a borrowed limit every fleet has the one borrowed curve.
        curve = 1.0 if self.regulations.borrowed_limit else stock.fleet_selectivity("discards", fleet)
        return F[:, None] * curve * np.ones_like(stock["M"])

    def _release(self, landed: Floats) -> tuple[Floats, Floats]:
        """What the fleets no longer land, in numbers and weight. Records the part of it that dies."""
        stock, closure = self.assessment, self.regulations.closure
        limits = {fleet: limit for limit in self.regulations.modelled_limits for fleet in limit.fleets}
        closed = dict(closure.shares) if closure and closure.by_age else {}
        lost, lost_weight = np.zeros_like(landed), np.zeros_like(landed)
        for fleet in stock.active_fleets("landings"):
            if fleet not in limits and fleet not in closed:
                continue
            F = stock.fleet_F("landings", fleet)[:, None]
            if self.regulations.borrowed_limit:
                scale, old = ratio(F, stock.summed_F("landings")[:, None]), landed
            else:
                scale, old = F * landings_scale(stock), stock.fleet_selectivity("landings", fleet)
            legal, kept, kept_weight = old, np.ones_like(old), np.ones_like(old)
            if limit := limits.get(fleet):
                legal = growth.slide(old, stock["length"], limit.minimum - limit.current)
                if limit.maximum:
                    kept, kept_weight = growth.slot(
                        stock["length"],
                        stock["length_sd"],
                        stock["weight_exponent"],
                        limit.minimum,
                        limit.maximum,
                    )
            still_open = 1 - closed.get(fleet, 0.0)
            numbers = scale * (old - legal * kept * still_open)
            undersized = scale * (old - legal)
            legal_weight = scale * legal * (1 - kept_weight * still_open) * stock["landings_weight"]
            lost += numbers
            lost_weight += undersized * stock["landings_weight"] + legal_weight
            dies = self._mortality(fleet)[:, None]
            self._released[fleet] = (
                dies * numbers,
                dies * (undersized * stock["discard_weight"] + legal_weight),
            )
        return lost, lost_weight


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


def _sum(arrays: Iterable[Floats], like: Gear) -> Floats:
    return sum(arrays, np.zeros_like(like.landed))
