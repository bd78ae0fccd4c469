"""Lower `observed` and `expected`: the catches that are taken whatever a scenario's rules say."""

from dataclasses import dataclass

from bsbc.compiler.statements.definitions import Definitions
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import fishing_fleets, managed_fleets
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.formatting import count, year_runs


@dataclass(frozen=True)
class KnownSeries:
    """One statement's catches, by year."""

    catches: dict[int, p.KnownCatch]


def counted_fleets(assessment: Assessment, catch: str) -> p.Fleets:
    """The fleets that an amount of this catch sets the rate of."""
    catching = assessment.fishing.active("landings") if catch == "landings" else fishing_fleets(assessment)
    return tuple(
        f for f in managed_fleets(assessment) if f in catching and f not in assessment.layout.apart_fleets
    )


def lower_known(statement: s.KnownCatch, definitions: Definitions) -> KnownSeries:
    scope, period, name, fleets = definitions.scope, statement.period, None, p.Fleets()
    assert period and period.last
    years, amounts = range(period.first, period.last + 1), statement.amounts
    if len(amounts) not in (1, len(years)):
        raise fault(
            f"this gives {count(len(amounts), 'amount')} for the {count(len(years), 'year')} of {year_runs(years)}",
            statement.span,
            "give one amount for each year, joined by `then`",
        )
    catch: p.Catch = "landings" if statement.catch.text == "landings" else "total_yield"
    if statement.target:
        group = definitions.group(statement.target)[0]
        scope.need_parts(
            [group.fleets], statement.target.span, "`for` needs each fleet's part of the fishery"
        )
        name, fleets = group.name, tuple(f for f in group.fleets if f in managed_fleets(scope.assessment))
        if not set(fleets) & set(counted_fleets(scope.assessment, catch)):
            message = f"{group.name} has no {statement.catch.text} that an amount can set"
            raise fault(message, statement.target.span, "leave it out: it is fished as in the assessment")
    quotas = [scope.amount(amount, catch, must_say_basis=True) for amount in amounts]
    is_observed = statement.keyword == "observed"
    return KnownSeries(
        {
            year: p.KnownCatch(name=name, fleets=fleets, quota=quota, is_observed=is_observed)
            for year, quota in zip(years, quotas * len(years), strict=False)
        }
    )
