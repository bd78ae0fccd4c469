"""`season`: the days that a sector can stay open within its limit. It changes no projection."""

from collections.abc import Iterator

from bsbc.runtime import plan as p
from bsbc.runtime.limits.fish import in_fish
from bsbc.runtime.limits.line import WHOLE, Line, SeasonLength, Terms
from bsbc.runtime.support.dates import days_in

_LAST_DIGITS = 1e-11


def find_seasons(line: Line, before: Line, terms: Terms) -> None:
    for season in terms.advice.seasons:
        sector = season.sector or WHOLE
        role = "ACT" if ("ACT", sector) in line.limits else "ACL"
        allowed = line.limits[role, sector] * line.given.landed_shares.get(sector, 1)
        allowed = in_fish(allowed, line, sector, terms) if season.in_fish else allowed
        landed, days, last_day = 0.0, 0, None
        for day, landings in _days(season, line.year):
            if (landed := landed + landings) > allowed * (1 + _LAST_DIGITS) or not allowed:
                break
            days, last_day = days + 1, day
        line.seasons[sector] = SeasonLength(role, days, last_day)


def _days(season: p.Season, year: int) -> Iterator[tuple[tuple[int, int], float]]:
    """Each day that it may be open, with its landings. One that closes before it opens runs on past New Year."""
    months = 12 // len(season.amounts)
    first, last = (year, *season.opens), (year + (season.closes < season.opens), *season.closes)
    for own_year in range(year, last[0] + 1):
        for place, amount in enumerate(season.amounts):
            wave = range(place * months + 1, (place + 1) * months + 1)
            dates = [(month, day) for month in wave for day in range(1, days_in(own_year, month) + 1)]
            each = (1 - season.cut) * amount / len(dates)
            yield from ((date, each) for date in dates if first <= (own_year, *date) <= last)
