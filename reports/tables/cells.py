"""A table as text cells, ready for any medium.

Cells are plain text. A title, a detail and a note are sentences, with names in backticks (see `wording.py`).
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby


@dataclass(frozen=True)
class ColumnGroup:
    """Columns under one heading."""

    heading: str
    columns: Sequence[str]
    unit: str = ""


@dataclass(frozen=True)
class Badge:
    """An option's letter, at the head of its row."""

    letter: str
    hue: str
    anchor: str
    """That of the option's own pages. No action has none."""
    bar: float | None = None
    """The length of a bar beside the row's first figure, from 0 to 1."""


@dataclass(frozen=True)
class Row:
    cells: list[str]
    """A lone cell is a heading across the table. An empty first cell carries on the one above it."""
    marked: bool = False
    stressed: frozenset[int] = frozenset()
    """The places of the cells that stand out."""
    inset: bool = False
    """Whether it is a part of the row above."""
    flags: Mapping[int, str] = field(default_factory=dict)
    """A few words of caution, by the place of the cell that they stand under."""
    badge: Badge | None = None
    marks: Mapping[int, str] = field(default_factory=dict)
    """The numbers of the notes on a cell, by its place."""
    was: Mapping[int, str] = field(default_factory=dict)
    """What each cell that has changed held before."""
    bold: bool = False
    is_aside: bool = False
    """Whether it only goes with the part above it."""

    def as_printed(self) -> str:
        """The row's text, in the order of the page."""
        cells = (
            f"{cell} {self.flags.get(place, '')} {self.marks.get(place, '')}"
            for place, cell in enumerate(self.cells)
        )
        return " ".join(" ".join([self.badge.letter if self.badge else "", *cells]).split())

    @property
    def label(self) -> str:
        """The first cell, for a medium that cannot draw a badge."""
        return f"{self.badge.letter}. {self.cells[0]}" if self.badge and self.badge.anchor else self.cells[0]


@dataclass(frozen=True)
class Column:
    """One column with its cells, for a table that is easier to build by columns than by rows."""

    heading: str
    name: str
    cells: Sequence[str]
    unit: str = ""
    flags: Mapping[int, str] = field(default_factory=dict)
    """A few words of caution, by the row that they stand in."""


@dataclass(frozen=True)
class Table:
    title: str
    detail: str
    groups: list[ColumnGroup]
    rows: list[Row]
    kind: str
    text_columns: int = 1
    notes: list[str] = field(default_factory=list)
    marks: Mapping[int, str] = field(default_factory=dict)
    """The numbers of the notes on a column, by its place."""

    @classmethod
    def of_columns(
        cls, title: str, detail: str, kind: str, columns: Sequence["Column"], notes: list[str]
    ) -> "Table":
        """Neighbours with one heading share it. The leading columns that have no heading are the rows' labels."""
        groups = [
            ColumnGroup(heading, [column.name for column in own], unit)
            for (heading, unit), own in groupby(columns, lambda column: (column.heading, column.unit))
        ]
        rows = [
            Row(
                list(cells),
                flags={place: own.flags[line] for place, own in enumerate(columns) if own.flags.get(line)},
            )
            for line, cells in enumerate(zip(*(column.cells for column in columns), strict=True))
        ]
        return cls(title, detail, groups, rows, kind, len(groups[0].columns), notes)

    @property
    def columns(self) -> list[str]:
        return [column for group in self.groups for column in group.columns]

    @property
    def is_plain(self) -> bool:
        """Whether it is one of the answer's own, which are set larger and with fewer rules."""
        return self.kind in ("answer", "limits")

    @property
    def headings_in_full(self) -> list[str]:
        """Each column's heading, for a screen that is too narrow to set its cells under one another."""
        return [
            f"{name}, {group.unit}" if group.unit else name for group in self.groups for name in group.columns
        ]

    def as_printed(self) -> Iterator[str]:
        """Its headings and its rows, in the order of the page."""
        above = (f"{group.heading} {group.unit}" for group in self.groups if group.heading)
        below = (f"{name} {self.marks.get(place, '')}".strip() for place, name in enumerate(self.columns))
        yield from filter(None, (" ".join(above), " ".join(below)))
        yield from (row.as_printed() for row in self.rows)

    @property
    def is_grouped(self) -> bool:
        return any(group.heading for group in self.groups)

    @property
    def blocks(self) -> list[list[Row]]:
        """Each row with those that carry on its first cell."""
        found: list[list[Row]] = []
        for row in self.rows:
            if row.cells[0] or not found:
                found.append([])
            found[-1].append(row)
        return found
