"""Lower each `advice` block to the scenarios, years and shares of its table."""

from collections.abc import Mapping, Sequence

from bsbc.compiler.decisions.shared_years import covered_years, named_scenarios, title_of
from bsbc.compiler.inputs.sources import nearest_of_each
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.statements.claims import Lowering
from bsbc.compiler.statements.shares import limit_shares
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import did_you_mean, fault
from bsbc.runtime import plan as p
from bsbc.runtime.support.formatting import join, year_runs


def lower_advice(
    lowering: Lowering, stock: p.Stock, scenarios: Mapping[str, Lowered], families: Sequence[p.Family]
) -> tuple[p.Advice, ...]:
    problems, found = lowering.sources.problems, []
    written = nearest_of_each(
        lowering.sources.statements(s.Advice), lambda st: title_of(st).casefold(), problems
    )
    for statement in written.values():
        with problems.collecting():
            _check_abc_is_meant(statement, lowering)
            used = named_scenarios(
                statement, (role.scenario for role in statement.roles), lowering, scenarios, families
            )
            found.append(_advice(statement, used, lowering, stock))
    return tuple(found)


def _check_abc_is_meant(statement: s.Advice, lowering: Lowering) -> None:
    """`ABC` after `ACL` is the advice's own with an `=`, and a scenario of that name without one."""
    named = {role.role: role.scenario for role in statement.roles}
    if "ACL" in named and named["ACL"].key == "abc" and "abc" not in lowering.scenarios:
        raise fault(
            "there is no scenario `ABC`", named["ACL"].span, "for an ACL equal to the ABC, write `ACL = ABC`"
        )
    written = statement.acl
    if (
        written
        and written.span.text.endswith("abc")
        and "abc" in lowering.scenarios
        and named["ABC"].key != "abc"
    ):
        hint = "write `ABC` in capitals for this advice's own, or `ACL abc` for the scenario"
        raise fault("this could be the advice's ABC, or the scenario `abc`", written.span, hint)


def _advice(statement: s.Advice, used: list[Lowered], lowering: Lowering, stock: p.Stock) -> p.Advice:
    names = {role.role: own.scenario.name for role, own in zip(statement.roles, used, strict=True)}
    years = covered_years(statement, used, max(own.scenario.management_from for own in used), lowering)
    _check_years_are_managed(statement, years, used, lowering)
    if "ACL" not in names and statement.acl is None:
        for part in filter(None, (statement.shares, *statement.targets)):
            what = "`shares` divides" if part is statement.shares else "an ACT is a share of"
            raise fault(
                f"{what} the ACL, and this advice has none",
                part.span,
                "add `ACL = ABC`, or `ACL = 95% * ABC`",
            )
    shares = (
        limit_shares(statement.shares, lowering.definitions, stock.limits_count) if statement.shares else ()
    )
    targets = (p.Target(share=_share(own), sector=_sector(own, shares)) for own in statement.targets)
    return p.Advice(
        title=title_of(statement),
        years=years,
        ofl=names.get("OFL"),
        abc=names.get("ABC"),
        acl=names.get("ACL"),
        acl_share=_share(statement.acl) if statement.acl else None,
        shares=shares,
        targets=tuple(sorted(targets, key=lambda target: target.sector or "")),
    )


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


def _share(written: s.ShareOfLimit) -> float:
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


def _sector(written: s.ShareOfLimit, shares: Sequence[p.Sector]) -> str | None:
    if written.sector is None:
        return None
    names = [sector.name for sector in shares]
    if found := next((name for name in names if name.casefold() == written.sector.key), None):
        return found
    listed = f"the sectors of `shares` are {join(names)}" if names else "divide the ACL first, with `shares`"
    message = f"`{written.sector.text}` has no ACL of its own for this to be a share of"
    raise fault(message, written.sector.span, did_you_mean(written.sector.text, names, listed))
