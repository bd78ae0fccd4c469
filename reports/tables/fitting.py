"""Column widths and a type size that fit a table to the page.

They are set here, and not by each medium, so that Word and both PDF engines agree, and none has to measure cells.
"""

from dataclasses import dataclass
from functools import lru_cache

from bsbc.reports.tables.cells import Row, Table

PAGE_WIDTH = 504.0
TYPE_SIZE = 9.0
_FLAG, _BOLD = 0.74, 1.04
"""How wide a flag's small italics and a heading's bold are, against the table's own type."""
_GUTTER, _WIDER_GUTTER, _GROUP_GUTTER, _LONGEST_WORD, _WIDEST_FLAG, _MARK = 0.75, 1.0, 1.3, 14.0, 12.0, 0.7
"""In ems."""
_LETTERS_BY_WIDTH = {
    0.2: " \xa0",
    0.25: "'’,.:;ij|",
    0.3: "!Ifl",
    0.35: "()-/[]rt{}",
    0.45: '"*?sxz“”',
    0.5: "#$+−–0123456789<=>FJLY^_cekvy~",
    0.6: "BCKPRbdpq",
    0.65: "&DGNU",
    0.7: "HOQ",
    0.75: "Mw",
    0.85: "%@mW",
}
_WIDTHS = {letter: width for width, letters in _LETTERS_BY_WIDTH.items() for letter in letters}
_FIRST_SQUARE_LETTER = "\u2e80"
"""From here on, the letters of Chinese, Japanese and Korean are a whole em wide."""


@dataclass(frozen=True)
class Fit:
    size: float
    """The size of the type, in points."""
    shares: list[float]
    """Each column's share of the table's width."""


@lru_cache(maxsize=8192)
def ems(text: str) -> float:
    """A little over the true width in the report's font."""
    return sum(_WIDTHS.get(letter, 0.55 if letter < _FIRST_SQUARE_LETTER else 1.0) for letter in text)


def _word(text: str) -> float:
    return min(max(map(ems, text.split(" "))), _LONGEST_WORD)


def lines_in(text: str, width: float) -> int:
    """How many lines a text takes where each is `width` ems long. Over a line, `ems` is about 4% too wide."""
    count, used = 1, 0.0
    for word in text.split(" "):
        if used and used + ems(word) > 1.04 * width:
            count, used = count + 1, 0.0
        used += ems(f"{word} ")
    return count


def _needs(table: Table, place: int) -> tuple[float, float, float]:
    """A column's width in ems: the least, that at which no cell wraps, and that at which its heading does not."""
    heading, is_text = table.columns[place], place < table.text_columns
    cells = {row.cells[place] if place else row.label for row in table.rows if len(row.cells) > 1}
    flags = {row.flags[place] for row in table.rows if place in row.flags}
    widest = max(map(ems, cells), default=0)
    unbroken = max(min(widest, 9), *map(_word, cells), 0) if is_text else widest
    mark = _MARK if place == 0 and any(row.marked for row in table.rows) else 0.0
    least = max(unbroken + mark, _BOLD * _word(heading), *(_FLAG * _word(flag) for flag in flags))
    widest = max([widest, *(min(_FLAG * ems(flag), _WIDEST_FLAG) for flag in flags)])
    wanted = max(widest, min(_BOLD * ems(heading), 5.5), least)
    roomy = max(wanted + (0.0 if is_text else _WIDER_GUTTER), _BOLD * ems(heading))
    return least + _GUTTER, wanted + _GUTTER, roomy + _GUTTER


def fit(table: Table, width: float = PAGE_WIDTH) -> Fit:
    """Every column gets the least that it needs. What is left unwraps the cells, and then the headings."""
    needs = [_needs(table, place) for place in range(len(table.columns))]
    least, wanted, roomy = ([need[stage] for need in needs] for stage in range(3))
    start = 0
    for group in table.groups:
        own = range(start, start := start + len(group.columns))
        for stage, heading in ((least, _word(group.heading)), (roomy, ems(group.heading))):
            short = max(_BOLD * heading, ems(group.unit)) + _GROUP_GUTTER - sum(stage[i] for i in own)
            for place in own if short > 0 else ():
                stage[place] += short / len(own)
    size, widths = min(TYPE_SIZE, int(4 * width / sum(least)) / 4), least
    for stage in (wanted, roomy):
        wishes = [max(high - low, 0) for low, high in zip(widths, stage, strict=True)]
        granted = min((width / size - sum(widths)) / sum(wishes), 1) if any(wishes) else 0
        widths = [low + wish * granted for low, wish in zip(widths, wishes, strict=True)]
    rest = (width / size - sum(widths)) / len(widths)
    return Fit(size, [(own + rest) * size / width for own in widths])


def height(table: Table) -> float:
    """About how many points a table takes on the page, with its caption, its notes and the space around it."""
    fitted = fit(table)
    widths = [share * PAGE_WIDTH / fitted.size - _GUTTER for share in fitted.shares]

    def row_lines(row: Row) -> float:
        under = (lines_in(flag, widths[place] / _FLAG) for place, flag in row.flags.items())
        return 1 + _FLAG * max(under, default=0)

    def block_lines(block: list[Row]) -> float:
        label = lines_in(block[0].cells[0], widths[0]) if len(block[0].cells) > 1 else 1
        return max(label, sum(map(row_lines, block)))

    over, start = [0], 0
    for group in table.groups if table.is_grouped else ():
        own = widths[start : (start := start + len(group.columns))]
        across = sum(own) + _GUTTER * len(own) - _GROUP_GUTTER
        over.append(lines_in(group.heading, across / _BOLD) + bool(group.unit))
    headings = max(over) + max(
        lines_in(name, own / _BOLD) for name, own in zip(table.columns, widths, strict=True)
    )
    prose = ((f"{table.title} {table.detail}", TYPE_SIZE), (" ".join(table.notes), 8.5))
    return (
        1.2 * fitted.size * (headings + sum(map(block_lines, table.blocks)))
        + 2.4 * (len(table.rows) + 2)
        + 11.3 * sum(lines_in(text, PAGE_WIDTH / size) for text, size in prose if text)
        + 16
    )
