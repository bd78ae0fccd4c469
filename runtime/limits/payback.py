"""`payback`: what was caught over last year's ACL comes off this year's."""

from bsbc.runtime.limits.line import WHOLE, Line, Terms


def pay_back(line: Line, before: Line, terms: Terms) -> None:
    total, total_limit = before.given.known_total or 0, before.limits.get(("ACL", WHOLE))
    for rule in terms.advice.paybacks:
        if rule.if_total_exceeded and (total_limit is None or total <= total_limit):
            continue
        for sector in before.accounts(rule.sector):
            if (excess := before.given.observed[sector] - before.limits["ACL", sector]) > 0:
                line.adjust(sector, -excess)
