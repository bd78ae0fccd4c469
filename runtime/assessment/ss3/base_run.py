"""A Stock Synthesis report as a base run."""

import re
from dataclasses import replace

import numpy as np

from bsbc.runtime.assessment.compression import unpacked
from bsbc.runtime.assessment.ensemble import BaseRun
from bsbc.runtime.assessment.model import Assessment, Fit, Provenance, why_unconverged
from bsbc.runtime.assessment.ss3.fit import Reading, stack
from bsbc.runtime.assessment.ss3.selfcheck import SelfCheck
from bsbc.runtime.assessment.ss3.structure import Structure
from bsbc.runtime.assessment.ss3.tables import Report
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import join

DRAW = re.compile(r"_mce_\d", re.IGNORECASE)
"""In the name of the report of an MCMC draw."""
_MEMBERS = "members are reports with a number in their name or their folder's, like Report_mce_0001.sso"


def ss3_base(name: str, data: bytes) -> BaseRun:
    reading = Reading(_structure(data))
    report, check = reading.structure.report, SelfCheck(reading)
    checks, doubt = check.passed(), _unconverged(name, report)
    provenance = Provenance(
        model=f"Stock Synthesis {report.version}",
        title=_setting(report, "Control_File"),
        fitted=_setting(report, "StartTime"),
        checks=checks,
        cautions=(*[f"Check the base run: {doubt}."] * bool(doubt), *check.cautions()),
    )
    layout = reading.assessment.layout.model_copy(update={"benchmark": check.target})

    def read_member(name: str, data: bytes) -> Fit:
        member = Reading(_structure(data), reading)
        _check_same_stock(member, reading)
        if reason := _unconverged(name, member.structure.report):
            raise DataError(reason)
        if (member.fixed, member.assessment.layout.unshared_fleets) != (
            reading.fixed,
            layout.unshared_fleets,
        ):
            raise DataError("the fleets that share its forecast's F are not the base run's")
        if member.columns["forecast_on_curve"] != reading.columns["forecast_on_curve"]:
            raise DataError("its forecast takes recruitment in another way than the base run's")
        SelfCheck(member).passed()
        return member.columns

    base = replace(reading.assessment, layout=layout, provenance=provenance)
    return BaseRun(base, reading.columns, read_member, stack, _about_members, _MEMBERS)


def _structure(data: bytes) -> Structure:
    structure = Structure(Report(unpacked(data)))
    structure.refuse_unsupported()
    return structure


def _setting(report: Report, name: str) -> str:
    row = report.setting(name)
    return "".join(filter(str.isprintable, " ".join(row.cells[1:])))[:200] if row else ""


def _unconverged(name: str, report: Report) -> str:
    """A draw is no optimum, so it has no gradient to judge it by."""
    found = re.match(r"[0-9]+(\.[0-9]*)?(e[-+]?[0-9]+)?", _setting(report, "Convergence_Level"))
    return why_unconverged(float(found[0]) if found and not DRAW.search(name) else None)


def _check_same_stock(member: Reading, base: Reading) -> None:
    def facts(reading: Reading) -> tuple[str, ...]:
        own = reading.structure
        return (
            f"covers {own.years[0]}..{own.years[-1]}",
            f"forecasts to {own.forecast[-1]}",
            f"has ages 0..{reading.at_age.ages - 1}",
            f"has the fleets {join(fleet.name for fleet in own.fleets)}",
            f"follows {join(own.morph_names)} fish",
            "uses Pope's approximation" if own.harvest_rates else "has a continuous F",
        )

    for own, wanted in zip(facts(member), facts(base), strict=True):
        if own != wanted:
            raise DataError(f"it is from another stock or assessment: it {own}, and the base run {wanted}")
    if member.structure.fleets != base.structure.fleets:
        raise DataError("it is from another stock or assessment: its fleets are not of the base run's types")


def _about_members(assessment: Assessment) -> tuple[str, ...]:
    last = assessment["ssb"][1:, -1]
    if last.size < 2 or np.median(np.abs(last - np.median(last))) > 1e-3 * np.median(last):
        return ()
    return (
        "Most of the ensemble's members end within 0.1% of one SSB, as jittered runs do, so they add next to no "
        "uncertainty. An ensemble should be bootstrap refits or MCMC draws.",
    )
