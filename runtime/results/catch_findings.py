"""Catches that overfish, that cannot be taken, or that are not what their rule suggests."""

from collections.abc import Iterator, Sequence

from bsbc.runtime import plan as p
from bsbc.runtime.projection.odds import MARGIN
from bsbc.runtime.projection.outcome import Outcome, YearSummary
from bsbc.runtime.results.advice import AdviceTable
from bsbc.runtime.results.finding import Finding, names
from bsbc.runtime.support.formatting import exact, join, percent, year_runs

PSTAR_ROOM = 0.02
"""How far a risk may pass P* before it is warned of."""
_CLEARLY = 1.05
_AMOUNTS = {"landings": "the landings", "total_yield": "the total yield", "discards": "the dead discards"}


def _overfishes(year: YearSummary) -> bool:
    """At the benchmark itself the probability is about 0.5, and only the draws could tip it over."""
    return year.median("F_ratio") > MARGIN and year.probabilities.get("pr_overfishing", 1) > 0.5


def _worst(years: Sequence[YearSummary]) -> str:
    year = max(years, key=lambda year: (year.probabilities.get("pr_overfishing", 0), year.median("F_ratio")))
    if "pr_overfishing" in year.probabilities:
        return f"{year.probabilities['pr_overfishing']:.3f} in {year.year}"
    return f"{year.median('F_ratio'):.2f} times the limit in {year.year}"


def overfishing(
    plan: p.Plan, outcomes: Sequence[Outcome], advice: Sequence[AdviceTable]
) -> Iterator[Finding]:
    passed = [
        (outcome.scenario.name, solution.achieved, solution.target)
        for outcome in outcomes
        for solution in outcome.solutions
        if isinstance(solution.rule, p.Pstar) and (solution.achieved or 0) > solution.target + PSTAR_ROOM
    ]
    if passed:
        each = (f"`{name}` ({achieved:.3f}, against {percent(target)})" for name, achieved, target in passed)
        yield Finding(
            "Risk above P*",
            f"The probability of overfishing passes P* in {join(each, most=6)}. P* sets only its own rule: it does "
            "not allow for held discards, an overage, other sectors or a change of selectivity.",
            tuple(name for name, _, _ in passed),
        )
    found: dict[str, str] = {}
    said = {name for name, achieved, _ in passed if (achieved or 0) > 0.5}
    for outcome in outcomes:
        if (years := list(filter(_overfishes, outcome.managed))) and (
            name := outcome.scenario.name
        ) not in said:
            found[f"in `{name}` ({_worst(years)})"] = name
    for table in advice:
        if years := list(filter(_overfishes, map(table.adopted.in_year, table.years))):
            found[f"if the ABC from `{table.advice.abc}` is adopted ({_worst(years)})"] = table.advice.abc
    if found:
        yield Finding(
            "Overfishing",
            f"Under management, overfishing against {plan.stock.benchmark} is more likely than not "
            f"{join(found, most=6)}.",
            tuple(found.values()),
        )


def rates_past_the_benchmark(plan: p.Plan, outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    """A landings rate above the benchmark, where lighter discards keep the warning of overfishing away."""
    found = {}
    for outcome in outcomes:
        name, limit = outcome.scenario.name, float(outcome.benchmarks.target.F[0])
        years = [
            year
            for year, rule in zip(outcome.managed, outcome.scenario.managed, strict=True)
            if year.of("F_landed")[0] > limit * _CLEARLY > 0
            and not any(p.catch_of(entry.rule) for entry in rule.landings_rules)
        ]
        if years and not any(map(_overfishes, outcome.managed)):
            most = max(year.of("F_landed")[0] for year in years) / limit
            risks = [y.probabilities["pr_overfishing"] for y in years if "pr_overfishing" in y.probabilities]
            risk = f", with Pr(overfishing) {max(risks):.3f}" if risks else ""
            found[name] = f"`{name}` ({most:.2f} times{risk})"
    if found:
        yield Finding(
            "Landings F above the benchmark",
            f"The base run's landings F is above {plan.stock.benchmark} in {join(found.values(), most=6)}. The risk of "
            "overfishing counts landings and dead discards together, so it holds only if discards stay as set.",
            tuple(found),
        )


def abc_above_ofl(advice: Sequence[AdviceTable]) -> Iterator[Finding]:
    found = {}
    for table in advice:
        if years := [
            y for y in table.years if table.total_yield("ABC", y) > MARGIN * table.total_yield("OFL", y)
        ]:
            limit = f"`{table.advice.ofl}`" if table.advice.ofl else "its own OFL"
            found[f"`{table.advice.abc}` passes {limit} in {year_runs(years, '–')}"] = table.advice.abc
    if found:
        text = f"The ABC may not exceed the OFL, but in landings plus dead discards {join(found, most=6)}."
        yield Finding("ABC above OFL", text, tuple(found.values()))


def quotas_missed(
    plan: p.Plan, outcomes: Sequence[Outcome], advice: Sequence[AdviceTable]
) -> Iterator[Finding]:
    runs = [(f"`{outcome.scenario.name}`", outcome.scenario.name, outcome.years) for outcome in outcomes]
    runs += [
        (f"the adopted ABC of `{t.advice.abc}`", t.advice.abc, [t.adopted.in_year(year) for year in t.years])
        for t in advice
    ]
    most = exact(plan.stock.max_F)
    for passed in (False, True):
        cases: dict[str, dict[str, str]] = {}
        for label, scenario, years in runs:
            counts: dict[str, dict[int, tuple[int, bool]]] = {}
            for year in years:
                for missed in (missed for missed in year.shortfalls if missed.passed == passed):
                    what = _AMOUNTS[missed.catch] + (f" for {missed.name}" if missed.name else "")
                    counts.setdefault(what, {})[year.year] = missed.replicates, missed.base
            for what, by_year in counts.items():
                cases.setdefault(f"{what} in @ ({_counted(by_year)})", {})[label] = scenario
        if not cases:
            continue
        each = "; ".join([case.replace("@", join(labels, most=4)) for case, labels in cases.items()][:6])
        each += f"; and {len(cases) - 6:,} more" if len(cases) > 6 else ""
        some, scenarios = (
            f"Some of the {plan.replicates:,} replicates",
            tuple(s for c in cases.values() for s in c.values()),
        )
        if passed:
            text = f"{some} pass an amount with dead discards alone, though the F that it sets is 0: {each}."
            yield Finding("Discards exceed a quota", text, scenarios)
        else:
            text = f"Even at the highest F allowed (max_F = {most}), {some.lower()} cannot take {each}."
            yield Finding("Capped replicates", text, scenarios)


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
            "Discards exceed an allocation",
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


def idle_closures(plan: p.Plan) -> Iterator[Finding]:
    """The agency's closure only adds discards. It cuts landings where a solve makes up for them, and not otherwise."""

    def is_fixed(entry: p.LandingsFor, rule: p.YearRule) -> bool:
        if isinstance(entry.rule, p.Copied):
            return (
                plan.scenario(entry.rule.scenario).in_year(rule.year).regulations.closure
                != rule.regulations.closure
            )
        return isinstance(entry.rule, p.Rate | p.Pstar) and not p.catch_of(entry.rule)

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
            "Closure cuts no landings",
            f"In {names(found)} the closure cuts no landings: under a fixed rate it only adds the released fish "
            "to the discards. `closure by_age` takes them out of the landings.",
            tuple(found),
        )
