"""What a reader of the numbers must not miss. The command and every report show the same list."""

from collections.abc import Iterator, Sequence

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.fishery import parts
from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.fishery.selectivity import member_mortality
from bsbc.runtime.projection.outcome import Outcome, RebuildingTime, StateRun
from bsbc.runtime.results import (
    advice_findings,
    catch_findings,
    regulation_findings,
    risk_basis,
    solve_findings,
    status_findings,
)
from bsbc.runtime.results.advice import AdviceTable
from bsbc.runtime.results.finding import Concern, Finding, Slip, names
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.arrays import Bools
from bsbc.runtime.support.formatting import count, exact, join, rounded

ORIGINS = (Concern.NOTICE, Slip.DEFAULT_STOCK)
"""The topics that say where the numbers came from, and warn of nothing in them."""


def findings(
    plan: p.Plan,
    assessment: Assessment,
    benchmark_sets: Sequence[tuple[str, str | None, Benchmarks]],
    outcomes: Sequence[Outcome],
    rebuilding: Sequence[RebuildingTime],
    advice: Sequence[AdviceTable],
    states: Sequence[StateRun],
) -> Iterator[Finding]:
    """The notes, then what changes the advice, then what only qualifies it. Each cause has one finding."""
    known = list(stock_findings(plan, assessment))
    yield from (finding for finding in known if finding.topic in ORIGINS)
    yield from advice_findings.limits_out_of_order(advice)
    yield from advice_findings.bycatch_past_the_acl(advice)
    yield from advice_findings.not_the_ofl(advice)
    yield from solve_findings.goals_missed(outcomes)
    yield from advice_findings.goals_lost(plan, advice)
    yield from regulation_findings.findings(advice)
    yield from status_findings.goals_past_tmax(plan, rebuilding)
    yield from catch_findings.overfishing(plan, outcomes, advice)
    yield from catch_findings.rates_past_the_benchmark(plan, outcomes)
    yield from solve_findings.poorly_known(plan, outcomes)
    yield from advice_findings.poorly_known(plan, advice)
    yield from catch_findings.quotas_missed(plan, outcomes, advice)
    yield from catch_findings.states_falling_short(states)
    yield from catch_findings.allocations(outcomes, assessment.weight_unit)
    yield from catch_findings.idle_closures(plan)
    yield from catch_findings.allocation_alone(plan)
    yield from status_findings.recruitment_decides(plan, outcomes)
    yield from status_findings.thresholds_crossed(plan, benchmark_sets)
    yield from solve_findings.odd_solves(outcomes)
    yield from (finding for finding in known if finding.topic not in ORIGINS)
    yield from risk_basis.known_afterwards(plan.stock, assessment, outcomes)
    yield from _bias_correction(plan, assessment)
    yield from _forecast_recruitment(plan, assessment)
    yield from _ramp_status(plan, assessment)
    yield from _fleets(plan, assessment)
    yield from _benchmarks(plan, assessment, benchmark_sets, outcomes)
    yield from status_findings.rebuilding_times(rebuilding)


def stock_findings(plan: p.Plan, assessment: Assessment) -> Iterator[Finding]:
    """The findings that are known before anything is run."""
    yield from (Finding(Concern.NOTICE, notice) for notice in plan.stock.notices)
    if stock := p.inputs_of(plan).default_stock:
        yield Finding(Slip.DEFAULT_STOCK, f"The memo names no stock, so it was run with `use {stock}`.")
    provenance = assessment.provenance
    yield from risk_basis.known_beforehand(plan.stock, assessment)
    if left_out := provenance.left_out:
        named = join((f"{item.file}, as {item.reason}" for item in left_out), most=2)
        yield Finding("Members left out", f"The ensemble leaves out {count(len(left_out), 'fit')}: {named}.")
    yield from (Finding("Assessment", caution) for caution in provenance.cautions)
    if assessment.hides_discards:
        gives_none = "discards" in assessment.layout.unstated
        opening = "The file" if gives_none else "The file gives release mortalities, but"
        misleads = (
            plan.stock.limits_count == "landings" or not gives_none
        )  # Total catch is a true name for it.
        yield Finding(
            Concern.HIDDEN_DISCARDS if misleads else "Assessment",
            f"{opening} does not set discards apart. What is called landings here is "
            "all of the catch that the model was given, with any dead discards in it.",
        )


def _bias_correction(plan: p.Plan, assessment: Assessment) -> Iterator[Finding]:
    """What `bias_correction off` did depends on each scenario's recruitment. Resampling needs no correction."""
    correction = float(assessment.recruitment.bias_correction[0])
    R0 = float(assessment.recruitment.R0[0] * assessment.recruitment.median_share[0])
    if plan.stock.bias_correction or correction == 1:
        return

    def using(*kinds: str) -> list[str]:
        return [s.name for s in plan.scenarios if any(rule.recruitment.kind in kinds for rule in s.years)]

    said = []
    if using("longterm", "deviations", "forecast") and assessment.recruitment.corrects_bias:
        said.append(
            f"The base run has no bias correction, but its benchmarks have one of {correction:.3f}: R0 is "
            f"{_fish(R0)} recruits in the base run and {_fish(R0 * correction)} in its benchmarks, so the base run "
            "rebuilds more slowly than they imply."
        )
    if named := using("mean"):
        said.append(
            f"With no bias correction, the replicates of {names(named)} average about {correction - 1:.0%} more "
            "recruits than the mean that is named, which only the base run gets."
        )
    if named := using("geomean"):
        said.append(
            f"With no bias correction, the base run of {names(named)} gets the named geometric mean, about "
            f"{1 - 1 / correction:.0%} under the average of its replicates."
        )
    if said:
        yield Finding("No bias correction", " ".join(said))


def _forecast_recruitment(plan: p.Plan, assessment: Assessment) -> Iterator[Finding]:
    """The curve is the default, even where the assessment's authors chose another level for their forecast."""
    if not (forecast := assessment.forecast):
        return
    level, R0, on_curve = forecast.recruitment[0], assessment.recruitment.R0[0], forecast.on_curve
    default = p.Recruitment()
    named = [s.name for s in plan.scenarios if any(rule.recruitment == default for rule in s.years)]
    if named and (not on_curve or (level != R0).any()):
        theirs = (
            f"{level.mean() / R0:.3g} times the curve" if on_curve else f"{_fish(level[0])} recruits a year"
        )
        yield Finding(
            "Recruitment differs from the file's forecast",
            f"In {names(named)} recruitment follows the stock-recruit curve, and the file's own forecast took "
            f"{theirs}. `recruitment forecast` follows the file.",
            tuple(named),
        )


def _ramp_status(plan: p.Plan, assessment: Assessment) -> Iterator[Finding]:
    """A file's own forecast has a control rule too, which a reader will hold ours against."""
    named = [
        s.name for s in plan.scenarios if any(rule.ramp and not rule.ramp.at_spawning for rule in s.years)
    ]
    if named and assessment.forecast and assessment.biology.spawn_time.any():
        yield Finding(
            "Ramp differs from the file's forecast",
            f"In {names(named)} the ramp takes the stock's status on 1 January. The assessment's own control rule "
            "takes it at spawning, after months of fishing at the full target F, so within the ramp its catches can be "
            "much lower than these. `ramp … at spawning` follows the assessment.",
            tuple(named),
        )


def _fleets(plan: p.Plan, assessment: Assessment) -> Iterator[Finding]:
    sectors = [sector.fleets for sector in plan.stock.sectors or ()]
    if sectors and (why := parts.why_inseparable(assessment, sectors)):
        yield Finding("No catches by sector", f"Catches are not given by sector, as {why}.")
    for mortality in plan.release_mortalities:
        if lacking := parts.lacking_curves(
            assessment, "discards", [tuple(e.fleet for e in mortality.fleets)]
        ):
            yield Finding(
                "Release mortality spread over all ages",
                f"The file gives no discard curve for {join(lacking)}, so `{mortality.name}` takes the pooled one.",
            )
        over = np.array([member_mortality(assessment, entry)[1:] > 1 for entry in mortality.fleets])
        if members := int(over.any(axis=0).sum()):
            yield Finding(
                "Release mortality held at 1",
                f"Scaling `{mortality.name}` by each member's own release mortality would pass 1 for "
                f"{count(members, 'member')}; they take 1. A `members` table gives each its own value.",
            )


def _fish(number: float) -> str:
    for scale, word in ((1e9, "billion"), (1e6, "million")):
        if number >= scale:
            return f"{rounded(number / scale, 3)} {word}"
    return rounded(number, 3)


def _fits(chosen: Bools) -> str:
    members = int(chosen[1:].sum())
    return join((["the base run"] if chosen[0] else []) + ([count(members, "member")] if members else []))


def _benchmarks(
    plan: p.Plan,
    assessment: Assessment,
    benchmark_sets: Sequence[tuple[str, str | None, Benchmarks]],
    outcomes: Sequence[Outcome],
) -> Iterator[Finding]:
    at_bound: list[str] = []
    at_zero: list[str] = []
    for name, scenario, benchmarks in benchmark_sets:
        F, label = benchmarks[name].F, name + (f" in `{scenario}`" if scenario else "")
        for found, fits in ((at_bound, plan.stock.max_F <= F), (at_zero, F == 0)):
            if who := _fits(fits):
                found.append(f"{label} for {who}")
    if at_bound:
        yield Finding(
            "Benchmark at the bound",
            f"Where a benchmark has no solution below max_F = {exact(plan.stock.max_F)}, it takes that value: "
            f"{join(at_bound, most=6)}"
            + (f", of {len(assessment.members):,}." if assessment.members else "."),
        )
    if at_zero:
        uses_pstar = any(isinstance(s.rule, p.Pstar) for outcome in outcomes for s in outcome.solutions)
        yield Finding(
            "No sustainable F",
            f"No F is sustainable, so the benchmark is 0: {join(at_zero, most=6)}."
            + (" P* leaves those members out." if uses_pstar else ""),
        )
    for name, scenario, benchmarks in benchmark_sets:
        if name == plan.stock.benchmark and (who := _fits(benchmarks.rebuilt <= 0)):
            yield Finding(
                Concern.NO_STOCK_AT_BENCHMARK,
                f"Fishing at {name}{f' in `{scenario}`' if scenario else ''} leaves no spawning stock at equilibrium "
                f"for {who}. Any stock then counts as rebuilt, so the probability of rebuilding is overstated.",
            )
    on_landings = plan.stock.msy == "landings" and any(name == "Fmsy" for name, _, _ in benchmark_sets)
    on_total_yield = any(check.name == "Fmsy on total yield" for check in assessment.provenance.checks)
    if on_landings and (
        on_total_yield or (assessment.layout.msy == "total_yield" and assessment.has_discards)
    ):
        yield Finding(
            "Fmsy differs from the file's",
            "The file's own Fmsy maximises total yield, and this memo's maximises landings. "
            "`msy total_yield` follows the file.",
        )
