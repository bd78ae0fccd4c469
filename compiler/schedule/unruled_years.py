"""A year with no rule is fished at `current` F, so a stock that has none needs a rule for every year."""

from collections.abc import Sequence

from bsbc.compiler.statements.scope import Scope
from bsbc.grammar.diagnostics import Span, fault
from bsbc.runtime import plan as p
from bsbc.runtime.support.formatting import join, year_runs


def check_every_year_is_ruled(
    rules: Sequence[p.YearRule], management_from: int, span: Span, scope: Scope
) -> None:
    """A memo cannot write `current` for such a stock, so any that is here stands for a gap."""
    gaps: dict[int, p.Fleets] = {}
    for rule in () if scope.assessment.has_current_F else rules:
        is_all_known = rule.known is not None and rule.year < management_from
        for entry in () if is_all_known else rule.landings_rules:
            if entry.rule == p.Rate(kind="current"):
                gaps[rule.year] = entry.fleets
    if not gaps:
        return
    first = min(gaps)
    is_interim, fleets = first < management_from, gaps[first]
    years = [year for year in gaps if (year < management_from) == is_interim and gaps[year] == fleets]
    whose = f" for {fleets[0]}" if fleets else ""
    example = (
        f"say what is caught before management, like `interim landings 500 mt{whose}` or `interim F = 0.2{whose}`"
        if is_interim
        else f"give it a rule, like `F = 0.2{whose} from {first}`"
    )
    raise fault(
        f"nothing says how {join(fleets) + ' fish' + ('' if fleets[1:] else 'es') if fleets else 'the stock is fished'} "
        f"in {year_runs(years)}, and this stock has no `current` F to fall back on",
        span,
        example,
    )
