"""The lines that only the user can add to a starter, where the assessment's files leave something out."""

from bsbc.runtime.assessment.columns import as_stated
from bsbc.runtime.stock.assessment import Assessment, Stated
from bsbc.runtime.stock.equilibrium import Equilibrium
from bsbc.runtime.support.formatting import exact, rounded

_STAND_INS = {"weight_unit": "weighed_in mt", "recruits": "recruits_count both_sexes"}


def stand_ins(assessment: Assessment) -> list[str]:
    """Statements that let the stock be opened. They are guesses, so no starter is written with them."""
    return [line for what, line in _STAND_INS.items() if what in assessment.layout.unstated]


def asking(assessment: Assessment) -> str:
    """Comments that say which lines to add, each with a figure to choose by."""
    lines, run = [], assessment.provenance.intended_run
    if "weight_unit" in assessment.layout.unstated:
        lines.append(
            "# Add `weighed_in mt` or `weighed_in 1000 mt`, as the files do not state their unit of weight."
        )
        if run and run.catches:
            lines.append(f"# Their catch for {run.first_year} is {exact(run.catches[0])}.")
    if "recruits" in assessment.layout.unstated:
        both, females = (
            rounded(Equilibrium(as_stated(assessment, Stated(None, own))).unfished_ssb[0], 6)
            for own in ("both_sexes", "females")
        )
        lines += [
            f"# Add `recruits_count both_sexes` if your assessment's B100% is about {both},",
            f"# or `recruits_count females` if it is about {females}.",
        ]
    return "".join(f"\n{line}" for line in lines)
