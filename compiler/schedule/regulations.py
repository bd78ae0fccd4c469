"""Check that a year's size limits and closure can be worked out from the assessment."""

from collections.abc import Mapping

from bsbc.compiler.statements.claims import Claim
from bsbc.compiler.statements.scope import Scope
from bsbc.grammar.diagnostics import Span, fault
from bsbc.runtime import plan as p
from bsbc.runtime.support.arrays import is_whole
from bsbc.runtime.support.formatting import join


def regulations(holders: Mapping[str, Claim], scope: Scope) -> p.Regulations:
    borrowed: p.BorrowedLimit | None = None
    closure: p.Closure | None = None
    mortality: p.ReleaseMortality | None = None
    modelled: dict[p.ModelledLimit, list[str]] = {}
    releases: dict[str, Span] = {}
    spans: dict[type, Span] = {}
    for _, claim in sorted(holders.items()):
        spans[type(claim.value)] = span = claim.statement.span
        match claim.value:
            case p.BorrowedLimit() as borrowed:
                pass
            case p.ReleaseMortality() as mortality:
                pass
            case p.ModelledLimit(fleets=(fleet,)) as limit:
                modelled.setdefault(limit.model_copy(update={"fleets": ()}), []).append(fleet)
                releases[fleet] = span
            case p.Closure() as closure:
                active = scope.assessment.fishing.active("landings")
                releases |= {fleet: span for fleet, _ in closure.shares if fleet in active}
    if borrowed and modelled:
        raise fault(
            "a modelled limit for some fleets cannot join a borrowed one, which stands for the whole fishery",
            spans[p.ModelledLimit],
            "make both limits `modelled`, or keep one",
            (spans[p.BorrowedLimit], "this is the borrowed limit"),
        )
    if closure and closure.by_age and not borrowed:
        scope.need_landings_curves(spans[p.Closure], "a closure by age takes a share of each fleet's curve")
    given = {entry.fleet for entry in mortality.fleets} if mortality else set()
    fleets = scope.assessment.fishing.fleets
    lacking = [f for f in releases if f not in given and not is_whole(fleets[f].release_mortality)]
    if lacking:
        values = "; ".join(f"{fleet} 20%" for fleet in lacking)
        raise fault(
            f"the fish that this releases need a release mortality, and the assessment gives none for {join(lacking)}",
            releases[lacking[0]],
            f"add `define release_mortality mine {{ {values} }}` with your values, and `release_mortality mine`",
        )
    return p.Regulations(
        borrowed_limit=borrowed,
        modelled_limits=tuple(limit.model_copy(update={"fleets": tuple(f)}) for limit, f in modelled.items()),
        closure=closure,
        release_mortality=mortality.name if mortality else None,
    )
