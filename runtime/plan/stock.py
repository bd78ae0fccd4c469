"""What a plan says of the stock: its assessment, its benchmarks, and how its limits are counted."""

from typing import Annotated, Literal

from pydantic import Field

from bsbc.runtime.plan.decisions import LimitInForce, LimitsIn
from bsbc.runtime.plan.rules import Benchmark, Group, Ramp, Share, Years
from bsbc.runtime.stock.assessment import RecruitsCount, Stated
from bsbc.runtime.stock.layout import KG_PER_UNIT, Frozen, WeightUnit
from bsbc.runtime.support.limits import MAX_RATE


class AssessmentName(Frozen):
    sha256: str
    file: str
    ensemble: str = ""


class Threshold(Frozen):
    """A level of spawning stock, as a share of its equilibrium at the benchmark or with no fishing."""

    share: Share
    of: Literal["benchmark", "unfished"]


class StatedSsb(Frozen):
    """A level of spawning stock, as an amount. It is the same for every fit and every replicate."""

    amount: Annotated[float, Field(gt=0)]
    unit: WeightUnit | None
    """It is None for an amount in the SSB's own unit, where that is not known to be a weight."""

    def in_unit(self, unit: str | None) -> float:
        return self.amount * (KG_PER_UNIT[self.unit] / KG_PER_UNIT[unit] if self.unit and unit else 1)


class State(Frozen):
    """A state of nature: another fit of the same stock."""

    name: str
    title: str = ""
    assessment: AssessmentName


class Uncertainty(Frozen):
    """How the replicates of a lone fit differ in the size of their stock. `docs/uncertainty.md` has the method."""

    source: Literal["assessed", "sigma"]
    start: Annotated[float, Field(gt=0, le=3)]
    """The log standard error of the starting numbers."""
    productivity: Annotated[float, Field(ge=0, le=3)]
    """The log standard error of R0, and so of every benchmark's SSB and catch."""
    correlation: Annotated[float, Field(ge=-1, le=1)]


class Stock(Frozen):
    assessment: AssessmentName
    weight_unit: WeightUnit
    """The unit of every catch in the plan and its results. It is the assessment's, unless `units` names another."""
    weighed_in: WeightUnit | None = None
    """It and `recruits_count` are None unless the assessment's files leave them out."""
    recruits_count: RecruitsCount | None = None
    species: str = ""
    weights: Literal["whole", "gutted"] | None = None
    """What the memo says that they are, where the assessment's file does not."""
    notices: tuple[str, ...] = ()
    spawning_stock: Literal["assessed", "mature_weight", "females"] = "assessed"
    benchmark: Benchmark = "Fmsy"
    msy: Literal["landings", "total_yield"] = "landings"
    msst: Share | Threshold | StatedSsb | Literal["1 - M", "assessed"] = "assessed"
    """A bare share is of the benchmark's SSB."""
    rebuilt: Threshold | StatedSsb | None = None
    """The SSB at which the stock is rebuilt, or None for the benchmark's."""
    unfished_from: Years | None = None
    """The years whose mean recruitment gives unfished SSB, or None for the assessment's own equilibrium."""
    bias_correction: bool = True
    random_recruitment_from: int | None = None
    max_F: Annotated[float, Field(gt=0, le=MAX_RATE)] = 10.0
    survey: str | None = None
    survey_label: str = ""
    fleet_names: tuple[tuple[str, str], ...] = ()
    """What the report calls each fleet that the stock names."""
    sectors: tuple[Group, ...] | None = ()
    """The stock's sectors. It is None in a plan of version 1, which did not record them."""
    uncertainty: Uncertainty | None = None
    """It is None where replicates differ only in their recruitment, and in their member if there is an ensemble."""
    limits_count: Literal["landings", "total_yield"] = "landings"
    limits_from: Literal["median", "mean", "base"] = "median"
    limits_in_force: tuple[LimitInForce, ...] = ()
    benchmark_ramp: Ramp | None = None
    """How the overfishing limit falls with the stock."""
    states: tuple[State, ...] = ()
    limits_in: LimitsIn | None = None

    @property
    def stated(self) -> Stated:
        return Stated(self.weighed_in, self.recruits_count)

    @property
    def limit_factor(self) -> float:
        """What multiplies one of the assessment's weights, to give it as limits are given."""
        return self.limits_in.factor(self.limits_in.basis) if self.limits_in else 1.0

    @property
    def limit_unit(self) -> str:
        return f"{self.weight_unit} {self.limits_in.basis}" if self.limits_in else self.weight_unit

    @property
    def average(self) -> Literal["median", "mean"]:
        """The statistic of the replicates that a table prints beside the base run."""
        return "mean" if self.limits_from == "mean" else "median"

    @property
    def limit_quantity(self) -> str:
        """The quantity that the catch limits count."""
        return f"{self.limits_count}_weight"

    @property
    def ofl_quantity(self) -> str:
        return "ofl_landings_weight" if self.limits_count == "landings" else "ofl_total_weight"

    @property
    def thresholds_are_swapped(self) -> bool:
        """Whether both are weights or shares of the unfished stock, and the overfished one is the higher."""
        overfished, rebuilt = self.msst, self.rebuilt
        if isinstance(overfished, StatedSsb) and isinstance(rebuilt, StatedSsb):
            return overfished.in_unit(rebuilt.unit) > rebuilt.amount
        if not isinstance(overfished, Threshold) or not isinstance(rebuilt, Threshold):
            return False
        return overfished.of == rebuilt.of == "unfished" and overfished.share > rebuilt.share
