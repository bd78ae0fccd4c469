"""Lower an advice's `season`: its dates, and what the sector would land through the year."""

import re

from bsbc.compiler.statements.scope import Scope, share
from bsbc.grammar import syntax as s
from bsbc.grammar.advice_lines import Season
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p
from bsbc.runtime.support.dates import MONTHS, days_in
from bsbc.runtime.support.formatting import count

_A_LEAP_YEAR = 2000
_DATE = re.compile(r"(?:([0-9]{1,2})(?:st|nd|rd|th)? *([a-z]+)\.?|([a-z]+)\.? *([0-9]{1,2})(?:st|nd|rd|th)?)")


def lower_season(line: Season, sector: str | None, scope: Scope) -> p.Season:
    if len(line.amounts) not in (6, 12):
        raise fault(
            f"a season takes six amounts or twelve, and this has {count(len(line.amounts), 'amount')}",
            line.amounts[0].span,
            "give one for each two-month wave or each month from January, as if it were open all year",
        )
    quotas = [scope.amount(amount, "landings", must_say_basis=True) for amount in line.amounts]
    if len({quota.kind for quota in quotas}) > 1:
        raise fault(
            "some of these amounts are fish, and some are weights", line.span, "give them all in one way"
        )
    cut = share(line.cut, "the share of landings that is saved") if line.cut else 0.0
    return p.Season(
        sector=sector,
        opens=_day(line.opens),
        closes=_day(line.closes) if line.closes else (12, 31),
        amounts=tuple(quota.amount for quota in quotas),
        in_fish=quotas[0].kind == "number",
        cut=cut,
    )


def _day(written: s.Text) -> tuple[int, int]:
    found = _DATE.fullmatch(" ".join(written.value.casefold().split()))
    word = (found[2] or found[3]) if found else ""
    months = [at for at, name in enumerate(MONTHS, 1) if len(word) >= 3 and name.casefold().startswith(word)]
    if not found or not months:
        raise fault("this is not a date", written.span, 'write a day and a month with no year, like "1 May"')
    month, day = months[0], int(found[1] or found[4])
    if not 1 <= day <= (last := days_in(_A_LEAP_YEAR, month)):
        raise fault(f"there is no {day} {MONTHS[month - 1]}", written.span, f"choose a day from 1 to {last}")
    return month, day
