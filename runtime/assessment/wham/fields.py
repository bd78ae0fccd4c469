"""The named arrays of a saved fit, with an error that names any that is missing or of the wrong shape."""

import math
from dataclasses import dataclass

import numpy as np

from bsbc.runtime.assessment.rvalues import RList, RVector
from bsbc.runtime.assessment.saved_by_r import SAVE_WHAMS_DATA
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError

SAVE_AGAIN = f"save the fit again, as `fit_wham` gave it: {SAVE_WHAMS_DATA}"


@dataclass(frozen=True)
class Fields:
    """A field is named as R would reach it, like `rep$NAA`."""

    top: RList

    def _vector(self, name: str) -> RVector | None:
        *lists, last = name.split("$")
        within = self.top
        for own in lists:
            within = within.table(own)
        found = within.by_name.get(last)
        return found if isinstance(found, RVector) else None

    def has(self, name: str) -> bool:
        return self._vector(name) is not None

    def values(self, name: str) -> Floats:
        """Every cell, in R's order. It may hold gaps."""
        if (found := self._vector(name)) is None:
            raise DataError(f"this WHAM fit has no `{name}`", SAVE_AGAIN)
        if not isinstance(values := found.cells.values, np.ndarray):
            raise DataError(f"`{name}` holds text, where numbers were expected", SAVE_AGAIN)
        return values

    def array(self, name: str, *shape: int) -> Floats:
        """Its cells in this shape, which leaves out R's leading 1 for the stock or the region."""
        values = self.values(name)
        if values.size != math.prod(shape):
            expected = " by ".join(map(str, shape)) or "1"
            raise DataError(
                f"`{name}` has {values.size:,} numbers, where {expected} were expected", SAVE_AGAIN
            )
        if not np.isfinite(values).all():
            place = int(np.flatnonzero(~np.isfinite(values))[0]) + 1
            raise DataError(f"element {place:,} of `{name}` is missing or infinite", SAVE_AGAIN)
        return values.reshape(shape, order="F")

    def amounts(self, name: str, *shape: int) -> Floats:
        """The same, for numbers that cannot be negative."""
        if (values := self.array(name, *shape)).min() < 0:
            raise DataError(f"`{name}` holds {values.min():g}, which cannot be negative", SAVE_AGAIN)
        return values

    def setting(self, name: str) -> int:
        """One whole number of `input$data`. R stores those as integers or as doubles."""
        value = float(self.array(f"input$data${name}"))
        if not value.is_integer():
            raise DataError(
                f"`input$data${name}` is {value:g}, where a whole number was expected", SAVE_AGAIN
            )
        return int(value)

    def is_on(self, name: str) -> bool:
        """Whether any element of an optional setting is not 0."""
        return self.has(f"input$data${name}") and bool(self.values(f"input$data${name}").any())

    def texts(self, name: str) -> list[str]:
        found = self._vector(name)
        return [_printable(text) for text in found.strings()] if found else []

    def places_of(self, name: str, element: str) -> list[int]:
        """Where a named vector has this name, which TMB repeats for each cell of an array."""
        found = self._vector(name)
        names = found.attributes.get("names") if found else None
        labels = names.strings() if isinstance(names, RVector) else []
        return [place for place, label in enumerate(labels) if label == element]


def _printable(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())[:200]
