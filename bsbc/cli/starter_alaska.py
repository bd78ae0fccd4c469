"""The North Pacific starter: the seven scenarios of Tier 3, the two tests of status, and the advice."""

from bsbc.compiler.statements.scope import Scope
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.provenance import IntendedRun
from bsbc.runtime.support.formatting import exact, year_runs

SEVEN_SCENARIOS = """\
# The council adopts the total catch, as the mean of the replicates.
limits_count total_yield
limits_from mean
{stock}
# Tier 3: the OFL is at {ofl}% and the maximum ABC at {abc}%. Both fall once the stock is under B{top}.
benchmark {ofl} ramped {slope}
msst 17.5% of unfished
rebuilt 35% of unfished
management from {start}
through {last}
{first_catch}
{about_closure}
scenario max_abc "Maximum permissible ABC" {{
{later_catches}  F = {abc}
  ramp F {slope}{closure}
}}

# {about_author}
scenario author "The author's ABC" extends max_abc {{
  F = {author} * {abc}
}}

# {about_recent}
scenario recent_F "Recent average F" extends max_abc {{
  F = current
  ramp off
}}

# {about_alternative}
scenario alternative "Fishing at {alternative}%" extends max_abc {{
  F = {alternative}
  ramp off
}}

scenario no_fishing "No fishing" extends max_abc {{
  F = 0
  ramp off
}}

# These two serve only the tests of status, and fix no catch after {year}.
scenario at_ofl "Fishing at the OFL" {{
  F = {ofl}
  ramp F {slope}
}}

scenario abc_then_ofl "The maximum ABC, and then the OFL" {{
  F = {abc}
  ramp F {slope}{closure}
  F = {ofl} from {third}
{later_ramp}}}

status_tests at_ofl, abc_then_ofl

# Each year's limits are those of its own stock, whatever catch is expected in it.
# To show a TAC under the ABC as a target, add `ACL = ABC` and a line like `ACT = 90% * ACL`.
advice "Maximum permissible ABC" in {first}..{second} {{
  ABC max_abc
}}
{authors_advice}"""
_AUTHORS_ADVICE = """
advice "The author's ABC" in {first}..{second} {{
  ABC author
}}
"""
_REGIME_SHIFT = 1977
"""The council's mean recruitment starts with this year class."""
_USUAL_YEARS = 14


def seven_scenarios(assessment: Assessment) -> str:
    """The files' own run decides what it can. A fitted model has none, and gets the council's usual one."""
    own = assessment.provenance.intended_run
    run = own or _usual_run(assessment.layout.terminal_year)
    year, top = run.first_year, float(run.abc_rate[1:])
    last = year + max(run.years - 1, 12)
    slope = f"{exact(round(top / 20, 10))}% to {exact(top)}% of unfished at spawning"
    multiple = round(run.author_multiplier * run.abc_multiplier, 10)
    years = {"year": year, "first": year + 1, "second": year + 2, "third": year + 3, "last": last}
    return SEVEN_SCENARIOS.format(
        **years,
        **(_from_run_file(run, last) if own else _from_fit(assessment)),
        start=year if own and not run.catches else year + 1,
        abc=run.abc_rate,
        ofl=run.ofl_rate,
        alternative=run.alternative_rate,
        top=f"{exact(top)}%",
        slope=slope,
        closure=" closed under 20%" if run.is_prey else "",
        later_ramp=f"  ramp F {slope} from {year + 3}\n" if run.is_prey or not own else "",
        author=exact(multiple),
        authors_advice=_AUTHORS_ADVICE.format(**years) if multiple != 1 else "",
    )


def _usual_run(year: int) -> IntendedRun:
    return IntendedRun(
        first_year=year,
        years=_USUAL_YEARS,
        catches=(),
        abc_rate="F40",
        ofl_rate="F35",
        alternative_rate="F60",
        author_multiplier=1,
        abc_multiplier=1,
        is_prey=False,
    )


def _from_fit(assessment: Assessment) -> dict[str, str]:
    year, history = assessment.layout.terminal_year, assessment.history
    lines = []
    if assessment.ssb_counts == "both sexes":
        lines += ["", "# This model has one sex, and its SSB counts both.", "spawning_stock females"]
    if history:
        last = max(year - 2, history.years[0])
        first = min(max(_REGIME_SHIFT, history.years[0]), last)
        years, estimated = f"{first}..{last}", Scope(assessment).estimated_years
        filled = [own for own in range(first, last + 1) if estimated and own not in estimated]
        about_filled = (
            f"# The assessment filled in the recruitment of {year_runs(filled)}, and did not estimate it."
        )
        lines += [
            "",
            "# Check these years. B100%, B40% and B35% rest on their mean recruitment, and so does the projection.",
            *([about_filled] if filled else []),
            f"unfished from recruitment mean({years})",
            f"recruitment mean({years})",
        ]
    if not assessment.members:
        lines += ["", "# As in the council's own projections, only recruitment varies.", "uncertainty none"]
    return {
        "stock": "".join(f"{line}\n" for line in lines),
        "first_catch": "",
        "later_catches": "  # Check whether a catch is expected, and fix it like "
        f"`expected total_yield 5000 mt in {year + 1}`.\n",
        "about_closure": "# Check whether the stock is prey of Steller sea lions: pollock, Pacific cod or Atka "
        "mackerel.\n# If so, add `closed under 20%` to this ramp, and to the first ramp of `abc_then_ofl`.",
        "about_author": "Check this multiplier. If it is under 1, give the advice `ABC author`.",
        "about_recent": "Check this rate. `current` is the assessment's recent F; `geomean(YEARS)` takes others.",
        "about_alternative": "Check this rate against the one that the council asks of this stock.",
    }


def _from_run_file(run: IntendedRun, last: int) -> dict[str, str]:
    """The catches are written in the files' own unit, whichever `weighed_in` says that is."""
    year, catches = run.first_year, run.catches[: last - run.first_year + 1]
    expected = [
        f"expected total_yield {exact(catch)} file_units in {own}\n"
        for own, catch in enumerate(catches, year)
    ]
    first_catch = ""
    if expected:
        first_catch = f"\n# The run file's catch for {year} holds in every scenario. "
        first_catch += f"`weighed_in` says what its unit is.\n{expected[0]}"
    return {
        "stock": "",
        "first_catch": first_catch,
        "later_catches": "".join(f"  {line}" for line in expected[1:]),
        "about_closure": "# The species file flags this stock as prey of Steller sea lions, so it closes at 20%."
        if run.is_prey
        else "# The species file does not flag this stock as prey of Steller sea lions, so it has no closure.",
        "about_author": "The author's multiplier times the ABC's. If you lower it, give the advice `ABC author`.",
        "about_recent": "`current` is the species file's five-year mean F.",
        "about_alternative": "The run file gives this rate.",
    }
