"""The scenario that options are compared with: the limit in force stays, or else fishing goes on as it is."""

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import managed_fleets, why_inseparable
from bsbc.runtime.limits.in_force import limits_by_sector
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.history import USUAL_CURRENT_YEARS

NO_ACTION = "(no action)"
"""The name of bsbc's own, which is run where the memo has none. It is in the Summary, and in no table of results."""
NO_ACTION_AT_GOAL = "(no action, at the goal's recruitment)"
"""The same again, where the options were solved under another recruitment than their catches assume."""
OWN_NAMES = NO_ACTION, NO_ACTION_AT_GOAL
_CURRENT_F = p.Rate(kind="current")


def memos_own(plan: p.Plan) -> p.Scenario | None:
    """The first scenario with no new regulation that takes the limits in force or, with none, today's F or catch."""
    stock, terminal_year = plan.stock, plan.scenarios[0].years[0].year - 1

    def is_as_now(rule: p.Setting) -> bool:
        if isinstance(rule, p.Quota) and rule.kind == "mean" and rule.years:
            first, last = rule.years
            return rule.multiple == 1 and last == terminal_year and last - first < USUAL_CURRENT_YEARS
        return rule in (_CURRENT_F, p.Proportional())

    def is_in_force(entry: p.LandingsFor) -> bool:
        return any(
            entry.rule == _quota(limit, stock) and (limit.sector.name if limit.sector else None) == entry.name
            for limit in stock.limits_in_force
        )

    def is_unchanged(scenario: p.Scenario) -> bool:
        return bool(scenario.managed) and all(
            all(is_in_force(entry) or is_as_now(entry.rule) for entry in rule.landings_rules)
            and (any(map(is_in_force, rule.landings_rules)) or not stock.limits_in_force)
            and all(is_as_now(entry.rule) for entry in rule.discard_rules)
            and rule.regulations == _regulations_before(scenario)
            and rule.reallocation == 1
            and not (rule.ramp or rule.split or rule.has_overage)
            for rule in scenario.managed
        )

    return next((s for s in plan.scenarios if is_unchanged(s) and not plan.family_of(s.name)), None)


def unread(plan: p.Plan) -> list[p.Scenario]:
    """The scenarios that no advice, other scenario or test of status reads."""
    read = {name for advice in plan.advice for name in advice.scenarios}
    read |= {name for scenario in plan.scenarios for name in scenario.sources()}
    found = [scenario for scenario in plan.scenarios if scenario.name not in read]
    tested = plan.status_tests.spans if plan.status_tests else {}
    others = [scenario for scenario in found if scenario.name not in tested]
    return others if others or plan.advice else found  # A memo with nothing else still has something to show.


def solved_behind(plan: p.Plan, scenario: p.Scenario) -> p.Scenario | None:
    """The scenario itself if it is solved, or else the solved one that its last year's catch is all taken from."""
    if scenario.solves():
        return scenario
    sources = {entry.rule.scenarios_read for rule in scenario.managed[-1:] for entry in rule.landings_rules}
    names = sources.pop() if len(sources) == 1 else ()
    return solved_behind(plan, plan.scenario(names[0])) if len(names) == 1 else None


def carrier(plan: p.Plan, scenario: p.Scenario, ofl: str | None) -> p.Scenario | None:
    """Where a scenario ends before the memo's goal of rebuilding: the one solved behind it, or else its OFL's."""
    behind = solved_behind(plan, scenario)
    for solved in ([behind] if behind else [], plan.scenarios):
        if years := [own.year for s in solved for own in s.solves() if own.goal == "pr_rebuild"]:
            candidates = scenario, behind, plan.scenario(ofl) if ofl else None
            found = next((own for own in candidates if own and own.last_year >= max(years)), None)
            return None if found is scenario else found
    return None


def own_scenarios(plan: p.Plan, assessment: Assessment) -> dict[p.Scenario, p.Scenario]:
    """bsbc's own scenarios of no action, each with the memo's scenario that it follows."""
    lead = plan.scenario(plan.advice[0].source) if plan.advice else unread(plan)[0]
    last_year = max(scenario.last_year for scenario in plan.scenarios)
    if memos_own(plan) or not lead.managed or not (entries := _landings_rules(plan.stock, assessment)):
        return {}
    first = _unchanged(NO_ACTION, lead, last_year, entries)
    longer = carrier(plan, lead, plan.advice[0].ofl if plan.advice else None)
    if longer is None or not longer.managed:
        return {first: lead}
    second = _unchanged(NO_ACTION_AT_GOAL, longer, last_year, entries)
    if second.years == first.years:
        return {first: lead}
    # The first then gives only the catches and risks of the years that the options show.
    shown = max([lead.last_year, *(advice.years[1] for advice in plan.advice)])
    return {_unchanged(NO_ACTION, lead, shown, entries): lead, second: longer}


def _quota(limit: p.LimitInForce, stock: p.Stock) -> p.Quota:
    return p.Quota(
        kind="number" if limit.in_fish else "weight", amount=limit.amount, catch=stock.limits_count
    )


def _landings_rules(stock: p.Stock, assessment: Assessment) -> list[p.LandingsFor]:
    """The limits in force, with current F for any fleet that has none. It is empty where there is no such thing."""
    whole = [limit for limit in stock.limits_in_force if not limit.sector]
    sectors = [(limit.sector, limit) for limit in stock.limits_in_force if limit.sector]
    is_inseparable = sectors and why_inseparable(assessment, [sector.fleets for sector, _ in sectors])
    if whole and (is_inseparable or not limits_by_sector(stock, assessment)):
        return [p.LandingsFor(rule=_quota(whole[0], stock))]
    if is_inseparable:
        return []
    entries, rest = [], managed_fleets(assessment)
    # A limit for one fleet of a sector lies within that sector's own.
    for sector, limit in sorted(sectors, key=lambda pair: -len(pair[0].fleets)):
        fleets = tuple(fleet for fleet in sector.fleets if fleet in managed_fleets(assessment))
        if fleets and set(fleets) <= set(rest):
            entries.append(p.LandingsFor(name=sector.name, fleets=fleets, rule=_quota(limit, stock)))
            rest = tuple(fleet for fleet in rest if fleet not in fleets)
    if not rest:
        return entries if len(entries) > 1 else [p.LandingsFor(rule=entries[0].rule)]
    if not assessment.has_current_F:
        return []
    if assessment.history and assessment.history.closed_current_years:
        return []  # Then `current` F is no picture of fishing as it is.
    if not entries:
        return [p.LandingsFor(rule=_CURRENT_F)]
    return [*entries, p.LandingsFor(name=p.OTHER, fleets=rest, rule=_CURRENT_F)]


def _unchanged(name: str, lead: p.Scenario, last_year: int, entries: list[p.LandingsFor]) -> p.Scenario:
    """That scenario's interim years, recruitment and die-offs, and then these rules."""
    holds_discards = p.catch_of(entries[0].rule) and lead.managed[0].discards == _CURRENT_F
    discards, regulations = _CURRENT_F if holds_discards else p.Proportional(), _regulations_before(lead)
    managed = (
        lead.carried_to(year)
        .fished_by(entries[0].rule, discards, regulations)
        .derive(landings_for=tuple(entries) if len(entries) > 1 else ())
        for year in range(lead.management_from, last_year + 1)
    )
    years = (*lead.interim, *managed)
    return p.Scenario(name=name, management_from=lead.management_from, years=years, compare=lead.compare)


def _regulations_before(scenario: p.Scenario) -> p.Regulations:
    return scenario.interim[-1].regulations if scenario.interim else p.Regulations()
