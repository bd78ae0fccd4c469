"""A table as text cells, ready for any medium.

Cells are plain text. A title, a detail and a note are sentences, with names in backticks (see `wording.py`).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field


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


@dataclass(frozen=True)
class Table:
    title: str
    detail: str
    groups: list[ColumnGroup]
    rows: list[Row]
    kind: str
    text_columns: int = 1
    notes: list[str] = field(default_factory=list)

    @property
    def columns(self) -> list[str]:
        return [column for group in self.groups for column in group.columns]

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
