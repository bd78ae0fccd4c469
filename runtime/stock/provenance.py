"""Where an assessment's numbers came from, and how they were checked."""

from typing import Literal

from bsbc.runtime.stock.corrections import ReadingCorrection
from bsbc.runtime.stock.intended_harvest import IntendedHarvest
from bsbc.runtime.stock.layout import Frozen

MAX_GRADIENT = 0.1
Members = Literal["fits", "draws", "bootstraps"]
"""A draw is from the base run's covariance. A bootstrap is of the starting numbers, with noise on the files' tables."""


class LeftOut(Frozen):
    file: str
    member: int | None
    reason: str


class Check(Frozen):
    """One of the file's own figures beside ours."""

    name: str
    stated: float
    recomputed: float
    tolerance: float

    @property
    def agrees(self) -> bool:
        return abs(self.stated - self.recomputed) <= self.tolerance

    @property
    def ends_a_search(self) -> bool:
        """Whether this is a rate at the top of the file's grid. Only there does ours equal it to the last digit."""
        return self.name.startswith("F") and self.stated == self.recomputed > 0


class SideFile(Frozen):
    """A file that the base run's own file names."""

    name: str
    title: str
    sha256: str


class IntendedRun(Frozen):
    """The projection that the files ask for. A starter memo is written from it, and no run reads it."""

    first_year: int
    years: int
    catches: tuple[float, ...]
    """The fixed catch of each year from the first, in the files' own unit of weight."""
    abc_rate: str
    """The rate of the maximum ABC, like `F40`. The next two are named likewise."""
    ofl_rate: str
    alternative_rate: str
    author_multiplier: float
    abc_multiplier: float
    is_prey: bool
    """Whether the stock is prey of Steller sea lions, so that its fishery closes at 20% of unfished SSB."""


class Provenance(Frozen):
    """Where the numbers came from. None of it moves a number, so the content hash leaves it out."""

    model: str = "BAM"
    """The program that made the fit, as a reader should see it."""
    title: str = ""
    species: str = ""
    fitted: str = ""
    stated_ssb_unit: str = ""
    ssb_is_tonnes: bool = False
    """Whether a file that gives SSB no unit shows it to be the weight of mature fish."""
    base_file: str = ""
    base_sha256: str = ""
    ensemble: str = ""
    left_out: tuple[LeftOut, ...] = ()
    other_files: int = 0
    checks: tuple[Check, ...] = ()
    cautions: tuple[str, ...] = ()
    notice: str = ""
    earlier_hashes: tuple[str, ...] = ()
    """What earlier releases made of the same files, where they found fewer members or misread a column."""
    corrections: tuple[ReadingCorrection, ...] = ()
    """Why these numbers are not those that bsbc read from the same files before version 4 of the bundle."""
    read_by_name_only: bool = False
    """True of a bundle of format 1, which has no index or curve that only a match finds."""
    side_files: tuple[SideFile, ...] = ()
    current_F_is: str = ""
    """What `current` F is, in words, for a stock with no past years to take it from."""
    intended_run: IntendedRun | None = None
    intended_harvest: IntendedHarvest | None = None
    members_are: Members = "fits"


def why_unconverged(gradient: float | None) -> str:
    """Why a fit does not count as converged, or nothing if it does. Older files give no gradient."""
    if gradient is None or abs(gradient) <= MAX_GRADIENT:
        return ""
    return f"it did not converge (maximum gradient {gradient:.3g}; the limit is {MAX_GRADIENT})"
