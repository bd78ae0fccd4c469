"""The starter memo of each council, with a stock's own years, fleets and catches filled in."""

from bsbc.cli.starter_alaska import SEVEN_SCENARIOS, seven_scenarios
from bsbc.cli.starter_sectors import sectors_and_shares
from bsbc.runtime import plan as p
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.layout import KG_PER_UNIT, Catch
from bsbc.runtime.support.formatting import exact

OPENING = """\
# A starter memo{whose}. Text after `#` is a comment, and the order of statements never matters.
#   bsbc check memo.bsb            finds mistakes
#   bsbc explain memo.bsb          shows each scenario's rules, year by year
#   bsbc compile memo.bsb --pdf    runs it and writes the report
"""
_PACIFIC = """\
# The council adopts landings plus dead discards, from the base run.
limits_count total_yield
limits_from base

# For a flatfish, change these two to 12.5% and 25%, and the `ramp` below to `5% to 25%`.
msst 25% of unfished
rebuilt 40% of unfished

# Change this to the catch that is expected before the new limits start. It is the last three years' mean.
interim total_yield {total}
management from {third}
through {twelfth}
{discards}
# Change P* and sigma to the stock's own. Sigma is 0.5 for category 1, and 1 for category 2.
# It grows after the year given here, which should be the year after the assessment was made.
scenario default "Default harvest policy" {{
  total_yield = pstar(45%, sigma 1.0 growing 7.5% from {second}) * ofl
  ramp catch 10% to 40% of unfished
}}

# Change this to the other catch that the decision table should show.
scenario low "Recent catch" {{
  total_yield {total}
}}

# The ABC is this catch before the 40-10 rule, and the OFL is that of the same stock.
advice "Harvest specifications" {{
  ACL default
}}

# Add the low and the high state of nature, and each gets its columns in this table:
#   state low "Low state" "low/Report.sso"
#   state high "High state" "high/Report.sso"
table "Decision table" {{
  of low, default
  show total_yield, ssb, depletion
}}
"""
_GULF = """\
# Change the threshold to the stock's own, and F30 to its proxy for Fmsy, here and in the scenarios.
benchmark F30
msst 50%
limits_from base
units klb

# Change this to the ACL in force. It is the last three years' mean landings.
current limit {landed_klb}

# Change these years to those being set. Until then, the stock is fished at {interim}
management from {fourth}
through {eighth}
{discards}
scenario limit "The overfishing limit" {{
  F = F30
}}

# Change this to the committee's rule for the ABC.
scenario target "75% of F30%" {{
  F = 0.75 * F30
}}

scenario steady_limit "The mean OFL" {{
  landings base(limit, {fourth}..{eighth})
}}

scenario steady "The mean ABC" {{
  landings base(target, {fourth}..{eighth})
}}

# Change the buffers to the council's. Keep the advice that it asked for, or both.
advice "Year by year" in {fourth}..{eighth} {{
  OFL limit
  ABC target
  ACL = 75% * ABC
}}

advice "Constant catch" in {fourth}..{eighth} {{
  OFL steady_limit
  ABC steady
  ACL = ABC
  ACT = 90% * ACL
}}
"""
_SOUTH_ATLANTIC = """\
# Change these to the first year of the new limits, and the last of the rebuilding plan.
management from {third}
through {far}
{sectors}
scenario limit "The overfishing limit" {{
  F = {benchmark}
}}

# Change the year and the probability to those of the rebuilding plan.
scenario rebuild "The rebuilding F" {{
  F solve pr_rebuild({far}) = 0.5 max {benchmark}
}}

# Change the buffers to the council's.{about_shares}
advice "Catch limits" in {third}..{seventh} {{
  OFL limit
  ABC rebuild
  ACL = 95% * ABC
{shares}}}
"""
COUNCILS = {
    "pacific": (" for the Pacific council", _PACIFIC),
    "north-pacific": (" for the North Pacific council", SEVEN_SCENARIOS),
    "gulf": (" for the Gulf council", _GULF),
    "south-atlantic": (" for the South Atlantic council", _SOUTH_ATLANTIC),
}
OWN_FORECAST = """the F of the file's own forecast.
interim F = forecast
recruitment forecast"""
_NO_RISK = """
# This file gives no uncertainty of its own. Change this to the committee's sigma, or give the ensemble instead.
uncertainty sigma 0.5
"""


def recipe(council: str, opening: str, stock: p.Stock, assessment: Assessment) -> str:
    """`opening` has the title and the statement that names the stock."""
    whose, text = COUNCILS[council]
    if text is SEVEN_SCENARIOS:
        return f"{OPENING.format(whose=whose)}\n{opening}\n\n{seven_scenarios(assessment)}"
    first, forecast = assessment.layout.terminal_year + 1, assessment.forecast
    ordinals = {
        "first": 0,
        "second": 1,
        "third": 2,
        "fourth": 3,
        "seventh": 6,
        "eighth": 7,
        "twelfth": 11,
        "far": 20,
    }
    held = "# Discards follow the landings. Change this to `discards current` if they stay as they are.\n"
    body = text.format(
        **{name: first + later for name, later in ordinals.items()},
        total=recent_catch(assessment, ("landings", "discards"), "mt"),
        landed_klb=recent_catch(assessment, ("landings",), "klb"),
        interim=OWN_FORECAST if forecast and len(forecast.years) >= 3 else "its current F.",
        discards=f"\n{held}discards proportional\n" if assessment.has_discards else "",
        benchmark=stock.benchmark,
        **sectors_and_shares(stock, assessment)._asdict(),
    )
    return f"{OPENING.format(whose=whose)}\n{opening}\n{uncertainty_needed(stock, assessment)}\n{body}"


def has_statement(council: str | None, keyword: str) -> bool:
    return council in COUNCILS and f"\n{keyword} " in f"\n{COUNCILS[council][1]}"


def uncertainty_needed(stock: p.Stock, assessment: Assessment) -> str:
    return "" if stock.uncertainty or assessment.members else _NO_RISK


def recent_catch(assessment: Assessment, catches: tuple[Catch, ...], unit: str, years: int = 3) -> str:
    """The last years' mean catch, to three digits. The user must give it for a stock with no history."""
    if assessment.history is None:
        return f"? {unit}"
    series = (assessment.history.weight_of(catch) for catch in catches)
    mean = sum(float(own[0, -years:].mean()) for own in series if own is not None)
    amount = mean * KG_PER_UNIT[assessment.weight_unit] / KG_PER_UNIT[unit]
    return f"{exact(float(f'{amount:.3g}') if amount > 0 else 1)} {unit}"
