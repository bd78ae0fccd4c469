"""The die-offs that strike after a scenario has ended, for the runs that outlast it."""

from dataclasses import replace

from bsbc.compiler.inputs.sources import Problems
from bsbc.compiler.schedule.timeline import Calendar, settle
from bsbc.compiler.statements.claims import Claim
from bsbc.runtime import plan as p


def later_die_offs(
    claims: list[tuple[int, Claim]], calendar: Calendar, horizon: int
) -> tuple[p.DieOffYears, ...]:
    """`horizon` is the last year that anything can be projected to."""
    own = [(level, claim) for level, claim in claims if claim.slot == "die_off"]
    if not own:
        return ()
    held = settle(own, replace(calendar, last=horizon), Problems())["die_off"]
    struck = {year: claim.value for year, claim in held.items() if isinstance(claim.value, p.DieOff)}
    return p.die_off_years((year, struck.get(year)) for year in range(calendar.last + 1, horizon + 1))
