"""A year with no rule is fished at `current` F, so a stock that has none needs a rule for every year."""

from collections.abc import Sequence

from bsbc.compiler.statements.claims import Lowering
from bsbc.grammar import advice_lines
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p
from bsbc.runtime.support.formatting import join, year_runs


def check_every_year_is_ruled(
    rules: Sequence[p.YearRule], management_from: int, syntax: s.Scenario, lowering: Lowering
) -> None:
    """A memo cannot write `current` for such a stock, so any that is here stands for a gap."""
    gaps: dict[int, p.Fleets] = {}
    for rule in () if lowering.scope.assessment.has_current_F else rules:
        is_all_known = rule.known is not None and rule.year < management_from
        for entry in () if is_all_known else rule.landings_rules:
            if entry.rule == p.Rate(kind="current"):
                gaps[rule.year] = entry.fleets
    if not gaps:
        return
    first = min(gaps)
    is_interim, fleets = first < management_from, gaps[first]
    years = [year for year in gaps if (year < management_from) == is_interim and gaps[year] == fleets]
    span, whose = syntax.name.span, f" for {fleets[0]}" if fleets else ""
    hint = f"give it a rule, like `F = 0.2{whose} from {first}`"
    if is_interim:
        examples = f"`interim landings 500 mt{whose}` or `interim F = 0.2{whose}`"
        hint = f"say what is caught before management, like {examples}"
    elif not span.text and (typed := _typed_limit(lowering)):
        span = typed.span
        hint = (
            "a typed limit takes the place of a scenario's catch: name one with `under`, "
            f"or add a rule outside any block, like `F = 0.2{whose}`"
        )
    how = f"{join(fleets)} {'fish' if fleets[1:] else 'fishes'}" if fleets else "the stock is fished"
    message = (
        f"nothing says how {how} in {year_runs(years)}, and this stock has no `current` F to fall back on"
    )
    raise fault(message, span, hint)


def _typed_limit(lowering: Lowering) -> s.Advice | None:
    """The first advice with a limit that is run under the memo's own defaults."""
    advices = (own for _, own in lowering.sources.statements(s.Advice))
    return next(
        (a for a in advices if a.lines(advice_lines.TypedLimit) and not a.lines(advice_lines.Under)), None
    )
