"""A table as text cells, ready for any medium."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Group:
    """Columns under one heading."""

    heading: str
    columns: Sequence[str]
    unit: str = ""


@dataclass(frozen=True)
class Row:
    cells: list[str]
    marked: bool = False


@dataclass(frozen=True)
class Table:
    title: str
    detail: str
    groups: list[Group]
    rows: list[Row]
    kind: str
    text_columns: int = 1
    notes: list[str] = field(default_factory=list)
