"""The standard errors in a report's DERIVED_QUANTITIES, from which a lone fit's replicates are drawn."""

import math
from collections.abc import Callable
from typing import NamedTuple

from bsbc.runtime.assessment.ss3.structure import Structure
from bsbc.runtime.stock.standard_errors import NoStandardErrors, StandardErrors

LEAST_CV, GREATEST_CV = 0.01, 3.0
"""A CV of SSB under the first counts as no standard error. Any CV over the second is a failed Hessian."""
_RUN_WITH_HESSIAN = "run the model without `-nohess`, with the standard errors reaching to its forecast"
_FAILED_HESSIAN = "check that the model converged, with no parameter on a bound, and run it again"


class StatusBasis(NamedTuple):
    """What the report's `Bratio` is."""

    reference: str
    """The label of the SSB that stands for the stock's unfished size."""
    is_over_reference: bool = True
    """Whether `Bratio` is one year's SSB over that. Only then does its error show how the two err together."""
    in_logs: bool = False


def _status_basis(structure: Structure, year: int) -> StatusBasis:
    """The report names it like `40%*Virgin_Biomass`, and may add `;log` and, for a mean of years, `;multi:3`.

    The last fitted year's SSB is no measure of the unfished stock, and would leave status all but certain. So a
    `Bratio` over that tells nothing, and nor does one over an SSB that has no standard error.
    """
    row = structure.report.setting("B_ratio_denominator")
    named = " ".join(row.cells[1:]).casefold() if row else ""
    labels = {"virgin": "SSB_Virgin", "msy": "SSB_MSY", "startyr": f"SSB_{structure.years[0]}"}
    for word, label in (("bmark", "SSB_unfished"), ("dyn_bzero", f"Dyn_Bzero_{year}")):
        if structure.derived.cv(label):
            labels[word] = label
    reference = next((label for word, label in labels.items() if word in named), None)
    return StatusBasis(reference or "SSB_Virgin", bool(reference) and "multi" not in named, "log" in named)


def read_standard_errors(
    structure: Structure, basis_in: Callable[[Structure, int], StatusBasis] = _status_basis
) -> StandardErrors | NoStandardErrors:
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
    name, is_over_reference, in_logs = basis_in(structure, year)
    reference = derived.cv(name, name.replace("SSB", "SPB")) or 0.0
    status = derived.cv(f"Bratio_{year}", in_logs=in_logs) if is_over_reference else None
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
