"""What the answer assumes of red tides and heat waves."""

from collections.abc import Sequence
from typing import NamedTuple

from bsbc.reports.answer.words import letters
from bsbc.runtime.answer.model import Answer, Case, Option
from bsbc.runtime.support.formatting import join, percent

_MOST_WAYS = 2
_MOST_STRIKES = 3
_WOULD_HAVE_LIVED = "of the fish that would have lived through"
"""A die-off competes with the year's other deaths, so it kills less than its share of the fish on 1 January."""


class _Strike(NamedTuple):
    share: float
    when: str


def die_offs(answer: Answer) -> str:
    """Those that every option meets come first, and then those that only some do."""
    met = {option: [_met_by(case) for case in option.cases] for option in answer.rows}
    first, *others = (strikes for cases in met.values() for strikes in cases)
    shared = [strike for strike in first if all(strike in strikes for strikes in others)]
    said = [f"A die-off kills {_toll([shared], _WOULD_HAVE_LIVED)}."] if shared else []
    ways: dict[str, list[Option]] = {}
    for option, cases in met.items():
        own = [[strike for strike in strikes if strike not in shared] for strikes in cases]
        if any(own):
            ways.setdefault(_toll(own, "in" if shared else _WOULD_HAVE_LIVED), []).append(option)
    if len(ways) > _MOST_WAYS:
        return " ".join([*said, "The options differ in their die-offs, as their own pages say."])
    for toll, options in ways.items():
        lettered = sum(1 for option in options if option.letter)
        who = ("", "option ", "options ")[min(lettered, 2)] + letters(answer, options)
        said.append(f"For {who}, {'another' if shared else 'a die-off'} kills {toll}.")
    return " ".join(said)


def _met_by(case: Case) -> list[_Strike]:
    """A longer run that stands in for a case's own may meet later ones besides."""
    run, found = case.outlook if case.outlook_has_its_die_offs else case.own, []
    for own in run.die_offs:
        when = f"each year of {own.first}–{own.last}"
        if own.first == own.last:
            when = str(own.first)
        elif own.last == max(run.level):  # Runs that end in different years then say the same.
            when = f"each year from {own.first}"
        found.append(_Strike(own.die_off.share, when))
    return found


def _toll(cases: Sequence[Sequence[_Strike]], of: str) -> str:
    """What follows `kills`. `of` stands between the first share and its years."""
    strikes = list(dict.fromkeys(strike for case in cases for strike in case))
    first, *later = strikes
    if all(case == cases[0] for case in cases) and len(strikes) <= _MOST_STRIKES:
        said = [f"{percent(strike.share)} in {strike.when}" for strike in later]
        return join([f"{percent(first.share)} {of} {first.when}", *said])
    most = percent(max(strike.share for strike in strikes))
    years = list(dict.fromkeys(strike.when for strike in strikes))
    return (
        f"up to {most} {of} {join(years, 'or') if len(years) <= _MOST_STRIKES else 'each of several years'}"
    )
