"""The standard errors in a report's DERIVED_QUANTITIES, from which a lone fit's replicates are drawn."""

import math

from bsbc.runtime.assessment.ss3.structure import Structure
from bsbc.runtime.stock.standard_errors import NoStandardErrors, StandardErrors

LEAST_CV, GREATEST_CV = 0.01, 3.0
"""A CV of SSB under the first counts as no standard error. Any CV over the second is a failed Hessian."""
_RUN_WITH_HESSIAN = "run the model without `-nohess`, with the standard errors reaching to its forecast"
_FAILED_HESSIAN = "check that the model converged, with no parameter on a bound, and run it again"


def read_standard_errors(structure: Structure) -> StandardErrors | NoStandardErrors:
    derived, first = structure.derived, structure.forecast[0]
    for year in (first, first - 1):
        if (ssb := derived.cv(f"SSB_{year}", f"SPB_{year}")) and ssb >= LEAST_CV:
            break
    else:
        ssb = derived.cv(f"SSB_{first}", f"SPB_{first}")
        if ssb is not None and math.isnan(ssb):
            return _failed(f"SSB_{first}", ssb)
        found = f"a CV of only {ssb:.2g}" if ssb else "no standard error"
        return NoStandardErrors(cause=f"its file gives SSB_{first} {found}", fix=_RUN_WITH_HESSIAN)
    name = _reference(structure)
    reference, status = derived.cv(name, name.replace("SSB", "SPB")) or 0.0, derived.cv(f"Bratio_{year}")
    for label, cv in ((f"SSB_{year}", ssb), (name, reference), (f"Bratio_{year}", status or 0.0)):
        if not cv <= GREATEST_CV:
            return _failed(label, cv)
    ofl = derived.cv(f"OFLCatch_{first}")
    return StandardErrors(
        year=year,
        ssb=ssb,
        reference_name=name,
        reference=reference,
        status=status or None,
        ofl=ofl if ofl and ofl <= GREATEST_CV else None,
    )


def _failed(label: str, cv: float) -> NoStandardErrors:
    found = (
        f"a CV of {cv:.3g}, which is past belief"
        if math.isfinite(cv)
        else "a standard error that is no number"
    )
    return NoStandardErrors(cause=f"its file gives {label} {found}", fix=_FAILED_HESSIAN)


def _reference(structure: Structure) -> str:
    """The label of the SSB that the report's `Bratio` is over."""
    row = structure.report.setting("B_ratio_denominator")
    named = " ".join(row.cells[1:]).casefold() if row else ""
    if "msy" in named:
        return "SSB_MSY"
    return f"SSB_{structure.years[0]}" if "startyr" in named else "SSB_Virgin"
