"""Find a report's tables, and their rows and columns, by the rules that hold from 3.24 on."""

import codecs
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError

AS_WRITTEN = (
    "use the Report.sso that the model wrote, unedited; if this is it, bsbc does not know how its version "
    "writes this, so report the stock to bsbc's maintainers"
)
DETAILED_OUTPUT = "in starter.ss set the detailed output to 1"
_FAILED_RUN = (
    "the model wrote this, so its run failed: see its warning.sso, and mend the model until it converges"
)
_NOT_FINITE = re.compile(r"(?i)[-+]?(nan|inf|1\.#)")
"""How the model's compilers print the result of arithmetic that has failed."""
THOUSAND = 1000.0
"""The model counts thousands of fish, and weighs one in kg and a catch in tonnes."""
_SIGNATURE = re.compile(rb"\s*(?:#?V3\.\d|#?SS-V3\.\d)")
_VERSION = re.compile(r"V(3\.\d+(?:\.\d+)*[A-Za-z]?)")
_AFTER_TABLE = re.compile(r"\s*($|#|[A-Z][A-Za-z]*_\S+( report:.*|\s*)$)")
"""An empty line, a comment, or another table's heading."""
_LONGEST_PREAMBLE = 200
_LONGEST_HEADING = 64
_NOT_GIVEN = ("_", "-", "NA")


def as_bytes(data: bytes) -> bytes:
    """Without the mark, or the UTF-16, that a Windows editor or shell may have saved it with."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace").encode()
    return data.removeprefix(codecs.BOM_UTF8)


def is_report(start: bytes) -> bool:
    """Whether a file begins as all of Stock Synthesis's output does."""
    return bool(_SIGNATURE.match(as_bytes(start[:256])))


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]

    def fault(self, what: str) -> DataError:
        return DataError(what, AS_WRITTEN, line=self.line)

    def text(self, place: int) -> str:
        if place >= len(self.cells):
            raise self.fault("this row is cut short")
        return self.cells[place]

    def number(self, place: int, otherwise: float | None = None) -> float:
        """`otherwise` stands for a value that the model left out."""
        if otherwise is not None and (place >= len(self.cells) or self.cells[place] in _NOT_GIVEN):
            return otherwise
        try:
            value = float(self.text(place))
        except ValueError:
            value = np.nan
        if not abs(value) < 1e100:
            hint = _FAILED_RUN if _NOT_FINITE.match(self.cells[place]) else AS_WRITTEN
            raise DataError(
                f"`{self.cells[place][:30]}` stands where a number is needed", hint, line=self.line
            )
        return value

    def is_given(self, place: int) -> bool:
        return self.text(place) not in _NOT_GIVEN

    def whole(self, place: int) -> int:
        if (value := self.number(place)) != int(value) or abs(value) > 1e6:
            raise self.fault(f"`{self.cells[place][:30]}` stands where a whole number is needed")
        return int(value)

    def at_age(self, first: int, ages: int) -> Floats:
        if len(self.cells) != first + ages:
            raise self.fault(f"this row has {max(len(self.cells) - first, 0)} ages, and the model {ages}")
        try:
            values = np.array(self.cells[first:], dtype=np.float64)
        except ValueError:
            values = np.full(1, np.nan)
        if not (np.abs(values) < 1e100).all():
            values = np.array([self.number(place) for place in range(first, first + ages)])
        # Differences of nearly equal numbers can leave a trace below 0.
        if values.min() < -1e-9 * max(values.max(), 1):
            raise self.fault(f"this row has the impossible value {values.min():g}")
        return np.maximum(values, 0)


@dataclass(frozen=True)
class Table:
    name: str
    preamble: str
    """The heading, and any lines before the names of the columns."""
    header: Row
    lines: Sequence[str]

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name.casefold(): place for place, name in reversed(list(enumerate(self.header.cells)))}

    def find(self, *names: str) -> int | None:
        """The first column with any of these names, in any case."""
        return next((self._places[n] for n in map(str.casefold, names) if n in self._places), None)

    def column(self, *names: str) -> int:
        if (place := self.find(*names)) is None:
            raise self.header.fault(f"the {self.name} table has no `{names[0]}` column")
        return place

    @property
    def ages(self) -> int:
        """How many columns, the last ones, are headed 0, 1, 2 and so on."""
        heads = self.header.cells[self.column("0") :]
        if len(heads) < 3 or heads != [str(age) for age in range(len(heads))]:
            raise self.header.fault(f"the {self.name} table's ages do not run from 0 in steps of 1")
        return len(heads)

    def rows(self, wanted: Callable[[str], object] | None = None) -> Iterator[Row]:
        """Those that start with a number, unless `wanted` chooses. The others are notes."""
        for line, text in enumerate(self.lines, self.header.line + 1):
            if wanted(text) if wanted else text.lstrip(" \t-")[:1].isdigit():
                yield Row(line, text.split())


class Report:
    def __init__(self, data: bytes) -> None:
        data = as_bytes(data)
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode("latin-1")
        if not text.strip():
            raise DataError("this file is empty", "run the model again, and give its Report.sso")
        self.text = re.sub(r"\r+\n?", "\n", text) if "\r" in text else text
        self.lines = self.text.split("\n")
        found = _VERSION.search(self.text, 0, 200)
        self.version = found[1] if found else ""
        if not found or (self._heading("DEFINITIONS") is None and self._is_other_output()):
            raise DataError(
                "this is not the Report.sso of a Stock Synthesis run",
                "give the file of that name from the model's folder, or the folder",
            )

    @property
    def release(self) -> tuple[int, ...]:
        """The version's numbers, like (3, 30, 16)."""
        return tuple(int(digits[:6]) for digits in re.findall(r"\d+", self.version))

    def _is_other_output(self) -> bool:
        return "Convergence_Level" not in self.text[:5000]

    @cached_property
    def _first_words(self) -> dict[str, int]:
        """The first line that each word starts. Some versions put a space before it."""
        found: dict[str, int] = {}
        for index in range(len(self.lines) - 1, 0, -1):
            if words := self.lines[index][:_LONGEST_HEADING].split(None, 1):
                found[words[0]] = index
        return found

    def _heading(self, name: str) -> int | None:
        """The index of its line. In the list of keywords at the top, a name has a number or a flag before it."""
        return self._first_words.get(name)

    def has(self, name: str) -> bool:
        return self._heading(name) is not None

    def heading_like(self, start: str) -> str | None:
        """The name of a table whose heading has had several endings."""
        return next((name for name in self._first_words if name.startswith(start)), None)

    def setting(self, name: str) -> Row | None:
        """The line that starts with this name, such as `N_seasons: 1`."""
        index = self._heading(name + ":") or self._heading(name)
        return None if index is None else Row(index + 1, self.lines[index].split())

    def table(self, name: str, *first_columns: str) -> Table:
        """Its header is the first line after the heading that starts with one of `first_columns`."""
        if (start := self._heading(name)) is None:
            raise self.missing(name)
        starts = {column.casefold() for column in first_columns}
        for index in range(start + 1, min(start + _LONGEST_PREAMBLE, len(self.lines) - 1)):
            if (cells := self.lines[index].split()) and cells[0].casefold() in starts and len(cells) > 1:
                break
        else:
            if start + _LONGEST_PREAMBLE >= len(self.lines):
                raise self._cut_short(name)
            raise DataError(f"the {name} table has no row of column names", AS_WRITTEN, line=start + 1)
        # The last line may be only part of one, so it never counts as the end of a table.
        for end in range(index + 1, len(self.lines) - 1):
            if _AFTER_TABLE.match(self.lines[end]):
                preamble = "\n".join(self.lines[start:index])
                return Table(name, preamble, Row(index + 1, cells), self.lines[index + 1 : end])
        raise self._cut_short(name)

    def _cut_short(self, name: str) -> DataError:
        return DataError(
            f"this report is cut short, in its {name} table",
            "copy it again, or let the model run to its end",
            line=len(self.lines),
        )

    def missing(self, name: str) -> DataError:
        if re.search(rf"(?m)^ *N {re.escape(name)} ", self.text[:50_000]):
            return DataError(
                f"this report has no {name} table, which the run left out",
                f"{DETAILED_OUTPUT}, turn on the benchmarks and the forecast, and run it again",
            )
        return DataError(
            f"this report has no {name} table: it is cut short, or the run left that out",
            f"copy it again; or {DETAILED_OUTPUT}, and run the model again",
        )


class Labelled:
    """A table with a value for each label. Labels match in any case."""

    def __init__(self, table: Table) -> None:
        self.name = table.name
        label, self._value = table.column("Label"), table.column("Value")
        self._error = table.find("StdDev")
        rows = table.rows(None if label else str.strip)
        self.rows = {row.cells[label].casefold(): row for row in rows if len(row.cells) > label}
        self.labels = [row.cells[label] for row in self.rows.values()]

    def get(self, *labels: str) -> float | None:
        row = next((self.rows[key] for key in map(str.casefold, labels) if key in self.rows), None)
        return row.number(self._value) if row else None

    def cv(self, *labels: str, in_logs: bool = False) -> float | None:
        """The standard error over the value. It is None where there is none, and NaN where it is no number.

        The standard error of a logarithm is already that.
        """
        row = next((self.rows[key] for key in map(str.casefold, labels) if key in self.rows), None)
        if row is None or self._error is None or self._error >= len(row.cells):
            return None
        if row.cells[self._error] in _NOT_GIVEN:
            return None
        try:
            value, error = float(row.cells[self._value]), float(row.cells[self._error])
        except ValueError:
            return np.nan
        if error == 0:
            return None
        value = 1.0 if in_logs else value
        return error / value if value > 0 and error > 0 else np.nan

    def need(self, *labels: str, low: float = 0, high: float = np.inf) -> float:
        if (value := self.get(*labels)) is None:
            raise DataError(f"the {self.name} table has no `{labels[0]}`", AS_WRITTEN)
        if not low <= value <= high:
            row = next(self.rows[key] for key in map(str.casefold, labels) if key in self.rows)
            raise row.fault(f"`{labels[0]}` has the impossible value {value:g}")
        return value
