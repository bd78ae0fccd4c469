"""The statements that divide a catch among sectors: `allocation` on paper, and `split` in the water."""

from collections.abc import Callable, Sequence

from bsbc.compiler.statements.definitions import Definitions
from bsbc.compiler.statements.scope import once_each, share
from bsbc.grammar import syntax as s
from bsbc.grammar.advice_lines import LimitShares
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import fishing_fleets
from bsbc.runtime.support.formatting import join, percent


def _sectors(
    statement: s.Allocation | s.Split | LimitShares, group: Callable[[s.Name], p.Group]
) -> tuple[p.Sector, ...]:
    owners, sectors = dict[str, str](), []
    counted = "discards" if isinstance(statement, s.Allocation) else "catch"
    once_each(entry.name for entry in statement.shares)
    for entry in statement.shares:
        own = group(entry.name)
        sectors.append(
            p.Sector(name=own.name, share=share(entry.value, "a sector's share"), fleets=own.fleets)
        )
        for fleet in own.fleets:
            if (owner := owners.setdefault(fleet, entry.name.text)) != entry.name.text:
                message = f"`{fleet}` is in both `{owner}` and `{entry.name.text}`, so its {counted} would count twice"
                raise fault(message, entry.name.span, "allocate among sectors that share no fleet")
    if abs((total := sum(sector.share for sector in sectors)) - 1) > 1e-9:
        raise fault(f"these shares add up to {percent(total)}", statement.span, "make them add up to 100%")
    return tuple(sorted(sectors, key=lambda sector: sector.name))


def allocation(statement: s.Allocation, definitions: Definitions) -> tuple[p.Sector, ...]:
    scope = definitions.scope
    sectors = _sectors(statement, lambda name: p.Group(name=name.key, fleets=definitions.sector(name)[1]))
    owners = {fleet: sector.name for sector in sectors for fleet in sector.fleets}
    discarding = scope.assessment.fishing.active("discards")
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
    return sectors


def _how_to_cover(fleets: Sequence[str], sectors: Sequence[p.Sector], definitions: Definitions) -> str:
    """The hint for shares that leave these fleets out. They may be a whole sector that was forgotten."""
    covered = {fleet for sector in sectors for fleet in sector.fleets}
    for sector in definitions.groups():
        if set(fleets) <= set(sector.fleets) and covered.isdisjoint(sector.fleets):
            return f"give `{sector.name}` a share too"
    return "add each fleet to its `sector`, or give it a share of its own"


def split(statement: s.Split, definitions: Definitions) -> p.Split:
    scope, sectors = definitions.scope, _sectors(statement, lambda name: definitions.group(name)[0])
    scope.need_parts(
        [sector.fleets for sector in sectors],
        statement.span,
        "`split` needs each fleet's part of the fishery",
    )
    # Fixed bycatch is in no share, and a fleet with no share of the rate cannot take one.
    layout = scope.layout
    sectors = tuple(
        sector.model_copy(update={"fleets": tuple(f for f in sector.fleets if f not in layout.fixed_fleets)})
        for sector in sectors
    )
    landing = [f for f in scope.assessment.fishing.active("landings") if f not in layout.apart_fleets]
    if outside := [fleet for fleet in landing if not any(fleet in sector.fleets for sector in sectors)]:
        message = f"these shares leave out the landings of {join(outside)}"
        raise fault(message, statement.span, _how_to_cover(outside, sectors, definitions))
    if idle := [sector.name for sector in sectors if not set(sector.fleets) & set(landing)]:
        message = f"{join(idle)} has landed no fish in the assessment's last years, so it cannot take a share"
        raise fault(message, statement.span, "leave it out, and share the catch among the others")
    return p.Split(catch="landings" if statement.catch.text == "landings" else "total_yield", sectors=sectors)


def limit_shares(statement: LimitShares, definitions: Definitions, counted: str) -> tuple[p.Sector, ...]:
    """The sectors' shares of an ACL, which must cover every fleet whose catch it counts."""
    scope, sectors = definitions.scope, _sectors(statement, lambda name: definitions.group(name)[0])
    purpose = "`shares` needs each fleet's part of the fishery"
    scope.need_parts([sector.fleets for sector in sectors], statement.span, purpose)
    stock = scope.assessment
    catching = stock.fishing.active("landings") if counted == "landings" else fishing_fleets(stock)
    # What no quota can set comes off the top, unless the memo charges it to a sector.
    needed = [fleet for fleet in catching if fleet not in scope.layout.apart_fleets]
    if outside := [fleet for fleet in needed if not any(fleet in sector.fleets for sector in sectors)]:
        message = f"the ACL counts the catch of {join(outside)}, which these shares leave out"
        raise fault(message, statement.span, _how_to_cover(outside, sectors, definitions))
    if idle := [sector.name for sector in sectors if not set(sector.fleets) & set(needed)]:
        message = f"{join(idle)} has no catch that a quota can set, so it cannot take a share of the ACL"
        raise fault(message, statement.span, "leave it out: any catch of its own then comes off the top")
    return sectors
