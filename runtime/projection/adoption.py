"""The scenario that shows the risk of adopting an advice: its own again, with the table's catch fixed."""

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import managed_fleets
from bsbc.runtime.stock.assessment import Assessment


def adopted_name(advice: p.Advice) -> str:
    """Two advices that fix the same catches get the same name, and so share one run."""
    share = "" if advice.acl_share in (None, 1) else f" at {advice.acl_share!r}"
    divided = "".join(f", {sector.name} {sector.share!r}" for sector in advice.shares)
    return f"{advice.source}, adopted for {advice.years[0]}..{advice.years[1]}{share}{divided}"


def adopted_scenario(advice: p.Advice, plan: p.Plan, assessment: Assessment) -> p.Scenario:
    """It fixes the ACL where there is one, as that is the most that may be caught, and else the ABC."""
    source, stock, managed = plan.scenario(advice.source), plan.stock, managed_fleets(assessment)
    counted = set(assessment.fishing.active("landings") if stock.limits_count == "landings" else managed)
    share = 1.0 if advice.acl_share is None else advice.acl_share
    fixed = p.Quota(kind=stock.limits_from, scenario=source.name, catch=stock.limits_count, multiple=share)
    # Fleets with no catch that the limit counts have no quota, so their discards follow the rate that they had.
    as_before = p.Copied(scenario=source.name)

    def entries(year: int) -> list[p.LandingsFor]:
        if not advice.shares:
            return [
                p.LandingsFor(name=name, fleets=fleets, rule=fixed if counted & set(fleets) else as_before)
                for name, fleets in _landings_groups(plan, source, year, managed)
            ]
        found = [
            p.LandingsFor(
                name=sector.name,
                fleets=sector.fleets,
                rule=fixed.model_copy(update={"multiple": share * sector.share, "of_whole": True}),
            )
            for sector in advice.shares
        ]
        rest = tuple(fleet for fleet in managed if not any(entry.covers(fleet) for entry in found))
        return [*found, p.LandingsFor(name=p.OTHER, fleets=rest, rule=as_before)] if rest else found

    def adopted(rule: p.YearRule) -> p.YearRule:
        by_group = entries(rule.year)
        landings_for = tuple(by_group) if len(by_group) > 1 else ()
        return rule.model_copy(
            update={"landings": fixed, "landings_for": landings_for, "split": None, "ramp": None}
        )

    years = tuple(
        adopted(rule) if advice.years[0] <= rule.year <= advice.years[1] else rule for rule in source.years
    )
    return source.model_copy(update={"name": adopted_name(advice), "years": years, "allocation": ()})


def _landings_groups(
    plan: p.Plan, scenario: p.Scenario, year: int, fleets: p.Fleets
) -> list[tuple[str, p.Fleets]]:
    """These fleets, by the statement that sets their landings, through any `as`."""
    rule, found = scenario.in_year(year), list[tuple[str, p.Fleets]]()
    for sector in rule.split.sectors if rule.split else ():
        found.append((sector.name, tuple(fleet for fleet in fleets if fleet in sector.fleets)))
        fleets = tuple(fleet for fleet in fleets if fleet not in sector.fleets)
    for entry in rule.landings_rules:
        own = tuple(filter(entry.covers, fleets))
        copied = isinstance(entry.rule, p.Copied) and _landings_groups(
            plan, plan.scenario(entry.rule.scenario), year, own
        )
        found += copied if copied and len(copied) > 1 else [(entry.name or p.OTHER, own)]
    return [(name, own) for name, own in found if own]
