"""`spawning_stock females`, which depends on whose output the assessment's SSB adds up."""

from bsbc.grammar.diagnostics import Span, fault
from bsbc.runtime.stock.assessment import Assessment


def measure_of_females(assessment: Assessment, place: Span) -> str:
    """An SSB that counts the females alone is left as it was assessed, and is never halved again."""
    if assessment.ssb_counts == "both sexes":
        return "females"
    if assessment.ssb_counts == "females":
        return "assessed"
    if assessment.ssb_counts is None:
        message = "this file does not say whether its SSB counts both sexes, so bsbc cannot halve it"
    else:
        message = (
            "this model counts a part of the males' weight in its SSB, so half of that is not the females'"
        )
    raise fault(message, place, "remove this, and SSB is as the assessment measures it")
