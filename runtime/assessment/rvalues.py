"""R's lists and vectors, as both the text reader and the binary reader give them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bsbc.runtime.support.arrays import Floats

BAM_MISSING = -99999.0


@dataclass
class Cells:
    values: Floats | Sequence[str]
    names: Sequence[str] = ()


@dataclass
class RVector:
    """A vector or matrix. Its cells are read on first use, as most of a BAM file is never needed."""

    read: Callable[[], Cells]
    attributes: "dict[str, RValue]" = field(default_factory=dict)

    @cached_property
    def cells(self) -> Cells:
        return self.read()

    def numbers(self) -> Floats | None:
        """The values, shaped as R shapes them and with NaN for a missing one; None for text."""
        values = self.cells.values
        if not isinstance(values, np.ndarray):
            return None
        values = np.where(values == BAM_MISSING, np.nan, values)
        dim = self.attributes.get("dim")
        shape = dim.cells.values if isinstance(dim, RVector) else None
        if not isinstance(shape, np.ndarray) or shape.shape != (2,):
            return values
        if not all(0 <= size <= values.size and size == int(size) for size in shape):
            return None
        rows, columns = int(shape[0]), int(shape[1])
        return values.reshape((rows, columns), order="F") if rows * columns == values.size else None

    def strings(self) -> list[str]:
        return [value if isinstance(value, str) else f"{value:g}" for value in self.cells.values]

    def as_list(self) -> "RList":
        """A named vector as a list, which is how some writers store a table of parameters."""
        label = self.attributes.get("names")
        names = label.strings() if isinstance(label, RVector) else self.cells.names
        values = self.cells.values
        return RList([(name, vector(values[i : i + 1])) for i, name in enumerate(names[: len(values)])])


@dataclass
class RList:
    items: "list[tuple[str, RValue]]"

    @cached_property
    def by_name(self) -> "dict[str, RValue]":
        """Where a name repeats the first one counts, as with R's `$`."""
        found: dict[str, RValue] = {}
        for name, value in self.items:
            found.setdefault(name, value)
        return found

    def table(self, name: str) -> "RList":
        value = self.by_name.get(name)
        return value.as_list() if isinstance(value, RVector) else value or RList([])

    def numbers(self, name: str) -> Floats | None:
        value = self.by_name.get(name)
        return value.numbers() if isinstance(value, RVector) else None

    def number(self, *names: str) -> float | None:
        """The first of these names that holds one number."""
        for name in names:
            values = self.numbers(name)
            if values is not None and values.shape == (1,):
                return float(values[0])
        return None

    def text(self, name: str) -> str:
        value = self.by_name.get(name)
        text = " ".join(value.strings()) if isinstance(value, RVector) else ""
        return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:200]


RValue = RVector | RList | None


def vector(values: Floats | Sequence[str], names: Sequence[str] = ()) -> RVector:
    return RVector(lambda: Cells(values, names))


def with_attributes(value: RValue, attributes: dict[str, RValue]) -> RValue:
    if isinstance(value, RVector):
        value.attributes.update(attributes)
    elif isinstance(value, RList) and isinstance(label := attributes.get("names"), RVector):
        names = label.strings()
        if len(names) == len(value.items):
            return RList([(name, item) for name, (_, item) in zip(names, value.items, strict=True)])
    return value


def decode(data: bytes) -> str:
    """Text in a BAM file is a label and moves no number, so a wrong guess of code page is harmless."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
