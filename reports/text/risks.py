"""How a probability is printed, and what must be said beside it."""

from collections.abc import Sequence

from bsbc.reports.text.numbers import BLANK
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import has_threshold
from bsbc.runtime.projection.outcome import Outcome, YearSummary
from bsbc.runtime.results.finding import Concern
from bsbc.runtime.results.risk_basis import rests_on_nothing
from bsbc.runtime.results.run import Run
from bsbc.runtime.support.formatting import beside_goal, exact, join, percent, rounded

RISK_NAMES: dict[p.Goal, str] = {
    "pr_overfishing": "Overfishing",
    "pr_overfished": "Overfished",
    "pr_rebuild": "Rebuilt",
}
HELD = "*"


def risk(outcome: Outcome, year: YearSummary, goal: p.Goal) -> str:
    """A probability, never rounded across a goal that the scenario was given for it."""
    if goal not in year.probabilities:
        return BLANK
    return beside_goal(year.probabilities[goal], *outcome.targets(goal))


def true_risk(outcome: Outcome, year: YearSummary, goal: p.Goal) -> str:
    """A probability for the Summary or the console. Where it rests on nothing, only a solve's own is given."""
    if rests_on_nothing(outcome.benchmarks.stock, outcome.benchmarks.assessment):
        solves = (
            solve
            for solve in outcome.scenario.solves()
            if solve.goal == goal and year.year in solve.goal_years
        )
        if not (any(solves) and year is outcome.in_year(year.year)):
            return BLANK
    return risk(outcome, year, goal)


def not_rebuilt(outcome: Outcome, year: YearSummary) -> str:
    rebuilt = true_risk(outcome, year, "pr_rebuild")
    return BLANK if rebuilt == BLANK else f"{1 - float(rebuilt):.3f}"


def risk_names(run: Run) -> dict[p.Goal, str]:
    """A stock that has no need to rebuild is not said to be rebuilt."""
    return RISK_NAMES if run.needs_rebuilding else RISK_NAMES | {"pr_rebuild": "Above target"}


def riskiest(years: Sequence[YearSummary]) -> YearSummary:
    """The year in which overfishing is likeliest. One that has no probability comes first, as it may be that year."""
    return max(years, key=lambda year: year.probabilities.get("pr_overfishing", 2))


def rebuilding_year(scenario: p.Scenario) -> int:
    """The year that the scenario is judged in: its last goal's, its last `compare` year, or its end."""
    goals = [solve.year for solve in scenario.solves() if solve.goal == "pr_rebuild"]
    return max(
        goals
        or [y for y in scenario.compare if scenario.management_from <= y <= scenario.last_year]
        or [scenario.last_year]
    )


def holds_a_rate(rules: Sequence[p.YearRule]) -> bool:
    """Whether the catch bends to each replicate's stock in any of these years, as no quota can."""
    return any(rule.holds_a_rate for rule in rules)


def held_through(scenario: p.Scenario, year: int) -> bool:
    """Whether the risks of that year rest on a rate that management holds, then or before."""
    return holds_a_rate([rule for rule in scenario.managed if rule.year <= year] or [scenario.in_year(year)])


def why_no_overfishing(outcome: Outcome, years: Sequence[YearSummary]) -> list[str]:
    if all("pr_overfishing" in year.probabilities for year in years):
        return []
    stated = [
        f"P* is {percent(r.probability)} with σ = {exact(r.sigma) if r.cv is None else rounded(r.sigma)}"
        for r in outcome.scenario.pstars()
        if r.sigma and not r.points
    ]
    if p.stated_F(outcome.benchmarks.stock.benchmark) and any(
        p.uses_benchmark(setting)
        for year in years
        for setting in outcome.scenario.in_year(year.year).settings
    ):
        return [
            "A rule that is set from a stated limit is as far from it in every replicate, so it has no probability "
            "of overfishing. An `advice` block gives that of fixing its catch."
        ]
    if outcome.benchmarks.stock.uncertainty:
        return [
            "With one fit, a rate is the same in every replicate and so is its limit, so it has no probability of "
            "overfishing. An `advice` block gives that of fixing its catch."
        ]
    return [
        "With no ensemble, a rule that is set from the benchmark has no probability of overfishing, as it would "
        "be 0 or 1" + (f"; its {join(stated)}" if stated else "") + "."
    ]


def why_blank(run: Run, outcome: Outcome, years: Sequence[YearSummary]) -> list[str]:
    """Why a risk is absent from these years."""
    no_threshold = (
        "The stock has no overfished threshold (MSST), so it has no probability of being overfished."
    )
    return why_no_overfishing(outcome, years) + (
        [] if has_threshold(run.assessment, run.plan.stock) else [no_threshold]
    )


def cautions(run: Run, *scenarios: str) -> list[str]:
    """The findings on a solve that these scenarios' catches rest on."""
    said = {
        "Simulation error": "These catches rest on a solve that moves by more than 5% from one seed to the next.",
        Concern.GOAL_OUT_OF_REACH: "These catches rest on a goal that cannot be reached.",
    }
    return [said[f.topic] for f in run.findings if f.topic in said and set(scenarios) & set(f.scenarios)]
