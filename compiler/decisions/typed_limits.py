"""Lower an OFL, ABC or ACL that is typed in as it was adopted."""

from itertools import combinations

from bsbc.compiler.inputs.sources import Problems
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.statements.scope import Scope
from bsbc.grammar import syntax as s
from bsbc.grammar.advice_lines import Role, TypedLimit
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p
from bsbc.runtime.support.formatting import count, year_runs

_ORDER = ("OFL", "ABC", "ACL")
_ROUNDING = 1e-4
"""An amount that was converted to gutted weight and rounded may pass the one that it came from by this share."""


def sets_a_typed_catch(statement: s.Advice) -> bool:
    """Whether the catch to set is typed, or is a share of what is."""
    typed, named = (
        {line.role for line in own} for own in (statement.lines(TypedLimit), statement.lines(Role))
    )
    return "ACL" in typed or ("ABC" in typed and "ACL" not in named)


def lower_typed(
    statement: s.Advice, years: range, scope: Scope, problems: Problems
) -> tuple[p.TypedLimit, ...]:
    written = sorted(statement.lines(TypedLimit), key=lambda line: _ORDER.index(line.role))
    found = [p.TypedLimit(role=line.role, amounts=_amounts(line, years, scope, problems)) for line in written]
    for (upper, _), (lower, line) in combinations(zip(found, written, strict=True), 2):
        pairs = zip(years, upper.amounts, lower.amounts, strict=True)
        if above := [year for year, most, own in pairs if own > most * (1 + _ROUNDING)]:
            message = (
                f"an {lower.role} may not pass its {upper.role}, and this one does in {year_runs(above)}"
            )
            problems.warn(message, line.span, "check the amounts and their units")
    return tuple(found)


def _amounts(line: TypedLimit, years: range, scope: Scope, problems: Problems) -> tuple[float, ...]:
    quotas = [scope.amount(amount, "landings", must_say_basis=True) for amount in line.amounts]
    if any(quota.kind != "weight" for quota in quotas):
        hint = "give its weight, and add `ACL in fish` to have it in numbers too"
        raise fault(f"a typed {line.role} is a weight, and this is a number of fish", line.span, hint)
    said = (
        f"this gives {count(len(quotas), 'amount')} for the {count(len(years), 'year')} of {year_runs(years)}"
    )
    if len(quotas) > len(years):
        raise fault(said, line.span, "give one amount for each year, or change the years of the advice")
    if 1 < len(quotas) < len(years):
        problems.warn(f"{said}, so the last one holds", line.span, "give one amount for each year")
    return tuple(quotas[min(place, len(quotas) - 1)].amount for place in range(len(years)))


def check_discards_are_said(statement: s.Advice, under: Lowered, years: range, scope: Scope) -> None:
    """A typed limit sets landings, as an amount in a scenario does, and bsbc will not guess at the discards."""
    stock = scope.assessment
    if stock.has_discards and stock.fishing.discards_have_own_F and not under.holders("discards", years[-1]):
        where = f"to `{under.scenario.name}`" if under.syntax.span.text else "outside the advice"
        raise fault(
            "this advice sets a catch, but nothing says what happens to discards",
            statement.span,
            f"add `discards current` or `discards proportional` {where}, or name a scenario with `under`",
        )
