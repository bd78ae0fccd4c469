"""`uncertainty`: how far the replicates of a lone fit differ in the size of their stock."""

import math

from bsbc.compiler.inputs.sources import Problems
from bsbc.compiler.statements.scope import bounded
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.corrections import ReadingCorrection
from bsbc.runtime.stock.standard_errors import USUAL_CORRELATION, StandardErrors

_DECIMALS = 9
"""A plan must be the same on every computer, and their logarithms differ in the last digit."""


def lower_uncertainty(
    statement: s.Statement | None, assessment: Assessment, problems: Problems
) -> p.Uncertainty | None:
    """None where the replicates' stocks come from an ensemble, or do not differ at all."""
    choice = statement.choice.text if isinstance(statement, s.ChoiceSetting) else "sigma"
    errors = assessment.standard_errors
    if statement is None:
        return _assessed(errors) if errors and not assessment.members else None
    if assessment.members:
        if choice != "assessed":
            message = (
                "this assessment has an ensemble, which gives its uncertainty, so this would contradict it"
            )
            alone = ", or name the base run's file alone" if assessment.provenance.ensemble else ""
            hint = f"remove this statement{alone}"
            # An earlier bsbc passed over these draws, and a memo that ran then must still run.
            if ReadingCorrection.DRAWS not in assessment.provenance.corrections:
                raise fault(message, statement.span, hint)
            problems.warn(f"{message}, and is not used", statement.span, hint)
        return None
    if isinstance(statement, s.NumberSetting):
        return _stated(statement.number, errors)
    if choice == "none":
        return None
    if errors is None:
        why = assessment.why_no_standard_errors
        other_way = f"{why.fix}; or " if why.fix else ""
        hint = f"{other_way}state the uncertainty, like `uncertainty sigma 0.5`"
        raise fault(f"this assessment has no ensemble, and {why.cause}", statement.span, hint)
    return _assessed(errors)


def _stated(number: s.Number | s.Whole, errors: StandardErrors | None) -> p.Uncertainty:
    """The reference level keeps the correlation, and the share of the error, that the file gives it."""
    if number.value == 0:
        raise fault("a sigma of 0 is no uncertainty at all", number.span, "write `uncertainty none`")
    sigma = bounded(number, "sigma", 0, 3)
    if errors is None:
        return p.Uncertainty(source="sigma", start=sigma, productivity=0, correlation=0)
    own = _assessed(errors)
    productivity = min(round(sigma * own.productivity / own.start, _DECIMALS), 3)
    return p.Uncertainty(source="sigma", start=sigma, productivity=productivity, correlation=own.correlation)


def _assessed(errors: StandardErrors) -> p.Uncertainty:
    own = errors.own_correlation
    correlation = USUAL_CORRELATION if own is None else min(max(own, -1), 1)
    return p.Uncertainty(
        source="assessed",
        start=_log_error(errors.ssb),
        productivity=_log_error(errors.reference),
        correlation=round(correlation, _DECIMALS),
    )


def _log_error(cv: float) -> float:
    return round(math.sqrt(math.log1p(cv**2)), _DECIMALS)


def warn_of_lifted_means(uncertainty: p.Uncertainty, limits_from: s.Statement, problems: Problems) -> None:
    """The base run is the median of the drawn stocks, so their mean is above it."""
    lift = math.exp(uncertainty.start**2 / 2) - 1
    if lift >= 0.01:
        problems.warn(
            f"the replicates' starting stocks are lognormal about the assessment's, so their mean is {lift:.0%} "
            "above it, and that raises the limits",
            limits_from.span,
            "write `uncertainty none` for the limits of the assessed stock, or `limits_from base`",
        )
