"""A BAM file as a base run."""

from dataclasses import replace

from bsbc.runtime.assessment.bam.conventions import detect
from bsbc.runtime.assessment.bam.current import with_window
from bsbc.runtime.assessment.bam.fit import check_numbers, check_same_stock, read_fit, stack, unconverged
from bsbc.runtime.assessment.bam.rfile import read_r_file
from bsbc.runtime.assessment.bam.selfcheck import cautions, check_base
from bsbc.runtime.assessment.ensemble import BaseRun
from bsbc.runtime.assessment.model import USUAL_CURRENT_YEARS, Assessment, Fit, Provenance
from bsbc.runtime.support.errors import DataError

_MEMBERS = "members are .rdat, .rdat.gz, .RData or .rds files, named with their numbers, like 0001-bam.rdat"


def bam_base(name: str, data: bytes) -> BaseRun:
    top = read_r_file(data)
    conventions, info = detect(top), top.table("info")
    layout, matched, species = conventions.layout, conventions.matched, info.text("species")
    fit = read_fit(top, conventions)
    check_numbers(fit, layout.age_count, USUAL_CURRENT_YEARS)
    base = Assessment(layout, (), stack([fit]), Provenance(), matched=matched)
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
        check_numbers(member, layout.age_count, base.current_years, named)
        return member

    return BaseRun(
        replace(base, provenance=provenance),
        fit,
        read_member,
        stack,
        lambda whole: cautions(top, whole, conventions),
        _MEMBERS,
    )
