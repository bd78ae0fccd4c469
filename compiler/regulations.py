"""Check that a year's size limits, closure and allocation can be worked out from the assessment."""

from collections.abc import Mapping

from bsbc.compiler.claims import Claim
from bsbc.compiler.scope import Scope, once_each, share
from bsbc.compiler.stock import Definitions
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import Span, fault
from bsbc.runtime.plan import model as p
from bsbc.runtime.support.formatting import join, percent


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
                active = scope.assessment.active_fleets("landings")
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
    lacking = [f for f in releases if f not in given and not scope.assessment.has(f"release_mortality/{f}")]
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


def allocation(statement: s.Allocation, definitions: Definitions) -> tuple[p.Sector, ...]:
    scope, owners, sectors = definitions.scope, dict[str, str](), []
    once_each(entry.name for entry in statement.shares)
    for entry in statement.shares:
        fleets = definitions.sector(entry.name)[1]
        sectors.append(
            p.Sector(name=entry.name.key, share=share(entry.value, "a sector's share"), fleets=fleets)
        )
        for fleet in fleets:
            if (owner := owners.setdefault(fleet, entry.name.text)) != entry.name.text:
                message = f"`{fleet}` is in both `{owner}` and `{entry.name.text}`, so its discards would count twice"
                raise fault(message, entry.name.span, "allocate among sectors that share no fleet")
    if abs((total := sum(sector.share for sector in sectors)) - 1) > 1e-9:
        raise fault(f"these shares add up to {percent(total)}", statement.span, "make them add up to 100%")
    discarding = scope.assessment.active_fleets("discards")
    if scope.assessment.has_discards:
        scope.need_fleet_shares(statement.span)
    if len({owners.get(fleet) for fleet in discarding}) > 1:
        scope.need_curves(
            "discards", discarding, statement.span, "an allocation splits discards by fleet and age"
        )
    if outside := [fleet for fleet in discarding if fleet not in owners]:
        message = (
            f"the dead discards of {join(outside)} belong to none of these "
            "sectors, so no catch level allows for them"
        )
        definitions.sources.problems.warn(message, statement.span, "add each fleet to its `sector`")
    return tuple(sorted(sectors, key=lambda sector: sector.name))
