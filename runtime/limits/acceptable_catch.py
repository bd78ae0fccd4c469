"""The OFL and the ABC, as a run gives them or as they were typed."""

from bsbc.runtime.limits.line import WHOLE, Line, Terms


def take_abc(line: Line, before: Line, terms: Terms) -> None:
    for role in ("OFL", "ABC"):
        typed = terms.advice.typed_in(role, line.year)
        if (amount := line.given.catches.get(role) if typed is None else typed) is not None:
            line.limits[role, WHOLE] = amount
