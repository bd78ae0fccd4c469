"""Catches that overfish, that cannot be taken, or that are not what their rule suggests."""

from collections.abc import Iterator, Sequence

from bsbc.runtime import plan as p
from bsbc.runtime.projection.odds import MARGIN
from bsbc.runtime.projection.outcome import Cause, Outcome, Shortfall, StateRun, YearSummary
from bsbc.runtime.results.advice import AdviceTable
from bsbc.runtime.results.finding import Concern, Finding, names
from bsbc.runtime.results.risk_basis import rests_on_nothing
from bsbc.runtime.support.formatting import exact, join, percent, year_runs

PSTAR_ROOM = 0.02
"""How far a risk may pass P* before it is warned of."""
_FEW = 0.025
"""A quota that fewer of the replicates miss is a matter for the analyst, and not for the vote."""
_CLEARLY = 1.05
SHORTFALLS: dict[Cause, Concern] = {
    "short": Concern.STOCK_FALLS_SHORT,
    "passed": Concern.DISCARDS_PASS_QUOTA,
    "unsolved": Concern.QUOTA_UNSOLVED,
}
_AMOUNTS = {"landings": "the landings", "total_yield": "the total yield", "discards": "the dead discards"}


def overfishes(year: YearSummary) -> bool:
    """At the benchmark itself the probability is about 0.5, and only the draws could tip it over."""
    return year.median("F_ratio") > MARGIN and year.probabilities.get("pr_overfishing", 1) > 0.5


def _worst(years: Sequence[YearSummary], has_risks: bool) -> str:
    year = max(years, key=lambda year: (year.probabilities.get("pr_overfishing", 0), year.median("F_ratio")))
    if has_risks and "pr_overfishing" in year.probabilities:
        return f"{year.probabilities['pr_overfishing']:.3f} in {year.year}"
    return f"{year.median('F_ratio'):.2f} times the limit in {year.year}"


def overfishing(
    plan: p.Plan, outcomes: Sequence[Outcome], advice: Sequence[AdviceTable]
) -> Iterator[Finding]:
    has_risks = not rests_on_nothing(plan.stock, outcomes[0].benchmarks.assessment)
    passed = [
        (outcome.scenario.name, solution.achieved, solution.target)
        for outcome in outcomes
        for solution in outcome.solutions
        if isinstance(solution.rule, p.Pstar) and not solution.rule.points
        if (solution.achieved or 0) > solution.target + PSTAR_ROOM
    ]
    passed += [(own.scenario.name, *excess) for own in outcomes if (excess := _past_sliding_pstar(own))]
    each = [f"in `{name}` ({achieved:.3f}, against {_chosen(target)})" for name, achieved, target in passed]
    scenarios = [name for name, _, _ in passed]
    for table in advice:
        if excess := _past_pstar(plan, table):
            risk, chosen = excess
            each.append(
                f"if the catch from `{table.advice.source}` is fixed ({risk:.3f}, against {_chosen(chosen)})"
            )
            scenarios.append(table.advice.source)
    if each and has_risks:
        yield Finding(
            Concern.ABOVE_PSTAR,
            f"The probability of overfishing passes P* {join(dict.fromkeys(each), most=6)}. P* sets only its own "
            "rule: it does not allow for a catch that is fixed for years, held discards, an overage, other sectors "
            "or a change of selectivity.",
            tuple(scenarios),
        )
    found: dict[str, str] = {}
    said = {name for name, achieved, _ in passed if has_risks and (achieved or 0) > 0.5}
    for outcome in outcomes:
        if (years := list(filter(overfishes, outcome.at_risk))) and (
            name := outcome.scenario.name
        ) not in said:
            found[f"in `{name}` ({_worst(years, has_risks)})"] = name
    for table in advice:
        whose = f"of {table.label}" if table.advice.under else f"from `{table.advice.source}`"
        if years := list(filter(overfishes, map(table.adopted.in_year, table.years_at_risk))):
            found[f"if the {table.adopted_role} {whose} is adopted ({_worst(years, has_risks)})"] = (
                table.advice.source
            )
    if found:
        yield Finding(
            Concern.OVERFISHING,
            f"Under management, overfishing against {plan.stock.benchmark} is more likely than not "
            f"{join(found, most=6)}.",
            tuple(found.values()),
        )


def _chosen(probability: float) -> str:
    return percent(round(probability, 4))


def _past_sliding_pstar(outcome: Outcome) -> tuple[float, float] | None:
    """A scenario's own highest risk that is clearly above its year's P*, and that P*."""
    pairs = [
        (year.probabilities.get("pr_overfishing", 0), chosen)
        for year in outcome.years
        for chosen, _ in year.slid.values()
        if not outcome.scenario.in_year(year.year).known
    ]
    return max((pair for pair in pairs if pair[0] > pair[1] + PSTAR_ROOM), default=None)


def _past_pstar(plan: p.Plan, table: AdviceTable) -> tuple[float, float] | None:
    """The highest risk of an advice's fixed catch and its P*, where the one is clearly above the other."""
    pairs = [
        (
            table.adopted.in_year(year).probabilities.get("pr_overfishing", 0),
            table.source.in_year(year).chosen_risk(star),
        )
        for star, years in table.source.scenario.pstars().items()
        if star.benchmark in (None, plan.stock.benchmark)
        for year in years
        if year in table.years and not (table.advice.under or table.source.scenario.in_year(year).known)
    ]
    return max((pair for pair in pairs if pair[0] > pair[1] + PSTAR_ROOM), default=None)


def rates_past_the_benchmark(plan: p.Plan, outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    """A landings rate above the benchmark, where lighter discards keep the warning of overfishing away."""
    found, has_risks = {}, not rests_on_nothing(plan.stock, outcomes[0].benchmarks.assessment)
    for outcome in outcomes:
        name, limit = outcome.scenario.name, float(outcome.benchmarks.target.F[0])
        years = [
            year
            for year, rule in zip(outcome.managed, outcome.scenario.managed, strict=True)
            if year.of("F_landed")[0] > limit * _CLEARLY > 0
            and not any(p.catch_of(entry.rule) for entry in rule.as_caught().landings_rules)
        ]
        if years and not any(map(overfishes, outcome.managed)):
            most = max(year.of("F_landed")[0] for year in years) / limit
            risks = [y.probabilities["pr_overfishing"] for y in years if "pr_overfishing" in y.probabilities]
            risk = f", with Pr(overfishing) {max(risks):.3f}" if risks and has_risks else ""
            found[name] = f"`{name}` ({most:.2f} times{risk})"
    if found:
        yield Finding(
            Concern.RATE_ABOVE_BENCHMARK,
            f"The base run's landings F is above {plan.stock.benchmark} in {join(found.values(), most=6)}. The risk of "
            "overfishing counts landings and dead discards together, so it holds only if discards stay as set.",
            tuple(found),
        )


def is_often(plan: p.Plan, missed: Shortfall) -> bool:
    return missed.base or missed.replicates >= _FEW * plan.replicates


def quotas_missed(
    plan: p.Plan, outcomes: Sequence[Outcome], advice: Sequence[AdviceTable]
) -> Iterator[Finding]:
    runs = [(f"`{outcome.scenario.name}`", outcome.scenario.name, outcome.years) for outcome in outcomes]
    runs += [
        (
            f"the adopted {t.adopted_role} of `{t.advice.source}`",
            t.advice.source,
            [t.adopted.in_year(year) for year in t.adoption.fixed_years],
        )
        for t in advice
    ]
    is_harvested = outcomes[0].benchmarks.assessment.layout.harvest_rates
    most = (
        "a harvest rate of 1"
        if is_harvested and plan.stock.max_F > 1
        else f"max_F = {exact(plan.stock.max_F)}"
    )
    for cause, concern in SHORTFALLS.items():
        cases: dict[str, dict[str, str]] = {}
        often: list[str] = []
        for label, scenario, years in runs:
            counts: dict[str, dict[int, tuple[int, bool]]] = {}
            for year in years:
                for missed in (missed for missed in year.shortfalls if missed.cause == cause):
                    what = _AMOUNTS[missed.catch] + (f" for {missed.name}" if missed.name else "")
                    often += [scenario] if is_often(plan, missed) else []
                    counts.setdefault(what, {})[year.year] = missed.replicates, missed.base
            for what, by_year in counts.items():
                cases.setdefault(f"{what} in @ ({_counted(by_year)})", {})[label] = scenario
        if not cases:
            continue
        each = "; ".join([case.replace("@", join(labels, most=4)) for case, labels in cases.items()][:6])
        each += f"; and {len(cases) - 6:,} more" if len(cases) > 6 else ""
        some = f"Some of the {plan.replicates:,} replicates"
        if cause == "unsolved":
            text = (
                f"In {some.lower()}, bsbc's search found no F that takes {each}. The stock may well be able to give "
                "it. Those replicates take the nearest catch that was found, so check the percentiles of the catch."
            )
        elif cause == "passed":
            text = f"{some} pass an amount with dead discards alone, though the F that it sets is 0: {each}."
        else:
            text = f"Even at the highest F allowed ({most}), {some.lower()} cannot take {each}."
        if often:
            yield Finding(concern, text, tuple(dict.fromkeys(often)))
        else:
            yield Finding(
                f"{concern}, in a few cases", text, tuple(s for c in cases.values() for s in c.values())
            )


def states_falling_short(states: Sequence[StateRun]) -> Iterator[Finding]:
    found = {}
    for state in (state for state in states if state.name != p.MAIN_STATE):
        for name, outcome in state.outcomes.items():
            if years := [year.year for year in outcome.years if year.base_missed_a_quota]:
                found[f"`{state.name}` cannot supply that of `{name}` in {year_runs(years, '–')}"] = name
    if found:
        yield Finding(
            Concern.STATE_FALLS_SHORT,
            f"Some fleet's catch is more than a state of nature holds: {join(found, most=6)}. The decision table "
            "marks those years, with what was supplied.",
            tuple(found.values()),
        )


def _counted(by_year: dict[int, tuple[int, bool]]) -> str:
    counts = [f"{replicates:,} in {year}" for year, (replicates, _) in by_year.items() if replicates]
    if len(counts) > 4:
        most = max(by_year, key=lambda year: by_year[year][0])
        counts = [
            f"up to {by_year[most][0]:,} a year in {year_runs((y for y in by_year if by_year[y][0]), '–')}"
        ]
    base = [year for year, (_, missed) in by_year.items() if missed]
    return join(counts + ([f"the base run in {year_runs(base, '–')}"] if base else []))


def allocations(outcomes: Sequence[Outcome], weight_unit: str) -> Iterator[Finding]:
    negative: dict[str, list[str]] = {}
    disagree = []
    for outcome in outcomes:
        signs: dict[tuple[int, str, str], set[bool]] = {}
        for level in outcome.allocation(weight_unit):
            signs.setdefault((level.year, level.sector, level.statistic), set()).add(level.catch_level < 0)
            if level.catch_level < 0:
                negative.setdefault(level.sector, []).append(outcome.scenario.name)
        disagree += [outcome.scenario.name] if any(len(found) > 1 for found in signs.values()) else []
    if negative:
        each = (
            f"the {sector} sector's dead discards exceed its whole allocation in {names(found)}"
            for sector, found in negative.items()
        )
        text = join(each)
        yield Finding(
            Concern.DISCARDS_PASS_SHARE,
            f"{text[0].upper()}{text[1:]}, so the other catch levels add up to more than is landed. Use the feasible "
            "catch levels, or `split` to make the sectors take their shares."
            + (
                f" In {names(disagree)} the sign differs between the tables: shares of weight and of numbers are "
                "different allocations."
                if disagree
                else ""
            ),
            tuple(name for found in negative.values() for name in found),
        )


def allocation_alone(plan: p.Plan) -> Iterator[Finding]:
    """`allocation` is often taken for `split`."""
    has_split = any(rule.split for scenario in plan.scenarios for rule in scenario.years)
    if any(scenario.allocation for scenario in plan.scenarios) and not has_split:
        yield Finding(
            "Allocation",
            "`allocation` divides the catch on paper, and moves no fish. `split` makes the sectors take their shares.",
        )


def idle_closures(plan: p.Plan) -> Iterator[Finding]:
    """The agency's closure only adds discards. It cuts landings where a solve makes up for them, and not otherwise."""

    def is_fixed(entry: p.LandingsFor, rule: p.YearRule) -> bool:
        if isinstance(entry.rule, p.Copied):
            return (
                plan.scenario(entry.rule.scenario).in_year(rule.year).regulations.closure
                != rule.regulations.closure
            )
        return not isinstance(entry.rule, p.Solve)

    found = [
        scenario.name
        for scenario in plan.scenarios
        for rule in scenario.years
        if (closure := rule.regulations.closure) and not closure.by_age
        for entry in rule.landings_rules
        if is_fixed(entry, rule) and any(share and entry.covers(fleet) for fleet, share in closure.shares)
    ]
    if found:
        yield Finding(
            Concern.IDLE_CLOSURE,
            f"In {names(found)} the closure cuts no landings: under a fixed rate or amount it only adds the released "
            "fish to the discards. `closure by_age` takes them out of the landings.",
            tuple(found),
        )
