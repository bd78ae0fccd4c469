"""The ACL: a share of the ABC, a scenario's catch, or as it was typed."""

from bsbc.runtime.limits.line import WHOLE, Line, Terms


def set_acl(line: Line, before: Line, terms: Terms) -> None:
    advice = terms.advice
    if advice.acl_share is not None:
        line.limits["ACL", WHOLE] = advice.acl_share * line.limits["ABC", WHOLE]
    elif advice.has_acl:
        typed = advice.typed_in("ACL", line.year)
        line.limits["ACL", WHOLE] = line.given.catches["ACL"] if typed is None else typed
