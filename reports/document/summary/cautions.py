"""What could make the advice wrong: in brief for the page of the vote, and in full after it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from bsbc.reports.document.summary.options import Option
from bsbc.reports.text.wording import in_words
from bsbc.runtime import plan as p
from bsbc.runtime.results.advice_findings import NOISY_LIMIT
from bsbc.runtime.results.catch_findings import overfishes
from bsbc.runtime.results.finding import Finding
from bsbc.runtime.results.findings import NOTES
from bsbc.runtime.results.run import Run
from bsbc.runtime.results.solve_findings import resting_on
from bsbc.runtime.results.status_findings import levels_in_words, recruitment_levels
from bsbc.runtime.support.formatting import join

_MOST_GENERAL = 3
_FEW = 0.01
"""A quota that fewer of the replicates miss is no chief caution."""
_WORKINGS = (
    "No bias correction",
    "Ensemble far from the base run",
    "Drawn OFL unlike the file's",
    "Benchmark at the bound",
    "Members left out",
    "Assessment",
    "Fmsy differs from the file's",
    "No catches by sector",
    "Release mortality spread over all ages",
    "Release mortality held at 1",
)
"""The topics that are about the model, and favour no option over another."""
_QUOTAS = ("Capped replicates", "Discards exceed a quota")
_NOISY = "Another run of the simulation gives another catch. More replicates would cure that."
_IN_OTHER_YEARS = (
    "likely in other years",
    "If this option’s scenario is followed outside these years, overfishing there is more likely than not.",
)
Beside = Literal["catch", "risk", "goal"]
_BRIEF: dict[str, tuple[str, Beside, str]] = {
    "ABC above OFL": (
        "over OFL",
        "catch",
        "Landings plus dead discards pass the overfishing limit, which an ABC may not do.",
    ),
    "ACL above ABC": ("over ABC", "catch", "The ACL passes the ABC, which it may not do."),
    "Goal not reached": ("missed", "goal", "The goal is missed even with the solved rate or catch at 0."),
    "Risk above P*": (
        "over P*",
        "risk",
        "The risk is above the one that was chosen (P*), which allows for no fixed catch and no other rule.",
    ),
    "Overfishing": (
        "likely",
        "risk",
        "In at least one of these years, overfishing is more likely than not.",
    ),
    "Landings F above the benchmark": (
        "if discards hold",
        "risk",
        "The risk holds only if discards stay as they are set.",
    ),
    "Simulation error": (
        "noisy",
        "catch",
        _NOISY,
    ),
    "Simulation error of a limit": (
        "noisy",
        "catch",
        _NOISY,
    ),
    "Uncertain solve": (
        "may be 0",
        "catch",
        "The goal hardly moves with the catch, so this catch cannot be told from zero.",
    ),
    "Capped replicates": (
        "may fall short",
        "catch",
        "In some replicates the stock cannot give this catch, even at the highest F allowed.",
    ),
    "Quota not solved": ("unsolved", "catch", "In some replicates bsbc found no F that takes this catch."),
    "Discards exceed a quota": (
        "over quota",
        "catch",
        "In some replicates, dead discards alone pass the quota.",
    ),
    "Discards exceed an allocation": (
        "over share",
        "catch",
        "A sector’s dead discards pass its whole share, so use the feasible levels.",
    ),
    "Closure cuts no landings": (
        "no cut",
        "catch",
        "At a fixed F, this closure adds to the discards and takes nothing off landings.",
    ),
    "Capped solve": (
        "capped",
        "catch",
        "The goal still holds at the highest F allowed, so that bound sets the catch.",
    ),
    "Goal overshot": ("overshot", "goal", "Too few replicates differ for the solve to land on its goal."),
    "No rebuilding time": ("never", "goal", "The stock does not rebuild even with no fishing."),
}
"""For a topic: the words that stand under a figure, which figure that is, and what the words mean."""
_GENERAL = {
    "ABC landings above the OFL's": "That is lawful only while dead discards stay lower, as the totals assume.",
    "A state cannot supply the catch": "The decision table marks the years.",
}
"""For a topic that concerns no figure of the options, a shorter text than its finding's."""
_SAID_ELSEWHERE = ("No ensemble", "No need to rebuild", "OFL not at the benchmark")


@dataclass(frozen=True)
class Caution:
    topic: str
    text: str
    scenarios: frozenset[str] = frozenset()
    """The scenarios that the caution bears on. It is empty where it bears on all."""
    flag: str = ""
    """The words that stand under a figure of each option that it bears on."""
    beside: Beside = "catch"
    only: frozenset[Option] | None = None
    """The options that it bears on, where that depends on their years as well as their scenarios."""

    def bears_on(self, option: Option) -> bool:
        if self.only is not None:
            return option in self.only
        return not self.scenarios or bool(self.scenarios & option.scenarios)


def _worded(finding: Finding) -> Caution:
    return Caution(in_words(finding.topic), in_words(finding.text), frozenset(finding.scenarios))


def on_the_choice(run: Run) -> list[Caution]:
    return [_worded(f) for f in run.findings if f.topic not in (*NOTES, *_WORKINGS)]


def on_the_model(run: Run) -> list[Caution]:
    return [_worded(finding) for finding in run.findings if finding.topic in (*_WORKINGS, "Allocation")]


def _missing(run: Run, options: Sequence[Option]) -> set[str]:
    """The scenarios whose quotas are missed in the base run, or in more than a few replicates."""
    runs = [(o.outcome, o.judged) for o in options] or [(outcome, outcome) for outcome in run.outcomes]
    return {
        outcome.scenario.name
        for outcome, judged in runs
        for year in (*outcome.years, *judged.years)
        if any(missed.base or missed.replicates >= _FEW * run.plan.replicates for missed in year.shortfalls)
    }


def _with_noisy_limits(run: Run) -> set[str]:
    """The scenarios whose adopted limit moves with the seed. A fixed catch does not, though its OFL may."""
    return {
        table.advice.source
        for table in run.advice
        for year in table.years
        if table.limit(table.adopted_role, year)
        and table.relative_error(table.adopted_role, year) > NOISY_LIMIT
    }


def _by_its_years(overfishing: Caution, options: Sequence[Option]) -> list[Caution]:
    """An option's risk is that of its own years, so "likely" may stand under it only if it is one of those."""
    now, outside = set(), set()
    for option in options:
        if option.outcome.scenario.name not in overfishing.scenarios:
            continue
        if any(overfishes(option.judged.in_year(year)) for year in option.years):
            now.add(option)
        elif any(overfishes(year) for year in option.outcome.managed if year.year not in option.years):
            outside.add(option)
    flag, text = _IN_OTHER_YEARS
    return [
        replace(overfishing, only=frozenset(now)),
        replace(overfishing, flag=flag, text=text, only=frozenset(outside)),
    ]


def chief(run: Run, options: Sequence[Option]) -> list[Caution]:
    """The findings that bear on these options, in brief, or on anything where there are none."""
    found: dict[str, Caution] = {}
    chosen = {option.outcome.scenario.name for option in options}
    for finding in run.findings:
        topic, reach = finding.topic, frozenset(finding.scenarios)
        if topic in (*NOTES, *_WORKINGS, *_SAID_ELSEWHERE):
            continue
        if topic == "Uncertain solve":
            reach |= set(resting_on(reach, run.outcomes))
        if topic == "Simulation error of a limit" and not (reach := reach & _with_noisy_limits(run)):
            continue
        # An advice's risks are its ABC's. The scenario of its OFL fishes at the limit by design.
        if topic in ("Overfishing", "Risk above P*", "Landings F above the benchmark", *_QUOTAS):
            reach &= _missing(run, options) if topic in _QUOTAS else chosen or reach
            if not reach:
                continue
        flag, beside, text = _BRIEF.get(topic, ("", "catch", _GENERAL.get(topic) or in_words(finding.text)))
        if flag in found:  # Two topics share their words.
            reach |= found[flag].scenarios
        caution = Caution(in_words(topic), text, reach, flag, beside)
        for own in _by_its_years(caution, options) if topic == "Overfishing" and options else [caution]:
            if not options or any(map(own.bears_on, options)):
                found[own.flag or topic] = own
    flagged = [caution for caution in found.values() if caution.flag]
    return [*flagged, *[caution for caution in found.values() if not caution.flag][:_MOST_GENERAL]]


def _discarding(rule: p.Setting) -> str:
    if isinstance(rule, p.Proportional):
        return "falls and rises with landings F"
    return "stays at current F" if rule == p.Rate(kind="current") else "is managed by a rule of its own"


def assumptions(run: Run, options: Sequence[Option]) -> str:
    """What every catch rests on, whatever the run found."""
    outcomes = [option.outcome for option in options] or list(run.outcomes)
    levels = list(dict.fromkeys(map(recruitment_levels, outcomes)))
    assumed = f"recruitment is {join(map(levels_in_words, levels), 'or', most=2)}"
    rules = [
        e.rule
        for o in outcomes
        for rule in o.scenario.managed or o.scenario.years
        for e in rule.discard_rules
    ]
    if run.assessment.has_discards:
        assumed += f", and that discard F {join(dict.fromkeys(map(_discarding, rules)), 'or')}"
    if fixed := run.assessment.layout.fixed_fleets:
        assumed += f", though the bycatch F of {join(fixed)} stays fixed unless a rule names it"
    said = [f"The catches to set assume that {assumed}."]
    terminal, start = run.assessment.layout.terminal_year, min(o.scenario.management_from for o in outcomes)
    if start > terminal + 1:
        said.append(f"The assessment ends in {terminal}, so the years up to management are projected.")
    return " ".join(said)
