"""One option's table to adopt: its OFL, ABC, ACL and ACT by year, with its sectors under each year."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import get_args

from bsbc.reports.answer import words
from bsbc.reports.answer.notes import worded
from bsbc.reports.answer.options_table import (
    NO_CHANCE_OF_A_RATE,
    level_cell,
    overfishing_cell,
    rebuilt_cell,
    sector_limits_in_words,
)
from bsbc.reports.answer.words import ROLE_NAMES, Amounts
from bsbc.reports.tables.cells import ColumnGroup, Row, Table
from bsbc.reports.text import narration
from bsbc.reports.text.numbers import BLANK
from bsbc.runtime.answer.model import ROLES, Answer, Case, Limit, Measure, Note, Option, Remark, Role

_MOST_COLUMNS = 9
Part = tuple[str, Measure]
"""A row of one year: a sector, and which of its figures."""
WHOLE: Part = ("", "limit")
Cell = tuple[str, bool]
"""A figure, and whether it misses a goal."""


@dataclass(frozen=True)
class Column:
    """A column, which can be read from any case."""

    heading: str
    read: Callable[[Case, int, Part], Cell]
    role: Role | None = None


@dataclass(frozen=True)
class LimitsTable:
    answer: Answer
    option: Option
    amounts: Amounts

    @classmethod
    def of(cls, answer: Answer, option: Option) -> "LimitsTable":
        return cls(answer, option, Amounts.to_compare(answer).to_adopt(option))

    def limit_column(self, role: Role) -> Column:
        def read(case: Case, year: int, part: Part) -> Cell:
            amount = case.limits.get(limit := Limit(role, *part), {}).get(year)
            return "" if amount is None else self.amounts.figure(limit, amount), False

        return Column(role if role != "catch" else "Allowed", read, role)

    @cached_property
    def other_columns(self) -> dict[str, Column]:
        def whole(heading: str, read: Callable[[Case, int], Cell]) -> Column:
            return Column(
                heading, lambda case, year, part: read(case, year) if part == WHOLE else ("", False)
            )

        def figure(written: Callable[[float], str], value: float | None) -> Cell:
            return "" if value is None else written(value), False

        answer = self.answer
        return {
            "risk": whole(
                "Risk chosen", lambda case, year: figure("{:.0%}".format, case.sliding_pstars.get(year))
            ),
            "buffer": whole("Buffer", lambda case, year: figure("{:.3f}".format, case.buffers.get(year))),
            "discards": whole(
                "Dead discards", lambda case, year: figure(self.amounts.nearest, case.discards.get(year))
            ),
            "change": Column(
                words.against(answer, any(any(case.changes) for case in self.option.cases)).capitalize(),
                lambda case, year, part: figure(
                    words.change, case.changes.get(part[0], {}).get(year) if part[1] == "limit" else None
                ),
            ),
            "overfishing": whole(
                "Chance of overfishing",
                lambda case, year: overfishing_cell([case], [year]) if case.overfishing else ("", False),
            ),
            "stock": whole("Chance rebuilt", lambda case, year: rebuilt_cell([case], year, own_run=True))
            if answer.rebuilt_by
            else whole("Stock, of unfished", lambda case, year: figure(level_cell, case.own.level.get(year))),
        }

    def groups(self, columns: Sequence[Column]) -> list[ColumnGroup]:
        limits = [column.heading for column in columns if column.role]
        amounts = ColumnGroup(words.counted(self.answer).capitalize(), limits, self.amounts.heading)
        rest = [
            f"{own.heading} ({self.amounts.heading})"
            if own is self.other_columns["discards"]
            else own.heading
            for own in columns
            if not own.role
        ]
        return [ColumnGroup("", ["Year"]), *([amounts] if limits else []), ColumnGroup("", rest)]

    def table(self, by_sector: bool = True, most_years: int | None = None) -> Table:
        [case] = self.option.cases
        years = case.years[:most_years]
        others = {
            name: own
            for name, own in self.other_columns.items()
            if any(own.read(case, year, WHOLE)[0] for year in years)
        }
        limits = [self.limit_column(role) for role in ROLES if any(own.role == role for own in case.limits)]
        for least_needed in ("discards", "buffer"):
            if 1 + len(limits) + len(others) > _MOST_COLUMNS:
                others.pop(least_needed, None)
        columns = [*limits, *others.values()]
        shown = [
            part for part in parts_of(case) if by_sector or not part[0] or part[1] in ("days", "last day")
        ]
        rows = [row(self.answer, columns, case, year, part) for year in years for part in shown]
        rows = [own for own in rows if any(own.cells[1:])]
        what = "Limits" if self.option.kind == "advice" else "Catches"
        title = f"{what} of option {self.option.letter}, {narration.years((years[0], years[-1]))}."
        notes = [" ".join(self._notes(case, rows, len(years), "buffer" in others))]
        return Table(title, "", self.groups(columns), rows, "limits", 1, notes)

    def _notes(self, case: Case, rows: Sequence[Row], years_shown: int, has_buffer: bool) -> Iterator[str]:
        if case.ofl_follows and case.years[1:]:
            known = (
                ", but for any whose catch is known"
                if case.expected or case.observed_years & set(case.years)
                else ""
            )
            yield f"Each OFL assumes that the {case.ofl_follows} was caught in the years before it{known}."
        if Remark.NOMINAL_OFL in case.concerns:
            yield worded(self.answer, Note(Remark.NOMINAL_OFL, (self.option,))).text
        if case.sliding_pstars:
            yield "The council’s rule chooses a risk of overfishing by the size of the stock in the year before."
        if has_buffer:
            yield "The buffer is the share of the OFL that the council’s chosen risk leaves."
        if any(own.inset for own in rows) and any(case.changes):
            yield from sector_limits_in_words(self.answer)
        if any(BLANK in own.cells[1:] for own in rows):
            yield NO_CHANCE_OF_A_RATE
        if years_shown < len(case.years):
            yield f"The option runs on to {case.years[-1]}."


def parts_of(*cases: Case) -> list[Part]:
    """The rows of one year. The roles stand side by side, so they are in the order of the catch to set."""
    limits = [limit for case in cases for limit in words.in_order(case)]
    sectors = list(dict.fromkeys(limit.sector.partition("/")[0] for limit in limits))
    parts = dict.fromkeys((limit.sector, limit.measure) for limit in limits)
    return sorted(
        parts,
        key=lambda part: (
            sectors.index(part[0].partition("/")[0]),
            "/" in part[0],
            get_args(Measure).index(part[1]),
        ),
    )


def row(answer: Answer, columns: Sequence[Column], case: Case, year: int, part: Part) -> Row:
    cells, limit = [column.read(case, year, part) for column in columns], Limit(case.role, *part)
    label = ", ".join(filter(None, (words.sector_name(limit), words.beside_a_limit(answer, case, limit))))
    return Row(
        [label or str(year), *(text for text, _ in cells)],
        stressed=frozenset(place for place, (_, misses) in enumerate(cells, 1) if misses),
        inset=part != WHOLE,
        is_aside=limit.measure != "limit",
    )


def roles_in_words(options: Sequence[Option]) -> str:
    """The key to the limits' initials."""
    present = {limit.role for option in options for case in option.cases for limit in case.limits}
    said = [f"{role}: {name.lower()}" for role, name in ROLE_NAMES.items() if role in present]
    return f"{'; '.join(said)}." if said else ""
