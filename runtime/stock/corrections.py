"""What bsbc once read wrongly from Stock Synthesis. `Provenance.corrections` lists what bore on a file."""

from enum import StrEnum


class ReadingCorrection(StrEnum):
    """Each dates from version 4 of the bundle, which stores it by its value."""

    FORECAST_RECRUITS = "forecast_recruits"
    BENCHMARK_RECRUITS = "benchmark_recruits"
    BENCHMARK_CURVE = "benchmark_curve"
    FLEET_SHARES = "fleet_shares"
    STATUS_ERROR = "status_error"
    DRAWS = "draws"

    @property
    def text(self) -> str:
        return _TEXTS[self]


_TEXTS = {
    ReadingCorrection.FORECAST_RECRUITS: (
        "`recruitment forecast` now takes the mean or the multiplier that an older Stock Synthesis shows "
        "only as `bias_adjusted`"
    ),
    ReadingCorrection.BENCHMARK_RECRUITS: (
        "the benchmarks now share their recruits among areas and morphs as the file's own benchmarks do"
    ),
    ReadingCorrection.BENCHMARK_CURVE: (
        "the benchmarks now keep the virgin stock-recruit curve only where the file's own benchmarks do"
    ),
    ReadingCorrection.FLEET_SHARES: (
        "a rate is now shared among the fleets as in the file's own OFL, before any caps and allocations"
    ),
    ReadingCorrection.STATUS_ERROR: (
        "the standard error of the file's `Bratio` is now read by the base and the scale that the file names"
    ),
    ReadingCorrection.DRAWS: "a folder's MCMC draws now join its report, whatever other reports lie there",
}
