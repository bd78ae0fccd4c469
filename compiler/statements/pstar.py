"""Lower a P*: one probability or a sliding one, and the uncertainty that turns it into a buffer."""

import math
from itertools import pairwise

from bsbc.compiler.statements.scope import Scope, bounded, share
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p

_GREATEST_CV = 5
_GREATEST_STATUS = 5
_SLIDING = "`pstar(0% at 0.1, 45% at 1, 49% at 1.5, cv 100%) * ofl`"


def lower_pstar(written: s.Pstar, variable: p.Variable, sector: str | None, scope: Scope) -> p.Pstar:
    chance, spread = written.probability, written.spread
    points = () if isinstance(chance, s.Number) else _points(chance, written)
    probability = _probability(chance) if isinstance(chance, s.Number) else max(own for _, own in points)
    benchmark = scope.benchmark_named(written.benchmark) if written.benchmark else None
    rule = p.Pstar(
        variable=variable, probability=probability, benchmark=benchmark, sector=sector, points=points
    )
    if spread is None:
        _need_an_ensemble(written, benchmark, scope)
        return rule
    cv = _cv(spread.value) if spread.kind == "cv" else None
    uncertainty = {
        "cv": cv,
        "sigma": bounded(spread.value, "sigma", 0, 3) if cv is None else _sigma_of(cv),
        "growth": share(spread.growth, "the yearly growth of sigma") if spread.growth else 0.0,
        "growth_from": spread.growth_from.value if spread.growth_from else None,
    }
    return rule.model_copy(update=uncertainty)


def _probability(number: s.Number) -> float:
    if share(number, "a probability") in (0, 1):
        raise fault("P* must be above 0 and below 1", number.span, "write it like `pstar(30%)`")
    return number.value


def _cv(number: s.Number) -> float:
    if number.value > _GREATEST_CV:
        text = number.span.text
        hint = "change the number" if number.percent else f"for {text} percent, write `{text}%`"
        raise fault(f"a CV must be from 0 to {_GREATEST_CV:.0%}, and this is {text}", number.span, hint)
    return number.value


def _sigma_of(cv: float) -> float:
    """It is rounded, as a plan must be the same on every computer, and their logarithms differ in the last digit."""
    return round(math.sqrt(math.log1p(cv**2)), 12)


def _points(points: tuple[s.Point, ...], written: s.Pstar) -> tuple[tuple[float, float], ...]:
    """Each point's status and P*."""
    if written.benchmark:
        message = "a P* that follows the stock gives a share of the OFL, and not of a rate"
        raise fault(message, written.benchmark.span, f"set `total_yield` or `landings` to {_SLIDING}")
    if len(points) == 1:
        hint = f"add another, like {_SLIDING}, or remove `at {points[0].status.span.text}`"
        raise fault("a P* that follows the stock needs two points or more", points[0].span, hint)
    for point in points:
        if share(point.probability, "a probability") == 1:
            hint = "each point is a P* and then the stock's size, like `45% at 1`"
            raise fault("P* must be below 1", point.probability.span, hint)
        if point.status.value > _GREATEST_STATUS:
            raise fault(
                f"this is SSB over the benchmark's, from 0 to {_GREATEST_STATUS}, and it is {point.status.span.text}",
                point.status.span,
                "write `1` or `100%` for a stock at its benchmark",
            )
    for before, point in pairwise(points):
        if point.status.value <= before.status.value:
            raise fault(
                "the points of a P* must run from the smallest stock to the largest",
                point.span,
                f"put them in order, each at a size of its own, like {_SLIDING}",
                (before.span, "this one comes before it"),
            )
    if not any(point.probability.value for point in points):
        raise fault("this P* is 0 at every size of the stock", written.span, "for no fishing, write `F = 0`")
    return tuple((point.status.value, point.probability.value) for point in points)


def _need_an_ensemble(written: s.Pstar, benchmark: str | None, scope: Scope) -> None:
    """With neither `sigma` nor `cv`, only an ensemble's benchmarks can give one."""
    if not isinstance(written.probability, s.Number):
        message = "a P* of the OFL needs the OFL's uncertainty, as a `cv` or a `sigma`"
        raise fault(message, written.span, f"write it like {_SLIDING}")
    of = written.benchmark.text if written.benchmark else "ofl"
    with_sigma = f"`pstar({written.probability.span.text}, sigma 0.5) * {of}`"
    if benchmark is None:
        message = "a P* of the OFL needs the OFL's uncertainty, sigma"
        raise fault(message, written.span, f"write it like {with_sigma}")
    if p.stated_F(benchmark):
        message = "this stock's benchmark is stated as an F, so it has no spread for `pstar` to measure"
        raise fault(message, written.span, f"state the uncertainty, like {with_sigma}")
    if len(members := scope.assessment.members) < 2:
        other_way = 'add `ensemble "FOLDER"` to the assessment, or ' if scope.assessment.history else ""
        raise fault(
            f"`pstar` measures how {benchmark} varies across an ensemble, and this assessment has "
            + ("only one member" if members else "no ensemble"),
            written.span,
            f"{other_way}state the uncertainty, like {with_sigma}",
        )
