"""The `.bsn` file, which has a row of numbers at age for each bootstrap of the assessment."""

from itertools import islice

import numpy as np

from bsbc.runtime.assessment.agepro.sections import Line, Row
from bsbc.runtime.assessment.plain_text import lines_in
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import count


def read_bootstraps(data: bytes, rows: int, ages: int) -> tuple[Floats, int]:
    """The first `rows` rows, as (row, age), and how many numbers each has past the plus age."""
    lines = (Line(text, number) for number, text in enumerate(lines_in(data), 1) if text.strip())
    found, extra, last_line = [], 0, 1
    for line in islice(lines, rows):
        row, last_line = Row(line), line.number
        found.append(row.numbers("the numbers at age", ages))
        extra = max(extra, row.left_over)
        if not found[-1].any():
            raise row.fault("this row has no fish at any age", "remove it, or write the file again")
    if len(found) < rows:
        raise DataError(
            f"this file ends after {count(len(found), 'row')}, and the deck's [BOOTSTRAP] asks for {rows:,}",
            "if the file was cut short, copy it again; otherwise lower the deck's number",
            line=last_line,
        )
    return np.array(found), extra
