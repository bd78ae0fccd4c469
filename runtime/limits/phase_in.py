"""`phase_in`: the ABC comes down from the limit in force in equal steps."""

from bsbc.runtime.limits.line import WHOLE, Line, Terms


def phase_in(line: Line, before: Line, terms: Terms) -> None:
    """It starts no higher than that year's OFL, and never takes the ABC down."""
    years, step = terms.advice.phase_in, terms.table_year(line.year) - terms.advice.years[0] + 1
    if years is None or step >= years or ("ABC", WHOLE) not in line.limits:
        return
    start = min(terms.in_force[WHOLE], line.limits.get(("OFL", WHOLE), terms.in_force[WHOLE]))
    line.limits["ABC", WHOLE] += max(start - line.limits["ABC", WHOLE], 0) * (years - step) / (years - 1)
