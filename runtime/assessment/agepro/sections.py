"""A deck as sections of rows, with errors that name the line, the section and what was expected there."""

import re
from typing import NamedTuple

import numpy as np

from bsbc.runtime.assessment.plain_text import lines_in, shown
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import count, join
from bsbc.runtime.support.limits import MAX_DECK_BYTES

LARGEST = 1e15
"""No number of fish, weight or catch comes near this."""
MISALIGNED = "look above it for a row too many or too few, or a wrong count"
NAMES = (
    *("CASEID", "GENERAL", "BOOTSTRAP", "RETROADJUST", "BIOLOGICAL", "NATMORT", "MATURITY", "FISHERY"),
    *("STOCK_WEIGHT", "SSB_WEIGHT", "MEAN_WEIGHT", "CATCH_WEIGHT", "DISC_WEIGHT", "DISCARD", "RECRUIT"),
    *("HARVEST", "REFPOINT", "REBUILD", "PSTAR", "BOUNDS", "OPTIONS", "SCALE", "PERC"),
)
VERSION = re.compile(r"\s*AGEPRO\s+VERSION\s+([0-9]{1,3})\b", re.IGNORECASE)
_HEADING = re.compile(r"\[? ?([A-Za-z_]{1,40}) ?\]")
_NUMBER = re.compile(r"[-+]?([0-9]{1,40}(\.[0-9]{0,40})?|\.[0-9]{1,40})([eE][-+]?[0-9]{1,3})?")


class Line(NamedTuple):
    text: str
    number: int


class Row:
    """One line's numbers, taken from the left. As in AGEPRO, any that are left over are ignored."""

    def __init__(self, line: Line, section: str = "") -> None:
        self.line = line.number
        self._place = f"in [{section}], " if section else ""
        self._words = line.text.split()
        self._taken = 0

    @property
    def left_over(self) -> int:
        return len(self._words) - self._taken

    def fault(self, message: str, hint: str) -> DataError:
        return DataError(self._place + message, hint, line=self.line)

    def number(self, what: str, least: float = 0, most: float = LARGEST) -> float:
        if not self.left_over:
            raise self.fault(
                f"expected {what}, but the line ends after {count(self._taken, 'number')}",
                f"put the whole row on this one line, or {MISALIGNED}",
            )
        text = self._words[self._taken]
        self._taken += 1
        if not _NUMBER.fullmatch(text):
            hint = "write a number there, or remove the line if it is a remark or a heading"
            if re.search("[0-9][,;]", text):
                hint = "put spaces between numbers, and write each with a decimal point and no commas"
            raise self.fault(f"expected {what}, and found `{shown(text)}`, which is not a number", hint)
        if not least <= (value := float(text)) <= most:
            bound = f"under {least:,g}" if value < least else f"over {most:,g}"
            raise self.fault(
                f"expected {what}, and found {text}, which is {bound}", f"correct it, or {MISALIGNED}"
            )
        return value

    def whole(self, what: str, least: int, most: int) -> int:
        value = self.number(what, -np.inf, np.inf)
        if not (value.is_integer() and least <= value <= most):
            span = f"{least} or {most}" if most == least + 1 else f"a whole number from {least} to {most}"
            raise self.fault(
                f"expected {what}, {span}, and found {self._words[self._taken - 1]}",
                f"correct it, or {MISALIGNED}",
            )
        return int(value)

    def numbers(self, what: str, length: int, least: float = 0, most: float = LARGEST) -> Floats:
        words = self._words[self._taken : self._taken + length]
        if len(words) == length and all(map(_NUMBER.fullmatch, words)):
            values = np.array(words, dtype=np.float64)
            if least <= values.min() and values.max() <= most:
                self._taken += length
                return values
        # One is at fault, and reading them singly finds which.
        places = range(1, length + 1)
        return np.array([self.number(f"{what} (value {i} of {length})", least, most) for i in places])


class Section:
    def __init__(self, name: str, line: int) -> None:
        self.name = name
        self.line = line
        self.lines: list[Line] = []
        self._taken = 0

    def text(self, what: str) -> Line:
        if self._taken == len(self.lines):
            raise DataError(
                f"in [{self.name}], expected {what}, but the section ends here",
                f"if the file was cut short, copy it again; otherwise add the line, or {MISALIGNED}",
                line=self.lines[-1].number if self.lines else self.line,
            )
        self._taken += 1
        return self.lines[self._taken - 1]

    def row(self, what: str) -> Row:
        return Row(self.text(what), self.name)

    def numbers(self, what: str, length: int, least: float = 0, most: float = LARGEST) -> Floats:
        return self.row(what).numbers(what, length, least, most)

    def end(self, hint: str = "remove it") -> None:
        """AGEPRO passes over a line too many, though it shows that those above were taken for something else."""
        if self._taken < len(self.lines):
            raise DataError(
                f"[{self.name}] is complete before this line, so it has a line too many",
                f"{hint}; if the line starts a section, write it like [HARVEST]",
                line=self.lines[self._taken].number,
            )


class Sections(dict[str, Section]):
    def __missing__(self, name: str) -> Section:
        raise DataError(
            f"this deck has no [{name}] section",
            "if the file was cut short, copy it again; otherwise add the section",
        )


def sections_in(data: bytes) -> Sections:
    if len(data) > MAX_DECK_BYTES:
        raise DataError(
            f"this file is larger than {MAX_DECK_BYTES >> 20} MB, the limit for a deck",
            "check that it is the right file: a real one has some thousands of characters",
        )
    numbered = (Line(text.strip(), number) for number, text in enumerate(lines_in(data), 1))
    lines = [line for line in numbered if line.text]
    _check_version(lines[0] if lines else Line("", 1))
    found, section = Sections(), None
    for line in lines[1:]:
        name = heading[1].upper() if (heading := _HEADING.fullmatch(line.text)) else ""
        is_title = section is not None and section.name == "CASEID" and not section.lines
        if name in found:
            message = f"this deck has a second [{name}], after the one on line {found[name].line}"
            raise DataError(message, "keep one of the two", line=line.number)
        if name in NAMES:
            section = found[name] = Section(name, line.number)
        elif name and not is_title:
            hint = f"correct its name, or remove it; the sections are {join(NAMES, most=len(NAMES))}"
            raise DataError(f"a deck has no section named [{name}]", hint, line=line.number)
        elif section:
            section.lines.append(line)
        else:
            message = f"expected the name of a section, like [GENERAL], and found `{shown(line.text)}`"
            raise DataError(message, "remove the line, or put its section's name above it", line=line.number)
    return found


def _check_version(line: Line) -> None:
    if not (version := VERSION.match(line.text)):
        raise DataError(
            "expected a first line like `AGEPRO VERSION 4.0`, and found "
            + (f"`{shown(line.text)}`" if line.text else "an empty file"),
            "name the deck that AGEPRO reads, with nothing above its version",
            line=line.number,
        )
    if int(version[1]) != 4:
        raise DataError(
            f"this deck is of AGEPRO version {version[1]}, and bsbc reads only version 4",
            "enter the same figures in AGEPRO 4, and save the deck from there",
            line=line.number,
        )
