"""The limits in force, which a phase-in starts from and no action keeps."""

from bsbc.runtime import plan as p
from bsbc.runtime.stock.assessment import Assessment


def limits_by_sector(stock: p.Stock, assessment: Assessment) -> tuple[p.LimitInForce, ...]:
    """The sectors' limits in force, where they cover every fleet that lands fish, and none of them twice."""
    limits = tuple(limit for limit in stock.limits_in_force if limit.sector)
    fleets = [fleet for limit in limits if limit.sector for fleet in limit.sector.fleets]
    landing = set(assessment.fishing.active("landings")) - set(assessment.layout.fixed_fleets)
    return limits if len(fleets) == len(set(fleets)) and landing <= set(fleets) else ()


def whole_limit(stock: p.Stock, assessment: Assessment) -> p.LimitInForce | None:
    """The whole fishery's, or else the sum of its sectors'."""
    if stated := [limit for limit in stock.limits_in_force if not limit.sector]:
        return stated[0]
    parts = limits_by_sector(stock, assessment)
    if len({limit.in_fish for limit in parts}) != 1:
        return None
    return p.LimitInForce(amount=sum(limit.amount for limit in parts), in_fish=parts[0].in_fish)
