"""The scenario that options are compared with: fishing goes on as it is."""

from bsbc.runtime import plan as p
from bsbc.runtime.stock.history import USUAL_CURRENT_YEARS

NO_ACTION = "(no action)"
"""The name of bsbc's own, which is run where the memo has none. It is in the Summary, and in no table of results."""
NO_ACTION_AT_GOAL = "(no action, at the goal's recruitment)"
"""The same again, where the options were solved under another recruitment than their catches assume."""
OWN_NAMES = NO_ACTION, NO_ACTION_AT_GOAL


def memos_own(plan: p.Plan) -> p.Scenario | None:
    """The first scenario at today's F, today's catch or the limit in force, with no new regulation."""
    stock, terminal_year = plan.stock, plan.scenarios[0].years[0].year - 1

    def is_today(entry: p.LandingsFor | p.DiscardsFor) -> bool:
        rule = entry.rule
        if not isinstance(rule, p.Quota):
            return rule in (p.Rate(kind="current"), p.Proportional())
        if rule.kind == "mean" and rule.years:
            first, last = rule.years
            return rule.multiple == 1 and last == terminal_year and last - first < USUAL_CURRENT_YEARS
        return rule.catch == stock.limits_count and any(
            (rule.kind, rule.amount) == ("number" if limit.in_fish else "weight", limit.amount)
            and (limit.sector.name if limit.sector else None) == entry.name
            for limit in stock.limits_in_force
        )

    def is_unchanged(scenario: p.Scenario) -> bool:
        return bool(scenario.managed) and all(
            all(map(is_today, rule.fishing_rules))
            and rule.regulations == _regulations_before(scenario)
            and rule.reallocation == 1
            and not (rule.ramp or rule.split or rule.has_overage)
            for rule in scenario.managed
        )

    return next((s for s in plan.scenarios if is_unchanged(s) and not plan.family_of(s.name)), None)


def leading_scenario(plan: p.Plan) -> p.Scenario | None:
    """The scenario of the Summary's first option. A memo of families alone has none."""
    if plan.advice:
        return plan.scenario(plan.advice[0].source)
    return next((scenario for scenario in plan.scenarios if not plan.family_of(scenario.name)), None)


def own_scenarios(plan: p.Plan) -> dict[p.Scenario, p.Scenario]:
    """bsbc's own scenarios of no action, each with the memo's scenario that it follows."""
    lead, last_year = leading_scenario(plan), max(scenario.last_year for scenario in plan.scenarios)
    if memos_own(plan) or lead is None or not lead.managed:
        return {}
    first = _at_current_F(NO_ACTION, lead, last_year)
    solved = _solved_behind(plan, lead)
    if solved is None or not solved.managed:
        return {first: lead}
    second = _at_current_F(NO_ACTION_AT_GOAL, solved, last_year)
    if second.years == first.years:
        return {first: lead}
    # The first then gives only the catches and risks of the years that the options show.
    shown = max((advice.years[1] for advice in plan.advice), default=last_year)
    return {_at_current_F(NO_ACTION, lead, max(shown, lead.management_from)): lead, second: solved}


def _solved_behind(plan: p.Plan, scenario: p.Scenario) -> p.Scenario | None:
    """The scenario itself if it is solved, or else the solved one that all of its catch is taken from."""
    if scenario.solves():
        return scenario
    sources = {
        getattr(e.rule, "scenario", None) for rule in scenario.managed[-1:] for e in rule.landings_rules
    }
    source = sources.pop() if len(sources) == 1 else None
    return _solved_behind(plan, plan.scenario(source)) if source else None


def _at_current_F(name: str, lead: p.Scenario, last_year: int) -> p.Scenario:
    """That scenario's interim years and recruitment, and then current F."""
    managed = (
        p.YearRule(
            year=year,
            landings=p.Rate(kind="current"),
            discards=p.Proportional(),
            recruitment=lead.in_year(min(year, lead.last_year)).recruitment,
            regulations=_regulations_before(lead),
        )
        for year in range(lead.management_from, last_year + 1)
    )
    years = (*lead.interim, *managed)
    return p.Scenario(name=name, management_from=lead.management_from, years=years, compare=lead.compare)


def _regulations_before(scenario: p.Scenario) -> p.Regulations:
    return scenario.interim[-1].regulations if scenario.interim else p.Regulations()
