"""Each fit's benchmarks, and the P* multiplier that their spread gives."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bsbc.runtime.fishery.own_rate import rate_giving
from bsbc.runtime.fishery.selectivity import Fishery
from bsbc.runtime.fishery.spr_table import SprTable, spr_table
from bsbc.runtime.plan import Fleets, StatedSsb, Stock, Threshold, stated_F
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.biology import FEMALE_SHARE, Biology
from bsbc.runtime.stock.equilibrium import Equilibrium, Yield
from bsbc.runtime.stock.fleets import Gear
from bsbc.runtime.stock.history import PAST_YEARS
from bsbc.runtime.support.arrays import Floats, is_whole, ratio


@dataclass(frozen=True)
class Benchmark:
    F: Floats
    equilibrium: Yield
    F_full: Floats
    """The highest F at any age, which is the scale of a projection's F."""


class Benchmarks:
    """The benchmarks of one selectivity, each worked out when it is first asked for."""

    def __init__(
        self, assessment: Assessment, stock: Stock, fishery: Fishery | None = None, reallocation: float = 1.0
    ) -> None:
        self.assessment = assessment
        self.stock = stock
        self.fishery = fishery or Fishery(assessment)
        self.reallocation = reallocation
        self._periods: dict[Assessment, Period] = {}
        self.model = self.during(assessment).model
        self._known: dict[str, Benchmark] = {}
        self._pstars: dict[tuple[str, float], PstarMultiplier] = {}

    def __getitem__(self, name: str) -> Benchmark:
        if name not in self._known:
            model = self.model_of(name)
            if stated := stated_F(name):
                F = np.minimum(
                    rate_giving(stated, self.fishery, self.reallocation), max(self.stock.max_F, stated)
                )
            elif name == "Fmsy":
                F = model.F_at_msy(self.stock.msy, self.stock.max_F)
            else:
                search = model.F_at_depletion if name.startswith("B") else model.F_at_spr
                F = search(float(name[1:]) / 100, self.stock.max_F)
            self._known[name] = Benchmark(F, model.at(F), model.full_F(F))
        return self._known[name]

    def model_of(self, name: str) -> Equilibrium:
        """Fmsy rests on the stock-recruit curve, even where the unfished stock rests on mean recruitment."""
        if name != "Fmsy" or self.model.recruits is None:
            return self.model
        return Equilibrium(
            self.assessment, self.stock.spawning_stock, self.model.gear, self.model.fixed, as_benchmarks=True
        )

    @property
    def target(self) -> Benchmark:
        """The stock's own, which overfishing is measured against."""
        return self[self.stock.benchmark]

    @property
    def rebuilt(self) -> Floats:
        """The SSB at which the stock counts as rebuilt."""
        rule = self.stock.rebuilt
        return self._level(rule, self.stock.benchmark) if rule else self.target.equilibrium.ssb

    def _level(self, rule: Threshold | StatedSsb, name: str) -> Floats:
        if isinstance(rule, StatedSsb):
            unit = self.assessment.ssb_unit(self.stock.spawning_stock)
            return np.full(self.assessment.fit_count, rule.in_unit(unit))
        return rule.share * (self.model.unfished_ssb if rule.of == "unfished" else self[name].equilibrium.ssb)

    def during(self, period: Assessment) -> "Period":
        """`period` is an `Assessment.in_year`."""
        if period not in self._periods:
            self._periods[period] = Period(self, self.fishery.during(period))
        return self._periods[period]

    def pstar(self, name: str, probability: float) -> "PstarMultiplier":
        if (name, probability) not in self._pstars:
            self._pstars[name, probability] = pstar(self[name].F[self.assessment.ensemble], probability)
        return self._pstars[name, probability]

    def msst(self, name: str) -> Floats:
        """The overfished threshold. It is NaN where the file has none in the memo's measure of spawning stock."""
        rule, ssb = self.stock.msst, self[name].equilibrium.ssb
        if isinstance(rule, Threshold | StatedSsb):
            return self._level(rule, name)
        if isinstance(rule, float):
            return rule * ssb
        M, stated = self.assessment.biology.constant_M, self.assessment.stated_msst
        if rule == "1 - M" and M is not None:
            return (1 - M) * ssb
        if rule == "assessed" and self.stock.spawning_stock != "mature_weight" and stated is not None:
            return stated * FEMALE_SHARE if self.stock.spawning_stock == "females" else stated
        return np.full_like(ssb, np.nan)


class Period:
    """The benchmarks as they apply in some projection years: their F, on those years' biology, curves and shares."""

    def __init__(self, benchmarks: Benchmarks, fishery: Fishery) -> None:
        self.benchmarks = benchmarks
        self.fishery = fishery
        gear = fishery.steady(benchmarks.reallocation)
        stock = benchmarks.stock
        recruits = _mean_recruits(benchmarks.assessment, stock)
        self.model = Equilibrium(
            fishery.assessment, stock.spawning_stock, gear, fishery.fixed(), recruits, as_benchmarks=True
        )

    def ofl_per_fish(self, catch: str, fleets: Fleets, biology: Biology) -> Floats:
        """(fit, cell): what a fish on 1 January adds to these fleets' catch, in weight, at the benchmark."""
        F, driven = self.benchmarks.target.F, self.fishery.steady(self.benchmarks.reallocation, fleets)
        gear = Gear.summed([driven.times(F), self.fishery.fixed(fleets)], driven.landed)
        weight = gear.landed_weight * (catch != "discards") + gear.discarded_weight * (catch != "landings")
        return self.model.catch_per_fish(F, weight, biology)

    def status_per_fish(self, of: str) -> Floats:
        """(fit, cell): what a fish on 1 January adds to spawning output over its `benchmark` or `unfished` level."""
        benchmarks = self.benchmarks
        if of == "benchmark":
            level = benchmarks.model_of(benchmarks.stock.benchmark).new_year_output(benchmarks.target.F)
        else:
            level = benchmarks.model.new_year_output(None)
        # Where the benchmark leaves no stock, any stock is above it.
        return np.asarray(self.model.output_by_cell / np.maximum(level, 1e-100)[:, None])

    @cached_property
    def spr_curves(self) -> SprTable:
        """With survival as a projection has it, since that is where a year's SPR comes from."""
        model, measure = self.model, self.benchmarks.stock.spawning_stock
        return spr_table(Equilibrium(model.assessment, measure, model.gear, model.fixed))


def _mean_recruits(assessment: Assessment, stock: Stock) -> Floats | None:
    """Each fit's mean recruitment in the years of `unfished from recruitment`, or else any that the file takes."""
    history = assessment.history
    if stock.unfished_from is None or history is None:
        return assessment.recruitment.at_benchmarks
    return np.asarray(history.between(history.recruits, *stock.unfished_from).mean(axis=1))


def has_threshold(assessment: Assessment, stock: Stock) -> bool:
    """Whether every fit has an MSST."""
    return stock.msst != "assessed" or (
        stock.spawning_stock != "mature_weight" and is_whole(assessment.stated_msst)
    )


def benchmark_of_msst(assessment: Assessment) -> str | None:
    """The benchmark of whose SSB the file's own MSST is a usual share: a half, three quarters or 1 - M."""
    if assessment.stated_msst is None or not assessment.stated_msst[0] > 0:
        return None
    model, M = Equilibrium(assessment), assessment.biology.constant_M
    shares = [0.5, 0.75, *([] if M is None else [1 - M[0]])]
    stated = {check.name.split()[0]: check.stated for check in assessment.provenance.checks}
    for name in ("Fmsy", "F30", "F40", "F35", "F45", "F50", "F25", "F20"):
        F = np.full(assessment.fit_count, stated[name]) if name in stated else None
        ssb = model.at(model.F_at_spr(int(name[1:]) / 100, 10) if F is None else F).ssb[0]
        if any(abs(share * ssb / assessment.stated_msst[0] - 1) < 0.003 for share in shares):
            return name
    return None


class PstarMultiplier(NamedTuple):
    multiplier: float
    standard_error: float
    left_out: int


def pstar(benchmark_F: Floats, probability: float) -> PstarMultiplier:
    """The quantile of the ratios of all ordered pairs, found without ever listing the pairs."""
    F = np.sort(benchmark_F[benchmark_F > 0])
    if F.size < 2:
        return PstarMultiplier(np.nan, np.nan, benchmark_F.size - F.size)

    def ranked(rank: int) -> float:
        low, high = F[0] / F[-1] / 2, F[-1] / F[0]
        for _ in range(200):
            middle = np.sqrt(low * high)
            if not low < middle < high:
                break
            enough = np.searchsorted(F, middle * F, side="right").sum() > rank
            low, high = (low, middle) if enough else (middle, high)
        return float(high)

    def quantile(share: float) -> float:
        rank, fraction = divmod(min(max(share, 0), 1) * (F.size**2 - 1), 1)
        below = ranked(int(rank))
        return below + fraction * (ranked(int(rank) + 1) - below) if fraction else below

    multiplier = float(f"{quantile(probability):.14g}")
    # The share of pairs is a U-statistic: its variance comes from each member's part in it.
    as_limit = np.searchsorted(F, multiplier * F, side="left") / F.size
    as_truth = 1 - np.searchsorted(multiplier * F, F, side="right") / F.size
    spread = float(np.std(as_limit + as_truth, ddof=1) / np.sqrt(F.size))
    error = (quantile(probability + spread) - quantile(probability - spread)) / 2
    return PstarMultiplier(multiplier, error, benchmark_F.size - F.size)


def past_ssb(assessment: Assessment, measure: str) -> Floats:
    """Spawning stock in the assessment's last years, shaped (fit, year). With no history, there are no years."""
    if assessment.history is None:
        return np.empty((assessment.fit_count, 0))
    past, biology = assessment.history.at_age, assessment.biology
    if measure == "females":
        return past_ssb(assessment, "assessed") * FEMALE_SHARE
    if (
        measure == "assessed" or past is None
    ):  # Biology can vary by year, so the file's series is the true one.
        return assessment.history.ssb[:, -PAST_YEARS:]
    spawners = past.numbers * np.exp(-past.total_mortality * biology.spawn_time[:, None, None])
    return np.asarray((spawners * biology.output_as(measure)[:, None]).sum(axis=2))


def terminal_ssb(assessment: Assessment, measure: str) -> Floats:
    """(fit): spawning stock in the year before the projection. It is NaN for a stock with no history."""
    if assessment.history is None:
        return np.full(assessment.fit_count, np.nan)
    return past_ssb(assessment, measure)[:, -1]


def quantities(benchmarks: Benchmarks, name: str) -> list[tuple[str, str, Floats]]:
    """The benchmark table's rows: quantity, unit, and each fit's value."""
    assessment, measure = benchmarks.assessment, benchmarks.stock.spawning_stock
    benchmark, weight, ssb_unit = (
        benchmarks[name],
        assessment.weight_unit,
        assessment.ssb_unit(measure),
    )
    full, lighter = benchmark.equilibrium, benchmarks.model_of(name).at(0.75 * benchmark.F)
    msst, terminal = benchmarks.msst(name), terminal_ssb(assessment, measure)
    stock, rate, fish = benchmarks.stock, assessment.layout.rate_unit, assessment.layout.number_unit
    refers_to_unfished = (
        name.startswith("B")
        or stock.unfished_from is not None
        or any(isinstance(rule, Threshold) and rule.of == "unfished" for rule in (stock.msst, stock.rebuilt))
    )
    return [
        ("F", rate, benchmark.F),
        ("biomass", assessment.layout.biomass_unit, full.biomass),
        ("ssb", ssb_unit, full.ssb),
        ("msst", ssb_unit, msst),
        ("recruits", fish, full.recruits),
        *(
            row
            for suffix, at in (("", full), ("_75", lighter))
            for row in (
                (f"landings_weight{suffix}", weight, at.landings_weight),
                (f"landings_number{suffix}", f"1000 {fish}", at.landings_number / 1000),
                (f"discards_weight{suffix}", weight, at.discards_weight),
                (f"discards_number{suffix}", f"1000 {fish}", at.discards_number / 1000),
            )
        ),
        ("F_current_ratio", "", ratio(assessment.current_F, benchmark.F, np.nan)),
        ("ssb_ratio", "", ratio(terminal, full.ssb, np.nan)),
        ("msst_ratio", "", ratio(terminal, msst, np.nan)),
        ("F_full", rate, benchmark.F_full),
        *([("unfished_ssb", ssb_unit, benchmarks.model.unfished_ssb)] if refers_to_unfished else []),
        *(
            [("rebuilt_ssb", ssb_unit, benchmarks.rebuilt)]
            if stock.rebuilt and name == stock.benchmark
            else []
        ),
    ]


def current_quantities(assessment: Assessment, measure: str) -> list[tuple[str, str, Floats]]:
    weight, history = assessment.weight_unit, assessment.history
    if history is None:
        return [("F", assessment.layout.rate_unit, assessment.current_F)] if assessment.has_current_F else []
    catches = (
        ("landings_weight", weight, history.landings_weight),
        ("landings_number", "1000 fish", history.landings_number),
        ("discards_weight", weight, history.discards_weight),
        ("discards_number", "1000 fish", history.discards_number),
    )
    return [
        ("F", assessment.layout.rate_unit, assessment.current_F),
        ("ssb", assessment.ssb_unit(measure), past_ssb(assessment, measure)[:, -1]),
        *(
            (quantity, unit, history.current(series).mean(axis=1))
            for quantity, unit, series in catches
            if series is not None
        ),
    ]
