"""Divide the catch to set among the sectors, and then each sector's among its parts on paper."""

from bsbc.runtime.limits.line import WHOLE, Line, Terms


def divide(line: Line, before: Line, terms: Terms) -> None:
    """What no quota can set comes off the top. With no `shares`, a scenario's own groups keep their proportions."""
    role, given = terms.role_to_set, line.given
    left = max(line.limits[role, WHOLE] - (given.off_the_top or 0), 0)
    for sector in terms.advice.shares_in(terms.table_year(line.year)):
        line.limits[role, sector.name] = sector.share * left
    groups = {name: catch for name, catch in given.in_scenario.items() if name != WHOLE}
    # Each group's catch is a median of its own, so they need not add up to the whole's.
    total = given.in_scenario.get(WHOLE, 0) if given.off_the_top is None else sum(groups.values())
    for name, catch in groups.items():
        line.limits[role, name] = catch * (left / total if total > 0 else 0)


def divide_on_paper(line: Line, before: Line, terms: Terms) -> None:
    """It comes after any payback or carry-over, so that the parts of a limit add up to it."""
    year = terms.table_year(line.year)
    parts = {own.sector: own.parts for own in terms.advice.paper_shares if own.first_year <= year}
    for (role, sector), amount in list(line.limits.items()):
        for name, share in parts.get(sector, ()) if role in ("ACL", "ACT") else ():
            line.limits[role, f"{sector}/{name}"] = share * amount
