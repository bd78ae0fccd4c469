"""Warn of a risk or a threshold that National Standard 1 (50 CFR 600.310) does not allow."""

from collections.abc import Sequence

from bsbc.compiler.inputs.sources import Problems
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.statements.conventions import Settings
from bsbc.runtime import plan as p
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
    if share is not None and share < 0.5 - 1e-9:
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
    """The memo's overfished threshold over its rebuilt level, where both are shares of one thing."""
    rule, rebuilt = stock.msst, stock.rebuilt or p.Threshold(share=1, of="benchmark")
    if rule == "1 - M" and assessment.biology.constant_M is not None:
        rule = 1 - float(assessment.biology.constant_M[0])
    if isinstance(rule, str):
        return None
    if isinstance(rule, float):
        return rule / rebuilt.share if rebuilt.of == "benchmark" else rule
    if rule.of == rebuilt.of:
        return rule.share / rebuilt.share
    return rule.share / (float(stock.benchmark[1:]) / 100) if stock.benchmark.startswith("B") else None
