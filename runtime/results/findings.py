"""What a reader of the numbers must not miss. The command and every report show the same list."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bsbc.runtime.assessment.model import Assessment
from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.fishery.selectivity import member_mortality
from bsbc.runtime.plan import model as p
from bsbc.runtime.projection.outcome import Outcome, RebuildingTime
from bsbc.runtime.support.arrays import Bools
from bsbc.runtime.support.formatting import count, exact, join, rounded, year_runs
from bsbc.runtime.support.limits import MAX_YEARS

NO_ENSEMBLE = (
    "This assessment has no ensemble, so replicates vary only in recruitment. Uncertainty is "
    "understated: bands are too narrow, and probabilities too close to 0 or 1."
)


@dataclass(frozen=True)
class Finding:
    topic: str
    text: str


def findings(
    plan: p.Plan,
    assessment: Assessment,
    benchmark_sets: Sequence[tuple[str, str | None, Benchmarks]],
    outcomes: Sequence[Outcome],
    rebuilding: Sequence[RebuildingTime],
) -> Iterator[Finding]:
    yield from stock_findings(plan, assessment)
    yield from _solves(outcomes)
    yield from _catches(plan, assessment, outcomes)
    yield from _conventions(plan, assessment)
    yield from _benchmarks(plan, assessment, benchmark_sets, outcomes)
    if stuck := [name for time in rebuilding if time.no_fishing is None for name in time.scenarios]:
        yield Finding(
            "No rebuilding time",
            f"With the recruitment of {_names(stuck)}, the probability of rebuilding stays below 0.5 for "
            f"{MAX_YEARS} years even with no fishing, so there is no Tmin.",
        )


def _names(scenarios: Sequence[str]) -> str:
    return join((f"`{name}`" for name in dict.fromkeys(scenarios)), most=8)


def _solves(outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    capped, vague, stepped, coupled = [], [], [], []
    for outcome in outcomes:
        name = outcome.scenario.name
        for solution in outcome.solutions:
            if not isinstance(rule := solution.rule, p.Solve):
                continue
            if solution.status == "unattainable":
                users = [o.scenario.name for o in outcomes if name in o.scenario.sources()]
                yield Finding(
                    "Goal not reached",
                    f"The goal of `{name}` is unattainable: with {rule.variable} at 0, the probability of "
                    f"rebuilding in {rule.year} is {solution.achieved:.3f}, against {solution.target:.3f}."
                    + (f" This carries over to {_names(users)}." if users else ""),
                )
            elif solution.status == "capped":
                capped.append(f"`{name}` (probability {solution.achieved:.3f})")
            elif solution.value <= 2 * (solution.standard_error or 0):
                vague.append(
                    f"`{name}` ({rounded(solution.value, 2)} ± {rounded(solution.standard_error or 0, 2)})"
                )
            if solution.status == "solved" and solution.achieved - solution.target > 0.002:
                stepped.append(name)
            if outcome.scenario.moves_benchmarks(rule):
                coupled.append(name)
    if vague:
        yield Finding(
            "Uncertain solve",
            f"Zero lies within two standard errors of the solved value for {join(vague, most=8)}. The "
            "probability hardly moves with it, so its catch is poorly determined; more replicates cannot "
            "make up for few members.",
        )
    if capped:
        yield Finding(
            "Capped solve",
            f"The goal still holds at the highest F allowed, so the solve is capped for {join(capped, most=8)}.",
        )
    if stepped:
        yield Finding(
            "Goal overshot",
            f"In {_names(stepped)} the probability moves in steps and lands more than 0.002 above its goal: "
            "there are too few replicates, or they vary too little.",
        )
    if coupled:
        yield Finding(
            "Moving benchmark",
            f"In {_names(coupled)} the recomputed benchmarks move with the solved reallocation, so the "
            "probability need not fall as it grows, and a larger value may also meet the goal.",
        )


def _catches(plan: p.Plan, assessment: Assessment, outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    negative: dict[str, list[str]] = {}
    short: dict[str, list[str]] = {}
    for outcome in outcomes:
        for level in outcome.allocation(assessment.layout.weight_unit):
            if level.catch_level < 0:
                negative.setdefault(level.sector, []).append(outcome.scenario.name)
        if years := [year for year in outcome.years if year.capped or year.base_capped]:
            counts = (
                join(f"{year.capped:,} in {year.year}" for year in years if year.capped) or "no replicate"
            )
            base = [year.year for year in years if year.base_capped]
            counts += f", and the base run in {year_runs(base, '–')}" if base else ""
            short.setdefault(counts, []).append(outcome.scenario.name)
    for sector, names in negative.items():
        yield Finding(
            "Discards exceed an allocation",
            f"The {sector} sector's dead discards exceed its whole allocation in {_names(names)}, so its "
            "catch level is negative: there is nothing left for it to land.",
        )
    for counts, names in short.items():
        yield Finding(
            "Capped replicates",
            f"In {_names(names)}, some of the {plan.replicates:,} replicates cannot take the landings even at "
            f"the highest F allowed (max_F = {exact(plan.stock.max_F)}), and land less: {counts}.",
        )


def stock_findings(plan: p.Plan, assessment: Assessment) -> Iterator[Finding]:
    """Those that are known before anything is run."""
    yield from (Finding("Notice", notice) for notice in plan.stock.notices)
    if stock := p.inputs_of(plan).default_stock:
        yield Finding("Default stock", f"The request names no stock, so it was run with `use {stock}`.")
    provenance = assessment.provenance
    if not assessment.members:
        yield Finding("No ensemble", NO_ENSEMBLE)
    elif len(assessment.members) < 20:
        yield Finding(
            "Small ensemble",
            f"The ensemble has only {count(len(assessment.members), 'member')}, so uncertainty is poorly described.",
        )
    if left_out := provenance.left_out:
        named = join((f"{item.file}, as {item.reason}" for item in left_out), most=2)
        yield Finding("Members left out", f"The ensemble leaves out {count(len(left_out), 'fit')}: {named}.")
    yield from (Finding("Assessment", caution) for caution in provenance.cautions)


def _conventions(plan: p.Plan, assessment: Assessment) -> Iterator[Finding]:
    if not plan.stock.bias_correction and (correction := float(assessment["bias_correction"][0])) != 1:
        yield Finding(
            "No bias correction",
            f"The base run has no bias correction, but its benchmarks have one of {correction:.3f}: R0 is "
            f"{_fish(assessment['R0'][0])} recruits in the base run and {_fish(assessment['R0'][0] * correction)} "
            "in its benchmarks, so the base run rebuilds more slowly than they imply.",
        )
    for mortality in plan.release_mortalities:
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
    return join(["the base run"] * bool(chosen[0]) + [count(members, "member")] * bool(members))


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
            + " P* leaves those members out." * uses_pstar,
        )
    for name, scenario, benchmarks in benchmark_sets:
        if name == plan.stock.benchmark and (who := _fits(benchmarks[name].equilibrium.ssb <= 0)):
            yield Finding(
                "No stock at the benchmark",
                f"Fishing at {name}{f' in `{scenario}`' * bool(scenario)} leaves no spawning stock at equilibrium "
                f"for {who}. Any stock then counts as rebuilt, so the probability of rebuilding is overstated.",
            )
    on_landings = plan.stock.msy == "landings" and any(name == "Fmsy" for name, _, _ in benchmark_sets)
    if on_landings and any(check.name == "Fmsy on total yield" for check in assessment.provenance.checks):
        yield Finding(
            "Fmsy differs from the file's",
            "The file's own Fmsy maximises total yield, and this memo's maximises landings. "
            "`msy total_yield` follows the file.",
        )
