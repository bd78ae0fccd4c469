"""Today's catch, which a new limit is compared with."""

from collections.abc import Mapping
from itertools import takewhile

from bsbc.runtime import plan as p
from bsbc.runtime.answer.model import Today
from bsbc.runtime.limits.in_force import whole_limit
from bsbc.runtime.results.run import Run
from bsbc.runtime.stock.layout import CATCHES, Catch

_LAST_YEARS = 3


def counted(run: Run) -> tuple[Catch, ...]:
    """The catches that the stock's limits count."""
    both = run.plan.stock.limits_count == "total_yield" and run.assessment.has_discards
    return CATCHES if both else CATCHES[:1]


def past_catches(run: Run) -> dict[int, float]:
    """What the limits count, in each year of the base run. It is empty where the file does not give it."""
    history = run.assessment.history
    series = [own[0] for catch in counted(run) if (own := history.weight_of(catch)) is not None]
    if len(series) < len(counted(run)):
        return {}
    return {year: float(sum(parts)) for year, *parts in zip(history.years, *series, strict=True)}


def today(run: Run, caught: Mapping[int, float], fleets: p.Fleets) -> Today | None:
    """The limit in force or, for the whole fishery, else the mean of the last three years that were `caught`.

    Those years follow each other, so the assessment's are left out where the observed ones start after a gap.
    """
    stock = run.plan.stock
    own = (limit for limit in stock.limits_in_force if limit.sector and limit.sector.fleets == fleets)
    if limit := next(own, None) if fleets else whole_limit(stock, run.assessment):
        return Today(limit.amount / 1000 if limit.in_fish else limit.amount, limit.in_fish, None)
    last = max(caught, default=0)
    recent = {
        year: caught[year] for year in takewhile(caught.__contains__, range(last, last - _LAST_YEARS, -1))
    }
    if fleets or not sum(recent.values()) > 0:
        return None
    return Today(sum(recent.values()) / len(recent), False, (min(recent), max(recent)))
