"""The scenario that shows the risk of adopting an advice: its ABC again, with the table's landings fixed."""

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import managed_fleets
from bsbc.runtime.stock.assessment import Assessment


def adopted_name(advice: p.Advice) -> str:
    return f"{advice.abc}, adopted for {advice.years[0]}..{advice.years[1]}"


def adopted_scenario(advice: p.Advice, plan: p.Plan, assessment: Assessment) -> p.Scenario:
    abc, landing = plan.scenario(advice.abc), set(assessment.fishing.active("landings"))
    fixed = p.Quota(kind="median", scenario=abc.name)

    def adopted(rule: p.YearRule) -> p.YearRule:
        groups = _landings_groups(plan, abc, rule.year, managed_fleets(assessment))
        entries = tuple(
            # Fleets that land nothing have no quota, so their discards follow the rate that they had.
            p.LandingsFor(
                name=name, fleets=fleets, rule=fixed if landing & set(fleets) else p.Copied(scenario=abc.name)
            )
            for name, fleets in groups
        )
        changes = {
            "landings": fixed,
            "landings_for": entries if len(groups) > 1 else (),
            "split": None,
            "ramp": None,
        }
        return rule.model_copy(update=changes)

    years = tuple(
        adopted(rule) if advice.years[0] <= rule.year <= advice.years[1] else rule for rule in abc.years
    )
    return abc.model_copy(update={"name": adopted_name(advice), "years": years, "allocation": ()})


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
