"""What a lone fit says of its own uncertainty."""

from bsbc.runtime.stock.layout import Frozen

USUAL_CORRELATION = 0.8
"""Between the starting stock and its reference level, where the file does not show its own."""


class StandardErrors(Frozen):
    """Each is a CV: the standard error over the estimate. They stand outside the content hash."""

    year: int
    """The year of `ssb` and `status`: the first of the forecast, or else the year before."""
    ssb: float
    reference_name: str
    """The file's label for the SSB that stands for the stock's unfished size."""
    reference: float
    status: float | None
    """That of `ssb` over `reference`, where the file's `Bratio` is that ratio and has an error."""
    ofl: float | None
    """That of the first forecast year's OFL. It is no input to the draws, so it is a test of them."""

    @property
    def own_correlation(self) -> float | None:
        """Status is a ratio, so its variance is those of its two parts, less twice their covariance."""
        if self.status is None or self.reference == 0:
            return None
        return (self.ssb**2 + self.reference**2 - self.status**2) / 2 / (self.ssb * self.reference)


class NoStandardErrors(Frozen):
    """Why a file of a kind that can have standard errors has none that can be used."""

    cause: str
    fix: str
