"""A Stock Synthesis report as a base run."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bsbc.runtime.assessment.columns import typed
from bsbc.runtime.assessment.compression import unpacked
from bsbc.runtime.assessment.ensemble import BaseRun
from bsbc.runtime.assessment.reader import Beside, Description, Reader
from bsbc.runtime.assessment.ss3.at_age import AtAge
from bsbc.runtime.assessment.ss3.biomass import ssb_is_tonnes
from bsbc.runtime.assessment.ss3.earlier import EarlierFit, corrections_to
from bsbc.runtime.assessment.ss3.fit import ReportFit
from bsbc.runtime.assessment.ss3.folders import DRAW, MEMBERS, REPORT_FILE, base_runs_in
from bsbc.runtime.assessment.ss3.morphs import morph_names
from bsbc.runtime.assessment.ss3.ofl import StatedOfls
from bsbc.runtime.assessment.ss3.refusals import refuse_unsupported
from bsbc.runtime.assessment.ss3.selfcheck import checked_forecast, forecast_cautions
from bsbc.runtime.assessment.ss3.spawning import WEIGHT_FILES
from bsbc.runtime.assessment.ss3.stacking import stack
from bsbc.runtime.assessment.ss3.standard_errors import read_standard_errors
from bsbc.runtime.assessment.ss3.stated_benchmarks import StatedBenchmarks
from bsbc.runtime.assessment.ss3.structure import Structure
from bsbc.runtime.assessment.ss3.tables import Report, is_report
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.corrections import ReadingCorrection
from bsbc.runtime.stock.provenance import Check, Provenance, why_unconverged
from bsbc.runtime.stock.stored import Fit
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import count, join


def _base_run(name: str, data: bytes, beside: Beside) -> BaseRun:
    reading = ReportFit(_at_age(data), beside)
    forecast, ofls = checked_forecast(reading), StatedOfls(StatedBenchmarks(reading))
    if (source := ofls.find_shares()) != "last":
        ofls = StatedOfls(StatedBenchmarks(replace(reading, shares_from=source)))
    base, corrections = _as_base_run(name, ofls, forecast), tuple(corrections_to(ofls.reading))
    base = replace(base, assessment=base.assessment.with_provenance(corrections=corrections))
    changes_columns = {ReadingCorrection.FORECAST_RECRUITS, ReadingCorrection.BENCHMARK_CURVE} & set(
        corrections
    )
    if changes_columns or (source != "last" and ofls.reading.assessment.sha256 != reading.assessment.sha256):
        with suppress(DataError):  # An earlier bsbc refused it, and so gave it no hash.
            earlier = StatedOfls(StatedBenchmarks(EarlierFit(reading.at_age, beside)))
            return replace(base, earlier=_as_base_run(name, earlier, forecast))
    return base


def _as_base_run(name: str, ofls: StatedOfls, forecast: tuple[Check, ...]) -> BaseRun:
    reading, benchmarks, report = ofls.reading, ofls.benchmarks, ofls.reading.structure.report
    doubts = [f"Check the base run: {doubt}."] if (doubt := _unconverged(name, report)) else []
    provenance = Provenance(
        model=f"Stock Synthesis {report.version}",
        title=_setting(report, "Control_File"),
        fitted=_setting(report, "StartTime"),
        ssb_is_tonnes=ssb_is_tonnes(reading.structure),
        checks=(*benchmarks.checks, *forecast),
        cautions=(*doubts, *benchmarks.cautions(), *ofls.cautions(), *forecast_cautions(reading)),
    )
    layout = reading.assessment.layout.model_copy(update={"benchmark": benchmarks.target})

    def read_member(name: str, data: bytes) -> Fit:
        member = replace(reading, at_age=_at_age(data), base=reading)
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
        if member.curves.are_two and not reading.curves.are_two:
            raise DataError("its two unfished stocks differ, and the base run's do not")
        checked_forecast(member)
        return member.columns

    errors = read_standard_errors(reading.structure)
    base = typed(
        replace(
            reading.assessment.stored,
            layout=layout,
            provenance=provenance,
            standard_errors=errors,
            ofl_benchmark=ofls.benchmark,
            ssb_of_both_sexes=reading.spawning.is_of_both_sexes,
        )
    )
    return BaseRun(base, reading.columns, read_member, stack, _about_members, MEMBERS)


def _at_age(data: bytes) -> AtAge:
    structure = Structure(Report(unpacked(data)))
    refuse_unsupported(structure)
    return AtAge(structure)


def _setting(report: Report, name: str) -> str:
    row = report.setting(name)
    return "".join(filter(str.isprintable, " ".join(row.cells[1:])))[:200] if row else ""


def _unconverged(name: str, report: Report) -> str:
    """A draw is no optimum, so it has no gradient to judge it by."""
    found = re.match(r"[0-9]+(\.[0-9]*)?(e[-+]?[0-9]+)?", _setting(report, "Convergence_Level"))
    return why_unconverged(float(found[0]) if found and not DRAW.search(name) else None)


def _check_same_stock(member: ReportFit, base: ReportFit) -> None:
    def facts(reading: ReportFit) -> tuple[str, ...]:
        own = reading.structure
        return (
            f"covers {own.years[0]}..{own.years[-1]}",
            f"forecasts to {own.forecast[-1]}",
            f"has ages 0..{reading.at_age.ages - 1}",
            f"has the fleets {join(fleet.name for fleet in own.fleets)}",
            f"follows {join(morph_names(own.morphs))} fish",
            f"has {count(own.areas, 'area')}",
            f"has seasons of {join(f'{length:g}' for length in own.seasons)} years",
            f"spawns in season {own.spawn_season + 1}",
            "has sex change" if own.has_sex_change else "has no sex change",
            f"has the stock-recruit curve `{reading.curves.name}`",
            "uses Pope's approximation" if own.harvest_rates else "has a continuous F",
        )

    for own, wanted in zip(facts(member), facts(base), strict=True):
        if own != wanted:
            raise DataError(f"it is from another stock or assessment: it {own}, and the base run {wanted}")
    if member.structure.fleets != base.structure.fleets:
        raise DataError("it is from another stock or assessment: its fleets are not of the base run's types")


def _about_members(assessment: Assessment) -> tuple[str, ...]:
    last = assessment.past.ssb[1:, -1]
    if last.size < 2 or np.median(np.abs(last - np.median(last))) > 1e-3 * np.median(last):
        return ()
    return (
        "Most of the ensemble's members end within 0.1% of one SSB, as jittered runs do, so they add next to no "
        "uncertainty. An ensemble should be bootstrap refits or MCMC draws.",
    )


def _knows(name: str, start: bytes) -> bool:
    return is_report(start) or (".sso" in name.lower() and b"list(" not in start)


def _describe(provenance: Provenance) -> Description:
    control = f" with the control file {provenance.title}" if provenance.title else ""
    return Description(
        provenance.model,
        "Model",
        f"{provenance.model}, run on {provenance.fitted or 'no stated date'}{control}.",
        "Every year and fleet of its forecast was checked, and those shown are the furthest off.",
    )


STOCK_SYNTHESIS = Reader(
    "Stock Synthesis", REPORT_FILE, _knows, _base_run, base_runs_in, _describe, WEIGHT_FILES
)
