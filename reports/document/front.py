"""All that a council reads before the methods, as text. The PDF's record lists it, and `verify` compares it."""

from collections.abc import Iterator
from dataclasses import dataclass

from bsbc.reports.answer.summary import Summary, on_one_page
from bsbc.reports.document import choices
from bsbc.reports.document.choices import Caution, OptionPage, Reply
from bsbc.reports.tables.author_tables import AuthorTables
from bsbc.reports.tables.cells import Table
from bsbc.reports.tables.limit_tables import LimitTables, sharing_years
from bsbc.reports.tables.tier_tables import tier_tables
from bsbc.reports.text.wording import unmarked
from bsbc.runtime.answer.building import answer_of
from bsbc.runtime.results.finding import Kind
from bsbc.runtime.results.run import Run

EDITION = 3
"""Raise it with any change to these words or digits, since `verify` compares them with a PDF's."""


@dataclass(frozen=True)
class Front:
    summary: Summary
    every_option: Table | None
    """The table of the options in full, where the Summary has room for only the first."""
    options: list[OptionPage]
    tier_tables: list[Table]
    own_tables: list[list[Table]]
    """The parts of each of the author's tables."""
    replies: list[Reply]
    advice: list[Table]
    cautions: list[Caution]

    def lines(self) -> list[str]:
        """Each sentence and row that the results alone decide, in the order of the pages."""
        found = [*self.summary.lines(), *_lines(self.every_option)]
        for page in self.options:
            found += [unmarked(page.text) if page.decision else "", *_lines(*page.tables)]
        found += _lines(*self.tier_tables)
        found += _lines(*(table for parts in self.own_tables for table in parts))
        found += [*(reply.text for reply in self.replies), *_lines(*self.advice)]
        found += (unmarked(caution.text) for caution in self.cautions)
        return [line for line in found if line]


def _lines(*tables: Table | None) -> Iterator[str]:
    return (line for table in filter(None, tables) for line in table.as_printed())


def front_of(run: Run) -> Front:
    answer, warnings = answer_of(run), choices.memo_warnings(run)
    summary = on_one_page(answer, "The memo itself raised warnings, which follow." if warnings else "")
    is_cut = (summary.most_options or 0) < len(answer.options)
    advice = [LimitTables(run, tables) for tables in sharing_years(run)]
    return Front(
        summary,
        Summary(answer, by_sector=False).table if is_cut else None,
        list(choices.option_pages(run)),
        tier_tables(run),
        [AuthorTables(run, table).printed() for table in run.plan.tables],
        list(choices.replies(run)),
        [table for own in advice for table in (own.risks(), own.parts())],
        choices.cautions(run, Kind.VOTE),
    )
