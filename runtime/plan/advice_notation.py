"""An advice, and the amounts that go with one, written back as a memo would have them."""

from collections.abc import Iterable, Iterator, Sequence

from bsbc.runtime import plan as p
from bsbc.runtime.plan.notation import weight, years
from bsbc.runtime.stock.layout import KG_PER_UNIT
from bsbc.runtime.support.dates import date_in_words
from bsbc.runtime.support.formatting import exact, percent


def limit_amounts(amounts: Sequence[float], stock: p.Stock, unit: str = "") -> str:
    """Some of the plan's weights, in whichever basis gives the fewest digits, as that is how they were written."""
    unit, limits_in = unit or weight(max(amounts), stock.weight_unit)[1], stock.limits_in
    scale = KG_PER_UNIT[stock.weight_unit] / KG_PER_UNIT[unit]
    bases = (
        [(limits_in.factor(own), f" {own}") for own in (limits_in.basis, "whole", "gutted")]
        if limits_in
        else [(1.0, "")]
    )
    written = [
        " then ".join(exact(float(f"{amount * scale * factor:.10g}")) for amount in amounts)
        + f" {unit}{basis}"
        for factor, basis in bases
    ]
    return min(written, key=lambda text: sum(map(str.isdigit, text)))


def _whose(sector: str | None) -> str:
    return f" for {sector}" if sector else ""


def limit_in_force(limit: p.LimitInForce, stock: p.Stock) -> str:
    amount = f"{exact(limit.amount)} fish" if limit.in_fish else limit_amounts([limit.amount], stock)
    return f"current limit {amount}{_whose(limit.sector.name if limit.sector else None)}"


def known_catches(known: p.Known | None, stock: p.Stock) -> str:
    def written(catch: p.KnownCatch) -> str:
        quota, keyword = catch.quota, "observed" if catch.is_observed else "expected"
        amount = (
            f"{exact(quota.amount)} fish" if quota.kind == "number" else limit_amounts([quota.amount], stock)
        )
        return f"{keyword} {quota.catch} {amount}{_whose(catch.name)}"

    return "; ".join(map(written, known.catches)) if known else ""


def advice(table: p.Advice, stock: p.Stock) -> str:
    return f'advice "{table.title}" in {years(table.years)} {{ {"; ".join(_lines(table, stock))} }}'


def _shares(parts: Iterable[tuple[str, float]], first_year: int, table: p.Advice, of: str = "") -> str:
    period = f" from {first_year}" if first_year > table.years[0] else ""
    return f"shares {', '.join(f'{name} {percent(share)}' for name, share in parts)}{of}{period}"


def _lines(table: p.Advice, stock: p.Stock) -> Iterator[str]:
    typed = {limit.role: limit_amounts(limit.amounts, stock) for limit in table.typed}
    for role, name in (("OFL", table.ofl), ("ABC", table.abc), ("ACL", table.acl)):
        if source := name or next((amounts for own, amounts in typed.items() if own == role), None):
            yield f"{role} {source}"
    if table.under or table.held:
        yield f"under {table.under}" if table.under else "held"
    if table.phase_in:
        yield f"phase_in {table.phase_in} years"
    if table.acl_share is not None:
        yield "ACL = ABC" if table.acl_share == 1 else f"ACL = {percent(table.acl_share)} * ABC"
    for own in (p.Shares(first_year=table.years[0], sectors=table.shares), *table.later_shares):
        if own.sectors:
            yield _shares(((sector.name, sector.share) for sector in own.sectors), own.first_year, table)
    for paper in table.paper_shares:
        parts = ((f'"{name}"', share) for name, share in paper.parts)
        yield _shares(parts, paper.first_year, table, f" of {paper.sector or 'the fishery'}")
    for target in table.targets:
        yield f"ACT = {percent(target.share)} * ACL{_whose(target.sector)}"
    for payback in table.paybacks:
        yield f"payback{_whose(payback.sector)}{' if total exceeded' if payback.if_total_exceeded else ''}"
    for carried in table.carry_overs:
        yield f"carry_over{'' if carried.up_to is None else f' up to {percent(carried.up_to)}'}{_whose(carried.sector)}"
    for fish in table.in_fish:
        mean = f" at {limit_amounts([fish.mean_weight], stock, 'lb')}" if fish.mean_weight else ""
        yield f"ACL in fish{_whose(fish.sector)}{mean}"
    for season in table.seasons:
        amounts = (
            f"{' then '.join(map(exact, season.amounts))} fish"
            if season.in_fish
            else limit_amounts(season.amounts, stock)
        )
        dates = f'"{date_in_words(season.opens)}"' + (
            "" if season.closes == (12, 31) else f' to "{date_in_words(season.closes)}"'
        )
        cut = f" cut {percent(season.cut)}" if season.cut else ""
        yield f"season {dates}{_whose(season.sector)} lands {amounts}{cut}"
