"""Turn a year's rules into numbers for each fit."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.fishery.parts import fishing_fleets, rate_for_own_F
from bsbc.runtime.fishery.selectivity import Fishery
from bsbc.runtime.projection.draws import Draws
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.projection.recruitment_levels import RecruitmentLevels
from bsbc.runtime.projection.steps import ByReplicate, Flow, RampInForce, Tally, Value, least
from bsbc.runtime.projection.years import FleetGroup, Year, YearQuota
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.biology import Biology
from bsbc.runtime.stock.layout import CATCHES
from bsbc.runtime.support.arrays import Floats, geomean, ratio
from bsbc.runtime.support.errors import DataError

Entry = p.LandingsFor | p.DiscardsFor


@dataclass(frozen=True)
class Choices:
    """What a scenario's rules refer to: its benchmarks, the values of its solves, and its first managed year."""

    benchmarks: Benchmarks
    solved: Mapping[p.Solve, float]
    management_from: int


class Rulebook:
    def __init__(self, plan: p.Plan, assessment: Assessment, draws: Draws) -> None:
        self.plan = plan
        self.assessment = assessment
        self.outcomes: dict[str, Outcome] = {}
        self.rates: dict[tuple[str, int], tuple[FleetGroup, ...]] = {}
        """Each group's rates as they were set, for the scenarios and years that `as` copies."""
        self.fishery = lru_cache(16)(self._fishery)
        self.assessed = Benchmarks(assessment, plan.stock, self.fishery(p.Regulations()))
        self._fleets, self._layout = fishing_fleets(assessment), assessment.layout
        self._recomputed = lru_cache(16)(self._recompute)
        self._recruitment = RecruitmentLevels(plan, assessment, draws)
        self._struck = lru_cache(16)(_struck_by)
        self._draws = draws
        self._overage = lru_cache(None)(draws.overage)

    def begin(self, plan: p.Plan, kept: set[str]) -> None:
        """Turn to another plan for the same stock and draws. Only the `kept` scenarios' rates stay."""
        if plan.release_mortalities != self.plan.release_mortalities:
            self.fishery.cache_clear()
            self._recomputed.cache_clear()
        self.plan, self.outcomes = plan, {}
        self.rates = {key: rates for key, rates in self.rates.items() if key[0] in kept}
        self._overage.cache_clear()

    def _fishery(self, regulations: p.Regulations) -> Fishery:
        return Fishery(
            self.assessment, regulations, self.plan.release_mortalities, self.plan.stock.sectors or ()
        )

    def _fishery_in(self, rule: p.YearRule) -> Fishery:
        return self.fishery(rule.regulations).during(self.assessment.in_year(rule.year))

    def _biology_in(self, rule: p.YearRule) -> Biology:
        period = self.assessment.in_year(rule.year)
        return self._struck(period, rule.die_off) if rule.die_off else period.biology

    def _recompute(self, regulations: p.Regulations, reallocation: float) -> Benchmarks:
        return Benchmarks(self.assessment, self.plan.stock, self.fishery(regulations), reallocation)

    def choices(self, scenario: p.Scenario, solved: Mapping[p.Solve, float]) -> Choices:
        if not scenario.recompute_benchmarks:
            return Choices(self.assessed, solved, scenario.management_from)
        last = scenario.years[-1]
        factor = (
            solved.get(last.reallocation, 1.0)
            if isinstance(last.reallocation, p.Solve)
            else last.reallocation
        )
        return Choices(self._recomputed(last.regulations, factor), solved, scenario.management_from)

    def years(self, rules: Iterable[p.YearRule], choices: Choices) -> list[Year]:
        """Most years repeat the one before, and a solve asks for them again and again."""
        found, before = list[Year](), None
        for rule in rules:
            same = vars(rule) | {"year": self.assessment.in_year(rule.year)}
            # The file may have counted the first year's recruits, and then the second year is unlike it.
            if same == before and not self._has_counted_recruits(rule.year - 1):
                found.append(found[-1].again(rule.year))
                continue
            found.append(self.year(rule, choices))
            before = same if rule.is_steady else None
        return found

    def _has_counted_recruits(self, year: int) -> bool:
        return year == self._draws.first_year and self.assessment.recruitment.first_year is not None

    def year(self, rule: p.YearRule, choices: Choices) -> Year:
        if rule.known and (caught := rule.as_caught()) != rule:
            return replace(self.year(caught, choices), as_ruled=self.year(rule.derive(known=None), choices))
        stock, benchmarks, year = self.plan.stock, choices.benchmarks, self._year(rule, choices)
        if stock.benchmark_ramp is None:
            return year
        at_limit = rule.fished_by(
            p.Rate(kind="benchmark", benchmark=stock.benchmark),
            p.Proportional(),
            benchmarks.fishery.regulations,
        ).derive(reallocation=benchmarks.reallocation, ramp=stock.benchmark_ramp)
        return replace(year, limit=self._year(at_limit, choices))

    def _year(self, rule: p.YearRule, choices: Choices) -> Year:
        partition = self._partition(rule)
        groups = tuple(self._group(fleets, rule, choices) for fleets in partition)

        def covered(fleets: p.Fleets) -> tuple[int, ...]:
            """A fleet with no share of the pooled rate has none of an amount either, unless that is for it alone."""
            return tuple(
                place
                for place, own in enumerate(partition)
                if not (fleets and own) or own[0] in fleets
                if own == fleets or not set(own) & set(self._layout.apart_fleets)
            )

        quotas, split = [], []
        for entry in rule.fishing_rules:
            if catch := p.catch_of(entry.rule):
                in_fish = isinstance(entry.rule, p.Quota) and entry.rule.kind == "number"
                flow = Flow(catch, "number" if in_fish else "weight", entry.fleets)
                amount, is_share = self._amount(entry, flow, rule.year, choices)
                per = Tally(choices.benchmarks, catch, entry.fleets) if is_share else None
                bound = self.bound(entry, rule, choices)
                sliding = entry.rule if isinstance(entry.rule, p.Pstar) and entry.rule.points else None
                quotas.append(
                    YearQuota(entry.name, flow, covered(entry.fleets), amount, bound, per, sliding=sliding)
                )
        for sector in rule.split.sectors if rule.split else ():
            flow = Flow(rule.split.catch if rule.split else "landings", "weight", sector.fleets)
            bound = self.bound(
                p.LandingsFor(fleets=sector.fleets, rule=rule.landings), rule, choices, limited=False
            )
            split.append(
                YearQuota(sector.name, flow, covered(sector.fleets), self._constant(sector.share), bound)
            )
        factor = rule.reallocation
        at_forecast = (
            fleet for group in groups if group.at_forecast for fleet in group.fleets or self._fleets
        )
        return Year(
            rule.year,
            self._recruitment.in_year(rule),
            self._fishery_in(rule).with_forecast_seasons(at_forecast),
            self._biology_in(rule),
            groups,
            tuple(quotas),
            choices.solved[factor] if isinstance(factor, p.Solve) else factor,
            RampInForce(rule.ramp, Tally(choices.benchmarks, rule.ramp.of)) if rule.ramp else None,
            tuple(split),
        )

    def _partition(self, rule: p.YearRule) -> list[p.Fleets]:
        """The fewest groups whose fleets share all their rules. A pooled year has one, with no fleet named."""
        by_fleet = any(entry.rule.kind in ("as", "forecast") for entry in rule.fishing_rules)
        if not (rule.named or rule.split or by_fleet or self._layout.apart_fleets):
            return [()]

        def kind(entry: Entry, fleet: str) -> Hashable:
            if isinstance(entry.rule, p.Copied):
                return entry.rule, self._copied(entry.rule, rule.year, fleet).fleets
            if isinstance(entry.rule, p.Rate) and entry.rule.kind == "forecast":
                return fleet
            if self._is_own_F(entry):
                return entry.rule, entry.name
            return entry.rule if isinstance(entry.rule, p.Rate | p.Proportional) else entry

        groups: dict[Hashable, list[str]] = {}
        for fleet in self._fleets:
            if fleet in self._layout.apart_fleets:
                groups[fleet] = [fleet]
                continue
            landings, discards, overage = _entries(rule, fleet)
            spared = rule.ramp is not None and fleet in rule.ramp.spared
            sector = [fleet in sector.fleets for sector in rule.split.sectors] if rule.split else []
            key = kind(landings, fleet), kind(discards, fleet), overage.rule and overage, spared, *sector
            groups.setdefault(key, []).append(fleet)
        return [tuple(fleets) for fleets in groups.values()] if len(groups) > 1 else [()]

    def _copied(self, rule: p.Copied, year: int, fleet: str) -> FleetGroup:
        return next(
            group for group in self.rates[rule.scenario, year] if not group.fleets or fleet in group.fleets
        )

    def _group(self, fleets: p.Fleets, rule: p.YearRule, choices: Choices) -> FleetGroup:
        fleet = (fleets or self._fleets or ("",))[0]
        if fleet in self._layout.fixed_fleets:
            return self._fixed_group(fleet, rule, choices)
        landings, discards, overage = _entries(rule, fleet)
        F_landed, by_benchmark = self._rate(landings, fleet, rule, choices)
        follows = isinstance(discards.rule, p.Proportional)
        F_discard, discards_by_benchmark = (
            (None, by_benchmark) if follows else self._rate(discards, fleet, rule, choices)
        )
        cap = None
        if isinstance(rule.reallocation, p.Solve):
            peak = self._fishery_in(rule).peak(fleets, 1.0, 0.0)
            cap = self._highest(peak, rule.reallocation.limit, rule.year, choices)
        error = (
            self._overage(rule.year, overage.rule, (overage.fleets if overage.name else ()))
            if overage.rule
            else None
        )
        spared = rule.ramp is not None and fleet in rule.ramp.spared
        from_benchmark = by_benchmark, discards_by_benchmark
        from_catch = self._rests_on_a_catch(landings, F_landed, fleet, rule.year) or (
            F_discard is not None and self._rests_on_a_catch(discards, F_discard, fleet, rule.year)
        )
        group = FleetGroup(fleets, F_landed, F_discard, error, cap, from_benchmark, from_catch, spared=spared)
        if isinstance(landings.rule, p.Rate) and landings.rule.benchmark and landings.rule.multiple:
            group = replace(group, of_benchmark=landings.rule.multiple)
        if not self._layout.is_linked:
            return group
        copied = isinstance(landings.rule, p.Copied) and self._copied(landings.rule, rule.year, fleet)
        return replace(
            group,
            at_forecast=copied.at_forecast if copied else landings.rule.kind == "forecast",
            full_F=(self._by_areas(landings.rule, fleet), self._by_areas(discards.rule, fleet)),
        )

    def _rests_on_a_catch(self, entry: Entry, F: Value, fleet: str, year: int) -> bool:
        """Whether a rule is an amount, or a rate that past catches gave, so that a larger stock has a lower F."""
        if isinstance(entry.rule, p.Copied):
            return self._copied(entry.rule, year, fleet).from_catch
        if isinstance(entry.rule, p.Quota) and entry.rule.kind in ("weight", "number"):
            return entry.rule.amount > 0
        if p.catch_of(entry.rule):
            return not p.uses_benchmark(entry.rule)
        return isinstance(entry.rule, p.Rate) and isinstance(F, ByReplicate) and bool(F.values.any())

    def _by_areas(self, rule: object, fleet: str) -> float | None:
        """A rate that is given as a number, where that is weighted over the areas by each replicate's own fish."""
        if self._layout.areas == 1 or fleet in self._layout.apart_fleets:
            return None
        return rule.multiple if isinstance(rule, p.Rate) and rule.kind == "fixed" else None

    def _fixed_group(self, fleet: str, rule: p.YearRule, choices: Choices) -> FleetGroup:
        """Only a discard rule that lists it moves its F. Any fish that it lands follow, unless that is an amount."""
        F = self.assessment.in_year(rule.year).fishing.fleets[fleet].fixed_F
        assert F is not None
        landed: Value = F
        own: Value = F
        if entry := next((entry for entry in rule.discard_rules if fleet in entry.fleets), None):
            own = self._rate(entry, fleet, rule, choices)[0]
            landed = F if p.catch_of(entry.rule) else own
        if any(entry.fleets == (fleet,) for entry in rule.landings_rules):  # A state fixes what it lands too.
            landed = self._constant(0.0)
        lands = fleet in self._layout.landings_fleets
        return FleetGroup((fleet,), landed if lands else self._constant(0.0), own, fixed=True)

    def solved_from(self, entry: Entry, year: int, choices: Choices, fleet: str = "") -> Floats:
        """What a solved rate multiplies: the benchmark, in which a fixed fleet's part is its own F."""
        rate = p.Rate(kind="benchmark", benchmark=self.plan.stock.benchmark)
        return self._plain_rate(rate, year, choices, fleet or self._fixed_in(entry))

    def _fixed_in(self, entry: Entry) -> str:
        return next((fleet for fleet in entry.fleets if fleet in self._layout.fixed_fleets), "")

    def bound(self, entry: Entry, rule: p.YearRule, choices: Choices, limited: bool = True) -> Value:
        """The highest rate that a solve or an amount may give each fit: `max_F` is for the F that it drives."""
        effort, F_discard = 0.0, 1.0
        if isinstance(entry, p.LandingsFor):
            effort = 1.0 if isinstance(rule.reallocation, p.Solve) else rule.reallocation
            following = (other for other in rule.discard_rules if isinstance(other.rule, p.Proportional))
            F_discard = any(not other.fleets or any(map(entry.covers, other.fleets)) for other in following)
        limit = entry.rule.limit if limited and isinstance(entry.rule, p.Solve) else None
        fishery = self._fishery_in(rule)
        peak = fishery.peak(entry.fleets, effort, F_discard)
        most = self._highest(peak, limit, rule.year, choices, self._fixed_in(entry))
        if self._layout.harvest_rates:
            return least(
                most, fishery.rate_taking_all(entry.fleets, effort, F_discard), self._draws.by_column
            )
        return most

    def _highest(
        self, peak: Floats, limit: p.Rate | None, year: int, choices: Choices, fleet: str = ""
    ) -> Value:
        most = self.plan.stock.max_F * ratio(np.ones(1), peak, 1.0)
        return (
            least(most, self._own_rate(limit, year, choices, fleet), self._draws.by_column) if limit else most
        )

    def _constant(self, value: float) -> Floats:
        return np.full(self.assessment.fit_count, value)

    def _amount(self, entry: Entry, flow: Flow, year: int, choices: Choices) -> tuple[Floats, bool]:
        """Each fit's amount, and whether that is a share of the OFL."""
        match entry.rule:
            case p.Solve() as solve:
                return self._constant(choices.solved[solve]), False
            case p.Pstar() as pstar:
                return self._constant(pstar.multiple * (1.0 if pstar.points else pstar.buffer_in(year))), True
            case p.Quota(scenario=str(other), years=years) as quota:
                first, last = years or (year, year)
                years_read = map(self.outcomes[other].in_year, range(first, last + 1))
                catches = [
                    read.value(quota.kind, f"intended_{flow.quantity}", flow.fleets) for read in years_read
                ]
                return self._constant(quota.multiple * float(np.mean(catches))), False
            case p.Quota(years=(first, last), multiple=multiple):
                history = self.assessment.past
                past = (history.weight_of(catch) for catch in CATCHES if flow.catch in (catch, "total_yield"))
                series = [history.between(weights, first, last) for weights in past if weights is not None]
                return multiple * np.sum(series, axis=0).mean(axis=1), False
            case p.Quota(amount=amount, kind=kind):
                return self._constant(amount), kind == "ofl"
        raise AssertionError(entry)

    def _rate(self, entry: Entry, fleet: str, rule: p.YearRule, choices: Choices) -> tuple[Value, bool]:
        """The rate, and whether it is set from each member's own benchmark."""
        rate, benchmarks = entry.rule, choices.benchmarks
        if isinstance(rate, p.Copied):
            source, landing = self._copied(rate, rule.year, fleet), isinstance(entry, p.LandingsFor)
            return source.landings if landing else source.discard_F, source.from_benchmark[not landing]
        if isinstance(rate, p.Rate):
            from_benchmark = rate.benchmark is not None and not (
                p.is_nothing(rate) or p.stated_F(rate.benchmark)
            )
            return self._bounded(rate, entry, fleet, rule, choices), from_benchmark
        if isinstance(rate, p.Solve) and not p.catch_of(rate):
            F = choices.solved[rate] * self.solved_from(entry, rule.year, choices, fleet)
            # With an ensemble, a solve's trial at 0 must be judged in the same way as its other trials.
            from_benchmark = choices.solved[rate] > 0 or bool(self.assessment.members)
            from_benchmark &= not p.stated_F(self.plan.stock.benchmark)
            return least(F, self.bound(entry, rule, choices), self._draws.by_column), from_benchmark
        if isinstance(rate, p.Pstar) and rate.benchmark:
            multiple = p.Rate(
                kind="benchmark",
                multiple=pstar_multiplier(rate, benchmarks, rule.year)[0],
                benchmark=rate.benchmark,
            )
            return self._bounded(multiple, entry, fleet, rule, choices), True
        return self._constant(0.0), p.uses_benchmark(rate) and not p.is_nothing(rate)

    def _bounded(self, rate: p.Rate, entry: Entry, fleet: str, rule: p.YearRule, choices: Choices) -> Value:
        """A stated rate stands as it is, but a harvest rate cannot pass 1, and no draw may take F past `max_F`."""
        if self._is_own_F(entry):
            return rate_for_own_F(self.assessment, rate.multiple, entry, fleet)
        F = self._own_rate(rate, rule.year, choices, fleet)
        if self._layout.harvest_rates and rate.kind != "forecast":
            F = least(
                F, self._fishery_in(rule).rate_taking_all(entry.fleets, 1.0, 1.0), self._draws.by_column
            )
        if isinstance(F, ByReplicate):
            most = np.maximum(self._draws.by_column(self.bound(entry, rule, choices)), F.values[0])
            return ByReplicate(np.minimum(F.values, most))
        return F

    def _is_own_F(self, entry: Entry) -> bool:
        """Whether this is a number that is some fleets' own F, and not a pooled rate."""
        return self._layout.F_is_summed and bool(entry.name) and entry.rule.kind == "fixed"

    def _own_rate(self, rate: p.Rate, year: int, choices: Choices, fleet: str) -> Value:
        """Past catches are known, so a replicate with a larger stock has been fished at a lower rate."""
        F = self._plain_rate(rate, year, choices, fleet)
        is_interim = year < choices.management_from
        from_catches = rate.kind in ("current", "geomean") or (rate.kind == "forecast" and is_interim)
        if from_catches and self.plan.stock.uncertainty and fleet not in self._layout.fixed_fleets:
            return ByReplicate(self._draws.by_column(F) / self._draws.start)
        return F

    def _plain_rate(self, rate: p.Rate, year: int, choices: Choices, fleet: str = "") -> Floats:
        stock = self.assessment
        period, forecast = stock.in_year(year), stock.forecast
        own = period.fishing.fleets.get(fleet)
        if rate.kind == "forecast":
            assert forecast and own
            scale = 1.0 if fleet in self._layout.apart_fleets else own.share
            return rate.multiple * forecast.in_year(forecast.fleet_F[fleet], year) / scale
        if fleet in self._layout.unshared_fleets:
            return self._constant(0.0)
        if own and own.fixed_F is not None:
            if rate.years and own.past_F is not None:
                return rate.multiple * geomean(stock.past.between(own.past_F, *rate.years))
            return rate.multiple * own.fixed_F
        if rate.benchmark:
            return rate.multiple * choices.benchmarks[rate.benchmark].F
        if rate.years:
            return rate.multiple * geomean(stock.past.between(stock.past.F, *rate.years))
        if rate.kind == "current":
            return rate.multiple * stock.current_F
        return self.assessed.fishery.during(period).rate_for(rate.multiple)


def _struck_by(period: Assessment, die_off: p.DieOff) -> Biology:
    return period.biology.with_added_M(die_off.added_M, period.layout)


def _entries(rule: p.YearRule, fleet: str) -> tuple[p.LandingsFor, p.DiscardsFor, p.OverageFor]:
    return (
        next(entry for entry in rule.landings_rules if entry.covers(fleet)),
        next(entry for entry in rule.discard_rules if entry.covers(fleet)),
        next(entry for entry in rule.overages if entry.covers(fleet)),
    )


def pstar_multiplier(rule: p.Pstar, benchmarks: Benchmarks, year: int) -> tuple[float, float | None]:
    """The multiplier, and its standard error where it comes from the ensemble."""
    if rule.sigma is not None or rule.benchmark is None:
        return rule.multiple * rule.buffer_in(year), None
    found = benchmarks.pstar(rule.benchmark, rule.probability)
    if np.isnan(found.multiplier):
        raise DataError(
            f"`pstar` needs two members with a sustainable {rule.benchmark}, and this ensemble has fewer",
            "use another benchmark, or a fixed multiple of this one",
        )
    return found.multiplier, found.standard_error
