"""The Summary's sentences: the stock's status, the catch to set, and the answer to each request."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bsbc.reports.document.summary.cautions import described, recruitment
from bsbc.reports.document.summary.options import Option
from bsbc.reports.tables.family_tables import Decision, plain
from bsbc.reports.text import narration
from bsbc.reports.text.numbers import BLANK
from bsbc.reports.text.scales import scales_of
from bsbc.reports.text.wording import literal, quoted, request_title
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import current_quantities, quantities
from bsbc.runtime.results.frames import Run
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.formatting import beside_goal, join, percent

_MOST_YEARS, _MOST_LISTED = 5, 2


@dataclass(frozen=True)
class Answer:
    heading: str
    question: str
    """The author's Markdown."""
    text: str


def status(run: Run) -> str:
    stock, assessment, scales = run.plan.stock, run.assessment, scales_of(run)
    known = {name: values for name, _, values in quantities(run.assessed, stock.benchmark)}
    recent = {
        name: float(values[0]) for name, _, values in current_quantities(assessment, stock.spawning_stock)
    }
    limit, whose = (
        narration.benchmark(stock.benchmark),
        (f" of {literal(stock.species)}" if stock.species else ""),
    )

    def ratio(values: Floats) -> str:
        return beside_goal(float(values[0]), 1) if abs(values[0] - 1) < 0.01 else f"{values[0]:.2f}"

    def dissent(values: Floats) -> str:
        members = values[1:][np.isfinite(values[1:])]
        median = np.median(members, keepdims=True) if members.size else values
        return (
            f" (but the ensemble’s median is {ratio(median)})" if (median[0] < 1) != (values[0] < 1) else ""
        )

    said, opening = [], f"In {assessment.layout.terminal_year}, by the base run, the spawning stock{whose}"
    if math.isfinite((over_msst := known["msst_ratio"])[0]):
        said.append(
            f"{opening} was {ratio(over_msst)} times its overfished threshold (MSST): it was "
            f"{'not ' if over_msst[0] >= 1 else ''}overfished{dissent(over_msst)}."
        )
    elif math.isfinite(known["ssb_ratio"][0]):
        said.append(
            f"{opening} was {ratio(known['ssb_ratio'])} times its level at {limit}{dissent(known['ssb_ratio'])}."
        )
    if stock.rebuilt and (level := run.assessed.rebuilt[0]) > 0:
        over_goal, goal = np.array([recent["ssb"] / level]), narration.rebuilt(stock, "its level")
        said.append(f"It was {ratio(over_goal)} times the level at which it is rebuilt, {goal}.")
    if math.isfinite((over_limit := known["F_current_ratio"])[0]) and assessment.fishing.rate_is_summed:
        # Those years' selectivity and shares were their own, so this is no finding of overfishing.
        said.append(
            f"The fleets’ summed F in {assessment.history.current_period} was {ratio(over_limit)} times {limit}"
            f"{dissent(over_limit)}, though the assessment may judge overfishing on another scale."
        )
    elif math.isfinite(over_limit[0]):
        said.append(
            f"F in {assessment.history.current_period} was {ratio(over_limit)} times its limit, {limit}: there was "
            f"{'no ' if over_limit[0] <= 1 else ''}overfishing{dissent(over_limit)}."
        )
    catches = [
        f"{scales[quantity].with_unit(recent[quantity])} {name}"
        for quantity, name in (("landings_weight", "of landings"), ("discards_weight", "of dead discards"))
        if recent.get(quantity, 0) > 0
    ]
    if catches:
        basis = "" if scales.unstated else f", in {scales.basis}"
        said.append(f"The mean catch of {assessment.history.current_period} was {join(catches)}{basis}.")
    return " ".join(said)


def _by_year(run: Run, values: dict[int, float]) -> str:
    number, years = scales_of(run).limit, list(values)
    shown = [number(value) for value in values.values()]
    if len(set(shown)) == 1:
        span = narration.years((years[0], years[-1]))
        return f"{number.with_unit(values[years[0]])} {'a year ' if len(years) > 1 else ''}in {span}"
    each = [f"{number.with_unit(value)} in {year}" for year, value in values.items()]
    return join(
        each[:_MOST_YEARS] + ([f"other amounts up to {years[-1]}"] if len(each) > _MOST_YEARS else [])
    )


def _catch(run: Run, option: Option) -> str:
    quotas = {year: option.quotas(run.plan, year) for year in option.years}
    names, number = list(quotas[option.years[0]]), scales_of(run).limit
    if not names or len(names) > 3 or any(list(own) != names for own in quotas.values()):
        return _by_year(run, {year: option.landings(year) for year in option.years})
    series = {name: [number(own[name]) for own in quotas.values()] for name in names}
    unit, years = f"\xa0{number.unit_after_number}", option.years[:_MOST_YEARS]
    if all(len(set(own)) == 1 for own in series.values()):
        each = join(f"{own[0]}{unit} for {name}" for name, own in series.items())
        return f"{each} in {'each year of ' if len(years) > 1 else ''}{option.span}"
    each = ", and ".join(
        (f"{join(own[:_MOST_YEARS])}{unit}" if len(set(own)) > 1 else f"{own[0]}{unit} a year")
        + f" for {name}"
        for name, own in series.items()
    )
    return f"{each}, in {join(years)}" + (
        f", and other amounts up to {option.years[-1]}" if years != option.years else ""
    )


def _overfishing(run: Run, option: Option) -> str:
    if option.overfishing == BLANK:
        return "the risk of overfishing is not known without an ensemble"
    shown, scenario = option.overfishing, option.outcome.scenario
    goals = [
        (star.probability, f"its P* of {percent(star.probability)}")
        for star, years in scenario.pstars().items()
        if option.worst.year in years and star.benchmark in (None, run.plan.stock.benchmark)
    ]
    goals += [
        (found.target, f"its goal of {found.target:.3f}")
        for found in option.outcome.solutions
        if isinstance(found.rule, p.Solve)
        and found.rule.goal == "pr_overfishing"
        and option.worst.year in found.rule.goal_years
    ]
    passed = [f", above {goal}" for level, goal in goals if float(shown) > level + 1e-9][:1]
    verb = "in those years is at most" if len(option.years) > 1 else "in that year is"
    return f"the risk of overfishing {verb} {shown}{''.join(passed)}"


def _rebuilding(option: Option) -> str:
    missed = [
        f", under its goal of {found.target:.3f}"
        for found in option.outcome.solutions
        if isinstance(found.rule, p.Solve)
        and (found.rule.goal, found.rule.year) == ("pr_rebuild", option.end.year)
        and option.end.rebuilt < found.target - 1e-9
    ]
    later = option.rebuilding_is_held and not option.is_held
    return (
        f"the probability of being rebuilt in {option.end.year} is {option.rebuilt}"
        + (" if F is held in the other years" if later else "")
        + "".join(missed[:1])
    )


def _risks(run: Run, option: Option) -> str:
    condition = "If F is held" if option.is_held else "With these landings fixed"
    return f"{condition}, {_overfishing(run, option)}, and {_rebuilding(option)}."


def _discards(run: Run, option: Option) -> str:
    year = option.outcome.in_year(option.years[0])
    dead, landed = year.median("discards_weight"), year.median("landings_weight")
    if not dead > 0:
        return ""
    share = f"{dead / (dead + landed):.0%}"
    share = "over 99%" if landed > 0 and share == "100%" else "under 1%" if share == "0%" else share
    return (
        f" Dead discards add {scales_of(run)['discards_weight'].with_unit(dead)} in {year.year}, which is {share} "
        "of the yield."
    )


def catch_to_set(run: Run, options: Sequence[Option]) -> tuple[str, str]:
    """The first option's catch, and then what comes with it."""
    first = options[0]
    kind = "advice" if first.advice else "scenario"
    which = f"The {kind} {quoted(first.title)}"
    if len(options) > 1:
        which = f"The first of {len(options):,} options, {quoted(first.title)},"
    elif not first.advice and not first.outcome.scenario.title:
        which = "This request"
    rest = _risks(run, first) + _discards(run, first)
    if first.is_held:
        rest += " A catch that is fixed in advance has other risks, which an `advice` block gives."
    return f"{which} sets landings of {_catch(run, first)}.", rest


def _range(values: Sequence[str]) -> str:
    known = sorted((value for value in values if value != BLANK), key=float)
    return "" if not known else known[0] if known[0] == known[-1] else f"{known[0]} to {known[-1]}"


def _together(run: Run, options: Sequence[Option]) -> str:
    """A sentence for options too many to list: the least and the most catch, in a year that they share."""
    shared = min(set.intersection(*(set(option.years) for option in options)), default=None)
    ranked = sorted(options, key=lambda option: option.landings(shared or option.years[0]))
    low, high = (
        f"{scales_of(run).limit.with_unit(option.landings(shared or option.years[0]))} under {quoted(option.title)}"
        for option in (ranked[0], ranked[-1])
    )
    kind = "options" if options[0].advice else "scenarios"
    condition = "if F is held" if any(option.is_held for option in options) else "if they are fixed"
    risks = _range([option.overfishing for option in options])
    early = "" if options[0].advice else " in their first years"
    return (
        f"Across {len(options):,} {kind}, landings to set in {shared or 'the first year'} run from {low} to {high}."
        + (f" Their highest risks of overfishing{early} are {risks} {condition}." if risks else "")
    )


def _one(run: Run, option: Option, led: Sequence[Option]) -> str:
    """Its recruitment is named where the memo has several, since the page gives only the table's."""
    if any(own.advice is option.advice and own.outcome is option.outcome for own in led):
        return f"{quoted(option.title)} answers it, with the catches above."
    catch, differ = _catch(run, option), len({recruitment(outcome) for outcome in run.outcomes}) > 1
    assumed = f", where recruitment is {described(recruitment(option.outcome))}," if differ else ""
    return f"{quoted(option.title)}{assumed} sets {catch}. {_risks(run, option)}"


def _allocation(run: Run, option: Option) -> str:
    year, number = option.years[0], scales_of(run).limit
    levels = join(
        f"{number.with_unit(level)} for {sector}" for sector, level in option.allocated(year).items()
    )
    return f"Under {quoted(option.title)}, the feasible catch levels for {year} are {levels}."


def _unattainable(run: Run, name: str) -> list[str]:
    """The first goal of a request's scenarios that no value meets."""
    return [
        f"{quoted(Option.of_scenario(run, outcome).title)} cannot meet its goal of {found.target:.3f}: the best is "
        f"{beside_goal(found.achieved or 0, found.target)}."
        for outcome in plain(run)
        for found in outcome.solutions
        if name in outcome.scenario.answers and found.status == "unattainable"
    ][:1]


def answers(run: Run, decisions: Sequence[Decision], led: Sequence[Option]) -> list[Answer]:
    """`led` is the option that the Summary opens with."""
    advised = [Option.of_advice(table) for table in run.advice]
    in_advice = {name for option in advised for name in option.scenarios}
    others = [Option.of_scenario(run, o) for o in plain(run) if o.scenario.name not in in_advice]
    found, divided = [], set[Option]()
    for request in run.plan.document.requests:
        said: list[str] = []
        groups = [
            [o for o in group if any(request.name in run.plan.scenario(name).answers for name in o.scenarios)]
            for group in (advised, others)
        ]
        groups.sort(key=lambda group: len(group) > _MOST_LISTED)
        for group in groups:
            said += (
                [_together(run, group)]
                if len(group) > _MOST_LISTED
                else [_one(run, option, led) for option in group]
            )
        for decision in decisions:
            if any(request.name in outcome.scenario.answers for outcome in decision.cases.values()):
                said.append(f"{quoted(decision.title)} has a decision table. {decision.finding()}")
        allocated = [o for group in groups for o in group if o not in divided and o.allocated(o.years[0])]
        divided.update(allocated)
        said += [_allocation(run, option) for option in allocated[:1]] + _unattainable(run, request.name)
        found.append(
            Answer(request_title(request), request.text, " ".join(said) or "No scenario answers it.")
        )
    return found
