"""The starters of the Mid-Atlantic and New England councils. Each bridges one year, and then sets three."""

from collections.abc import Iterator

from bsbc.cli.deck_memo import deck_levels, harvest_lines
from bsbc.cli.recipes import OPENING, recent_catch, uncertainty_needed
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import has_threshold
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.layout import CATCHES

_MID_ATLANTIC = """\
# These points are the council's risk policy (50 CFR 648.21): a P* at each size of last year's SSB, over
# the benchmark's. Change the CV to the one that the committee gave this OFL: 60%, 100% or 150%.
scenario policy "The council's risk policy" {{
  total_yield = pstar(0% at 0.1, 45% at 1, 49% at 1.5, cv 100%) * ofl
}}

# Each OFL assumes that the ABCs before it were caught.
advice "Specifications" in {first}..{last} {{
  ABC policy
}}
"""
_NEW_ENGLAND = """\
# For a stock in a rebuilding plan, change this to the plan's F if that is lower.
scenario control_rule "75% of the benchmark F" {{
  F = 0.75 * benchmark
}}

# Change the buffer to the council's. Each OFL assumes that the ABCs before it were caught.
advice "Specifications" in {first}..{last} {{
  ABC control_rule
  ACL = 95% * ABC
}}
"""
_DISCARDS = "", "# Discards follow the landings.", "discards proportional"
NORTHEAST = {
    "mid-atlantic": (" for the Mid-Atlantic council", _MID_ATLANTIC),
    "new-england": (" for the New England council", _NEW_ENGLAND),
}


def northeast_memo(council: str, opening: str, stock: p.Stock, assessment: Assessment) -> str:
    """`opening` has the title and the statement that names the stock."""
    whose, rules = NORTHEAST[council]
    first = assessment.layout.terminal_year + 2
    lines = [
        OPENING.format(whose=whose),
        opening,
        uncertainty_needed(stock, assessment),
        "# The council's limits count landings plus dead discards.",
        "limits_count total_yield",
        *_levels(stock, assessment),
        "",
        *_bridge_year(assessment),
        f"management from {first}",
        f"through {first + 2}",
        *(_DISCARDS if assessment.has_discards and rules is _MID_ATLANTIC else ()),
        "",
        rules.format(first=first, last=first + 2),
    ]
    return "\n".join(lines)


def _levels(stock: p.Stock, assessment: Assessment) -> Iterator[str]:
    if harvest := assessment.provenance.intended_harvest:
        yield ""
        yield from deck_levels(harvest, assessment)
    elif not has_threshold(assessment, stock):
        yield from ("", "# The stock is overfished under half of the benchmark's SSB.", "msst 50%")


def _bridge_year(assessment: Assessment) -> Iterator[str]:
    """What is caught between the assessment and the new limits."""
    year = assessment.layout.terminal_year + 1
    if harvest := assessment.provenance.intended_harvest:
        yield f"# This is the deck's own harvest in {year}. For a later start, add a line for each year until then."
        yield from harvest_lines(harvest.years[:1], assessment.layout.fleets, "interim ")
    elif assessment.history:
        yield f"# Change this to the catch that is expected before the new limits start. It is that of {year - 1}."
        yield f"interim total_yield {recent_catch(assessment, CATCHES, 'mt', years=1)}"
    else:
        yield "# Until the new limits start, the stock is fished at its current F. For a known catch,"
        yield "# add a line like `interim total_yield 500 mt`."
