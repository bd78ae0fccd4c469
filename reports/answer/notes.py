"""The notes under the table. Each is plain, and names its options by their letters."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from bsbc.reports.answer import words
from bsbc.reports.answer.assumptions import young_fish
from bsbc.reports.answer.words import agreeing, letters
from bsbc.runtime.answer.model import Answer, Note, Option, Remark
from bsbc.runtime.results.finding import Concern
from bsbc.runtime.support.formatting import count, join, percent

MOST_NOTES = 4
Beside = Literal["catch", "OFL", "overfishing", "goal"]
_NOTES: dict[Concern | Remark, tuple[Beside, str]] = {
    Concern.ABC_ABOVE_OFL: (
        "catch",
        "The acceptable catch of {who} passes the overfishing limit, which the law forbids.",
    ),
    Concern.ACL_ABOVE_ABC: (
        "catch",
        "The catch limit of {who} passes the acceptable catch or the overfishing limit, which the law forbids.",
    ),
    Concern.BYCATCH_ABOVE_ACL: (
        "catch",
        "Bycatch alone passes the catch limit of {who}, which leaves nothing to share.",
    ),
    Concern.NO_STOCK_AT_BENCHMARK: (
        "goal",
        "In some fits of the assessment any stock at all counts as rebuilt, so the chance of rebuilding is overstated.",
    ),
    Concern.RECRUITMENT: ("goal", "Rebuilding depends heavily on how many young fish arrive."),
    Concern.NEAR_ZERO: (
        "catch",
        "The catch of {who} cannot be told from zero, as it hardly moves the odds of the goal.",
    ),
    Concern.GOAL_MISSED_WHEN_FIXED: (
        "goal",
        "The rule behind {who} meets the goal, but fixing its catch in advance makes the odds worse.",
    ),
    Concern.CARRY_OVER_OVERFISHED: (
        "catch",
        "The stock is overfished, so the carry-over in {who} slows its rebuilding.",
    ),
    Concern.FASTER_LANDINGS: (
        "catch",
        "Landings come faster from a larger stock, and under {who} it grows by over a quarter, so a season may "
        "close sooner.",
    ),
    Concern.NO_REBUILDING_TIME: (
        "goal",
        "As {who} is set up, the stock would not rebuild even with no fishing.",
    ),
    Concern.STOCK_FALLS_SHORT: (
        "catch",
        "In some futures the stock is too small to give the catch of {who}.",
    ),
    Concern.DISCARDS_PASS_QUOTA: ("catch", "In some futures dead discards alone pass the limit of {who}."),
    Concern.QUOTA_UNSOLVED: (
        "catch",
        "In some futures no fishing rate was found that takes the catch of {who}, so its chances are rough.",
    ),
    Concern.DISCARDS_PASS_SHARE: (
        "catch",
        "Under {who}, a sector’s dead discards use up its whole share, which leaves it nothing to land.",
    ),
    Concern.RATE_ABOVE_BENCHMARK: (
        "overfishing",
        "The chance of overfishing under {who} holds only if discards stay as low as is assumed.",
    ),
    Concern.LANDINGS_ABOVE_OFL: (
        "catch",
        "Under {who} more is landed than at the overfishing limit. That is lawful only while discards stay lower.",
    ),
    Concern.IDLE_CLOSURE: (
        "catch",
        "The closure in {who} adds to the discards, and takes nothing off landings.",
    ),
    Concern.CAPPED_SOLVE: (
        "catch",
        "The catch of {who} is set by the highest fishing rate allowed, as even that meets the goal.",
    ),
    Concern.STATE_FALLS_SHORT: (
        "catch",
        "Under one of the other views of the stock, it is too small to give the catch of {who}.",
    ),
    Concern.HIDDEN_DISCARDS: (
        "catch",
        "The assessment does not set discards apart, so these landings include any dead discards.",
    ),
    Concern.SMALL_ERRORS: (
        "overfishing",
        "The assessment claims less error than committees usually allow, so these chances may be too sure.",
    ),
    Concern.SMALL_ENSEMBLE: ("overfishing", "These chances are rough, as they rest on only {fits}."),
    Remark.NOMINAL_OFL: (
        "OFL",
        "The overfishing limit of {who} is the catch that the memo names for it, and not the catch at which "
        "overfishing starts.",
    ),
}
_BORROWED = {
    "same rule": "the same rule carried on",
    "goal": "the rule that was solved for the goal",
    "OFL": "fishing at the overfishing limit",
}
_AT_ZERO = {"F": "no fishing", "total_yield": "no fishing", "F_discard": "no dead discards"}


@dataclass(frozen=True)
class WordedNote:
    text: str
    beside: Beside
    """The figure that bears its number."""
    options: tuple[Option, ...]
    """The rows in which it does. With none, the column's heading does."""


def notes(answer: Answer) -> list[WordedNote]:
    """The gravest come first. Only a table that gives the OFL needs a note on that."""
    by_topic, found = {note.topic: note for note in answer.notes}, []
    for note in answer.notes:
        if note.topic is Remark.BORROWED_OUTLOOK:
            found.append(WordedNote(_borrowed(answer, note.options), "goal", ()))
        elif note.topic is Concern.GOAL_OUT_OF_REACH:
            found.append(WordedNote(_out_of_reach(answer, note.options), "goal", note.options))
        elif note.topic in (Concern.OVERFISHING, Concern.ABOVE_PSTAR):
            if not any(own.beside == "overfishing" for own in found):
                found.append(_overfishing(answer, by_topic))
        elif note.topic is not Remark.NOMINAL_OFL or answer.only_advice in note.options:
            found.append(worded(answer, note))
    return found


def worded(answer: Answer, note: Note) -> WordedNote:
    beside, text = _NOTES[note.topic]
    text = text.format(who=_who(answer, note.options), fits=count(answer.basis.fits, "fit"))
    return WordedNote(text, beside, note.options)


def _who(answer: Answer, options: Sequence[Option]) -> str:
    return (
        "this option"
        if tuple(options) == answer.options[:2] and not options[1:]
        else letters(answer, options)
    )


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _borrowed(answer: Answer, options: Sequence[Option]) -> str:
    """It names no options where what it says is true of them all."""
    cases = [case for option in options for case in option.cases if case.outlook is not case.own]
    every = [case for option in answer.options for case in option.cases]
    end, sources = min(max(case.own.level) for case in cases), {case.outlook.source for case in cases}
    if sources == {"same rule"} and len({case.outlook.recruitment for case in every}) == 1:
        whose = "each option’s" if answer.options[1:] else "the option’s"
        said = f"The chance of rebuilding assumes that {whose} rule goes on after {end}"
    else:
        rule = join((words for source, words in _BORROWED.items() if source in sources), "or")
        said = (
            f"The run of {_who(answer, options)} ends in {end}, so the chance of rebuilding is that of {rule}"
        )
    if not all(case.outlook_has_its_die_offs for case in cases):
        said += ", which does not have the same die-off"
    if not (others := [case for case in cases if case.outlook.recruitment != case.own.recruitment]):
        return f"{said}."
    hoped, seen = (
        join(dict.fromkeys(young_fish(answer, levels) for levels in own), "or", most=2)
        for own in ([case.outlook.recruitment for case in others], [case.own.recruitment for case in others])
    )
    best = max(case.own.rebuilt[end] for case in others)
    figure = words.chance(best) if best < 0.01 or not others[1:] else f"{words.chance(best)} at best"
    return f"{said}, with young fish {hoped}. {_capital(seen)}, the chance in {end} is {figure}."


def _out_of_reach(answer: Answer, options: Sequence[Option]) -> str:
    solves = [
        own.out_of_reach for o in options for case in o.cases for own in case.standings if own.out_of_reach
    ]
    least = join(
        dict.fromkeys(
            _AT_ZERO.get(solve.variable, "no landings") + (f" for {solve.sector}" if solve.sector else "")
            for solve in solves
        ),
        "or",
    )
    if any(option.kind == "sweep" for option in options):
        return f"In some cases of {_who(answer, options)}, the goal is missed even with {least}."
    return (
        f"{_capital(_who(answer, options))} {agreeing(options, 'misses', 'miss')} the goal even with {least}."
    )


def _overfishing(answer: Answer, by_topic: dict[Concern | Remark, Note]) -> WordedNote:
    """Overfishing that is likely, and a chance that passes the one chosen, share a note."""
    likely, above = (
        by_topic[topic].options if topic in by_topic else ()
        for topic in (Concern.OVERFISHING, Concern.ABOVE_PSTAR)
    )
    now = [o for o in likely if any(set(case.likely_overfishing) & set(case.years) for case in o.cases)]
    clauses, under = [], [f"under {_who(answer, now)}"] if now else []
    if any(option.kind == "sweep" for option in now):
        under = [f"in some cases {under[0]}"]
    if later := [option for option in likely if option not in now]:
        under.append(f"in other years under {_who(answer, later)}")
    if under:
        clauses.append(f"overfishing is likely {join(under)}")
    if above:
        chosen = sorted(
            round(own, 2) if year in case.sliding_pstars else own
            for option in above
            for case in option.cases
            for year, own in case.pstars.items()
        )
        figure = words.between(percent, (chosen[0], chosen[-1]))
        what = "its chance" if under else "the chance of overfishing"
        clauses.append(f"{what} under {_who(answer, above)} passes the {figure} that was chosen")
    return WordedNote(
        f"{_capital(', and '.join(clauses))}.", "overfishing", tuple(dict.fromkeys((*likely, *above)))
    )
