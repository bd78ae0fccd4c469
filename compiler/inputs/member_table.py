"""A table of values for each ensemble member, from CSV or a workbook, however it was saved."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from bsbc.compiler.inputs.workbooks import (
    Sheet,
    is_uncalculated,
    is_workbook,
    read_sheets,
    refuse_uncalculated,
)
from bsbc.grammar.decoding import INVISIBLE, decode
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import count, join

Rows = list[tuple[int, list[str]]]
_MEMBER_HEADING = re.compile(r".*(member|iter|sim|run|boot|trial|fit|file).*|id|no|number|#")
_NUMBER = re.compile(r"\+?(?:[0-9]{1,20}(?:[.,][0-9]{0,30})?|[.,][0-9]{1,30})(?:[eE][-+]?[0-9]{1,3})?")
_PERCENT = re.compile(r"[(\[]?(%|percent|pct)[)\]]?$", re.IGNORECASE)


@dataclass(frozen=True)
class _Header:
    width: int
    member: int
    fleets: dict[str, int]
    in_percent: set[str]
    body: Rows


def read_member_table(
    name: str, data: bytes, fleets: Sequence[str], members: Sequence[int]
) -> dict[str, tuple[float, ...]]:
    """Each fleet's values, in the order of `members`. Rows for other members are passed over."""
    try:
        sheets = read_sheets(data) if (workbook := is_workbook(data)) else []
        visible = (_sheet_rows(sheet) for sheet in sheets if not sheet.hidden)
        readings = list(visible if workbook else _csv_readings(decode(name, data).source.text))
        headers = [header for rows in readings if (header := _header(rows, fleets))]
        if not headers:
            raise _no_header(readings, fleets, [sheet.name for sheet in sheets if sheet.hidden])
        tables = [_values(header, members) for header in (headers if workbook else headers[:1])]
        if any(table != tables[0] for table in tables):
            raise DataError(
                "more than one sheet holds such a table, and they differ", "keep only one of them"
            )
    except DataError as error:
        raise error.in_file(name) from error
    return tables[0]


def _clean(cell: object) -> str:
    text = unicodedata.normalize("NFKC", re.sub(f"[{INVISIBLE}]", "", "" if cell is None else str(cell)))
    return text.strip().lstrip("=").strip("\"'“”‘’ ")  # Excel guards text as ="0001" or '0001.


def _csv_readings(text: str) -> Iterator[Rows]:
    """The text split in each usual way. The right one is the one that shows the fleets' names."""
    for delimiter in ",;\t| ":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            yield [(reader.line_num, [_clean(cell) for cell in row]) for row in reader]
        except csv.Error:
            continue


def _sheet_rows(sheet: Sheet) -> Rows:
    return [(line, [_clean(cell) for cell in row]) for line, row in enumerate(sheet.rows, 1)]


def _heading(cell: str) -> str:
    return re.sub(r"[\s_.-]", "", _PERCENT.sub("", cell.casefold()))


def _header(rows: Rows, fleets: Sequence[str]) -> _Header | None:
    for place, (line, cells) in enumerate(rows):
        headings = [_heading(cell) for cell in cells]
        if not all(_heading(fleet) in headings for fleet in fleets):
            continue
        body = rows[place + 1 :]
        if not any(
            _member_number(cell) is not None or is_uncalculated(cell) for _, row in body for cell in row
        ):
            return None
        if twice := [fleet for fleet in fleets if headings.count(_heading(fleet)) > 1]:
            raise DataError(f"the column {twice[0]} is there twice", "keep one of them", line=line)
        columns = {fleet: headings.index(_heading(fleet)) for fleet in fleets}
        others = [i for i in range(len(cells)) if i not in columns.values()]
        named = [i for i in others if "member" in headings[i]] or [
            i for i in others if _MEMBER_HEADING.fullmatch(headings[i])
        ]
        if not named and _header(body[:6], fleets):
            continue  # A title that happens to list the fleets.
        if len(named) != 1:
            message = f"{'more than one' if named else 'no'} column is headed as the member's number"
            raise DataError(message, "head exactly one column `member`", line=line)
        in_percent = {fleet for fleet, i in columns.items() if _PERCENT.search(cells[i])}
        return _Header(len(cells), named[0], columns, in_percent, body)
    return None


def _no_header(readings: list[Rows], fleets: Sequence[str], hidden: list[str]) -> DataError:
    rows = [{_heading(cell) for cell in cells} for reading in readings for _, cells in reading]
    lacking = min(
        ([f for f in fleets if _heading(f) not in row] for row in rows), key=len, default=list(fleets)
    )
    hint = f"it needs a header like `member,{','.join(fleets)}`, and then a row for each member"
    if hidden:
        hint += f"; hidden sheets ({join(hidden, most=3)}) are not read"
    return DataError(
        f"this table has no column for {join(lacking)}" if lacking else "this table has no rows", hint
    )


def _member_number(cell: str) -> int | None:
    if re.fullmatch(r"[1-9][0-9]{0,2}([,' ][0-9]{3}){1,3}", cell):
        return int(re.sub("[^0-9]", "", cell))
    if _NUMBER.fullmatch(cell):
        number = Decimal(cell.replace(",", "."))
        return int(number) if number < 10**15 and number == int(number) else None
    named = re.fullmatch(r"(?i)(?:member|sim|run)[-_ ]?([0-9]{1,15})|([0-9]{1,15})-bam(\.rdat)?", cell)
    return int(named[1] or named[2]) if named else None


def _values(header: _Header, members: Sequence[int]) -> dict[str, tuple[float, ...]]:
    rows: dict[int, tuple[int, list[str]]] = {}
    repeated: dict[int, int] = {}
    for line, cells in header.body:
        cells = cells + [""] * (header.width - len(cells))
        # Totals and notes are not members. If a member's row is passed over, it is reported as missing.
        if (member := _member_number(cells[header.member])) is None:
            continue
        if any(cells[header.width :]):
            hint = "if the numbers have decimal commas, separate the columns with semicolons"
            raise DataError("this row has more cells than the header", hint, line=line)
        if rows.setdefault(member, (line, cells))[0] != line:
            repeated.setdefault(member, line)
    if repeated:
        message = f"more than one row is for member {join(repeated, most=10)}"
        raise DataError(message, "keep one row for each member", line=next(iter(repeated.values())))
    if absent := [member for member in members if member not in rows]:
        for line, cells in header.body:
            refuse_uncalculated("".join(cells[header.member : header.member + 1]), line)
        raise DataError(
            f"there is no row for {count(len(absent), 'member')} of the ensemble: {join(absent, most=10)}",
            "add a row for each, under the number in its file's name",
        )
    table = {}
    for fleet, column in header.fleets.items():
        cells_by_line = [(rows[member][0], rows[member][1][column]) for member in members]
        values = [_share(cell, fleet, line, fleet in header.in_percent) for line, cell in cells_by_line]
        if fleet in header.in_percent and all(
            v <= 0.01 and "%" not in c for v, (_, c) in zip(values, cells_by_line, strict=True)
        ):
            message = f"the {fleet} column is headed as percent, but its values look like fractions"
            raise DataError(message, "take the percent sign out of the heading, or write 27 for 27%")
        table[fleet] = tuple(values)
    return table


def _share(cell: str, fleet: str, line: int, in_percent: bool) -> float:
    refuse_uncalculated(cell, line)
    digits = cell.removesuffix("%").strip()
    if not _NUMBER.fullmatch(digits):
        found = f"`{cell[:40]}`" if cell else "empty"
        raise DataError(
            f"the value for {fleet} is {found}", "write a share from 0 to 1, like 0.27 or 27%", line=line
        )
    # No share reaches a thousand, so a comma can only be a decimal one.
    value = Decimal(digits.replace(",", ".")) / (100 if in_percent or digits != cell else 1)
    if value > 1:
        message = f"the value for {fleet} is {cell}, and a release mortality is at most 1"
        raise DataError(message, "write it like 0.27, or like 27% with its sign", line=line)
    return float(value)
