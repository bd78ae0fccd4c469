"""Which of the things that bear on the vote are true of one advice or scenario.

A finding names scenarios, and two advices can share one. So what depends on the adopted catch is tested here again.
"""

from collections.abc import Iterator, Mapping, Sequence

from bsbc.runtime import plan as p
from bsbc.runtime.answer.model import Remark, Standing
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.advice import AdviceTable
from bsbc.runtime.results.advice_findings import years_off_the_benchmark
from bsbc.runtime.results.catch_findings import PSTAR_ROOM, SHORTFALLS, is_often, overfishes
from bsbc.runtime.results.finding import Concern
from bsbc.runtime.results.regulation_findings import carries_over_while_overfished, years_of_faster_landings
from bsbc.runtime.results.run import Run

_OF_ITS_SCENARIO = (
    Concern.NO_REBUILDING_TIME,
    Concern.DISCARDS_PASS_SHARE,
    Concern.RATE_ABOVE_BENCHMARK,
    Concern.IDLE_CLOSURE,
    Concern.STATE_FALLS_SHORT,
)
_OF_ITS_SOLVE = (Concern.NEAR_ZERO, Concern.CAPPED_SOLVE)


def concerns_of(
    run: Run,
    source: Outcome,
    advice: AdviceTable | None,
    years: Sequence[int],
    standings: Sequence[Standing],
    pstars: Mapping[int, float],
) -> Iterator[Concern | Remark]:
    adopted, is_typed = advice.adopted if advice else source, bool(advice and advice.advice.under)
    if advice:
        yield from _of_limits(advice)
    for standing in (standing for standing in standings if not standing.is_met):
        by_rule = standing.goal.chance_in(source)
        if standing.out_of_reach:
            yield Concern.GOAL_OUT_OF_REACH
        elif not is_typed and by_rule is not None and standing.goal.is_met_by(by_rule):
            yield Concern.GOAL_MISSED_WHEN_FIXED
    if any(map(overfishes, adopted.at_risk)):
        yield Concern.OVERFISHING
    for year, chosen in pstars.items() if run.has_risks else ():
        if adopted.in_year(year).probabilities.get("pr_overfishing", 0) > chosen + PSTAR_ROOM:
            yield Concern.ABOVE_PSTAR
    for summary in adopted.years:
        yield from (SHORTFALLS[missed.cause] for missed in summary.shortfalls if is_often(run.plan, missed))
    if is_typed:  # Its scenario's own rules set none of its catches.
        return
    solving = _solving(run.plan, source.scenario, years if advice else years[:1])
    for finding in run.findings:
        is_of_scenario = finding.topic in _OF_ITS_SCENARIO and source.scenario.name in finding.scenarios
        is_of_solve = finding.topic in _OF_ITS_SOLVE and not solving.isdisjoint(finding.scenarios)
        if is_of_scenario or is_of_solve:
            yield Concern(finding.topic)


def _of_limits(advice: AdviceTable) -> Iterator[Concern | Remark]:
    in_all = advice.years_above("ABC", "OFL", "total_yield_weight")
    if in_all:
        yield Concern.ABC_ABOVE_OFL
    if set(advice.years_above("ABC", "OFL", "landings_weight")) - set(in_all):
        yield Concern.LANDINGS_ABOVE_OFL
    if advice.advice.has_acl and advice.years_above(
        "ACL", "ABC" if advice.advice.has_abc else "OFL", advice.stock.limit_quantity
    ):
        yield Concern.ACL_ABOVE_ABC
    if advice.years_of_bycatch_alone():
        yield Concern.BYCATCH_ABOVE_ACL
    if carries_over_while_overfished(advice):
        yield Concern.CARRY_OVER_OVERFISHED
    if years_of_faster_landings(advice):
        yield Concern.FASTER_LANDINGS
    if years_off_the_benchmark(advice):
        yield Remark.NOMINAL_OFL


def _solving(plan: p.Plan, scenario: p.Scenario, years: Sequence[int]) -> set[str]:
    """The scenarios whose solves set these years' catches."""
    found = set()
    for year in years:
        for rule in scenario.in_year(year).settings:
            if isinstance(rule, p.Solve):
                found.add(scenario.name)
            elif isinstance(rule, p.Copied | p.Quota) and rule.scenario:
                read = rule.years[0] if isinstance(rule, p.Quota) and rule.years else year
                found |= _solving(plan, plan.scenario(rule.scenario), [read])
    return found
