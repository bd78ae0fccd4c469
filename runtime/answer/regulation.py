"""What the steps of an advice add to its limits: parts on paper, the limits before adjustment, fish and seasons."""

from collections.abc import Callable

from bsbc.runtime.answer.model import ROLES, ByYear, Limit, Measure
from bsbc.runtime.results.advice import AdviceTable


def steps_of(table: AdviceTable, name_of: Callable[[str], str]) -> dict[Limit, ByYear]:
    """A limit has the one that it came from only in the years in which they differ."""
    found: dict[Limit, dict[int, float]] = {}

    def put(role: str, sector: str, measure: Measure, year: int, value: float) -> None:
        whose, slash, part = sector.partition("/")
        known_role = next(own for own in ROLES if own == role)
        found.setdefault(Limit(known_role, name_of(whose) + slash + part, measure), {})[year] = value

    for year in table.years:
        line = table.lines[year]
        for (role, sector), amount in line.limits.items():
            if "/" in sector:
                put(role, sector, "limit", year, amount)
            elif (unadjusted := table.unadjusted[year].limits[role, sector]) != amount:
                put(role, sector, "unadjusted", year, unadjusted)
        for sector, fish in line.in_fish.items():
            put("ACL", sector, "fish", year, fish)
        for sector, season in line.seasons.items():
            put("ACL", sector, "days", year, season.days)
            if season.last_day:
                put("ACL", sector, "last day", year, 100 * season.last_day[0] + season.last_day[1])
    return dict(found)
