"""Digits and units chosen by magnitude, so that any stock reads well."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from bsbc.runtime.support.formatting import floored

BLANK = "–"
_SCALE_WORDS = {1e3: "thousand", 1e6: "million", 1e9: "billion", 1e12: "trillion"}


@dataclass(frozen=True)
class Format:
    scale: float = 1.0
    decimals: int = 3
    unit: str = ""
    down: bool = False
    """Whether to round down, as a limit must be if it is to meet its goal when it is typed back."""

    def __call__(self, value: float | None) -> str:
        if value is None or not math.isfinite(value):
            return BLANK
        value = floored(value / self.scale, self.decimals) if self.down else value / self.scale
        text = f"{value:,.{self.decimals}f}"
        return text.replace("-", "−" if text.strip("-0.") else "")

    def with_unit(self, value: float) -> str:
        return f"{self(value)}\xa0{self.unit_after_number}".strip()

    @property
    def unit_after_number(self) -> str:
        """`437 1000 fish` would read as one number."""
        return re.sub(r"^10(?=[⁰¹²³⁴⁵⁶⁷⁸⁹])", "×\xa010", re.sub(r"^1000 ", "thousand ", self.unit))


PROBABILITY = Format()


def unit_label(unit: str, scale: float = 1.0) -> str:
    if unit in ("1000 fish", "1000 file units", "1000 mt"):
        unit, scale = unit.removeprefix("1000 "), scale * 1000
    if power := re.fullmatch(r"1e(\d+) (.*)", unit):
        exponent = str(int(power[1]) + round(math.log10(scale)))
        return f"10{exponent.translate(str.maketrans('0123456789', '⁰¹²³⁴⁵⁶⁷⁸⁹'))} {power[2]}"
    if scale == 1:
        return unit
    return f"{'1000' if scale == 1e3 else _SCALE_WORDS.get(scale, f'{scale:g}')} {unit}"


def format_for(
    values: Iterable[float | None], unit: str = "", widest: int = 6, scale: float | None = None
) -> Format:
    """At most `widest` digits, with three or more for the largest value and two for the smallest if they fit."""
    # A quota of 100 can be met a last digit short, and must not gain a decimal for that.
    sizes = [abs(value) * (1 + 1e-9) for value in values if value and math.isfinite(value)] or [100.0]
    if unit in ("per year", "harvest rate", ""):
        return Format(1.0, 3 if max(sizes) < 100 else 1, unit)
    if scale is None:
        scale, most = 1.0, 10 ** (4 if unit == "fish" else widest)
        while max(sizes) / scale >= most:
            scale *= 1000
    digits_above, digits_below = (
        math.floor(math.log10(size / scale)) + 1 for size in (max(sizes), min(sizes))
    )
    wanted = max(
        3 - digits_above, min(3 - digits_below, 5 - digits_above, 1), min(2 - digits_below, 5 - digits_above)
    )
    return Format(scale, min(max(wanted, 0), 6), unit_label(unit, scale))


def ticks(largest: float, most: int = 5) -> list[float]:
    """Round values from 0 to at least `largest`."""
    if not largest > 0:
        return [0.0, 1.0]
    power = 10.0 ** math.floor(math.log10(largest / most))
    step = next(power * size for size in (1, 2, 2.5, 5, 10) if power * size * most >= largest * (1 - 1e-9))
    return [step * i for i in range(math.ceil(largest / step - 1e-9) + 1)]


def whole_ticks(first: int, last: int, most: int) -> list[int]:
    """Round years or ages."""
    step = next(
        size for size in (1, 2, 5, 10, 20, 50, 100, 500) if last // size - (first - 1) // size <= most
    )
    return [value for value in range(first, last + 1) if value % step == 0]
