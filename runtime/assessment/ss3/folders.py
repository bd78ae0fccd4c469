"""Find the base run, and any MCMC draws, among the files of a model's folder."""

import re
from pathlib import Path, PurePosixPath

from bsbc.runtime.assessment.archive import Entry, Listing
from bsbc.runtime.assessment.ensemble import FIT_SUFFIX, looks_like_base
from bsbc.runtime.assessment.reader import FoundBase
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import count

REPORT_FILE = re.compile(
    # Stock Synthesis gives its other output the same ending.
    r"(?!comp_?report|cumreport|forecast-report|covar|warning|echoinput|(derived_)?posterior|ss_summary|parmtrace"
    r"|sis_?table|checkup|rebuild(er)?\.|suggested_tuning).*\.sso(\.(gz|bz2|xz))?",
    re.IGNORECASE | re.DOTALL,
)
DRAW = re.compile(r"_mce_\d", re.IGNORECASE)
"""In the name of the report of an MCMC draw."""
_DRAW_FILE = re.compile(rf"(?=.*{DRAW.pattern}){REPORT_FILE.pattern}", REPORT_FILE.flags)
_POSTERIORS = re.compile(r"derived_posteriors\.sso(\.(gz|bz2|xz))?", re.IGNORECASE)
_NO_NUMBERS = "derived_posteriors.sso is not used, as it lacks each draw's numbers at age"
_WRITE_DRAWS = "in starter.ss set the MCMC output detail to 2, and run `-mceval` again"
MEMBERS = (
    "members are reports with a number in their name or their folder's, like Report_mce_0001.sso; "
    f"{_NO_NUMBERS}, so for MCMC, {_WRITE_DRAWS}"
)


def base_runs_in(path: Path) -> list[FoundBase]:
    """A model's folder can hold retrospective runs, jitters and profiles, so only MCMC draws join its report."""
    names, reports = list[PurePosixPath](), list[Entry]()
    for entry in Listing(path, REPORT_FILE):
        names.append(PurePosixPath(entry.name))
        if looks_like_base(entry.name) or _is_plain_report(names[-1]):
            reports = _foremost([*reports, entry])
    if len(names) == 1 and not reports:
        reports = list(Listing(path, REPORT_FILE))
    if not names and _has_posteriors(path):
        hint = f"give the model's Report.sso; for its MCMC draws, {_WRITE_DRAWS}"
        raise DataError(f"this holds no report, and its {_NO_NUMBERS}", hint, file=str(path))
    return [_with_its_members(path, entry, names) for entry in reports]


def _with_its_members(path: Path, base: Entry, names: list[PurePosixPath]) -> FoundBase:
    others = [name for name in names if name != PurePosixPath(base.name)]
    draws = [name for name in others if DRAW.search(name.name)]
    if others and (looks_like_base(base.name) or draws == others):
        return FoundBase(base, has_ensemble=True)
    # The run that wrote the draws leaves a report of its own, beside them or in the folder above.
    homes = {folder for draw in draws for folder in (draw.parent, draw.parent.parent)}
    passed_over = [
        name
        for name in others
        if not (DRAW.search(name.name) or (_is_plain_report(name) and name.parent in homes))
    ]
    cautions = []
    if passed_over:
        cautions.append(
            f"Beside {PurePosixPath(base.name).name}, bsbc passed over {count(len(passed_over), 'other report')}. "
            "If they are bootstrap refits or MCMC draws, name their folder as the ensemble."
        )
    if not draws and _has_posteriors(path):
        cautions.append(f"The folder's {_NO_NUMBERS}. To take the draws as an ensemble, {_WRITE_DRAWS}.")
    return FoundBase(base, False, _DRAW_FILE if draws else None, tuple(cautions))


def _is_plain_report(name: PurePosixPath) -> bool:
    return FIT_SUFFIX.sub("", name.name).lower() == "report"


def _has_posteriors(path: Path) -> bool:
    """A run without MCMC can leave the file empty."""
    for entry in Listing(path, _POSTERIORS):
        try:
            if entry.read().strip():
                return True
        except DataError:  # It is too large to read.
            return True
    return False


def _foremost(reports: list[Entry]) -> list[Entry]:
    """The reports that are named as the base run, or else those in the outermost folder. Two are enough to refuse."""

    def rank(entry: Entry) -> tuple[bool, int]:
        return not looks_like_base(entry.name), len(PurePosixPath(entry.name).parts)

    return [entry for entry in reports if rank(entry) == min(map(rank, reports))][:2]
