"""The answer to each of the council's requests, from the options that name it."""

from collections.abc import Sequence
from dataclasses import dataclass

from bsbc.reports.document.summary import sentences
from bsbc.reports.document.summary.options import Option
from bsbc.reports.tables.family_tables import Decision, plain
from bsbc.reports.text.scales import scales_of
from bsbc.reports.text.wording import quoted, request_title
from bsbc.runtime.results.run import Run
from bsbc.runtime.results.status_findings import levels_in_words, recruitment_levels
from bsbc.runtime.support.formatting import beside_goal, join

_MOST_LISTED, _MOST_NAMED = 2, 4


@dataclass(frozen=True)
class Answer:
    request: str
    heading: str
    question: str
    """The author's Markdown."""
    text: str


def _one(run: Run, option: Option) -> str:
    """An option's recruitment is named where the memo has several."""
    differ = len({recruitment_levels(outcome) for outcome in run.outcomes}) > 1
    assumed = (
        f", where recruitment is {levels_in_words(recruitment_levels(option.outcome))}," if differ else ""
    )
    catch = f"{sentences.limit_name(run, option)} of {sentences.catch_by_year(run, option)}"
    return f"{quoted(option.title)}{assumed} sets {catch}. {sentences.risks(option)}"


def _names(options: Sequence[Option]) -> str:
    """Too many to name are counted."""
    return join(quoted(option.title) for option in options) if len(options) <= _MOST_NAMED else ""


def _allocation(run: Run, option: Option) -> str:
    year, number = option.years[0], scales_of(run).limit
    levels = join(
        f"{number.with_unit(level)} for {sector}" for sector, level in option.allocated(year).items()
    )
    return f"Under {quoted(option.title)}, the feasible catch levels for {year} are {levels}."


def _unattainable(run: Run, name: str) -> list[str]:
    """A sentence on the first goal of a request's scenarios that no value meets."""
    return [
        f"{quoted(Option.of_scenario(run, outcome).title)} cannot meet its goal of {found.target:.3f}: the best is "
        f"{beside_goal(found.achieved or 0, found.target)}."
        for outcome in plain(run)
        for found in outcome.solutions
        if name in outcome.scenario.answers and found.status == "unattainable"
    ][:1]


def answers(run: Run, decisions: Sequence[Decision]) -> list[Answer]:
    advised = [Option.of_advice(run, table) for table in run.advice]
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
                sentences.across(run, group, _names(group))
                if len(group) > _MOST_LISTED
                else [_one(run, own) for own in group]
            )
        for decision in decisions:
            if any(request.name in outcome.scenario.answers for outcome in decision.cases.values()):
                said.append(f"{quoted(decision.title)} has a decision table. {decision.finding()}")
        allocated = [o for group in groups for o in group if o not in divided and o.allocated(o.years[0])]
        divided.update(allocated)
        said += [_allocation(run, option) for option in allocated[:1]] + _unattainable(run, request.name)
        text = " ".join(filter(None, said)) or "No scenario answers it."
        found.append(Answer(request.name, request_title(request), request.text, text))
    return found
