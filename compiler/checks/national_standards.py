"""Warn of a risk or a threshold that National Standard 1 (50 CFR 600.310) does not allow."""

from collections.abc import Sequence

from bsbc.compiler.inputs.sources import Problems
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.statements.conventions import Settings
from bsbc.runtime import plan as p
from bsbc.runtime.assessment.columns import base_run_of
from bsbc.runtime.fishery.benchmarks import Benchmarks
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.formatting import percent

_LAW = "50 CFR 600.310"


def check_standards(
    scenarios: Sequence[Lowered],
    settings: Settings,
    stock: p.Stock,
    assessment: Assessment,
    problems: Problems,
) -> None:
    held = (claim for own in scenarios for years in own.timeline.values() for claim in years.values())
    for claim in dict.fromkeys(held):
        if message := _unlawful_risk(claim.value):
            problems.warn(message, claim.statement.span, "check the probability")
    share = _msst_share(stock, assessment)
    if share is not None and round(share, 2) < 0.5:
        problems.warn(
            f"this threshold is {share:.0%} of the rebuilt level, and {_LAW} allows no less than half",
            settings["msst"].span,
            "check the share; one of the unfished stock is written like `msst 25% of unfished`",
        )


def _unlawful_risk(rule: object) -> str:
    if not isinstance(rule, p.Pstar | p.Solve) or isinstance(chance := rule.probability, str):
        return ""
    goal = rule.goal if isinstance(rule, p.Solve) else "pr_overfishing"
    if goal == "pr_overfishing" and chance > 0.5:
        return f"this is a {percent(chance)} chance of overfishing, and {_LAW} allows no more than 50%"
    if goal == "pr_rebuild" and chance < 0.5:
        return f"this is a {percent(chance)} chance of rebuilding, and {_LAW} asks for at least 50%"
    return ""


def _msst_share(stock: p.Stock, assessment: Assessment) -> float | None:
    """The memo's overfished threshold over the rebuilt level, in the base run. The file's own is not judged."""
    if stock.msst == "assessed":
        return None
    benchmarks = Benchmarks(base_run_of(assessment), stock)
    threshold, rebuilt = benchmarks.msst(stock.benchmark)[0], benchmarks.rebuilt[0]
    return float(threshold / rebuilt) if rebuilt > 0 else None
