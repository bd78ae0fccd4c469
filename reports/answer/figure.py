"""The Summary's figure: past, assumed and proposed catches, and then where each option leaves the stock."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from bsbc.reports.answer import box, words
from bsbc.reports.answer.options_table import FEW, badge
from bsbc.reports.answer.words import Amounts
from bsbc.reports.figures.charts import HUES, Chart, Curve
from bsbc.reports.figures.plot import Figure, Pen
from bsbc.runtime.answer.model import Answer, ByYear, Case, Option
from bsbc.runtime.support.formatting import percent

_PAST_YEARS, _YEARS_OF_A_SCENARIO = 10, 10
_NO_ACTION, _UNNAMED = Pen(HUES["grey"], 1.3, "3 2"), Pen("#b8c2cb", 0.7)
_MOST_CURVES = 40


def figure(answer: Answer, height: float) -> Figure:
    catches, stock = _catches(answer), _chances(answer) if answer.rebuilt_by else _levels(answer)
    before = (
        f"the years to {answer.status.year}, any that" if answer.status.recent_years else "any years that"
    )
    alt = (
        f"Two charts. {catches.title}: {before} are assumed, and the options. "
        f"{stock.title}, by year and option. {box.catch_sentence(answer, answer.options)}"
    )
    return Figure("", "", alt, [catches, stock], [], 2, height)


def _curve(answer: Answer, option: Option, series: Callable[[Case], ByYear], is_named: bool = True) -> Curve:
    each = [series(case) for case in option.cases]
    years = sorted(set.intersection(*map(set, each)))
    high, low = ({year: pick(own[year] for own in each) for year in years} for pick in (max, min))
    if not option.letter:
        return Curve(high, _NO_ACTION, name="no action")
    pen = Pen(HUES[badge(answer, option).hue], 1.5 if high == low else 0.8) if is_named else _UNNAMED
    return Curve(high, pen, option.letter if is_named else "", other_edge=None if high == low else low)


def _catches(answer: Answer) -> Chart:
    amounts, lead = Amounts.to_compare(answer), answer.options[0].cases[0]
    if amounts.scaled(max(answer.past_catches.values(), default=0)) >= 1e5:
        amounts = replace(amounts, in_thousands=True)

    def scaled(values: ByYear, years: Sequence[int]) -> dict[int, float]:
        return {year: amounts.scaled(values[year]) for year in years if year in values}

    cases = [case for option in answer.options for case in option.cases]
    start = min(case.management_from for case in cases)
    past = scaled(answer.past_catches, list(answer.past_catches)[-_PAST_YEARS:])
    before = [year for year in range(answer.status.year + 1, min(start, lead.years[0])) if year not in past]
    assumed = scaled(lead.run_catches, before) | scaled(lead.expected, list(lead.expected))
    title = f"{words.counted(answer).capitalize()} ({amounts.heading})"
    name = "landed" if answer.counts == "landings" else "caught"
    if len(answer.options) > FEW:
        catches = [amounts.scaled(answer.catch_of(case)) for case in cases]
        span = answer.year or max(case.years[0] for case in cases), min(catches), max(catches)
        return Chart(title, [], past=past, past_name=name, assumed=assumed, span=span)
    ends = [option.years[-1] for option in answer.options if option.kind == "advice"]
    last = max([*(ends or [start + _YEARS_OF_A_SCENARIO - 1]), *(case.years[0] for case in cases)])
    years = range(answer.status.year + 1, last + 1)
    curves = [_curve(answer, option, lambda case: scaled(case.catches, years)) for option in answer.rows]
    return Chart(title, [own for own in curves if own.values], past=past, past_name=name, assumed=assumed)


def _outlooks(answer: Answer, last: int, series: Callable[[Case], ByYear]) -> Iterator[Curve]:
    """Of many options, only the first, the best and the worst are named."""
    first = min(case.years[0] for option in answer.options for case in option.cases)

    def shown(case: Case) -> ByYear:
        return {year: value for year, value in series(case).items() if min(first, last - 1) <= year <= last}

    named = set(answer.options)
    if len(answer.options) > FEW:
        ends = {option: shown(option.cases[0]).get(last) for option in answer.options}
        ranked = sorted(
            (option for option in ends if ends[option] is not None), key=lambda own: ends[own] or 0
        )
        named = {answer.options[0], *ranked[:1], *ranked[-1:]}
    drawn = [
        *answer.options[:_MOST_CURVES],
        *(option for option in answer.rows[_MOST_CURVES:] if option in named),
    ]
    drawn += [answer.no_action] if answer.no_action else []
    for option in sorted(drawn, key=named.__contains__):
        if (curve := _curve(answer, option, shown, option in named)).values:
            yield curve


def _chances(answer: Answer) -> Chart:
    last = answer.rebuilt_by[-1]
    goals = [
        goal for goal in answer.goals if goal.kind == "pr_rebuild" and goal.years[-1] in answer.rebuilt_by
    ]
    by_level: dict[float, list[int]] = {}
    for goal in goals if len(goals) <= 2 else ():
        by_level.setdefault(round(goal.probability, 3), []).append(goal.years[-1])
    levels = [
        (own, f"goal: {percent(own)} by {' or '.join(map(str, years))}") for own, years in by_level.items()
    ]
    curves = list(_outlooks(answer, last, lambda case: case.outlook.rebuilt))
    return Chart("Chance that the stock is rebuilt", curves, True, 1, levels)


def _levels(answer: Answer) -> Chart:
    # By the council's tests, a stock can be overfished while it is above its threshold.
    lower = "minimum size" if answer.tested_status else "overfished"
    named = (answer.status.target, "target"), (answer.status.threshold, lower)
    curves = list(_outlooks(answer, answer.level_in or 0, lambda case: case.own.level))
    levels = [(level, name) for level, name in named if level is not None]
    return Chart("Spawning stock, as a share of unfished", curves, True, None, levels)
