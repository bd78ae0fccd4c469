"""How bsbc read a report before version 4 of the bundle.

No projection uses this. It gives the content hash by which older plans and PDFs name the report, and shows which
corrections have moved its numbers.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bsbc.runtime.assessment.ss3.by_year import ByYear
from bsbc.runtime.assessment.ss3.curves import Curves
from bsbc.runtime.assessment.ss3.fit import ReportFit
from bsbc.runtime.assessment.ss3.standard_errors import StatusBasis, read_standard_errors
from bsbc.runtime.assessment.ss3.structure import Structure
from bsbc.runtime.stock.corrections import ReadingCorrection
from bsbc.runtime.support.arrays import Floats


@dataclass(frozen=True)
class _EarlierSeries(ByYear):
    @cached_property
    def forecast_level(self) -> Floats:
        return self.with_regime


@dataclass(frozen=True)
class _EarlierCurves(Curves):
    @cached_property
    def benchmarks_keep_virgin(self) -> bool:
        flag = re.search(r"(?m)^ *1 +# *timevary_bio_4SRR", self.structure.recruitment.preamble)
        return bool(flag) or self.name == "alpha_beta"


@dataclass(frozen=True)
class EarlierFit(ReportFit):
    @cached_property
    def series(self) -> ByYear:
        return _EarlierSeries(self.structure)

    @cached_property
    def curves(self) -> Curves:
        return _EarlierCurves(self.structure)


def _earlier_basis(structure: Structure, year: int) -> StatusBasis:
    """`Bratio` was taken for a plain ratio, over the virgin stock unless it named one of these two."""
    row = structure.report.setting("B_ratio_denominator")
    named = " ".join(row.cells[1:]).casefold() if row else ""
    if "msy" in named:
        return StatusBasis("SSB_MSY")
    return StatusBasis(f"SSB_{structure.years[0]}" if "startyr" in named else "SSB_Virgin")


def corrections_to(reading: ReportFit) -> Iterator[ReadingCorrection]:
    structure, settlement, curves = reading.structure, reading.settlement, reading.curves
    if not np.array_equal(reading.series.forecast_level, reading.series.with_regime):
        yield ReadingCorrection.FORECAST_RECRUITS
    if settlement.of_benchmarks is not settlement.virgin and not structure.report.has(
        "RECRUITMENT_DIST_Bmark"
    ):
        yield ReadingCorrection.BENCHMARK_RECRUITS
    if curves.are_two and curves.benchmarks_keep_virgin != _EarlierCurves(structure).benchmarks_keep_virgin:
        yield ReadingCorrection.BENCHMARK_CURVE
    if reading.shares_from != "last":
        yield ReadingCorrection.FLEET_SHARES
    if read_standard_errors(structure) != read_standard_errors(structure, _earlier_basis):
        yield ReadingCorrection.STATUS_ERROR
