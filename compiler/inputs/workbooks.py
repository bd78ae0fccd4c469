"""The cells of a workbook as its author sees them: without hidden sheets, and with no stand-in for a result."""

import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from bsbc.runtime.support.errors import DataError

_MAX_UNPACKED = 200 * 2**20
_MARK = "\U000f0000"  # From a private-use plane, so no text starts with it.
_REFERENCE = re.compile(r"([A-Z]{1,3})([0-9]{1,7})")


@dataclass(frozen=True)
class Sheet:
    name: str
    hidden: bool
    rows: list[tuple[object, ...]]


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(data: bytes) -> list[Sheet]:
    """Every sheet as text. `is_uncalculated` knows the cells that have a formula and no result."""
    import fastexcel

    try:
        book = fastexcel.read_excel(_marked(data) if data.startswith(b"PK") else data)
        sheets = []
        for name in book.sheet_names:
            sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            rows = [tuple(_placed(cell, name) for cell in row) for row in sheet.to_polars().rows()]
            sheets.append(Sheet(name, sheet.visible != "visible", rows))
    except (
        fastexcel.FastExcelError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        ElementTree.ParseError,
    ) as error:
        raise DataError(
            "this is not a workbook, or is damaged or locked", "save it again as .xlsx or .csv"
        ) from error
    return sheets


def is_uncalculated(cell: object) -> bool:
    return isinstance(cell, str) and cell.startswith(_MARK)


def refuse_uncalculated(cell: str, line: int) -> None:
    if is_uncalculated(cell):
        raise DataError(
            f"the cell {cell.removeprefix(_MARK)} holds a formula that has not been calculated",
            "open the workbook in Excel and save it; in LibreOffice, first press Ctrl+Shift+F9 to recalculate",
            line=line,
            code="uncalculated-formula",
        )


def _placed(cell: object, sheet: str) -> object:
    return f"{cell} of the sheet `{sheet}`" if is_uncalculated(cell) else cell


def _marked(data: bytes) -> bytes:
    """The workbook with a mark in place of each uncalculated formula, as its reader sees only stored values."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED:
            raise DataError(f"this workbook unpacks to over {_MAX_UNPACKED >> 20} MB", "save the table alone")
        parts = {entry.filename: archive.read(entry) for entry in archive.infolist()}
    stale = any(_awaits_calculation(part) for name, part in parts.items() if name.endswith("workbook.xml"))
    changed = {}
    for name, part in parts.items():
        if name.endswith(".xml") and re.search(rb"<(\w+:)?f[\s/>]", part) and b"sheetData" in part:
            sheet = ElementTree.fromstring(part)
            if cells := _uncalculated(sheet, stale):
                for cell in cells:
                    _mark(cell)
                changed[name] = ElementTree.tostring(sheet)
    if not changed:
        return data
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, part in (parts | changed).items():
            archive.writestr(name, part)
    return stream.getvalue()


def _awaits_calculation(workbook: bytes) -> bool:
    settings = ElementTree.fromstring(workbook).find("{*}calcPr")
    return settings is not None and (
        settings.get("fullCalcOnLoad") in ("1", "true")
        or any(settings.get(name) in ("0", "false") for name in ("calcOnSave", "calcCompleted"))
    )


def _uncalculated(sheet: Element, stale: bool) -> list[Element]:
    """A program that cannot calculate stores no result, or stores 0 and asks for a calculation on opening."""
    found, arrays = [], []
    for cell in sheet.iterfind("{*}sheetData/{*}row/{*}c"):
        formula, value = cell.find("{*}f"), (cell.findtext("{*}v") or "").strip()
        if formula is not None and formula.get("t") == "array":
            arrays.append(_corners(formula.get("ref", "")))
        placeholder = (stale and re.fullmatch(r"0(\.0*)?", value)) or not (value or cell.get("t") == "str")
        if placeholder and (formula is not None or any(_within(cell, corners) for corners in arrays)):
            found.append(cell)
    return found


def _corners(reference: str) -> list[tuple[tuple[int, str], int]]:
    return [((len(column), column), int(row)) for column, row in _REFERENCE.findall(reference)]


def _within(cell: Element, corners: list[tuple[tuple[int, str], int]]) -> bool:
    """Only the first cell of an array formula holds the formula."""
    return bool(corners) and any(
        corners[0][0] <= column <= corners[-1][0] and corners[0][1] <= row <= corners[-1][1]
        for column, row in _corners(cell.get("r", ""))
    )


def _mark(cell: Element) -> None:
    namespace = cell.tag.removesuffix("c")
    cell[:] = []
    cell.set("t", "inlineStr")
    text = ElementTree.SubElement(ElementTree.SubElement(cell, f"{namespace}is"), f"{namespace}t")
    text.text = _MARK + cell.get("r", "in this row")
