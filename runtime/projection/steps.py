"""What the engine is asked to do in a year, and how that is packed for the kernel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.fishery.selectivity import Fishery
from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.biology import Biology
from bsbc.runtime.stock.fleets import Gear
from bsbc.runtime.support.arrays import Floats, Ints
from bsbc.runtime.support.errors import DataError

Measure = Literal["number", "weight"]
MEASURES: tuple[Measure, ...] = ("number", "weight")


@dataclass(frozen=True)
class ByReplicate:
    """A value for each column, where the usual array has one for each fit."""

    values: Floats


Value = Floats | ByReplicate
ByColumn = Callable[[Value], Floats]


def least(one: Value, other: Value, by_column: ByColumn) -> Value:
    """The smaller of two values, by fit where both are."""
    if isinstance(one, ByReplicate) or isinstance(other, ByReplicate):
        return ByReplicate(np.minimum(by_column(one), by_column(other)))
    return np.minimum(one, other)


class Flow(NamedTuple):
    """A catch that is counted."""

    catch: p.Catch
    measure: Measure
    fleets: p.Fleets = ()

    @property
    def quantity(self) -> str:
        return f"{self.catch}_{self.measure}"


class Tally(NamedTuple):
    """A sum over the fish on 1 January: a catch at the benchmark F, the stock's status, or its biomass."""

    benchmarks: Benchmarks
    of: p.Catch | Literal["benchmark", "unfished", "biomass"]
    fleets: p.Fleets = ()

    @property
    def quantity(self) -> str:
        return "biomass" if self.of == "biomass" else f"ofl_{self.of}_weight"

    @property
    def ofl_flow(self) -> Flow | None:
        """The catch whose OFL this is, if it is one."""
        if self.of in ("benchmark", "unfished", "biomass"):
            return None
        return Flow(self.of, "weight", self.fleets)

    def per_fish(self, period: Assessment, biology: Biology) -> Floats:
        if self.of == "biomass":
            assert biology.biomass_weight is not None
            return biology.biomass_weight[:, : period.layout.cells]
        if self.of in ("benchmark", "unfished"):
            return self.benchmarks.during(period).status_per_fish(self.of)
        return self.benchmarks.during(period).ofl_per_fish(self.of, self.fleets, biology)


class RampInForce(NamedTuple):
    rule: p.Ramp
    status: Tally

    @property
    def spawning_level(self) -> Floats:
        """Each fit's SSB at a status of 1, for a ramp that looks at the stock when it spawns."""
        benchmarks = self.status.benchmarks
        return (
            benchmarks.model.unfished_ssb if self.rule.of == "unfished" else benchmarks.target.equilibrium.ssb
        )


class Watch(NamedTuple):
    """What to count, besides what the kernel always gives."""

    flows: tuple[Flow, ...] = ()
    tallies: tuple[Tally, ...] = ()


Centre = Literal["mean", "median"]


class Recruits(NamedTuple):
    level: Floats
    on_curve: bool
    drawn: Floats | None = None
    """A factor for each column, in place of the year's lognormal noise."""
    base_takes_median: bool = False
    """Whether the base run goes without its bias correction."""
    past_level_is: Centre | None = None
    """What the level is of the replicates' recruits, where it was taken from past years."""


class StepShape(NamedTuple):
    """What the years of one call to the kernel share."""

    fishery: Fishery
    biology: Biology
    groups: tuple[p.Fleets, ...]
    quotas: tuple[tuple[Flow, tuple[float, ...]], ...] = ()
    """Each quota's catch, and what a unit of its F adds to each group's effort and discard F."""
    ramp: RampInForce | None = None
    ramped: tuple[int, ...] = ()
    """The places of the settings that the ramp multiplies."""

    @property
    def period(self) -> Assessment:
        """The assessment as it stands in these years."""
        return self.fishery.assessment

    @property
    def has_usual_biology(self) -> bool:
        return self.biology is self.period.biology

    def counting(self, watch: Watch) -> Watch:
        """What the kernel must count: the watch, and then the ramp's status as the last tally."""
        return watch._replace(tallies=(*watch.tallies, self.ramp.status)) if self.ramp else watch


class Step(NamedTuple):
    year: int
    recruits: Recruits
    shape: StepShape
    settings: Sequence[Value]
    """The year's rates and quotas, in the order that `offsets.Schedule` gives."""

    @property
    def is_shared(self) -> bool:
        """Whether all the replicates of a member have the same F."""
        varying = any(isinstance(value, ByReplicate) for value in self.settings)
        return not (self.shape.quotas or self.shape.ramp or varying)


class Outputs(NamedTuple):
    """One year's rows, each with a value for every column."""

    rows: Floats
    quotas: int
    watch: Watch
    productivity: Floats

    def solved(self, quota: int) -> Floats:
        return np.array(self.rows[at.FIXED_ROWS + quota])

    def status(self, quota: int) -> Floats:
        return np.array(self.rows[at.FIXED_ROWS + self.quotas + quota])

    def row_of(self, counted: Flow | Tally) -> int:
        first, (flows, tallies) = at.FIXED_ROWS + 2 * self.quotas, self.watch
        return first + (
            len(tallies) + flows.index(counted) if isinstance(counted, Flow) else tallies.index(counted)
        )

    def of(self, counted: Flow | Tally) -> Floats:
        return np.array(self.rows[self.row_of(counted)])

    def stock_status(self, status: Tally) -> Floats:
        """Each column's spawning output, over the level that goes with its own productivity."""
        return np.asarray(self.rows[self.row_of(status)] / self.productivity)


def padded(values: Floats) -> Floats:
    """The array with its last axis, the ages, filled out to a multiple of four."""
    out = np.zeros((*values.shape[:-1], -(-values.shape[-1] // 4) * 4))
    out[..., : values.shape[-1]] = values
    return out


def pack_tallies(tallies: tuple[Tally, ...], period: Assessment, biology: Biology) -> Floats:
    rows = np.array([tally.per_fish(period, biology) for tally in tallies]).reshape(
        -1, period.fit_count, period.layout.cells
    )
    return padded(rows.transpose(1, 0, 2))


def pack_flows(
    fishery: Fishery, groups: tuple[p.Fleets, ...], flows: Sequence[Flow]
) -> tuple[Floats, Ints, Ints]:
    """The `pieces`, `group` and `flows` of `offsets.Fleets`."""
    pieces, owners, starts = list[Floats](), list[int](), [0]
    known: dict[p.Fleets, list[Gear]] = {}
    for flow in (Flow("total_yield", "number"), *flows):  # The first is DYING.
        for place, group in enumerate(groups):
            fleets = (
                tuple(f for f in group if f in flow.fleets) if group and flow.fleets else group or flow.fleets
            )
            if fleets or not (group or flow.fleets):
                known[fleets] = known.get(fleets) or fishery.pieces(fleets)
                found = _curves(known[fleets], flow, fishery.has_floors)
                pieces, owners = pieces + found, owners + [place] * len(found)
        starts.append(len(pieces))
    packed = padded(np.array(pieces).transpose(2, 0, 1, 3))
    if not np.isfinite(packed).all():
        raise DataError("selectivity cannot be worked out", "check the assessment's fleets and growth")
    return packed, np.array(owners, dtype=np.int64), np.array(starts, dtype=np.int64)


def _curves(gears: list[Gear], flow: Flow, floored: bool) -> list[Floats]:
    """Pieces, each (which rate, fit, age). Only dead discards that can reach 0 need to stand apart."""
    landed, dead = [], []
    for gear in gears:
        if flow.measure == "number":
            curves = gear.landed, gear.released, gear.discarded
        else:
            curves = gear.landed_weight, gear.released_weight, gear.discarded_weight
        landed += [np.array([curves[0], np.zeros_like(curves[0])])] if flow.catch != "discards" else []
        dead += [np.array(curves[1:])] if flow.catch != "landings" else []
    joined, apart = (landed, dead) if floored else (landed + dead, [])
    return ([np.sum(joined, axis=0)] if joined else []) + apart
