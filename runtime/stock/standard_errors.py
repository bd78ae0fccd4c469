"""What a lone fit says of its own uncertainty."""

from bsbc.runtime.stock.layout import Frozen


class StandardErrors(Frozen):
    """Each is a CV: the standard error over the estimate. They stand outside the content hash."""

    year: int
    """The year of `ssb` and `status`: the first of the forecast, or else the year before."""
    ssb: float
    reference_name: str
    """The file's label for the SSB that its status is measured against."""
    reference: float
    status: float | None
    ofl: float | None
    """That of the first forecast year's OFL. It is no input to the draws, so it is a test of them."""


class NoStandardErrors(Frozen):
    """Why a file of a kind that can have standard errors has none that can be used."""

    cause: str
    fix: str
