"""The one description of each word, for hints, hover help, completion, highlighting and the diff."""

from dataclasses import dataclass
from typing import Literal

Place = Literal["stock", "memo", "scenario"]
PROSE = False


@dataclass(frozen=True)
class Keyword:
    place: Place
    example: str
    meaning: str
    subject: str
    """The heading under which `diff` and `explain` show what it sets."""
    moves_numbers: bool


def _group(
    place: Place, *entries: tuple[str, str] | tuple[str, str, str | bool] | tuple[str, str, str, bool]
) -> dict[str, Keyword]:
    """An entry is an example and a meaning; then its subject, unless that is its keyword, and PROSE if it is."""
    found = {}
    for example, meaning, *rest in entries:
        keyword = example.split()[0]
        subject = next((part for part in rest if isinstance(part, str)), keyword)
        found[keyword] = Keyword(place, example, meaning, subject, PROSE not in rest)
    return found


STATEMENTS = {
    **_group(
        "stock",
        (
            "use sedar76",
            "Build on a bundled stock or another file, which gives way wherever this one differs.",
            "assessment",
        ),
        (
            'assessment "base.rdat" ensemble "sim/"',
            "The fitted model: a file of BAM, Stock Synthesis, spm, WHAM or AGEPRO, or a bundle from `bsbc import`.",
        ),
        ("weighed_in 1000 mt", "The unit of numbers times weight, for files that do not state it."),
        (
            "recruits_count both_sexes",
            "Whether a two-sex file's recruits are `females` or `both_sexes`, where it does not say.",
        ),
        ('species "black sea bass"', "The name of the stock in the report.", PROSE),
        (
            'notice "A caution."',
            "A warning that travels with the stock, into every summary and report.",
            PROSE,
        ),
        (
            "spawning_stock mature_weight",
            "Measure spawning stock as `assessed`, as `mature_weight` in klb, or as that of the `females` alone.",
        ),
        (
            "weights whole",
            "Whether catches are in `whole` or `gutted` weight, where the file does not say.",
            PROSE,
        ),
        (
            "benchmark F40",
            "What overfishing and, by default, `rebuilt` are measured against: `Fmsy`, F<percent>, B<percent> "
            "or an F like `0.35`. As a rate, `benchmark` is that F.",
        ),
        (
            "limits_count total_yield",
            "What the OFL, ABC, ACL and ACT count: `landings`, or `total_yield` with dead discards.",
        ),
        (
            "limits_from base",
            "Whether limits are the replicates' `median`, their `mean`, or the `base` run's.",
        ),
        (
            "limits_in gutted at 1.04",
            "The weight that limits are given in, `gutted` or `whole`, and the pounds whole in a pound gutted.",
        ),
        (
            "observed landings 410 klb in 2022",
            "What was really caught since the assessment. It holds in every scenario, whatever the rules say.",
            "known catch",
        ),
        ("units klb", "The unit of weight for catches in every output: `lb`, `klb`, `kg` or `mt`."),
        (
            'state low "Low M" "low/Report.sso"',
            "Another fit of the same stock: a state of nature, for a decision table.",
        ),
        ("msy total_yield", "What Fmsy maximises: `landings`, or `total_yield` with dead discards."),
        (
            "msst 75%",
            "Where `overfished` begins: a share of benchmark SSB, `1 - M` times it, a share `of unfished`, "
            "or a weight like `5,500 mt`.",
        ),
        (
            "rebuilt 40% of unfished",
            "The SSB at which the stock counts as rebuilt, in place of the benchmark's: a share, or a weight.",
        ),
        (
            "unfished from recruitment mean(1977..2021)",
            "Spawning output at equilibrium with no fishing. As a statement, it rests that on these years' recruits.",
        ),
        (
            "bias_correction off",
            "Whether the base run's recruitment is the mean (`on`) or the median (`off`).",
        ),
        (
            "uncertainty sigma 0.5",
            "How replicates differ in their stock: as `assessed`, by a log standard error `sigma`, or `none`.",
        ),
        (
            "random_recruitment from 2020",
            "Add noise to the young fish that the assessment could only assume.",
        ),
        ("recent = mean(2014..2019)", "What `recruitment recent` means.", "recruitment"),
        ("max_F 10", "No solve, amount or benchmark may take F above this."),
        ('survey sTV "SERFS"', "The index to project, and its name in the report."),
        ('fleet rGN "general recreational"', "What the report calls a fleet.", PROSE),
        ("sector recreational = rHB, rGN", "Give several fleets one name, for limits and allocations."),
        (
            "current size_limit 13in for recreational",
            "The minimum size in force in the assessment's last years. `current limit 600 klb` is today's catch limit.",
            "size limit",
        ),
        (
            "define size_limit 12in { landings rHB, rGN in 2007..2012; discards rGN in 2007..2012 }",
            "Name the fitted selectivity that stands for a size limit, or a set of release mortalities.",
            "size limit",
        ),
    ),
    **_group(
        "memo",
        ('title "Catch levels for 2026"', "The report's title.", PROSE),
        ('subtitle "For the June meeting"', "A line under the title.", PROSE),
        ('author "Council staff"', "Who wrote the memo.", PROSE),
        ('issued "1 June 2025"', "The date on the title page.", PROSE),
        ("replicates 20000", "How many replicates each scenario runs."),
        ("seed 76", "The seed of the random numbers. The same seed gives the same results."),
        (
            'request april "17 April 2024" "What was asked."',
            "Record what the council asked, and when.",
            PROSE,
        ),
        (
            'section "Discussion" "Your text."',
            "Add prose, in Markdown, to a section of the report or as a new one.",
            PROSE,
        ),
        ("paper A4", "The PDF's page size: `letter` or `A4`.", PROSE),
        ('style "agency.css"', "A style sheet that changes the report's look.", PROSE),
        ('logo "logo.png"', "A PNG, JPEG or SVG image for the title page.", PROSE),
        (
            "sampling balanced",
            "Draw members and recruitment at `random`, or `balanced` for a smaller simulation error.",
        ),
        (
            'advice "P* of 30%" in 2026..2028 { OFL limit; ABC buffered }',
            "A table of the OFL, the ABC and any ACL and ACT by year, with the risk of adopting it.",
        ),
        (
            'table "Decision table" { of low, high; show total_yield, ssb, depletion }',
            "A table of your own, with years down and scenarios across. With a `state`, it is a decision table.",
            PROSE,
        ),
        ("rebuilding_time", "Give Tmin, generation time and Tmax, as 50 CFR 600.310(j)(3) defines them."),
        (
            "status_tests at_ofl, abc_then_ofl",
            "The North Pacific tests of being overfished and of approaching that state, from these two scenarios.",
        ),
        ("generation_time 6", "Use this generation time, in years, in place of the computed one."),
        (
            'scenario low "Half of F40%" { F = 0.5 * F40 }',
            "A named set of rules. `extends` starts from another's.",
        ),
    ),
    **_group(
        "scenario",
        ("through 2034", "The last year to project.", "last year"),
        ("management from 2025", "When the scenario's rules start.", "start of management"),
        (
            "benchmarks recomputed",
            "Keep the `assessed` benchmarks, or recompute them under this scenario's rules.",
        ),
        (
            "allocation commercial 43%, recreational 57%",
            "Split the yield among sectors, and charge each for its discards.",
        ),
        (
            "interim F = geomean(2019..2021)",
            "Fishing in the years before management, as an F or as landings.",
            "landings rule",
        ),
        ("F = 0.75 * F40", "Sets landings F and discard F alike.", "landings rule"),
        (
            "F_landed = 0.5 * F40 from 2025",
            "The rate for landings alone. Say what discards do as well.",
            "landings rule",
        ),
        ("F_discard = 0.5 * current", "The rate for discards alone.", "discard rule"),
        (
            "discards current",
            "Hold discard F at its `current` value, make it `proportional` to landings F, or fix an amount.",
            "discard rule",
        ),
        (
            "landings 68 klb in 2026",
            "Solve F so that landings meet an amount; `solve` finds the largest catch.",
            "landings rule",
        ),
        (
            "total_yield 500 klb",
            "Solve F so that landings plus dead discards, in weight, meet an amount.",
            "landings rule",
        ),
        (
            "expected landings 400 klb in 2024",
            "A catch that is yet to come. It is taken whatever the rules say, which then give only the limit.",
            "known catch",
        ),
        (
            "split landings commercial 43%, recreational 57%",
            "Make the sectors take these shares of the `landings` or the `total_yield`, by weight.",
        ),
        (
            "ramp F 10% to 40% of unfished",
            "A control rule: cut the landings rule as the stock falls, to nothing at the lower status.",
        ),
        (
            "size_limit 12in from 2025",
            "Change selectivity, to a defined limit or to one `modelled` from growth.",
            "size limit",
        ),
        (
            'closure "waves 1 and 2" { rHB 19.2% }',
            "A closed season: each fleet lets go this much of what it would land.",
        ),
        ("release_mortality block4", "Switch to a defined set of release mortalities.", "release mortality"),
        (
            "reallocate 1.37",
            "Multiply landings F alone, by a number or by one that is solved for.",
            "reallocation",
        ),
        (
            "overage 10% cv 0.2",
            "Management error: landings overshoot by a random factor with this mean and CV.",
        ),
        (
            "recruitment recent",
            "Its level: `longterm`, `recent`, `mean`, `geomean`, `deviations`, `resample` or `forecast`; "
            "or a multiple of one, like `50% * longterm`.",
        ),
        (
            "die_off 21% in 2026",
            "A red tide or a heat wave: this share fewer fish live through each of its years. It is not fishing.",
            "die-off",
        ),
        (
            "compare 2030, 2034",
            "Years in which the report compares the scenarios' probabilities of rebuilding.",
            "compared years",
            PROSE,
        ),
        ("answers april", "The request that this scenario answers.", "requests answered", PROSE),
    ),
}

OTHER_WORDS = {
    "ensemble": "A folder, or a zip or tar archive, of the ensemble's fits.",
    "assessed": "As in the assessment.",
    "mature_weight": "Weight times maturity, in klb, with no sex ratio.",
    "both_sexes": "The file's recruits are females and males together.",
    "females": "The females alone. As `spawning_stock`, it halves the SSB of a one-sex model that counts both.",
    "closed": "`closed under 20%` makes a ramp give no catch under that share of unfished SSB.",
    "whole": "The weight of the fish as it is caught.",
    "gutted": "The weight of the fish after gutting.",
    "on": "The base run takes mean recruitment.",
    "off": "No ramp; or, for `bias_correction`, the base run takes median recruitment and the benchmarks the mean.",
    "M": "The assessment's constant natural mortality.",
    "letter": "US Letter paper, 8.5 by 11 inches.",
    "A4": "A4 paper, 210 by 297 mm.",
    "extends": "Start from another scenario's statements. An inherited `solve` is solved again.",
    "from": "From this year on.",
    "in": "In these years only. It wins over `from`.",
    "for": "For this sector or fleet only.",
    "to": "The upper end of a slot limit, a ramp, a season, or a range of choices.",
    "modelled": "Slide today's selectivity along the growth curve. This is bsbc's method, not the agency's.",
    "by_age": "Release the closed share at its own ages. This is bsbc's method, not the agency's.",
    "members": "A CSV file or workbook with each ensemble member's values.",
    "cv": "The coefficient of variation of the management error or, in `pstar`, of the overfishing limit.",
    "proportional": "Discard F follows landings F.",
    "recomputed": "Recompute benchmarks under the scenario's final selectivity and release mortality.",
    "longterm": "The stock-recruit curve, or mean recruitment where there is none.",
    "forecast": "As in the assessment's own forecast: each fleet's F in that year, or its level of recruitment.",
    "mean": "The arithmetic mean over these assessment years or, after `limits_from`, over the replicates.",
    "geomean": "The geometric mean over these assessment years.",
    "deviations": "Long-term recruitment times the mean log deviation of these years.",
    "pstar": "The multiple of a benchmark F, or of the OFL, that gives this probability of overfishing. "
    "With points like `45% at 1`, it follows last year's SSB over the benchmark's.",
    "as": "Reuse another scenario's rate, or the probability that it reached.",
    "solve": "Find the largest value that meets the goal.",
    "max": "The highest F that the solve may give.",
    "pr_rebuild": "The probability that the stock is at or above its `rebuilt` SSB in that year.",
    "pr_overfishing": "The probability that F passes its benchmark. A goal holds in each of these years.",
    "pr_overfished": "The probability that the stock is under its MSST in that year. The goal is met at or below it.",
    "or": "Another choice for this statement. A scenario with choices runs one case for each combination.",
    "step": "`A to B step C` lists the choices for a number.",
    "resample": "Draw each year's recruitment from the member's own, in these assessment years.",
    "median": "Another scenario's median catch, in each year or averaged over some, as a fixed amount.",
    "ofl": "The overfishing limit: the catch at the benchmark F. In an `advice`, the scenario that gives it.",
    "ABC": "The acceptable biological catch: a scenario's catch, or the amounts that were adopted.",
    "ACL": "The annual catch limit: a scenario's catch, amounts, or a share of the ABC, like `ACL = 95% * ABC`.",
    "ACT": "The annual catch target, as a share of the ACL or of one sector's, like `ACT = 85% * ACL`.",
    "shares": "Divide the ACL among sectors, as quotas. With `of SECTOR`, divide one sector's again on paper.",
    "under": "The scenario whose other rules a typed limit is run under. After `closed`, the status that closes.",
    "held": "The last year's limit stays in force to the end of the projection.",
    "phase_in": "Bring the ABC down from the limit in force in equal steps, like `phase_in 3 years`.",
    "years": "`phase_in 3 years` brings the ABC down in equal steps.",
    "payback": "Take a year's observed excess over its ACL off the next year's ACL and ACT.",
    "if": "`payback … if total exceeded` holds only where the total ACL was passed too.",
    "total": "`payback … if total exceeded` holds only where the total ACL was passed too.",
    "exceeded": "`payback … if total exceeded` holds only where the total ACL was passed too.",
    "carry_over": "Add what was left of a year's ACL to the next year's ACL and ACT, once.",
    "up": "`carry_over up to 10%` caps it at that share of the ACL.",
    "season": 'How long a sector stays open within its limit, from an opening date like `"1 May"`.',
    "lands": "What the sector would land in each of six waves or twelve months, if it were open all year.",
    "cut": "The share of a season's landings that a bag or trip limit saves.",
    "show": "The quantities of a table.",
    "base": "The base run: the accepted fit, projected with no noise. `base(OTHER)` is that scenario's catch in it.",
    "limit": "`current limit` is the catch limit in force, which new limits are compared with.",
    "ramped": "The overfishing limit falls with the stock, between these two statuses.",
    "at": "Leads to a ratio, a mean weight or the stock's size for a P*. "
    "`at spawning` takes a ramp's status from SSB at spawning.",
    "spawning": "`at spawning` takes the status from SSB at spawning, under the rule before its ramp.",
    "then": "The next year's amount. The last one holds.",
    "growing": "Sigma grows by this share of itself in each year after the one given, up to 2.",
    "sigma": "The standard deviation of the logarithm: of the overfishing limit in `pstar`, or of the starting stock.",
    "none": "Every replicate starts from the same stock, and only recruitment varies.",
    "catch": "The catch falls in a straight line, as in the 40-10 rule.",
    "of": "What a status or a threshold is measured against: the `benchmark` or `unfished`. In a table, its scenarios.",
    "random": "Each replicate draws its member and its recruitment independently. This is the agency's way.",
    "balanced": "Members get equal numbers of replicates, and each year's recruitment is stratified.",
}

SPELLINGS = {"modeled": "modelled", "long_term": "longterm"}

MILLIMETRES = {"in": 25.4, "inch": 25.4, "inches": 25.4, '"': 25.4, "cm": 10.0, "mm": 1.0}
CATCH_UNITS = {
    **{unit: unit for unit in ("lb", "klb", "kg", "mt", "fish", "kfish", "file_units")},
    **{"lbs": "lb", "pound": "lb", "pounds": "lb", "klbs": "klb"},
}


def describe(word: str) -> str | None:
    """Hover help, in Markdown."""
    key = SPELLINGS.get(word.casefold(), word.casefold())
    for name, keyword in STATEMENTS.items():
        if name.casefold() == key:
            return f"{keyword.meaning}\n\n```bsb\n{keyword.example}\n```"
    return next((meaning for name, meaning in OTHER_WORDS.items() if name.casefold() == key), None)
