"""Lists, counts and numbers, as messages and reports write them."""

import math
from collections.abc import Iterable


def join(items: Iterable[object], word: str = "and", most: int | None = None) -> str:
    """`a, b and c`, cut short with a count after `most` items."""
    names = [str(item) for item in items]
    if most is not None and len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most:,} more"]
    if len(names) < 2:
        return "".join(names)
    return f"{', '.join(names[:-1])} {word} {names[-1]}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def year_runs(years: Iterable[int], dash: str = "..") -> str:
    """`2025..2028, 2030` for a set of years."""
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(first) if first == last else f"{first}{dash}{last}" for first, last in runs)


def exact(value: float) -> str:
    """A number as a user would have typed it, with no digit lost."""
    return f"{value:,.12g}" if abs(value) >= 10_000 else f"{value:.12g}"


def percent(share: float) -> str:
    return f"{share * 100:.12g}%"


def rounded(value: float, digits: int = 4) -> str:
    """About `digits` significant digits, never in exponent form."""
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2] or 0)
    return "0" if value == 0 else f"{value:,.{min(max(digits - 1 - exponent, 0), 9)}f}"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?", "!")) else ".")


def floored(value: float, decimals: int) -> float:
    """A limit rounded down, so that it meets its goal when typed back. A solver's last digits are no cut."""
    return float(math.floor(value * 10**decimals * (1 + 1e-11)) / 10**decimals)


def beside_goal(probability: float, *goals: float) -> str:
    """To three decimals, and never rounded onto or across a goal that it falls either side of."""
    shown = round(probability, 3)
    for goal in goals:
        if abs(probability - goal) > 1e-9 and (shown - goal) * (probability - goal) <= 0:
            shown = round(probability + math.copysign(0.0005, probability - goal), 3)
    return f"{shown:.3f}"
