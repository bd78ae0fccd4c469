"""The species file: one stock's biology, gears, numbers at age and past recruitments."""

from dataclasses import dataclass

import numpy as np

from bsbc.runtime.assessment.plain_text import shown
from bsbc.runtime.assessment.spm.words import LARGEST, Words
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.formatting import count
from bsbc.runtime.support.limits import MAX_FLEETS, MAX_RATE, MAX_SPM_AGES, MAX_SPM_RECRUITMENTS

_LEAST = 1e-15
"""The least recruitment. The spread of recruitment rests on a harmonic mean, which one 0 would sink."""
_MOST_MISSING_SSB = 5


@dataclass(frozen=True)
class SpeciesFile:
    """Where there are two sexes, the females come first."""

    name: str
    is_prey: bool
    recent_F: float
    author_multiplier: float
    abc_rate: str
    ofl_rate: str
    spawning_month: float
    shares: Floats  # (gear)
    M: Floats  # (sex, age)
    maturity: Floats  # (sex, age)
    spawning_weight: Floats  # (age), of the females
    fishery_weight: Floats  # (sex, gear, age)
    selectivity: Floats  # (sex, gear, age)
    numbers: Floats  # (sex, age), on 1 January of the first year
    recruits: Floats  # (year), with no dates
    missing_ssb: int


def read_species_file(data: bytes) -> SpeciesFile:
    words = Words(data)
    name = shown(words.text("the name of the stock"))
    is_prey = words.whole("the flag for prey of Steller sea lions, after a name of one word", 0, 1) == 1
    if words.whole("the flag for a constant buffer", 0, 1):
        raise words.fault(
            "this file sets the flag for a constant buffer (Dorn's), which bsbc does not have",
            "write 0 here, and give the author's rule in the memo, as a `ramp` of its own",
        )
    gears = words.whole("the number of gears", 1, MAX_FLEETS)
    sexes = words.whole("the number of sexes", 1, 2)
    recent_F = words.number("the five-year mean F", 0, MAX_RATE)
    author_multiplier = words.number("the author's multiplier", 0, 1000)
    abc_rate, ofl_rate = words.rate_at_spr("the SPR of the ABC"), words.rate_at_spr("the SPR of the OFL")
    month = words.number("the month of spawning", 1, 12.999)
    ages = words.whole("the number of ages", 2, MAX_SPM_AGES)
    whose = [" of females", " of males"] if sexes == 2 else [""]
    of_gears = [f"{sex} in gear {gear}" for sex in whose for gear in range(1, gears + 1)]

    def rows(what: str, owners: list[str], least: float = 0, most: float = LARGEST) -> Floats:
        return np.array([words.row(f"{what}{owner} at age", ages, least, most) for owner in owners])

    def need(is_met: object, what: str) -> None:
        if not is_met:
            raise words.fault(
                f"expected {what}, in the values that end here",
                "correct them, or look above for a missing row",
            )

    shares = words.row("each gear's share of F", gears, 0, 1000)
    need(shares.any(), "a gear with a share of F above 0")
    M = rows("the natural mortality", whose, 0.001, 20)
    maturity = rows("the maturity", whose)
    weight = rows("the spawning weight", whose[:1])[0]
    need((maturity[0] * weight).max() > _LEAST, "an age at which females are mature and have a weight")
    fishery_weight = rows("the fishery's weight", of_gears).reshape(sexes, gears, ages)
    selectivity = rows("the selectivity", of_gears).reshape(sexes, gears, ages)
    need((shares[:, None] * selectivity * fishery_weight).max() > _LEAST, "an age that some gear catches")
    numbers = rows("the numbers", whose)
    need(numbers.max() > _LEAST, "numbers at age above 0")
    size = f"{'2 sexes' if sexes == 2 else '1 sex'}, {count(gears, 'gear')} and {ages} ages"
    hint = (
        f"with {size}, the numbers at age end on line {words.last.line}; "
        "look above that for a value or a row too many, or too few"
    )
    years = words.whole("the number of recruitments", 1, MAX_SPM_RECRUITMENTS, hint)
    recruits = words.row("a recruitment above 0", years, _LEAST)
    missing_ssb = _pass_over_ssb(words, years, ends_with_a_line=data.rstrip(b" \t\0\x1a")[-1:] in b"\r\n")
    return SpeciesFile(
        name=name,
        is_prey=is_prey,
        recent_F=recent_F,
        author_multiplier=author_multiplier,
        abc_rate=abc_rate,
        ofl_rate=ofl_rate,
        spawning_month=month,
        shares=shares,
        M=M,
        maturity=maturity,
        spawning_weight=weight,
        fishery_weight=fishery_weight,
        selectivity=selectivity,
        numbers=numbers,
        recruits=recruits,
        missing_ssb=missing_ssb,
    )


def _pass_over_ssb(words: Words, years: int, ends_with_a_line: bool) -> int:
    """How many past SSBs are missing. Only a curve would use them, and real files stop a year or so short.

    That is let pass only where nothing else suggests a file that is cut short or misaligned.
    """
    starts_a_line = words.coming is not None and words.coming.line > words.last.line
    may_lack = 0 if not starts_a_line else _MOST_MISSING_SSB if ends_with_a_line else 1
    for done in range(years):
        if words.coming is None and years - done <= min(may_lack, done):
            return years - done
        words.number(f"a past SSB (value {done + 1} of {years})", -LARGEST)
    return 0
