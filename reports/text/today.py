"""Today's catch, which a new limit is compared with."""

from typing import NamedTuple

from bsbc.reports.text import narration
from bsbc.reports.text.numbers import BLANK, format_for
from bsbc.reports.text.scales import scales_of
from bsbc.runtime import plan as p
from bsbc.runtime.results.run import Run
from bsbc.runtime.stock.layout import CATCHES

_LAST_YEARS = 3


class Today(NamedTuple):
    amount: float
    """The catch in the plan's unit of weight, or in thousands of fish."""
    quantities: tuple[str, ...]
    """What a new limit must add up to be compared with it."""
    name: str
    """Like `the current limit`, for a sentence or a heading."""
    shown: str

    def change(self, catch: float | None) -> str:
        """A change in percent, which is never rounded to all or to nothing unless it is so."""
        if catch is None:
            return BLANK
        percent = 100 * (catch / self.amount - 1)
        if abs(percent) < 0.05:
            return "0%"
        if -100 < percent < -99.5:
            return f"−{min(-percent, 99.9):.1f}%"
        return f"{percent:+,.{1 if abs(percent) < 1 else 0}f}%".replace("-", "−")

    def in_words(self, catch: float) -> str:
        change = self.change(catch)
        return "the same as" if change == "0%" else f"{change[1:]} {'above' if change[0] == '+' else 'below'}"


def today(run: Run, fleets: p.Fleets = ()) -> Today | None:
    """The limit in force or, for the whole fishery, else the mean catch of the assessment's last three years."""
    stock, history, scales = run.plan.stock, run.assessment.history, scales_of(run)
    catches = CATCHES[:1] if stock.limits_count == "landings" or not run.assessment.has_discards else CATCHES
    for limit in stock.limits_in_force:
        if (limit.sector.fleets if limit.sector else ()) != fleets:
            continue
        if limit.in_fish:
            shown = format_for([limit.amount], "1000 fish", scale=1).with_unit(limit.amount / 1000)
            return Today(
                limit.amount / 1000,
                tuple(f"{catch}_number" for catch in catches),
                "the current limit in fish",
                shown,
            )
        shown = scales["landings_weight"].with_unit(limit.amount)
        return Today(limit.amount, (stock.limit_quantity,), "the current limit", shown)
    series = [history.weight_of(catch) for catch in catches]
    mean = sum(float(own[0, -_LAST_YEARS:].mean()) for own in series if own is not None)
    if fleets or any(own is None for own in series) or not mean > 0:
        return None
    years = history.years[-_LAST_YEARS:]
    name = f"the mean {scales.counted} of {narration.years((years[0], years[-1]))}"
    return Today(mean, (stock.limit_quantity,), name, scales["landings_weight"].with_unit(mean))
