"""Lower each `advice` block to the scenarios, amounts, years and steps of its table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from bsbc.compiler.decisions.adjustments import Accounts, lower_phase_in
from bsbc.compiler.decisions.seasons import lower_season
from bsbc.compiler.decisions.shared_years import covered_years, named_scenarios, title_of
from bsbc.compiler.decisions.shares_by_year import paper_shares, sector_shares
from bsbc.compiler.decisions.typed_limits import check_discards_are_said, lower_typed, sets_a_typed_catch
from bsbc.compiler.inputs.sources import Problems, Sources, nearest_of_each
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.statements.claims import Lowering
from bsbc.compiler.statements.known_catches import counted_fleets
from bsbc.grammar import advice_lines as lines
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import did_you_mean, fault
from bsbc.runtime import plan as p
from bsbc.runtime.support.formatting import join, year_runs

T = TypeVar("T", p.Target, p.Payback, p.CarryOver, p.InFish, p.Season)
_NEED_AN_ACL = {
    lines.LimitShares: "`shares` divides",
    lines.ShareOfLimit: "an ACT is a share of",
    lines.Payback: "`payback` cuts",
    lines.CarryOver: "`carry_over` adds to",
    lines.InFish: "this gives in fish",
    lines.Season: "a season runs within",
}


def _written(sources: Sources, problems: Problems) -> list[s.Advice]:
    return list(
        nearest_of_each(sources.statements(s.Advice), lambda st: title_of(st).casefold(), problems).values()
    )


def needs_the_defaults(sources: Sources) -> bool:
    """Whether some typed limit is run under the memo's own defaults, which must then run as a scenario."""
    return any(
        sets_a_typed_catch(own) and not own.lines(lines.Under) for own in _written(sources, Problems())
    )


def lower_advice(
    lowering: Lowering, stock: p.Stock, scenarios: Mapping[str, Lowered], families: Sequence[p.Family]
) -> tuple[p.Advice, ...]:
    problems, found = lowering.sources.problems, []
    for statement in _written(lowering.sources, problems):
        with problems.collecting():
            _check_abc_is_meant(statement, lowering)
            names = {line.role: line.scenario for line in statement.lines(lines.Role)} | _under(
                statement, lowering
            )
            used = named_scenarios(statement, names.values(), lowering, scenarios, families)
            found.append(_advice(statement, dict(zip(names, used, strict=True)), lowering, stock))
    return tuple(found)


def _under(statement: s.Advice, lowering: Lowering) -> dict[str, s.Name]:
    named = statement.lines(lines.Under)
    if sets_a_typed_catch(statement):
        defaults = (own.name for own in lowering.scenarios.values() if not own.span.text)
        return {"under": named[0].scenario if named else replace(next(defaults), span=statement.span)}
    if named:
        message = (
            "`under` is for a typed limit, and this advice's catch comes from a scenario, with its own rules"
        )
        raise fault(message, named[0].span, "remove it, or type the amounts, like `ABC 75 then 81 klb`")
    return {}


def _acl_line(statement: s.Advice) -> lines.ShareOfLimit | None:
    return next((line for line in statement.lines(lines.ShareOfLimit) if line.role == "ACL"), None)


def _check_abc_is_meant(statement: s.Advice, lowering: Lowering) -> None:
    """`ABC` after `ACL` is the advice's own with an `=`, and a scenario of that name without one."""
    named = {role.role: role.scenario for role in statement.lines(lines.Role)}
    if "ACL" in named and named["ACL"].key == "abc" and "abc" not in lowering.scenarios:
        raise fault(
            "there is no scenario `ABC`", named["ACL"].span, "for an ACL equal to the ABC, write `ACL = ABC`"
        )
    written, is_from_abc = _acl_line(statement), "ABC" in named and named["ABC"].key == "abc"
    if written and written.span.text.endswith("abc") and "abc" in lowering.scenarios and not is_from_abc:
        hint = "write `ABC` in capitals for this advice's own, or `ACL abc` for the scenario"
        raise fault("this could be the advice's ABC, or the scenario `abc`", written.span, hint)


def _years(statement: s.Advice, used: list[Lowered], lowering: Lowering) -> range:
    """With no last year stated, a series of typed amounts gives the table its length."""
    first, last = covered_years(statement, used, max(own.scenario.management_from for own in used), lowering)
    longest = max((len(line.amounts) for line in statement.lines(lines.TypedLimit)), default=1)
    if longest > 1 and not (statement.period and statement.period.last):
        period = s.Period((statement.period or statement).span, first, first + longest - 1)
        first, last = covered_years(replace(statement, period=period), used, first, lowering)
    _check_years_are_managed(statement, (first, last), used, lowering)
    return range(first, last + 1)


def _advice(statement: s.Advice, used: dict[str, Lowered], lowering: Lowering, stock: p.Stock) -> p.Advice:
    scope, definitions, problems = lowering.scope, lowering.definitions, lowering.sources.problems
    names = {role: own.scenario.name for role, own in used.items()}
    years, acl = _years(statement, list(used.values()), lowering), _acl_line(statement)
    typed = lower_typed(statement, years, scope, problems)
    has_own_acl = "ACL" in names or any(limit.role == "ACL" for limit in typed)
    for line in statement.parts if not (has_own_acl or acl) else ():
        if what := _NEED_AN_ACL.get(type(line)):
            raise fault(
                f"{what} the ACL, and this advice has none",
                line.span,
                "add `ACL = ABC`, or `ACL = 95% * ABC`",
            )
    if "under" in used:
        check_discards_are_said(statement, used["under"], years, scope)
    by_year = sector_shares(statement.lines(lines.LimitShares), years, definitions, stock.limits_count)
    shares = by_year[0].sectors if by_year else ()

    def sector_of(name: s.Name) -> str | None:
        return _sector(name, shares, lowering, stock)

    source = used.get("under") or used.get("ACL") or used["ABC"]
    accounts = Accounts(years, source.scenario, stock, scope, shares, sector_of, problems)
    targets = (
        p.Target(share=_share(line), sector=sector_of(line.sector) if line.sector else None)
        for line in statement.lines(lines.ShareOfLimit)
        if line.role == "ACT"
    )
    phase_in = [
        lower_phase_in(own, stock, scope, has_own_acl, problems) for own in statement.lines(lines.PhaseIn)
    ]
    in_fish = (
        _in_fish(own, sector_of(own.sector) if own.sector else None, lowering)
        for own in statement.lines(lines.InFish)
    )
    seasons = (lower_season(own, sector_of(own.sector), scope) for own in statement.lines(lines.Season))
    return p.Advice(
        title=title_of(statement),
        years=(years[0], years[-1]),
        ofl=names.get("OFL"),
        abc=names.get("ABC"),
        acl=names.get("ACL"),
        acl_share=_share(acl) if acl else None,
        shares=shares,
        targets=_by_sector(targets),
        typed=typed,
        under=names.get("under"),
        held="under" in names or bool(statement.lines(lines.Held)),
        phase_in=phase_in[0] if phase_in else None,
        later_shares=tuple(by_year[1:]),
        paper_shares=tuple(paper_shares(statement.lines(lines.LimitShares), years, definitions, sector_of)),
        paybacks=_by_sector(accounts.paybacks(statement.lines(lines.Payback))),
        carry_overs=_by_sector(accounts.carry_overs(statement.lines(lines.CarryOver))),
        in_fish=_by_sector(in_fish),
        seasons=_by_sector(seasons),
    )


def _by_sector(found: Iterable[T]) -> tuple[T, ...]:
    """The order of an advice's lines never decides anything."""
    return tuple(sorted(found, key=lambda own: own.sector or ""))


def _in_fish(line: lines.InFish, sector: str | None, lowering: Lowering) -> p.InFish:
    if line.mean_weight is None:
        return p.InFish(sector=sector)
    weight = lowering.scope.amount(line.mean_weight, "landings", must_say_basis=True)
    if weight.kind != "weight" or not weight.amount:
        raise fault("this must be the weight of one fish", line.mean_weight.span, "write it like `at 6.2 lb`")
    return p.InFish(sector=sector, mean_weight=weight.amount)


def _check_years_are_managed(
    statement: s.Advice, years: p.Years, used: list[Lowered], lowering: Lowering
) -> None:
    """An interim year's catch is assumed, and no rule of the scenario has set it."""
    latest = max(used, key=lambda own: own.scenario.management_from)
    start, management = latest.scenario.management_from, latest.settings.get("management")
    if statement.period and years[0] < start:
        early = year_runs(range(years[0], min(years[1] + 1, start)))
        lowering.sources.problems.warn(
            f"`{latest.scenario.name}` starts management in {start}, so what this advice prints as a limit for "
            f"{early} is only the interim's catch",
            statement.period.span,
            "start the advice with management, or start management sooner",
            *([(management.span, "management starts here")] if management else []),
        )


def _share(written: lines.ShareOfLimit) -> float:
    if written.share is None:
        return 1.0
    if written.share.value > 1:
        above, text = "ABC" if written.role == "ACL" else "ACL", written.share.span.text
        is_percent = not written.share.percent and 2 < written.share.value <= 100
        hint = f"for {text} percent, write `{text}%`" if is_percent else "write a share up to 100%"
        size = f"{text} of it" if written.share.percent else f"{text} times it"
        raise fault(
            f"an {written.role} may not pass its {above}, and this is {size}",
            written.share.span,
            hint,
        )
    return written.share.value


def _sector(name: s.Name, shares: Sequence[p.Sector], lowering: Lowering, stock: p.Stock) -> str | None:
    """The sector of `shares` that has this name. It is None for one that is the whole fishery."""
    names = [sector.name for sector in shares]
    if found := next((own for own in names if own.casefold() == name.key), None):
        return found
    counted = set(counted_fleets(lowering.scope.assessment, stock.limits_count))
    if not shares and any(own.name == name.key and counted <= set(own.fleets) for own in stock.sectors or ()):
        return None
    listed = f"the sectors of `shares` are {join(names)}" if names else "divide the ACL first, with `shares`"
    raise fault(f"`{name.text}` has no ACL of its own", name.span, did_you_mean(name.text, names, listed))
