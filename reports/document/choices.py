"""The pages that follow the Summary: each option's table to adopt, the answer to each request, and the findings."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from bsbc.reports.answer import box
from bsbc.reports.answer.limits_table import LimitsTable
from bsbc.reports.answer.words import letters, title_of_option
from bsbc.reports.tables.cells import Table
from bsbc.reports.tables.family_tables import Decision
from bsbc.reports.text.advice_terms import advice_terms
from bsbc.reports.text.wording import in_words, literal, request_title
from bsbc.runtime import plan as p
from bsbc.runtime.answer.building import answer_of
from bsbc.runtime.answer.model import Option
from bsbc.runtime.results.finding import Concern, Kind
from bsbc.runtime.results.run import Run
from bsbc.runtime.support.formatting import sentence

_YEARS_OF_A_SCENARIO = 5


@dataclass(frozen=True)
class OptionPage:
    option: Option
    tables: list[Table]
    text: str
    """A sentence on how its limits were set, or on what its decision table found."""
    sources: list[tuple[str, str]]
    """Each scenario that it is made from, after what that gives."""
    rules: list[tuple[str, str]]
    decision: Decision | None = None

    @property
    def heading(self) -> str:
        return f"{self.option.letter}. {title_of_option(self.option)}"

    @property
    def anchor(self) -> str:
        return f"option-{self.option.letter}"


class Reply(NamedTuple):
    heading: str
    question: str
    """The author's Markdown."""
    text: str
    request: str


class Caution(NamedTuple):
    topic: str
    text: str


def option_pages(run: Run) -> Iterator[OptionPage]:
    answer, advice = answer_of(run), iter(run.plan.advice)
    for option in answer.options:
        if family := run.plan.family_of(option.scenarios[0]) if option.kind == "sweep" else None:
            decision = Decision(run, family)
            lead, rules = decision.first_case()
            yield OptionPage(option, decision.tables(), f"{decision.finding()} {lead}", [], rules, decision)
        elif option.kind == "advice":
            own = next(advice)  # The advices keep their order among the options.
            roles = ("OFL", own.ofl), ("ABC", own.abc), ("ACL", own.acl)
            sources = [(f"{role} is", name) for role, name in roles if name]
            sources += [("other rules are", own.under)] if own.under else []
            yield OptionPage(
                option, [LimitsTable.of(answer, option).table()], _terms(own, run.plan.stock), sources, []
            )
        else:
            table = LimitsTable.of(answer, option).table(most_years=_YEARS_OF_A_SCENARIO)
            yield OptionPage(option, [table], "", [("catch is", option.scenarios[0])], [])


def _terms(advice: p.Advice, stock: p.Stock) -> str:
    """How its limits follow from one another, in the order of the steps."""
    return literal(" ".join(sentence(clause) for clause in advice_terms(advice, stock)))


def replies(run: Run) -> Iterator[Reply]:
    answer = answer_of(run)
    for request in run.plan.document.requests:
        names = {scenario.name for scenario in run.plan.scenarios if request.name in scenario.answers}
        text = "" if names else "No scenario answers it."
        if options := [option for option in answer.options if names.intersection(option.scenarios)]:
            who = f"Option{'s' if options[1:] else ''} {letters(answer, options)}"
            text = f"{box.catch_sentence(answer, options, who)} {box.goal_sentence(answer, options)}".strip()
        yield Reply(request_title(request), request.text, text, request.name)


def cautions(run: Run, kind: Kind) -> list[Caution]:
    """The findings of one kind in full. The notices are on the cover and in the Summary."""
    found = (own for own in run.findings if own.kind is kind and own.topic is not Concern.NOTICE)
    return [Caution(in_words(finding.topic), in_words(finding.text)) for finding in found]


def memo_warnings(run: Run) -> list[str]:
    """Whatever suggests that the memo does not say what was meant."""
    return [*p.inputs_of(run.plan).warnings, *(own.text for own in run.findings if own.kind is Kind.MEMO)]
