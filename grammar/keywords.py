"""What each word of the language means: the source of hints, hover help and completion."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Keyword:
    place: Literal["stock", "memo", "scenario"]
    example: str
    meaning: str


def _group(place: Literal["stock", "memo", "scenario"], *entries: tuple[str, str]) -> dict[str, Keyword]:
    return {example.split()[0]: Keyword(place, example, meaning) for example, meaning in entries}


STATEMENTS = {
    **_group(
        "stock",
        (
            "use sedar76",
            "Build on a bundled stock or another file, which gives way wherever this one differs.",
        ),
        (
            'assessment "base.rdat" ensemble "sim/"',
            "The fitted model: BAM output, or a bundle from `bsbc import`.",
        ),
        ('species "black sea bass"', "The name of the stock in the report."),
        (
            'notice "A caution."',
            "A warning that travels with the stock, into every summary and report.",
        ),
        (
            "spawning_stock mature_weight",
            "Measure spawning stock as `assessed`, or as `mature_weight` in klb.",
        ),
        ("benchmark F40", "What `rebuilt` is measured against: `Fmsy`, or any F<percent>."),
        ("msy total_yield", "What Fmsy maximises: `landings`, or `total_yield` with dead discards."),
        ("msst 75%", "Where `overfished` begins: benchmark SSB times a percentage, or times `1 - M`."),
        (
            "bias_correction off",
            "Whether the base run's recruitment is the mean (`on`) or the median (`off`).",
        ),
        (
            "random_recruitment from 2020",
            "Add noise to the young fish that the assessment could only assume.",
        ),
        ("recent = mean(2014..2019)", "What `recruitment recent` means."),
        ("max_F 10", "No solve, amount or benchmark may take F above this."),
        ('survey sTV "SERFS"', "The index to project, and its name in the report."),
        ("sector recreational = rHB, rGN", "Give several fleets one name, for limits and allocations."),
        (
            "current size_limit 13in for recreational",
            "The minimum size in force in the assessment's last years.",
        ),
        (
            "define size_limit 12in { landings rHB, rGN in 2007..2012; discards rGN in 2007..2012 }",
            "Name the fitted selectivity that stands for a size limit, or a set of release mortalities.",
        ),
    ),
    **_group(
        "memo",
        ('title "Catch levels for 2026"', "The report's title."),
        ('subtitle "For the June meeting"', "A line under the title."),
        ('author "Council staff"', "Who wrote the memo."),
        ('issued "1 June 2025"', "The date on the title page."),
        ("replicates 20000", "How many replicates each scenario runs."),
        ("seed 76", "The seed of the random numbers. The same seed gives the same results."),
        ('request april "17 April 2024" "What was asked."', "Record what the council asked, and when."),
        (
            'section "Discussion" "Your text."',
            "Add prose, in Markdown, to a section of the report or as a new one.",
        ),
        ("paper A4", "The PDF's page size: `letter` or `A4`."),
        ('style "agency.css"', "A style sheet that changes the report's look."),
        ('logo "logo.png"', "A PNG, JPEG or SVG image for the title page."),
        ("rebuilding_time", "Report Tmin, generation time and Tmax, as 50 CFR 600.310(j)(3) defines them."),
        ("generation_time 6", "Use this generation time, in years, in place of the computed one."),
        (
            'scenario low "Half of F40%" { F = 0.5 * F40 }',
            "A named set of rules. `extends` starts from another's.",
        ),
    ),
    **_group(
        "scenario",
        ("through 2034", "The last year to project."),
        ("management from 2025", "When the scenario's rules start."),
        (
            "interim F = geomean(2019..2021)",
            "Fishing in the years before management, as an F or as landings.",
        ),
        ("F = 0.75 * F40", "Sets landings F and discard F alike."),
        ("F_landed = 0.5 * F40 from 2025", "The rate for landings alone. Say what discards do as well."),
        ("F_discard = 0.5 * current", "The rate for discards alone."),
        (
            "discards current",
            "Hold discard F at its `current` value, or make it `proportional` to landings F.",
        ),
        (
            "landings 68 klb in 2026",
            "Solve F so that landings meet an amount; `solve` finds the largest catch.",
        ),
        (
            "size_limit 12in from 2025",
            "Change selectivity, to a defined limit or to one `modelled` from growth.",
        ),
        (
            'closure "waves 1 and 2" { rHB 19.2% }',
            "A closed season: each fleet lets go this much of what it would land.",
        ),
        ("release_mortality block4", "Switch to a defined set of release mortalities."),
        ("reallocate 1.37", "Multiply landings F alone, by a number or by one that is solved for."),
        (
            "overage 10% cv 0.2",
            "Management error: landings overshoot by a random factor with this mean and CV.",
        ),
        (
            "recruitment recent",
            "The level of recruitment: `longterm`, `recent`, `mean`, `geomean` or `deviations`.",
        ),
        (
            "benchmarks recomputed",
            "Keep the `assessed` benchmarks, or recompute them under this scenario's rules.",
        ),
        (
            "allocation commercial 43%, recreational 57%",
            "Split the yield among sectors, and charge each for its discards.",
        ),
        ("compare 2030, 2034", "Years whose probability of rebuilding goes in the summary table."),
        ("answers april", "The request that this scenario answers."),
    ),
}

OTHER_WORDS = {
    "ensemble": "A folder, or a zip or tar archive, of the ensemble's fits.",
    "assessed": "As in the assessment.",
    "mature_weight": "Weight times maturity, in klb, with no sex ratio.",
    "total_yield": "Landings plus dead discards, in weight.",
    "on": "The base run takes mean recruitment.",
    "off": "The base run takes median recruitment, while the benchmarks keep the mean.",
    "M": "The assessment's constant natural mortality.",
    "letter": "US Letter paper, 8.5 by 11 inches.",
    "A4": "A4 paper, 210 by 297 mm.",
    "extends": "Start from another scenario's statements. An inherited `solve` is solved again.",
    "from": "From this year on.",
    "in": "In these years only. It wins over `from`.",
    "for": "For this sector's fleets only.",
    "to": "The maximum size of a slot limit.",
    "modelled": "Slide today's selectivity along the growth curve. This is bsbc's method, not the agency's.",
    "by_age": "Release the closed share at its own ages. This is bsbc's method, not the agency's.",
    "members": "A CSV file or workbook with each ensemble member's values.",
    "cv": "The coefficient of variation of the management error.",
    "proportional": "Discard F follows landings F.",
    "recomputed": "Recompute benchmarks under the scenario's final selectivity and release mortality.",
    "longterm": "The stock-recruit curve, or mean recruitment where there is none.",
    "mean": "The arithmetic mean over these assessment years.",
    "geomean": "The geometric mean over these assessment years.",
    "deviations": "Long-term recruitment times the mean log deviation of these years.",
    "pstar": "The multiplier of a benchmark that gives this probability of overfishing.",
    "as": "Reuse another scenario's rate, or the probability that it reached.",
    "solve": "Find the largest value that meets the goal.",
    "max": "The highest F that the solve may give.",
    "pr_rebuild": "The probability that the stock is at or above its benchmark SSB in that year.",
}

SPELLINGS = {"modeled": "modelled", "long_term": "longterm"}

MILLIMETRES = {"in": 25.4, "inch": 25.4, "inches": 25.4, '"': 25.4, "cm": 10.0, "mm": 1.0}
CATCH_UNITS = {
    **{unit: unit for unit in ("lb", "klb", "kg", "mt", "fish", "kfish")},
    **{"lbs": "lb", "pound": "lb", "pounds": "lb", "klbs": "klb"},
}


def describe(word: str) -> str | None:
    """Hover help, in Markdown."""
    key = SPELLINGS.get(word.casefold(), word.casefold())
    for name, keyword in STATEMENTS.items():
        if name.casefold() == key:
            return f"{keyword.meaning}\n\n```bsb\n{keyword.example}\n```"
    return next((meaning for name, meaning in OTHER_WORDS.items() if name.casefold() == key), None)
