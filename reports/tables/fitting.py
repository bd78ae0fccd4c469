"""Column widths and a type size that fit a table to the page.

They are set here, and not by each medium, so that Word and both PDF engines agree, and none has to measure cells.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

from bsbc.reports.tables.cells import Row, Table

PAGE_WIDTH = 504.0
TYPE_SIZE = 9.0
FLAG_SIZE, _WIDEST_FLAG = 0.8, 12.0
_GUTTER, _WIDER_GUTTER, _LONGEST_WORD, _MARK = 0.75, 1.2, 14.0, 0.7
"""In ems."""


@dataclass(frozen=True)
class Fit:
    size: float
    """The size of the type, in points."""
    shares: list[float]
    """Each column's share of the table's width."""


@lru_cache(maxsize=8192)
def ems(text: str) -> float:
    """A little over the true width in the report's font."""
    return sum(
        0.27
        if letter in " \xa0.,ijlt()’"
        else 0.85
        if letter in "mwMW%"
        else 0.6
        if letter.isupper()
        else 0.52
        for letter in text
    )


def _word(text: str) -> float:
    return min(max(map(ems, text.split(" "))), _LONGEST_WORD)


def fit(table: Table, width: float = PAGE_WIDTH) -> Fit:
    rows = [row.cells for row in table.rows if len(row.cells) > 1]
    least, wanted = [], []
    for place, heading in enumerate(table.columns):
        cells = {row[place] for row in rows}
        widest = max(map(ems, cells), default=0)
        unbroken = max(min(widest, 9), *map(_word, cells), 0) if place < table.text_columns else widest
        mark = _MARK if place == 0 and any(row.marked for row in table.rows) else 0.0
        flags = [row.flags[place] for row in table.rows if place in row.flags]
        least.append(
            max(unbroken + mark, _word(heading), *(FLAG_SIZE * _word(flag) for flag in flags)) + _GUTTER
        )
        widest = max([widest, *(min(FLAG_SIZE * ems(flag), _WIDEST_FLAG) for flag in flags)])
        wanted.append(
            max(max(widest, min(ems(heading), 5.5)) + _GUTTER, least[-1])
            + (_WIDER_GUTTER if place >= table.text_columns else 0.0)
        )
    start = 0
    for group in table.groups:
        own = range(start, start := start + len(group.columns))
        short = max(_word(group.heading), ems(group.unit)) + _GUTTER - sum(least[i] for i in own)
        for place in own if short > 0 else ():
            least[place] += short / len(own)
            wanted[place] = max(wanted[place], least[place])
    size = min(TYPE_SIZE, int(4 * width / sum(least)) / 4)
    spare, wish = width / size - sum(least), sum(wanted) - sum(least)
    granted = min(spare / wish, 1) if wish else 0
    widths = [low + (high - low) * granted for low, high in zip(least, wanted, strict=True)]
    rest = (width / size - sum(widths)) / len(widths)
    return Fit(size, [(own + rest) * size / width for own in widths])


def height(table: Table) -> float:
    """About how many points a table takes on the page, with its caption and its notes."""
    fitted = fit(table)
    widths = [share * PAGE_WIDTH / fitted.size - _GUTTER for share in fitted.shares]

    def lines(text: str, width: float) -> int:
        return math.ceil(ems(text) / width) if " " in text else 1

    def row_lines(row: Row) -> float:
        label = lines(row.cells[0], widths[0]) if len(row.cells) > 1 else 1
        return max(
            [
                label,
                *(
                    1 + FLAG_SIZE * lines(flag, widths[place] / FLAG_SIZE)
                    for place, flag in row.flags.items()
                ),
            ]
        )

    headings = max(map(lines, table.columns, widths)) + (2.5 if table.is_grouped else 0)
    prose = (f"Table 1. {table.title} {table.detail}", " ".join(table.notes))
    prose_lines = sum(math.ceil(ems(text) * TYPE_SIZE / PAGE_WIDTH) for text in prose)
    return (
        1.2 * fitted.size * (headings + sum(map(row_lines, table.rows)))
        + 2.4 * len(table.rows)
        + 11.3 * prose_lines
        + 26
    )
