"""A file as a stream of words, with errors that name the line and what was expected there."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bsbc.runtime.assessment.plain_text import lines_in, shown
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.limits import MAX_SPM_BYTES

LARGEST = 1e15
"""No number of fish, weight or catch comes near this."""
MISALIGNED = "look above it for a value or a row too many, or too few"
_NUMBER = re.compile(r"[-+]?([0-9]{1,40}(\.[0-9]{0,40})?|\.[0-9]{1,40})([eE][-+]?[0-9]{1,3})?")


class Word(NamedTuple):
    text: str
    line: int


def words_in(data: bytes) -> Iterator[Word]:
    """A comment runs from `#` to the end of its line."""
    for number, line in enumerate(lines_in(data), 1):
        for word in line.partition("#")[0].split():
            yield Word(word, number)


class Words:
    def __init__(self, data: bytes) -> None:
        if len(data) > MAX_SPM_BYTES:
            raise DataError(
                f"this file is larger than {MAX_SPM_BYTES >> 20} MB, the limit for a file of `spm`",
                "check that it is the right file: a real one has a few thousand characters",
            )
        self._words = words_in(data)
        self.coming = next(self._words, None)
        self.last = Word("", 1)
        """The word that was read last."""

    def fault(self, message: str, hint: str) -> DataError:
        return DataError(message, hint, line=self.last.line)

    def text(self, what: str) -> str:
        if (word := self.coming) is None:
            raise self.fault(
                f"expected {what}, but the file ends here",
                "if the file was cut short, copy it again; otherwise look above for a missing value or a wrong count",
            )
        self.last, self.coming = word, next(self._words, None)
        return word.text

    def number(self, what: str, least: float = 0, most: float = LARGEST) -> float:
        text = self.text(what)
        if not _NUMBER.fullmatch(text):
            hint = "write a number there, and put `#` before any remark"
            if re.search("[0-9][,;]", text):
                hint = "put spaces between numbers, and write each with a decimal point and no commas"
            raise self.fault(f"expected {what}, and found `{shown(text)}`, which is not a number", hint)
        if not least <= float(text) <= most:
            bound = f"under {least:,g}" if float(text) < least else f"over {most:,g}"
            raise self.fault(
                f"expected {what}, and found {text}, which is {bound}", f"correct it, or {MISALIGNED}"
            )
        return float(text)

    def whole(self, what: str, least: int, most: int, hint: str = MISALIGNED) -> int:
        """`spm` reads on past a count that is not whole, and projects whatever follows."""
        value = self.number(what, -np.inf, np.inf)
        if not value.is_integer():
            message = f"expected {what}, and found {self.last.text}, which is not a whole number"
            raise self.fault(message, f"the file is misaligned: {hint}")
        if not least <= value <= most:
            span = f"{least} or {most}" if most == least + 1 else f"from {least:,} to {most:,}"
            raise self.fault(f"expected {what}, {span}, and found {self.last.text}", f"correct it, or {hint}")
        return int(value)

    def row(self, what: str, length: int, least: float = 0, most: float = LARGEST) -> Floats:
        places = range(1, length + 1)
        return np.array([self.number(f"{what} (value {i} of {length})", least, most) for i in places])

    def rate_at_spr(self, what: str) -> str:
        """A spawning potential ratio, as the name of the rate that leaves it: 0.4 is `F40`."""
        return f"F{round(100 * self.number(what, 0.01, 0.99), 3):g}"
