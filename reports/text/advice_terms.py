"""How an advice's limits follow from one another, in words and in the order of the steps."""

from collections.abc import Iterator

from bsbc.runtime import plan as p
from bsbc.runtime.plan.advice_notation import limit_amounts
from bsbc.runtime.support.dates import date_in_words
from bsbc.runtime.support.formatting import join, percent


def advice_terms(advice: p.Advice, stock: p.Stock) -> Iterator[str]:
    if typed := [limit.role for limit in advice.typed]:
        yield f"the {join(typed)} {'are' if typed[1:] else 'is'} as the memo types {'them' if typed[1:] else 'it'}"
    if advice.acl and advice.abc_source == advice.acl and not advice.abc:
        yield "the ABC is the ACL before its ramp"
    if advice.phase_in:
        yield f"the ABC comes down over {advice.phase_in} years, from the lesser of the limit in force and the OFL"
    if advice.acl_share is not None:
        yield (
            "the ACL is " + ("" if advice.acl_share == 1 else f"{percent(advice.acl_share)} of ") + "the ABC"
        )
    yield from _shares(advice)
    for target in advice.targets:
        yield f"{_whose(target.sector, 'ACT')} is {percent(target.share)} of its ACL"
    for payback in advice.paybacks:
        only = ", if the total ACL was passed too" if payback.if_total_exceeded else ""
        yield f"what is caught over {_whose(payback.sector, 'ACL')} comes off the next year’s{only}"
    for carried in advice.carry_overs:
        most = "" if carried.up_to is None else f", up to {percent(carried.up_to)} of it,"
        yield f"what is left of {_whose(carried.sector, 'ACL')}{most} is added to the next year’s, within the OFL"
    for fish in advice.in_fish:
        weight = (
            limit_amounts([fish.mean_weight], stock, "lb")
            if fish.mean_weight
            else "the projection’s mean weight"
        )
        yield f"{_whose(fish.sector, 'ACL')} is counted in fish at {weight}"
    for season in advice.seasons:
        cut = f", less the {percent(season.cut)} that a bag or trip limit saves" if season.cut else ""
        yield (
            f"{_whose(season.sector, 'season')} opens on {date_in_words(season.opens)}, and lands fish at the memo’s "
            f"rates{cut}, to the last whole day within its limit or to {date_in_words(season.closes)}"
        )
    if advice.held:
        yield "the last year’s limit stays in force to the end of the projection"


def _whose(sector: str | None, what: str) -> str:
    return f"the {sector} {what}" if sector else f"the {what}"


def _shares(advice: p.Advice) -> Iterator[str]:
    def listed(sectors: tuple[p.Sector, ...]) -> str:
        return join(f"{percent(own.share)} {own.name}" for own in sectors)

    if advice.shares:
        later = "".join(f", and from {own.first_year} {listed(own.sectors)}" for own in advice.later_shares)
        yield f"its shares are {listed(advice.shares)}{later}"
    for paper in advice.paper_shares:
        since = f"from {paper.first_year}, " if paper.first_year > advice.years[0] else ""
        parts = join(f"{percent(share)} {name}" for name, share in paper.parts)
        yield f"{since}{_whose(paper.sector, 'ACL')} is divided on paper: {parts}"
