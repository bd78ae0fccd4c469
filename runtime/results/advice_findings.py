"""Catch limits that are out of order, that are not what they are called, or that are poorly known."""

from collections.abc import Iterator, Sequence

from bsbc.runtime import plan as p
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.advice import AdviceTable, Role
from bsbc.runtime.results.finding import Concern, Finding
from bsbc.runtime.results.goals import goals_of
from bsbc.runtime.results.risk_basis import rests_on_nothing
from bsbc.runtime.results.simulation_error import more_replicates
from bsbc.runtime.support.formatting import beside_goal, join, rounded, year_runs

NOISY_LIMIT = 0.02
"""The simulation error, as a share of a limit, that earns a warning."""
_NEAR_BENCHMARK = 0.05


def limits_out_of_order(tables: Sequence[AdviceTable]) -> Iterator[Finding]:
    """The law needs ACT ≤ ACL ≤ ABC ≤ OFL. A share cannot break that, but a scenario or a typed limit can."""
    above_ofl, above_abc, in_landings = {}, {}, {}
    for table in tables:
        advice, stock, abc = table.advice, table.stock, table.advice.abc_source or table.advice.source
        named = f"`{abc}`" if advice.abc_source else f"the ABC of {table.label}"
        limit = f"`{advice.ofl}`" if advice.ofl else "its OFL" if table.is_typed("OFL") else "its own OFL"
        if years := table.years_above("ABC", "OFL", "total_yield_weight"):
            above_ofl[f"{named} passes {limit} in {year_runs(years, '–')}"] = abc
        if only := [year for year in table.years_above("ABC", "OFL", "landings_weight") if year not in years]:
            totals = [
                rounded(stock.limit_factor * (table.catch(role, only[0], "total_yield_weight") or 0))
                for role in table.roles[:2]
            ]
            figures = f"in {only[0]} the totals are {totals[1]} and {totals[0]} {stock.limit_unit}"
            in_landings[f"{named} lands more than {limit} in {year_runs(only, '–')} ({figures})"] = abc
        upper: Role = "ABC" if advice.has_abc else "OFL"
        if advice.has_acl and (years := table.years_above("ACL", upper, stock.limit_quantity)):
            acl = f"`{advice.acl}`" if advice.acl else f"the ACL of {table.label}"
            above_abc[f"{acl} passes {named if advice.has_abc else limit} in {year_runs(years, '–')}"] = (
                advice.source
            )
    if above_ofl:
        counted = (
            ""
            if any(own.advice.typed or own.advice.is_adjusted for own in tables)
            else "in landings plus dead discards "
        )
        text = f"The ABC may not exceed the OFL, but {counted}{join(above_ofl, most=6)}."
        yield Finding(Concern.ABC_ABOVE_OFL, text, tuple(above_ofl.values()))
    if above_abc:
        text = f"The ACL may not exceed the ABC, but {join(above_abc, most=6)}."
        yield Finding(Concern.ACL_ABOVE_ABC, text, tuple(above_abc.values()))
    if in_landings:
        yield Finding(
            Concern.LANDINGS_ABOVE_OFL,
            "The ABC's landings can pass the OFL's because its dead discards are lower, and in landings plus dead "
            f"discards it stays under the OFL: {join(in_landings, most=4)}. That holds only if discards do stay lower.",
            tuple(in_landings.values()),
        )


def goals_lost(plan: p.Plan, advice: Sequence[AdviceTable]) -> Iterator[Finding]:
    """A rate takes less from a stock that turns out small, and a catch that is fixed in advance does not."""
    found = {}
    for table in advice:
        if rests_on_nothing(plan.stock, table.adoption.assessment):
            return
        for goal in [] if table.advice.under else goals_of(table.source):
            by_rule, once_fixed = goal.chance_in(table.source), goal.chance_in(table.adopted)
            if by_rule is None or once_fixed is None:
                continue
            if goal.is_met_by(by_rule) and not goal.is_met_by(once_fixed):
                figures = f"{beside_goal(once_fixed, goal.probability)}, against {goal.probability:.3f}"
                found[f"`{table.advice.source}` ({figures})"] = table.advice.source
    if found:
        yield Finding(
            Concern.GOAL_MISSED_WHEN_FIXED,
            f"The rule meets its goal, but its advice misses it once the catch is fixed, for {join(found, most=6)}.",
            tuple(found.values()),
        )


def bycatch_past_the_acl(advice: Sequence[AdviceTable]) -> Iterator[Finding]:
    """What no quota can set comes off the top of an ACL, and can be more than all of it."""
    found = {}
    for table in advice:
        if years := table.years_of_bycatch_alone():
            found[f"`{table.advice.source}` in {year_runs(years, '–')}"] = table.advice.source
    if found:
        yield Finding(
            Concern.BYCATCH_ABOVE_ACL,
            f"Bycatch alone passes the ACL from {join(found, most=4)}, so no sector has any quota.",
            tuple(found.values()),
        )


def not_the_ofl(advice: Sequence[AdviceTable]) -> Iterator[Finding]:
    """Any scenario can be named as the OFL, and then its catch is printed under that name."""
    found = {}
    for table in advice:
        outcome, stock = table.outcome("OFL"), table.stock
        if years := years_off_the_benchmark(table):
            own = outcome.in_year(years[0]).value(stock.limits_from, stock.ofl_quantity)
            printed = stock.limit_factor * (table.limit("OFL", years[0]) or 0)
            figures = f"{rounded(printed, 3)} {stock.limit_unit} in {years[0]}"
            figures += f", where the stock's own OFL is {rounded(stock.limit_factor * own, 3)}"
            found[f"`{outcome.scenario.name}` in {year_runs(years, '–')} ({figures})"] = table.advice.source
    if found:
        yield Finding(
            "OFL not at the benchmark",
            f"What is printed as the OFL is not the catch at {advice[0].stock.benchmark}, for {join(found, most=4)}. "
            "Leave the `OFL` line out to get the stock's own.",
            tuple(found.values()),
        )


def years_off_the_benchmark(table: AdviceTable) -> list[int]:
    """The years in which what is named as the OFL is not the catch at the benchmark."""
    named = table.years if table.advice.ofl else ()
    return [year for year in named if not _is_at_benchmark(table, table.outcome("OFL"), year)]


def _is_at_benchmark(table: AdviceTable, outcome: Outcome, year: int) -> bool:
    """Whether a scenario is fished at the benchmark that year, or takes the catch of one that is."""
    summary, statistic = outcome.in_year(year), table.stock.limits_from
    if (
        abs(summary.value(statistic, "F_ratio") - 1) <= _NEAR_BENCHMARK
        and not outcome.scenario.in_year(year).known
    ):
        return True
    ofl, intended = (summary.value(statistic, q) for q in ("ofl_total_weight", "intended_total_yield_weight"))
    if abs(intended - ofl) <= _NEAR_BENCHMARK * ofl and (outcome.scenario.takes_other_than_set or ofl == 0):
        return True

    def takes_from_one(rule: p.LandingsRule) -> bool:
        if not (isinstance(rule, p.Quota) and rule.scenario and abs(rule.multiple - 1) <= _NEAR_BENCHMARK):
            return False
        first, last = rule.years or (year, year)
        return all(
            _is_at_benchmark(table, table.outcomes[rule.scenario], read) for read in range(first, last + 1)
        )

    return all(takes_from_one(entry.rule) for entry in outcome.scenario.in_year(year).landings_rules)


def poorly_known(plan: p.Plan, advice: Sequence[AdviceTable]) -> Iterator[Finding]:
    worst: dict[str, tuple[float, str]] = {}
    for table in advice:
        errors = [
            (table.relative_error(role, year), f"the {role} of {year}")
            for role in table.roles[::-1]
            for year in table.years
            if role != "ACT" and table.limit(role, year)
        ]
        error, which = max(errors, key=lambda pair: pair[0], default=(0.0, ""))
        if error > max(NOISY_LIMIT, worst.get(table.advice.source, (0.0,))[0]):
            worst[table.advice.source] = error, which
    if worst:
        each = (f"`{name}` ({error:.1%}, for {which})" for name, (error, which) in worst.items())
        yield Finding(
            "Simulation error of a limit",
            f"The simulation error is over {NOISY_LIMIT:.0%} of a limit in the advice from {join(each, most=8)}, so "
            f"another seed gives other limits. {more_replicates(plan, max(worst.values())[0], NOISY_LIMIT)}",
            tuple(worst),
        )
