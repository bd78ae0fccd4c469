"""The Summary as plain data. The web page, the PDF, Word, the workbook, the console and `verify` all draw from it.

Its sentences have names in backticks, as `wording.py` describes.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from bsbc.reports.document.summary import cautions, sentences
from bsbc.reports.document.summary.answers import Answer, answers
from bsbc.reports.document.summary.cautions import Caution
from bsbc.reports.document.summary.every_scenario import every_scenario
from bsbc.reports.document.summary.options import options
from bsbc.reports.document.summary.vote import Vote
from bsbc.reports.tables.author_tables import AuthorTables
from bsbc.reports.tables.cells import Table
from bsbc.reports.tables.family_tables import Decision
from bsbc.reports.tables.fitting import height, prose_lines
from bsbc.reports.tables.limit_tables import LimitTables, sharing_years
from bsbc.reports.text.wording import quoted, unmarked
from bsbc.runtime.results.risk_basis import risk_basis
from bsbc.runtime.results.run import Run

EDITION = 3
"""Raise it with any change to the Summary's words or digits, since `verify` compares them with a PDF's."""
_ROOM = 620.0
"""The points of a page that are left under the Summary's headings."""
_FEWEST_OPTIONS = 4


@dataclass(frozen=True)
class FirstPage:
    """What answers, on one page."""

    status: str
    catch: str
    risk: str
    vote: Table | None
    limits: list[Table]
    """The tables of advice, where they fit beside the rest."""
    cautions: list[Caution]
    basis: str
    """What the risks rest on, and what the catches assume."""


@dataclass(frozen=True)
class FamilySummary:
    decision: Decision
    text: str
    rules: list[tuple[str, str]]
    """The rules of the first case, each after its years."""
    tables: list[Table]


@dataclass(frozen=True)
class Summary:
    """The first page, and then what follows it, in the order of the pages."""

    first: FirstPage
    own_tables: list[list[Table]]
    """The parts of each of the author's tables."""
    answers: list[Answer]
    advice: list[Table]
    families: list[FamilySummary]
    scenarios: Table | None
    cautions: list[Caution]

    def lines(self) -> list[str]:
        """Each sentence and row that the results alone decide, in the order of the pages."""
        first = self.first
        found = [*map(unmarked, (first.status, first.catch, first.risk)), *_lines(first.vote, *first.limits)]
        found += [*(unmarked(caution.text) for caution in first.cautions), unmarked(first.basis)]
        found += _lines(*(table for parts in self.own_tables for table in parts))
        found += [*(unmarked(answer.text) for answer in self.answers), *_lines(*self.advice)]
        for family in self.families:
            found += [unmarked(family.text), *_lines(*family.tables)]
        found += [*_lines(self.scenarios), *(unmarked(caution.text) for caution in self.cautions)]
        return [line for line in found if line]


def _lines(*tables: Table | None) -> Iterator[str]:
    for table in filter(None, tables):
        yield " ".join(f"{group.heading} {group.unit}" for group in table.groups if group.heading)
        yield " ".join(table.columns)
        yield from (" ".join(filter(None, row.with_flags())) for row in table.rows)


def first_page(run: Run) -> FirstPage:
    choices = options(run)
    if choices:
        catch, risk = sentences.catch_to_set(run, choices)
    else:
        decision = Decision(run, run.plan.families[0])
        catch, risk = (
            f"The decision table for {quoted(decision.title)} gives the options.",
            decision.finding(),
        )
    status, chief = sentences.status(run), cautions.chief(run, choices)
    basis = f"{risk_basis(run.plan.stock, run.assessment)} {cautions.assumptions(run, choices)}".replace(
        "'", "’"
    )
    prose = [basis, " ".join(run.plan.stock.notices), *(f"• {c.flag or c.topic}: {c.text}" for c in chief)]
    room = _ROOM - _prose_height(status, 9.5) - _prose_height(f"{catch} {risk}", 10.8)
    room -= sum(_prose_height(text, 9.0) for text in prose)
    if not choices:
        return FirstPage(status, catch, risk, None, [], chief, basis)
    vote, limits = Vote(run, choices, chief), [LimitTables(run, own).limits() for own in sharing_years(run)]
    table = vote.table(len(choices), by_sector=False)
    if limits and height(table) + sum(map(height, limits)) <= room:
        return FirstPage(status, catch, risk, table, limits, chief, basis)
    with_sectors, count = vote.table(len(choices), by_sector=True), min(len(choices), 40)
    if height(with_sectors) <= room:
        table = with_sectors
    elif count < len(choices):
        table = vote.table(count, by_sector=False)
    # The options come before the general cautions.
    while height(table) > room and chief and not chief[-1].flag:
        dropped = chief.pop()
        room += _prose_height(f"{dropped.topic}. {dropped.text}", 9.0)
    while height(table) > room and count >= min(_FEWEST_OPTIONS, len(choices)):
        table, count = vote.table(count, by_sector=False), count - 1
    return FirstPage(status, catch, risk, table, [], chief, basis)


def _prose_height(text: str, size: float) -> float:
    return prose_lines(text, size) * 1.3 * size + 1 if text else 0


def _family(decision: Decision, with_finding: bool) -> FamilySummary:
    lead, rules = decision.first_case()
    return FamilySummary(
        decision, f"{decision.finding()} {lead}" if with_finding else lead, rules, decision.tables()
    )


def summary_of(run: Run) -> Summary:
    first, decisions = first_page(run), [Decision(run, family) for family in run.plan.families]
    advice = []
    for tables in sharing_years(run):
        own = LimitTables(run, tables)
        advice += [own.parts()] if first.limits else [own.limits(), own.parts()]
    return Summary(
        first,
        [AuthorTables(run, table).printed() for table in run.plan.tables],
        answers(run, decisions),
        advice,
        [_family(decision, decision is not decisions[0] or first.vote is not None) for decision in decisions],
        every_scenario(run),
        cautions.on_the_choice(run),
    )
