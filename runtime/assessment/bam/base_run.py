"""A BAM file as a base run."""

import re
from pathlib import Path

from bsbc.runtime.assessment.archive import Listing
from bsbc.runtime.assessment.bam.conventions import detect
from bsbc.runtime.assessment.bam.current import with_window
from bsbc.runtime.assessment.bam.fit import check_numbers, check_same_stock, read_fit, stack, unconverged
from bsbc.runtime.assessment.bam.rfile import read_r_file
from bsbc.runtime.assessment.bam.selfcheck import cautions, check_base
from bsbc.runtime.assessment.columns import typed
from bsbc.runtime.assessment.ensemble import BaseRun, looks_like_base
from bsbc.runtime.assessment.reader import Beside, Description, FoundBase, Reader
from bsbc.runtime.stock.history import USUAL_CURRENT_YEARS
from bsbc.runtime.stock.provenance import Provenance
from bsbc.runtime.stock.stored import Fit, StoredFits
from bsbc.runtime.support.errors import DataError

_R_FILE = re.compile(r".*\.(rdat|rdata|rda|rds)(\.(gz|bz2|xz))?", re.IGNORECASE | re.DOTALL)
_MEMBERS = "members are .rdat, .rdat.gz, .RData or .rds files, named with their numbers, like 0001-bam.rdat"


def _base_run(name: str, data: bytes, beside: Beside) -> BaseRun:
    top = read_r_file(data)
    conventions, info = detect(top), top.table("info")
    layout, matched, species = conventions.layout, conventions.matched, info.text("species")
    fit = read_fit(top, conventions)
    check_numbers(fit, layout.age_count, USUAL_CURRENT_YEARS)
    base = typed(StoredFits(layout, (), stack([fit]), matched=matched))
    base, about_window = with_window(top, base, conventions)
    checks, doubt = check_base(top, base, conventions), unconverged(top)
    provenance = Provenance(
        title=info.text("title"),
        species=species,
        fitted=info.text("date"),
        stated_ssb_unit=info.text("units.ssb"),
        checks=checks,
        cautions=((f"Check the base run: {doubt}.",) if doubt else ()) + about_window,
    )
    # A member stays in without what was only matched; a statement that needs that says so.
    named = {column: values for column, values in fit.items() if not matched.covers(column)}

    def read_member(name: str, data: bytes) -> Fit:
        own = read_r_file(data)
        check_same_stock(own, conventions, species)
        if reason := unconverged(own):
            raise DataError(reason)
        member = read_fit(own, conventions)
        check_numbers(member, layout.age_count, base.past.current_years, named)
        return member

    return BaseRun(
        base.with_provenance(**dict(provenance)),
        fit,
        read_member,
        stack,
        lambda whole: cautions(top, whole, conventions),
        _MEMBERS,
    )


def _knows(name: str, start: bytes) -> bool:
    return start.startswith((b"### This file written with ADMB2R", b"structure(list(", b"list("))


def _base_runs_in(path: Path) -> list[FoundBase]:
    return [FoundBase(entry, True) for entry in Listing(path, _R_FILE) if looks_like_base(entry.name)]


def _describe(provenance: Provenance) -> Description:
    labels = (
        f"Title “{provenance.title}”; species “{provenance.species}”; SSB unit “{provenance.stated_ssb_unit}”; "
        f"written {provenance.fitted or 'on no stated date'}. A title or unit can be left over from another "
        "model, and nothing is computed from them."
    )
    where = "a BAM file gives the two as `wgt.klb` and `mat.female`"
    return Description("Beaufort Assessment Model (BAM)", "Its own labels", labels, weight_and_maturity=where)


BAM = Reader("BAM", _R_FILE, _knows, _base_run, _base_runs_in, _describe)
