"""The Summary: the answer's words, fitted to one page. Every medium draws these same words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from bsbc.reports.answer import box
from bsbc.reports.answer.assumptions import assumptions, how_sure
from bsbc.reports.answer.figure import figure
from bsbc.reports.answer.fitting import prose_height, table_height
from bsbc.reports.answer.limits_table import LimitsTable, roles_in_words
from bsbc.reports.answer.notes import MOST_NOTES, WordedNote, notes
from bsbc.reports.answer.options_table import OptionsTable
from bsbc.reports.answer.status import status
from bsbc.reports.figures.plot import Figure
from bsbc.reports.tables.cells import ColumnGroup, Table
from bsbc.runtime.answer.model import Answer

_ROOM = 688.0 - 96
"""The points of a letter page that are left by the Summary's three headings, and the space around its parts."""
_TALLEST_FIGURE, _SHORTEST_FIGURE = 160.0, 88.0
_FEWEST_OPTIONS, _MOST_OPTIONS, _FEWEST_YEARS = 4, 30, 5


@dataclass(frozen=True)
class Summary:
    """What does not fit on the page is in `Summary.further_notes`, or on the options' own pages."""

    answer: Answer
    by_sector: bool = True
    most_options: int | None = None
    most_years: int | None = None

    @cached_property
    def status(self) -> tuple[str, ...]:
        return status(self.answer)

    @cached_property
    def catch(self) -> str:
        return box.catch_sentence(self.answer, self.answer.options)

    @cached_property
    def goal(self) -> str:
        return box.goal_sentence(self.answer, self.answer.options)

    @cached_property
    def _every_note(self) -> list[WordedNote]:
        return notes(self.answer)

    @property
    def notes(self) -> list[str]:
        return [note.text for note in self._every_note[:MOST_NOTES]]

    @property
    def further_notes(self) -> list[str]:
        return [note.text for note in self._every_note[MOST_NOTES:]]

    @cached_property
    def layout(self) -> OptionsTable:
        return OptionsTable(self.answer, self._every_note[:MOST_NOTES], self.by_sector)

    @cached_property
    def limits(self) -> Table | None:
        """The only advice, where its years are too many to stand side by side in the table of options."""
        only = self.answer.only_advice
        if only is None or self.layout.in_full:
            return None
        table = LimitsTable.of(self.answer, only).table(self.by_sector, self.most_years)
        first = ColumnGroup("", [f"Option\xa0{only.letter}" if self.answer.options[1:] else "Year"])
        notes = [f"{roles_in_words([only])} {table.notes[0]}".strip()]
        return replace(table, groups=[first, *table.groups[1:]], notes=notes)

    @cached_property
    def table(self) -> Table:
        options = self.answer.options
        table = self.layout.table(options[: self.most_options])
        if self.most_options is None or self.most_options >= len(options):
            return table
        return replace(
            table,
            notes=[f"{table.notes[0]} These are the first {self.most_options} of {len(options):,} options."],
        )

    @property
    def tables(self) -> list[Table]:
        return [self.limits, self.table] if self.limits else [self.table]

    @cached_property
    def assumptions(self) -> list[str]:
        answer = self.answer
        return assumptions(answer, max(self.layout.years, default=answer.year or 0))

    @cached_property
    def how_sure(self) -> str:
        return how_sure(self.answer)

    @cached_property
    def room_for_figure(self) -> float:
        ending = " ".join(
            [self.how_sure, *self.answer.notices, "word " * 20]
        )  # And the links to other pages.
        small = [*(table.notes[0] for table in self.tables), *(f"1. {note}" for note in self.notes)]
        return _ROOM - (
            prose_height("".join(self.status), 10)
            + prose_height(f"{self.catch} {self.goal}", 11.8, 24)
            + sum(map(table_height, self.tables))
            + 14 * bool(self.limits)
            + sum(prose_height(text, 8.5) for text in small)
            + sum(prose_height(text, 9.5, 14) for text in self.assumptions)
            + prose_height(ending, 9.5)
        )

    @property
    def figure(self) -> Figure:
        return figure(self.answer, round(min(max(self.room_for_figure, _SHORTEST_FIGURE), _TALLEST_FIGURE)))

    def lines(self) -> Iterator[str]:
        """Each sentence and row that the results alone decide, in the order of the page."""
        yield from ("".join(self.status).strip(), self.catch, self.goal)
        for table in self.tables:
            yield from table.as_printed()
            yield table.notes[0]
        yield from (*self.notes, *self.assumptions, self.how_sure, *self.further_notes)


def on_one_page(answer: Answer, more_prose: str = "") -> Summary:
    """Sectors give way first, then later years, and then options. Each is on the pages that follow."""
    needed = _SHORTEST_FIGURE + prose_height(more_prose, 9.5)
    summary = Summary(answer, most_options=_MOST_OPTIONS)
    if summary.room_for_figure < needed:
        summary = replace(summary, by_sector=False)
    while summary.room_for_figure < needed:
        years = summary.most_years or (len(answer.only_advice.years) if answer.only_advice else 0)
        options = min(summary.most_options or 0, len(answer.options))
        if summary.limits and years > _FEWEST_YEARS:
            summary = replace(summary, most_years=years - 1)
        elif options > _FEWEST_OPTIONS:
            summary = replace(summary, most_options=options - 1)
        else:
            break
    return summary
