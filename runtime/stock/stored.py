"""An assessment as a bundle stores it: flat columns, with a row for each fit, and their content hash.

Only the readers and the bundle's format know the columns' names. `assessment/columns.py` turns them into the
typed `Assessment` that all other code uses.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bsbc.runtime.stock.history import USUAL_CURRENT_YEARS
from bsbc.runtime.stock.layout import Frozen, Layout
from bsbc.runtime.stock.provenance import Provenance
from bsbc.runtime.stock.standard_errors import NoStandardErrors, StandardErrors
from bsbc.runtime.support.arrays import Floats

SUPERSEDED = "superseded/"
"""Starts the name of a column that its usual name gave wrongly, and that is kept for the content hash alone."""

FROM = "from/"
"""Starts the name of a column that takes another's place from a projection year on: `from/2027/M`."""

Fit = dict[str, Floats]
"""One fit's row of each column."""


class Matched(Frozen):
    """What was found by matching the file's own figures. The content hash covers what is read by name.

    So a file keeps its hash as bsbc learns to find more in it. Put each such column here.
    """

    columns: tuple[str, ...] = ()
    """Names of columns, or the stems before a block's year."""
    unnamed_surveys: tuple[str, ...] = ()
    """The indices that a q and a curve of their own name do not give, in the file's order."""

    def covers(self, column: str) -> bool:
        column = column.split("/", 2)[2] if column.startswith(FROM) else column
        return column in self.columns or column.rpartition("/")[0] in self.columns


@dataclass(frozen=True, eq=False)
class StoredFits:
    """Row 0 of each column is the base run, and row `i + 1` is the member numbered `members[i]`.

    `docs/formats.md` lists the columns. A value that the file does not give is NaN.
    """

    layout: Layout
    members: tuple[int, ...]
    columns: Mapping[str, Floats]
    provenance: Provenance = field(default_factory=Provenance)
    current_years: int = USUAL_CURRENT_YEARS
    """How many of the last years define `current` F and the fleets' weights."""
    matched: Matched = field(default_factory=Matched)
    standard_errors: StandardErrors | NoStandardErrors | None = None
    """The base run's. It is None for a model whose files never give any."""
    ofl_benchmark: str = ""
    """The benchmark that gives the file's own OFL, where that is not the layout's. It is found by a match."""
    ssb_of_both_sexes: bool | None = None
    """For a model of one sex, whether its SSB takes every fish and not only the females' share. None is not known."""

    @cached_property
    def sha256(self) -> str:
        """The content hash, by which plans and PDFs name this assessment."""
        unnamed = self.matched.unnamed_surveys or self.layout.unprojectable_surveys
        named = tuple(survey for survey in self.layout.surveys if survey not in unnamed)
        layout = self.layout.model_copy(update={"surveys": named, "unprojectable_surveys": unnamed})
        columns = {
            name.removeprefix(SUPERSEDED): values
            for name, values in self.columns.items()
            if not self.matched.covers(name)
        }
        heading = layout.model_dump_json(exclude_defaults=True).encode()
        return digest_of(heading + np.array(self.members, "<i8").tobytes(), columns)

    def has_same_numbers(self, other: "StoredFits") -> bool:
        """A stricter test than the content hash, which leaves out what was found by a match."""
        ours = self.layout, self.members, self.current_years, self.matched, self.columns.keys()
        theirs = other.layout, other.members, other.current_years, other.matched, other.columns.keys()
        return (ours, self.ssb_of_both_sexes) == (theirs, other.ssb_of_both_sexes) and all(
            np.array_equal(values, other.columns[name], equal_nan=True)
            for name, values in self.columns.items()
        )


def digest_of(heading: bytes, columns: Mapping[str, Floats]) -> str:
    digest = hashlib.sha256(heading)
    for name in sorted(columns):
        values = columns[name]
        digest.update(f"{name}{values.shape}".encode())
        # NaN has many bit patterns, and platforms differ in which one they make.
        digest.update(np.where(np.isnan(values), np.nan, values).astype("<f8").tobytes())
    return digest.hexdigest()
