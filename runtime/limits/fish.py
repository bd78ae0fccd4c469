"""`ACL in fish`: a limit in whole fish."""

from bsbc.runtime.limits.line import WHOLE, Line, Terms
from bsbc.runtime.support.formatting import floored


def count_fish(line: Line, before: Line, terms: Terms) -> None:
    for sector in (rule.sector or WHOLE for rule in terms.advice.in_fish):
        line.in_fish[sector] = int(floored(in_fish(line.limits["ACL", sector], line, sector, terms), 0))


def in_fish(weight: float, line: Line, sector: str, terms: Terms) -> float:
    """At the mean weight that the advice states for the sector, or else at the projection's."""
    stated = (rule.mean_weight for rule in terms.advice.in_fish if (rule.sector or WHOLE) == sector)
    mean_weight = next(stated, None) or line.given.mean_weights.get(sector)
    return weight / mean_weight if mean_weight else 0.0
