"""A table as text cells, ready for any medium.

Cells are plain text. A title, a detail and a note are sentences, with names in backticks (see `wording.py`).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby


@dataclass(frozen=True)
class ColumnGroup:
    """Columns under one heading."""

    heading: str
    columns: Sequence[str]
    unit: str = ""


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

    def with_flags(self) -> list[str]:
        """The cells for a medium that cannot set words under a figure."""
        return [
            f"{cell} {self.flags[place]}" if place in self.flags else cell
            for place, cell in enumerate(self.cells)
        ]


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

    def without(self, heading: str) -> "Table":
        """The table less the columns under a heading."""
        is_kept = [group.heading != heading for group in self.groups for _ in group.columns]
        kept = [place for place, keep in enumerate(is_kept) if keep]
        rows = [
            Row(
                [row.cells[place] for place in kept if place < len(row.cells)],
                flags={kept.index(k): v for k, v in row.flags.items() if k in kept},
            )
            for row in self.rows
        ]
        return replace(self, groups=[group for group in self.groups if group.heading != heading], rows=rows)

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
