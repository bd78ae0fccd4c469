"""What a Stock Synthesis bundle from before version 4 shows of having been misread. Only its report can mend it."""

import re
from collections.abc import Iterator

import numpy as np

from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.corrections import ReadingCorrection
from bsbc.runtime.support.formatting import join


def with_doubts(assessment: Assessment) -> Assessment:
    if not (likely := [correction.text for correction in _likely(assessment)]):
        return assessment
    caution = (
        f"This bundle is from an earlier bsbc, which may have misread its file: {join(likely)}. "
        "Import its Report.sso again with `bsbc import`."
    )
    return assessment.with_provenance(cautions=(*assessment.provenance.cautions, caution))


def _likely(stock: Assessment) -> Iterator[ReadingCorrection]:
    forecast, layout, provenance = stock.forecast, stock.layout, stock.provenance
    assert forecast
    release = tuple(map(int, re.findall(r"\d+", provenance.model)))
    if release < (3, 30, 14) and (forecast.deviation[0] != 1).all():
        yield ReadingCorrection.FORECAST_RECRUITS
    sexes = {name.partition(",")[0] for name in layout.morphs}
    if release < (3, 30) and layout.areas * len(layout.morphs) > len(sexes):
        yield ReadingCorrection.BENCHMARK_RECRUITS
    has_two_curves = stock.recruitment.S0 is not None
    if release >= (3, 30, 24) and has_two_curves and not all(check.agrees for check in provenance.checks):
        yield ReadingCorrection.BENCHMARK_CURVE
    if _has_altered_shares(stock):
        yield ReadingCorrection.FLEET_SHARES
    if _has_odd_status(stock):
        yield ReadingCorrection.STATUS_ERROR


def _has_altered_shares(stock: Assessment) -> bool:
    """Whether the fleets' shares still move at the forecast's end, or are not the benchmarks' and missed the OFL."""
    assert stock.forecast
    fleets = [name for name in stock.forecast.fleet_F if name not in stock.layout.fixed_fleets]
    F = np.array([stock.forecast.fleet_F[name][0] for name in fleets])
    shares = (F[:, F.any(axis=0)] / F.sum(axis=0)[F.any(axis=0)])[:, -2:]
    if not shares.size:
        return False
    of_benchmarks = np.array(
        [stock.fishing.fleets[name].share[0] if name in stock.layout.fleets else 0 for name in fleets]
    )
    missed = any("None of its benchmarks" in caution for caution in stock.provenance.cautions)
    are_own = bool(np.abs(shares[:, -1] - of_benchmarks).max() > 0.01)
    return are_own and (missed or bool(np.ptp(shares, axis=1).max() > 1e-3))


def _has_odd_status(stock: Assessment) -> bool:
    """A `Bratio` in logs lost the bundle its errors, and one over another base can give a correlation past ±1."""
    if errors := stock.standard_errors:
        return abs(errors.own_correlation or 0) > 1.05
    return "Bratio" in stock.why_no_standard_errors.cause
