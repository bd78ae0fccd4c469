"""The members: joint draws of the last years' numbers and F, and of the curve, from the fit's own covariance."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bsbc.runtime.assessment.wham.estimates import AVERAGED_YEARS, Estimates
from bsbc.runtime.assessment.wham.fields import Fields
from bsbc.runtime.stock.standard_errors import NoStandardErrors
from bsbc.runtime.support.arrays import Bools, Floats
from bsbc.runtime.support.random_numbers import normal

MEMBERS = 1000
_SEED = 0
_ROUNDING = 1e-8
"""An eigenvalue within this share of the largest is rounding error, as the block is singular."""
_MOST_NEGATIVE = 1e-6
_WIDEST_SD = 10.0
"""A log that is known no better than this is not known at all."""
_FIT_AGAIN = "fit it again until `sdrep` is whole"


@dataclass(frozen=True, eq=False)
class Errors:
    """The covariance of the logs that are drawn, which are those of `_drawn` in its order."""

    block: Floats
    is_fished: Bools
    """(fleet, year, age), for the last years. An F of 0 has no log, and stays 0."""
    mean_recruits_variance: float
    """Mean recruitment is no part of the block, and is drawn apart. It is 0 where there is a curve."""


def read_errors(fields: Fields, fit: Estimates) -> Errors | NoStandardErrors:
    """A fit can converge and still have no covariance, so this tests the block itself."""
    if not (fields.has("sdrep$value") and fields.has("sdrep$cov")):
        return NoStandardErrors(cause="it was saved with no `sdrep`", fix="fit it with `do.sdrep = TRUE`")
    is_fished = fit.F[:, -AVERAGED_YEARS:] > 0
    places = _places(fields, fit, is_fished)
    block = None if places is None else _block(fields, "sdrep$value", "sdrep$cov", places)
    variance: Floats | None = np.zeros((1, 1))
    if fit.curve == "mean" and (mean := fields.places_of("sdrep$par.fixed", "mean_rec_pars")):
        variance = _block(fields, "sdrep$par.fixed", "sdrep$cov.fixed", mean[:1])
    if places is None:
        return NoStandardErrors(cause="its `sdrep` lacks the numbers or the F at age", fix=_FIT_AGAIN)
    if block is None or variance is None:
        return NoStandardErrors(cause="its `sdrep` holds no usable covariance", fix=_FIT_AGAIN)
    return Errors(block, is_fished, float(variance[0, 0]))


def _places(fields: Fields, fit: Estimates, is_fished: Bools) -> list[int] | None:
    """Where `sdrep$value` has each log that is drawn."""
    numbers, F = (np.array(fields.places_of("sdrep$value", name)) for name in ("log_NAA_rep", "log_FAA"))
    if (numbers.size, F.size) != (fit.numbers.size, fit.F.size):
        return None
    places = [
        *numbers.reshape(fit.numbers.shape, order="F")[-2:].ravel(),
        *F.reshape(fit.F.shape, order="F")[:, -AVERAGED_YEARS:][is_fished],
    ]
    if fit.curve != "mean":
        a, b = (fields.places_of("sdrep$value", name) for name in ("log_SR_a", "log_SR_b"))
        if not (a and b):
            return None
        places += [a[-1], b[-1]]
    values = fields.values("sdrep$value")
    is_this_fit = max(places) < values.size and np.allclose(values[places], _drawn(fit, is_fished), atol=1e-4)
    return places if is_this_fit else None


def _drawn(fit: Estimates, is_fished: Bools) -> Floats:
    logs = np.log(np.append(fit.numbers[-2:], fit.F[:, -AVERAGED_YEARS:][is_fished]))
    return np.asarray(logs if fit.curve == "mean" else np.append(logs, fit.curve_parameters))


def _block(fields: Fields, values: str, covariance: str, places: list[int]) -> Floats | None:
    """The covariance of these elements, if it is one."""
    size = fields.values(values).size
    if not fields.has(covariance) or fields.values(covariance).size != size**2 or max(places) >= size:
        return None
    block = fields.values(covariance).reshape(size, size)[np.ix_(places, places)]
    if not np.isfinite(block).all() or block.diagonal().max() > _WIDEST_SD**2:
        return None
    block = (block + block.T) / 2
    eigenvalues = np.linalg.eigvalsh(block)
    return block if eigenvalues[-1] > 0 and eigenvalues[0] >= -_MOST_NEGATIVE * eigenvalues[-1] else None


def members_of(fit: Estimates, errors: Errors) -> Iterator[Estimates]:
    """Each pair of members strays from the fit by equal and opposite amounts, so the fit is their centre."""
    size = len(errors.block)
    scores = normal(_SEED, 0, 0, MEMBERS // 2 * (size + 1)).reshape(-1, size + 1)
    shifts = np.column_stack(
        [scores[:, :size] @ _square_root(errors.block), scores[:, size] * errors.mean_recruits_variance**0.5]
    )
    for shift in shifts:
        yield _shifted(fit, errors.is_fished, shift)
        yield _shifted(fit, errors.is_fished, -shift)


def _square_root(block: Floats) -> Floats:
    """The symmetric one. Eigenvectors differ between computers in sign and order, and it does not."""
    eigenvalues, vectors = np.linalg.eigh(block)
    kept = np.where(eigenvalues > _ROUNDING * eigenvalues[-1], eigenvalues, 0)
    return np.asarray((vectors * np.sqrt(kept)) @ vectors.T)


def _shifted(fit: Estimates, is_fished: Bools, shift: Floats) -> Estimates:
    numbers, F = fit.numbers.copy(), fit.F.copy()
    of_numbers, of_F, of_curve = np.split(shift, [numbers[-2:].size, numbers[-2:].size + is_fished.sum()])
    numbers[-2:] *= np.exp(of_numbers.reshape(2, -1))
    F[:, -AVERAGED_YEARS:][is_fished] *= np.exp(of_F)
    curve = fit.curve_parameters + ([of_curve[-1], 0] if fit.curve == "mean" else of_curve[:2])
    return replace(fit, numbers=numbers, F=F, curve_parameters=curve)
