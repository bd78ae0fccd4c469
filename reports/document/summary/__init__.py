"""The Summary as plain data. The web page, the PDF, Word, the workbook and `verify` all draw from it.

Its sentences have names in backticks, as `wording.py` describes.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from bsbc.reports.document.summary import cautions, sentences, tables
from bsbc.reports.document.summary.cautions import Caution
from bsbc.reports.document.summary.options import options
from bsbc.reports.document.summary.sentences import Answer
from bsbc.reports.tables import advice_tables
from bsbc.reports.tables.cells import Table
from bsbc.reports.tables.family_tables import Decision
from bsbc.reports.text.wording import quoted, unmarked
from bsbc.runtime.results.frames import Run

EDITION = 1
"""Raise it with any change to the Summary's words or digits, since `verify` compares them with a PDF's."""
QUESTION = 200
"""The most letters of a request that the first page quotes."""
_LINES_ON_A_PAGE, _LETTERS_ON_A_LINE = 41, 126


@dataclass(frozen=True)
class FamilySummary:
    decision: Decision
    text: str
    rules: list[tuple[str, str]]
    """The first case's, each after its years."""
    tables: list[Table]


@dataclass(frozen=True)
class Summary:
    """The Summary's parts, in the order of the pages. The first page ends with `assumptions`."""

    status: str
    catch: str
    risk: str
    vote: Table | None
    answers: list[Answer]
    chief_cautions: list[Caution]
    assumptions: str
    advice: list[Table]
    families: list[FamilySummary]
    scenarios: Table | None
    cautions: list[Caution]

    def lines(self) -> list[str]:
        """Each sentence and row that the results alone decide, in the order of the pages."""
        found = [*map(unmarked, (self.status, self.catch, self.risk)), *_lines(self.vote)]
        found += [unmarked(answer.text) for answer in self.answers]
        found += [*(unmarked(caution.text) for caution in self.chief_cautions), unmarked(self.assumptions)]
        found += [line for table in self.advice for line in _lines(table)]
        for family in self.families:
            found += [unmarked(family.text), *(line for table in family.tables for line in _lines(table))]
        found += [*_lines(self.scenarios), *(unmarked(caution.text) for caution in self.cautions)]
        return [line for line in found if line]


def _lines(table: Table | None) -> Iterator[str]:
    if table:
        yield " ".join(f"{group.heading} {group.unit}" for group in table.groups if group.heading)
        yield " ".join(table.columns)
        yield from (" ".join(filter(None, row.cells)) for row in table.rows)


def _family(decision: Decision, with_finding: bool) -> FamilySummary:
    lead, rules = decision.first_case()
    return FamilySummary(
        decision, (f"{decision.finding()} " if with_finding else "") + lead, rules, decision.tables()
    )


def summary_of(run: Run) -> Summary:
    decisions, choices = [Decision(run, family) for family in run.plan.families], options(run)
    status, answers = sentences.status(run), sentences.answers(run, decisions, choices[:1])
    if choices:
        catch, risk = sentences.catch_to_set(run, choices)
    else:
        catch, risk = (
            f"The decision table for {quoted(decisions[0].title)} gives the options.",
            decisions[0].finding(),
        )
    chief, assumptions = cautions.chief(run, choices), cautions.assumptions(run, choices)
    prose = [status, catch + risk, assumptions, *run.plan.stock.notices, *(c.topic + c.text for c in chief)]
    prose += [
        text for answer in answers for text in (answer.text, answer.heading + answer.question[:QUESTION])
    ]
    room = _LINES_ON_A_PAGE - sum(-(-len(text) // _LETTERS_ON_A_LINE) for text in prose)
    return Summary(
        status,
        catch,
        risk,
        tables.to_vote_on(run, choices, chief, room) if choices else None,
        answers,
        chief,
        assumptions,
        [advice_tables.advice(run, table) for table in run.advice],
        [_family(decision, decision is not decisions[0] or bool(choices)) for decision in decisions],
        tables.every_scenario(run),
        cautions.on_the_choice(run),
    )
