"""The run file, usually `spm.dat`: what to project, and which species file to read."""

from pathlib import PureWindowsPath
from typing import NamedTuple

from bsbc.runtime.assessment.plain_text import shown
from bsbc.runtime.assessment.spm.words import LARGEST, Words
from bsbc.runtime.support.formatting import year_runs
from bsbc.runtime.support.limits import MAX_YEARS

_LAST_YEAR = 9999


class FixedCatch(NamedTuple):
    stated_year: int
    amount: float
    line: int


class Opening(NamedTuple):
    """The run file, as far as the name of its species file."""

    name: str
    tac_is_abc: bool
    years: int
    first_year: int
    catch_count: int
    species_file: str
    species_line: int


class RunFile(NamedTuple):
    opening: Opening
    abc_multiplier: float
    alternative_rate: str
    catches: tuple[FixedCatch, ...]


def read_opening(words: Words) -> Opening:
    name = shown(words.text("the name of the run"))
    if (tier := words.whole("the tier, after a name of one word", 1, 6)) != 3:
        raise words.fault(
            f"this run is for tier {tier}, and bsbc reads tier 3 alone",
            "to project the stock under the rules of tier 3, write 3 here",
        )
    scenarios = words.whole("the number of scenarios", 1, 100)
    for place in range(1, scenarios + 1):
        words.whole(f"the number of a scenario ({place} of {scenarios})", 0, 1000)
    tac_is_abc = words.number("the flag that sets the TAC to the ABC") == 1
    words.number("the kind of stock-recruit curve")
    if (generator := words.whole("the recruitment generator", 0, 100)) != 1:
        raise words.fault(
            f"this run has recruitment generator {generator}, and bsbc has generator 1 alone",
            "write 1 here, which draws recruits from the mean and the spread of the past ones",
        )
    words.number("the flag for Fmsy")
    words.number("the recruitment condition")
    words.number("the flag for detailed output")
    years = words.whole("the number of years to project", 1, MAX_YEARS)
    words.whole("the number of simulations", 1, 10**9)
    first_year = words.whole("the first year", 1, _LAST_YEAR)
    catch_count = words.whole("the number of fixed catches", 0, MAX_YEARS)
    if (species := words.whole("the number of species", 1, 1000)) != 1:
        raise words.fault(
            f"this run has {species} species, and bsbc projects one at a time",
            "write a run file for each species",
        )
    words.number("the least optimum yield")
    words.number("the most optimum yield")
    # Only the file's own name counts, so a run file can reach nothing outside its folder.
    file = PureWindowsPath(words.text("the name of the species file").strip("\"'")).name
    return Opening(name, tac_is_abc, years, first_year, catch_count, file, words.last.line)


def read_run_file(data: bytes) -> RunFile:
    words = Words(data)
    opening = read_opening(words)
    abc_multiplier = words.number("the ABC multiplier, after a file name with no spaces", 0, 1000)
    words.number("the scalar")  # It only divides what `spm` prints.
    alternative_rate = words.rate_at_spr("the SPR of scenario 4")
    words.whole("the number of TAC groups", 0, 1000)
    words.whole("the species' TAC group", 0, 1000)
    catches = []
    for place in range(1, opening.catch_count + 1):
        which = f"fixed catch {place} of {opening.catch_count}"
        year = words.whole(f"the year of {which}", 0, _LAST_YEAR)
        catches.append(FixedCatch(year, words.number(f"the amount of {which}", 0, LARGEST), words.last.line))
    return RunFile(opening, abc_multiplier, alternative_rate, tuple(catches))


def cautions(run: RunFile, file: str) -> tuple[str, ...]:
    found, first = [], run.opening.first_year
    moved = [(year, own) for year, own in enumerate(run.catches, first) if own.stated_year != year]
    if moved:
        year, own = moved[0]
        found.append(
            f"On line {own.line} of {file}, the catch beside {own.stated_year} counts as that of {year}. `spm` takes "
            f"the fixed catches in order for {year_runs(range(first, first + len(run.catches)))}, whatever years "
            "stand beside them, and so does bsbc. Check those years, and the run's first year."
        )
    if not run.opening.tac_is_abc:
        found.append(
            f"{file} does not set the TAC to the ABC, so `spm` would take each catch from its model of the TAC. "
            "bsbc has no such model, and takes the catches that the memo's rules give."
        )
    return tuple(found)
