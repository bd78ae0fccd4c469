"""Settle each year's observed and expected catches, which must cover the whole fishery or every sector."""

from collections.abc import Sequence

from bsbc.compiler.statements.claims import Claim
from bsbc.compiler.statements.known_catches import KnownSeries, counted_fleets
from bsbc.compiler.statements.scope import Scope
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import managed_fleets
from bsbc.runtime.support.formatting import join


def with_known_catches(
    rules: Sequence[p.YearRule], claims: Sequence[tuple[int, Claim]], management_from: int, scope: Scope
) -> tuple[p.YearRule, ...]:
    """A year of management keeps its rules too, as they give its limit. An earlier year has no use for them."""
    known = [(level, claim) for level, claim in claims if isinstance(claim.value, KnownSeries)]
    known.sort(key=lambda pair: (pair[1].statement.keyword != "observed", pair[0]))
    found = []
    for rule in rules:
        if catches := _in_year(known, rule.year, scope):
            rule = rule.derive(known=catches)
            rule = rule.as_caught() if rule.year < management_from else rule
        found.append(rule)
    return tuple(found)


def _in_year(claims: Sequence[tuple[int, Claim]], year: int, scope: Scope) -> p.Known | None:
    """What was observed comes first, and then what the nearest level expects."""
    every, chosen = managed_fleets(scope.assessment), list[tuple[int, Claim, p.KnownCatch]]()
    for level, claim in claims:
        if not isinstance(claim.value, KnownSeries) or (catch := claim.value.catches.get(year)) is None:
            continue
        rivals = [own for own in chosen if set(own[2].fleets or every) & set(catch.fleets or every)]
        for rival_level, rival, _ in rivals:
            if (rival_level, rival.statement.keyword) == (level, claim.statement.keyword):
                raise fault(
                    f"two statements give the {claim.statement.keyword} catch of the same fleets in {year}",
                    claim.statement.span,
                    "give the whole fishery's, or else each sector's once",
                    (rival.statement.span, "this is the other"),
                )
        if not rivals:
            chosen.append((level, claim, catch))
    if not chosen:
        return None
    catches = sorted((catch for _, _, catch in chosen), key=lambda catch: catch.fleets)
    others = tuple(fleet for fleet in every if not any(catch.covers(fleet) for catch in catches))
    if outside := [fleet for fleet in others if fleet in counted_fleets(scope.assessment, "landings")]:
        statement = chosen[0][1].statement
        raise fault(
            f"in {year} the catch of {join(catch.name for catch in catches)} is known, and not that of {join(outside)}",
            statement.span,
            f"add the other sectors' catches for {year}, with `expected` for any that is not yet known",
        )
    return p.Known(catches=tuple(catches), others=others)
