"""The steps from an ABC to the regulation's table, in their order."""

from collections.abc import Callable, Iterable, Mapping

from bsbc.runtime.limits.acceptable_catch import take_abc
from bsbc.runtime.limits.carry_over import carry_over
from bsbc.runtime.limits.catch_limit import set_acl
from bsbc.runtime.limits.fish import count_fish
from bsbc.runtime.limits.line import Given, Line, Terms
from bsbc.runtime.limits.payback import pay_back
from bsbc.runtime.limits.phase_in import phase_in
from bsbc.runtime.limits.seasons import find_seasons
from bsbc.runtime.limits.shares import divide, divide_on_paper
from bsbc.runtime.limits.targets import set_act

Step = Callable[[Line, Line, Terms], None]
"""It fills in or changes one year's line, and may read the finished line of the year before."""
STEPS: tuple[Step, ...] = (
    take_abc,
    phase_in,
    set_acl,
    divide,
    set_act,
    pay_back,
    carry_over,
    divide_on_paper,
    count_fish,
    find_seasons,
)
UNADJUSTED: tuple[Step, ...] = (take_abc, set_acl, divide, set_act, divide_on_paper)
"""These alone give the limits that the adjusted ones came from."""


def worked_out(terms: Terms, given: Mapping[int, Given], steps: Iterable[Step] = STEPS) -> dict[int, Line]:
    """`given` starts with the year before the table, whose catch is held against the limits then in force."""
    (year_before, known), *years = given.items()
    before = Line(year_before, known, {("ACL", sector): amount for sector, amount in terms.in_force.items()})
    lines = {}
    for year, own in years:
        line = lines[year] = Line(year, own)
        for step in steps:
            step(line, before, terms)
        before = line
    return lines
