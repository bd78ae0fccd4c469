"""The ACT, as a share of the ACL."""

from bsbc.runtime.limits.line import WHOLE, Line, Terms


def set_act(line: Line, before: Line, terms: Terms) -> None:
    """One for the whole fishery holds for each sector, unless any has its own."""
    shares = {target.sector or WHOLE: target.share for target in terms.advice.targets}
    if list(shares) == [WHOLE]:
        shares |= dict.fromkeys((sector.name for sector in terms.advice.shares), shares[WHOLE])
    for sector, share in shares.items():
        line.limits["ACT", sector] = share * line.limits["ACL", sector]
