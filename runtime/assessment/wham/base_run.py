"""A saved fit as a base run, with the members that its covariance gives."""

import hashlib
import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from bsbc.runtime.assessment.columns import typed
from bsbc.runtime.assessment.compression import unpacked, unpacked_start
from bsbc.runtime.assessment.ensemble import BaseRun, stack
from bsbc.runtime.assessment.reader import Beside, Description, Reader
from bsbc.runtime.assessment.rvalues import RList
from bsbc.runtime.assessment.saved_by_r import is_saved_by_r, parsed
from bsbc.runtime.assessment.wham.estimates import Estimates, read_estimates
from bsbc.runtime.assessment.wham.fields import SAVE_AGAIN, Fields
from bsbc.runtime.assessment.wham.fit import Averages, benchmark_rules, columns_of, last_years, layout_of
from bsbc.runtime.assessment.wham.members import Errors, members_of, read_errors
from bsbc.runtime.assessment.wham.refusals import refuse_what_is_not_projected
from bsbc.runtime.assessment.wham.selfcheck import self_check
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.provenance import Provenance
from bsbc.runtime.stock.stored import Fit, Matched, StoredFits
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.errors import DataError

_SAVED = re.compile(r".*\.(rds|rdata|rda)", re.IGNORECASE | re.DOTALL)
_ITS_WORDS = (b"mean_rec_pars", b"wham_version")
_UNITS = (
    "A WHAM fit states no units. bsbc has assumed the usual ones: numbers in thousands and weights in kg, which give "
    "catches and SSB in metric tons."
)
_AS_READ = "stated_fit"
"""The one column that the content hash covers. The others rest on `exp`, whose last bit differs between computers."""


def _base_run(name: str, data: bytes, beside: Beside) -> BaseRun:
    fields = Fields(_the_fit(parsed(unpacked(data))))
    refuse_what_is_not_projected(fields)
    fit = read_estimates(fields)
    layout, rules, errors = layout_of(fields, fit), benchmark_rules(fields, fit), read_errors(fields, fit)

    def stock_with(averages: Averages) -> Assessment:
        return typed(StoredFits(layout, (), stack([columns_of(fit, averages, rules, layout)])))

    checked, has_members = self_check(fields, fit, stock_with), isinstance(errors, Errors)
    settings = [rules.recruits_option, rules.corrects_survival, *rules.recruits_years]
    as_read = {_AS_READ: _fingerprint([*_figures(fields, fit, errors), np.array(settings, dtype=np.float64)])}

    def columns(own: Estimates) -> Fit:
        return columns_of(own, last_years(own), rules, layout) | as_read

    base = columns(fit)
    provenance = Provenance(
        model=" ".join(["WHAM", *"".join(fields.texts("wham_version")[:1]).split()[:1]]),
        title="".join(fields.texts("input$model_name")[:1]),
        ssb_is_tonnes=True,
        checks=checked.checks,
        cautions=(_UNITS, *checked.cautions),
        members_are="draws" if has_members else "fits",
    )
    stored = StoredFits(
        layout,
        (),
        stack([base]),
        provenance,
        current_years=1,
        matched=Matched(columns=tuple(name for name in base if name != _AS_READ)),
        standard_errors=None if isinstance(errors, Errors) else errors,
    )
    members = map(columns, members_of(fit, errors)) if isinstance(errors, Errors) else ()
    hint = "leave the ensemble out: the fit's own covariance gives its members"
    return BaseRun(typed(stored), base, None, stack, lambda _: (), hint, members=dict(enumerate(members, 1)))


def _the_fit(top: object) -> RList:
    """The list itself or, in a workspace, the only one that is a fit."""
    if isinstance(top, RList) and "input" in top.by_name and "rep" in top.by_name:
        return top
    items = top.items if isinstance(top, RList) else []
    fits = [own for _, own in items if isinstance(own, RList) and {"input", "rep"} <= own.by_name.keys()]
    if len(fits) > 1:
        raise DataError(f"this file holds {len(fits)} WHAM fits", f"choose one, and {SAVE_AGAIN}")
    if not fits:
        raise DataError("this file is from WHAM, but holds no fit with a `rep` and an `input`", SAVE_AGAIN)
    return fits[0]


def _figures(fields: Fields, fit: Estimates, errors: object) -> list[Floats]:
    """Every number that the columns are made from, as the file has it."""
    by_year = fit.numbers, fit.M, fit.F, fit.spawning_weight, fit.maturity, fit.catch_weight, fit.spawn_time
    parameters = [
        fields.values(f"parList${name}") for name in ("mean_rec_pars", "log_NAA_sigma", "trans_NAA_rho")
    ]
    flags = [fields.setting("NAA_re_model"), *map(fields.is_on, ("decouple_recruitment", "bias_correct_pe"))]
    spread = [errors.block, np.array(errors.mean_recruits_variance)] if isinstance(errors, Errors) else []
    return [*by_year, *parameters, np.array([*flags, fit.first_expected_recruits]), *spread]


def _fingerprint(figures: Iterable[Floats]) -> Floats:
    """Their SHA-256, as eight whole numbers."""
    digest = hashlib.sha256(b"".join(np.asarray(own, "<f8").tobytes() for own in figures)).digest()
    return np.frombuffer(digest, "<u4").astype(np.float64)


def _owns(data: bytes) -> bool:
    """R writes a list's names after its contents, so the start of the file does not tell it from BAM's."""
    with suppress(DataError):
        return is_saved_by_r(unpacked_start(data)) and any(map(unpacked(data).__contains__, _ITS_WORDS))
    return False


def _describe(provenance: Provenance) -> Description:
    return Description(
        "Woods Hole Assessment Model (WHAM)",
        "Its own labels",
        f"The model is named “{provenance.title}”, and was fitted with {provenance.model}.",
        checked="Every year's SSB, catch and expected numbers agree too, as does the spread of the process error.",
    )


WHAM = Reader(
    "WHAM", _SAVED, lambda name, start: False, _base_run, lambda path: [], _describe, owns=_owns, is_slow=True
)
