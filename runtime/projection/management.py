"""Settle a year that looks at the stock: the OFL, a ramp, a split, and then management error."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.full_rates import at_full_F
from bsbc.runtime.projection.quick_trials import QuickTrials
from bsbc.runtime.projection.spawning_status import factor_at_spawning
from bsbc.runtime.projection.splitting import find_total
from bsbc.runtime.projection.steps import (
    ByColumn,
    ByReplicate,
    Flow,
    Outputs,
    RampInForce,
    Step,
    Tally,
    Watch,
)
from bsbc.runtime.projection.years import FleetGroup, Year, YearQuota
from bsbc.runtime.support.arrays import Floats, ratio


class Status(NamedTuple):
    """Whether each column took a quota: MET, SHORT, OVER or UNSOLVED."""

    name: str | None
    catch: p.Catch
    values: Floats


@dataclass
class Managed:
    """A year that is ready to step."""

    year: Year
    """The year's rules, with the quotas that the step solves."""
    step: Step
    as_set: tuple[FleetGroup, ...] | None = None
    """The intended rates, where they are not the step's own."""
    intended: dict[Flow, Floats] = field(default_factory=dict)
    statuses: list[Status] = field(default_factory=list)
    unramped: dict[Flow, Floats] = field(default_factory=dict)
    """The catches that the year's rules would take with no ramp."""
    limit: "RampedLimit | None" = None


class RampedLimit(NamedTuple):
    """An overfishing limit that falls with the stock."""

    factor: Floats
    """What its ramp leaves of each column's benchmark F."""
    catches: dict[Tally, Floats]


class Asked(NamedTuple):
    """What is wanted of a year besides its step."""

    intended: tuple[Flow, ...] = ()
    """The catches at the rates as they were set, if there is an overage."""
    unramped: tuple[Flow, ...] = ()
    """The catches with no ramp, if there is one."""
    limits: tuple[Tally, ...] | None = None
    """The catches at a ramped overfishing limit. It is None where that limit does not matter at all."""


def rates_found(year: Year, outputs: Outputs, by_column: ByColumn) -> tuple[FleetGroup, ...]:
    """The year's groups, with the F that its ramp left and that each quota took."""
    groups = list(year.groups)
    if year.ramp:
        groups = list(
            _cut(year.groups, year.ramp.rule.factor(outputs.stock_status(year.ramp.status)), by_column)
        )
    for index, quota in enumerate(year.quotas):
        F = ByReplicate(outputs.solved(index))
        for place in quota.groups:
            group = groups[place]
            groups[place] = replace(group, landings=F) if quota.sets_landings else replace(group, discards=F)
    return tuple(groups)


def statuses(year: Year, outputs: Outputs) -> list[Status]:
    return [Status(quota.name, quota.flow.catch, outputs.status(i)) for i, quota in enumerate(year.quotas)]


def _cut(
    groups: tuple[FleetGroup, ...], factor: Floats | float, by_column: ByColumn
) -> tuple[FleetGroup, ...]:
    return tuple(
        replace(g, landings=ByReplicate(by_column(g.landings) * factor)) if g.is_ramped else g for g in groups
    )


class Manager:
    def __init__(self, engine: Engine, trial: Callable[[Year, Watch], Outputs], quick: QuickTrials) -> None:
        """`trial` says what a year would give, from the state that this one starts in."""
        self.engine = engine
        self.trial = trial
        self.quick = quick

    def settle(self, year: Year, asked: Asked) -> Managed:
        year = at_full_F(year, self.engine, self._try)
        limit = self._ramped_limit(year, asked.limits)
        year, unramped = self._scaled(year, limit, asked.unramped)
        by_amount = {place for quota in year.quotas if quota.sets_landings for place in quota.groups}
        passed: list[Status] = []
        if year.split:
            year, passed = self._split(year)
        managed = Managed(year, year.step(self.engine.by_column))
        if year.has_overage:
            managed = self._with_errors(year, by_amount, asked.intended)
        managed.statuses += passed
        managed.unramped, managed.limit = unramped, limit
        return managed

    def _try(self, year: Year, *flows: Flow) -> Outputs:
        return self.trial(year, Watch(flows))

    def _on_new_year(self, year: Year, *tallies: Tally) -> Outputs:
        idle = year.fished_by((FleetGroup((), np.zeros(1), None),))
        return self.trial(idle, Watch((), tallies))

    def _ramp_factor(self, ramp: RampInForce, unramped: Year) -> Floats:
        if not ramp.rule.at_spawning:
            return ramp.rule.factor(self._on_new_year(unramped, ramp.status).stock_status(ramp.status))
        return factor_at_spawning(ramp, unramped, self.engine, self._try, self.quick)

    def _ramped_limit(self, year: Year, wanted: tuple[Tally, ...] | None) -> RampedLimit | None:
        shared_out = [quota.per for quota in year.quotas if quota.per]
        if year.limit is None or year.limit.ramp is None or (wanted is None and not shared_out):
            return None
        at_benchmark = replace(year.limit, ramp=None)
        factor = self._ramp_factor(year.limit.ramp, at_benchmark)
        flows = {tally: flow for tally in (*shared_out, *(wanted or ())) if (flow := tally.ofl_flow)}
        groups = _cut(at_benchmark.groups, factor, self.engine.by_column)
        ramped, whole = replace(at_benchmark, groups=groups), year.limit.ramp.status.benchmarks.target.F[0]
        if (catches := self.quick.catches(ramped, tuple(flows.values()), whole)) is None:
            outputs = self._try(ramped, *flows.values())
            catches = {flow: outputs.of(flow) for flow in flows.values()}
        return RampedLimit(factor, {tally: catches[flow] for tally, flow in flows.items()})

    def _scaled(
        self, year: Year, limit: RampedLimit | None, wanted: tuple[Flow, ...]
    ) -> tuple[Year, dict[Flow, Floats]]:
        """The year with each share of the OFL as an amount and its ramp applied, and the catches before that ramp."""
        by_column, tallies = self.engine.by_column, [quota.per for quota in year.quotas if quota.per]
        ofl = limit.catches if limit else {}
        if tallies and not limit:
            counted = self._on_new_year(year, *tallies)
            ofl = {tally: counted.of(tally) for tally in tallies}

        def cut_by(factor: Floats | float) -> Year:
            quotas = []
            for quota in year.quotas:
                if quota.sets_landings:
                    amount = by_column(quota.amount) * (factor if year.ramps(quota) else 1.0)
                    quota = replace(
                        quota, amount=ByReplicate(amount * ofl[quota.per] if quota.per else amount), per=None
                    )
                quotas.append(quota)
            groups = year.groups if isinstance(factor, float) else _cut(year.groups, factor, by_column)
            return replace(year, groups=groups, quotas=tuple(quotas), ramp=None)

        if year.ramp is None:
            return cut_by(1.0) if tallies else year, {}
        whole, unramped = cut_by(1.0), {}
        if wanted:
            outputs = self._try(self._split(whole)[0] if whole.split else whole, *wanted)
            unramped = {flow: outputs.of(flow) for flow in wanted}
        factor = self._ramp_factor(year.ramp, whole)
        if self.engine.assessment.layout.ramp_passes and factor.min() == 1:
            return (
                whole,
                unramped,
            )  # Every replicate is above the ramp, and a shared F is stepped much faster.
        return cut_by(factor), unramped

    def _split(self, year: Year) -> tuple[Year, list[Status]]:
        """Fish the pooled rule, then share it out so as to keep its amount or else its SPR."""
        by_column, catch = self.engine.by_column, year.split[0].flow.catch
        inside = {place for sector in year.split for place in sector.groups}
        pooled = next((q for q in year.quotas if q.sets_landings and inside & set(q.groups)), None)
        kept = tuple(quota for quota in year.quotas if quota is not pooled)
        flows = (Flow(catch, "weight"), *([pooled.flow] if pooled else []))
        outputs = self._try(year, *flows)
        found, guess, spr = (
            rates_found(year, outputs, by_column),
            outputs.of(flows[0]),
            outputs.rows[at.SPR].copy(),
        )
        over = [s._replace(values=s.values * (s.values == at.OVER)) for s in statuses(year, outputs)]
        # Fleets outside the split land nothing. Their discards go on as under the pooled rule.
        groups = tuple(
            replace(
                group,
                landings=np.zeros(self.engine.assessment.fit_count) if i in inside else found[i].landings,
            )
            for i, group in enumerate(year.groups)
        )
        sectors = [replace(sector, start=found[sector.groups[0]].landings) for sector in year.split]

        def shared_out(total: Floats) -> Year:
            quotas = (
                replace(sector, amount=ByReplicate(by_column(sector.amount) * total)) for sector in sectors
            )
            return replace(year, groups=groups, quotas=(*quotas, *kept), split=())

        amount = by_column(pooled.amount) if pooled else None

        def excess(total: Floats) -> tuple[Floats, Floats]:
            trial = self._try(shared_out(total), *flows[1:])
            if total.any():
                sectors[:] = [replace(s, start=ByReplicate(trial.solved(i))) for i, s in enumerate(sectors)]
            room = [(trial.status(i) != at.SHORT) & (by_column(s.amount) > 0) for i, s in enumerate(sectors)]
            if amount is None:
                return np.log(ratio(spr, trial.rows[at.SPR], 1.0).clip(1e-300)), np.any(room, axis=0)
            return ratio(trial.of(flows[1]) - amount, amount), np.any(room, axis=0)

        # A sector that cannot take its share of an amount leaves it in the water.
        most = amount if amount is not None and flows[1][:2] == flows[0][:2] else None
        layout = self.engine.assessment.layout
        all_shared = catch == "landings" and not set(layout.apart_fleets) & set(layout.landings_fleets)
        total = most if most is not None and all_shared else find_total(excess, guess, most)
        return shared_out(total), over

    def _with_errors(self, year: Year, by_amount: set[int], wanted: tuple[Flow, ...]) -> Managed:
        """An error multiplies the intended landings where they were set as an amount, and else landings F."""
        by_column = self.engine.by_column
        parts = [
            part for quota in year.quotas if by_amount & set(quota.groups) for part in _by_error(year, quota)
        ]
        own = tuple(part.flow for part, whole in parts if not whole)
        as_set, intended, passed = year.groups, {}, []
        if year.quotas or wanted:
            outputs = self._try(year, *dict.fromkeys((*own, *wanted)))
            as_set, intended = (
                rates_found(year, outputs, by_column),
                {flow: outputs.of(flow) for flow in (*own, *wanted)},
            )
            redone = {(part.name, part.flow.catch) for part, whole in parts if whole}
            passed = [s for s in statuses(year, outputs) if s.catch != "discards" and s[:2] not in redone]
        quotas = [quota for quota in year.quotas if not quota.sets_landings]
        for part, whole in parts:
            amount, error = (
                by_column(part.amount) if whole else intended[part.flow],
                year.groups[part.groups[0]].error,
            )
            amount = amount if error is None else amount * error
            quotas.append(replace(part, amount=ByReplicate(amount), start=as_set[part.groups[0]].landings))
        by_amount = {
            place for part, _ in parts for place in part.groups
        }  # Fleets that land nothing keep their rate.
        groups = tuple(
            group if place in by_amount else replace(group, landings=as_set[place].landings)
            for place, group in enumerate(year.groups)
        )
        errors = [None if place in by_amount else group.error for place, group in enumerate(groups)]
        realised = replace(year, groups=groups, quotas=tuple(quotas))
        return Managed(
            realised, realised.step(by_column, errors), as_set, {f: intended[f] for f in wanted}, passed
        )


def _by_error(year: Year, quota: YearQuota) -> list[tuple[YearQuota, bool]]:
    """A quota for the landings of each of its groups' overages, and whether that is the quota itself."""
    if not quota.sets_landings:
        return []
    alike: dict[int, list[int]] = {}
    for place in quota.groups:
        alike.setdefault(id(year.groups[place].error), []).append(place)
    if len(alike) == 1 and quota.flow.catch == "landings":
        return [(quota, True)]
    parts = []
    for places in alike.values():
        fleets = tuple(sorted(fleet for place in places for fleet in year.groups[place].fleets))
        flow = Flow("landings", quota.flow.measure, fleets)
        if year.fishery.gear_of(fleets).landed.any():
            parts.append((replace(quota, flow=flow, groups=tuple(places)), False))
    return parts
