"""`carry_over`: what was left of last year's ACL is added to this year's."""

import math

from bsbc.runtime.limits.line import WHOLE, Line, Terms


def carry_over(line: Line, before: Line, terms: Terms) -> None:
    """Fish are carried once, so what was carried into last year counts for nothing of what it left."""
    for rule in terms.advice.carry_overs:
        for sector in before.accounts(rule.sector):
            own_limit = before.limits["ACL", sector] - before.carried_in.get(sector, 0)
            most = math.inf if rule.up_to is None else rule.up_to * own_limit
            line.carried_in[sector] = max(min(own_limit - before.given.observed[sector], most), 0)
    if not (wanted := sum(line.carried_in.values())):
        return
    room = max(line.limits.get(("OFL", WHOLE), math.inf) - line.limits["ACL", WHOLE], 0)
    unadjusted = dict(line.limits)
    for sector, amount in line.carried_in.items():
        line.adjust(sector, amount * min(room / wanted, 1))
    line.carried_in = {
        sector: line.limits["ACL", sector] - unadjusted["ACL", sector]
        for sector in (WHOLE, *line.sectors("ACL"))
    }
    if ("ABC", WHOLE) in line.limits and line.carried_in[WHOLE] > 0:
        line.limits["ABC", WHOLE] = max(line.limits["ABC", WHOLE], line.limits["ACL", WHOLE])
