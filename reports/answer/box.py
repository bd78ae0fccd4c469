"""The box: the catch, its change, and which options meet the goal. It recommends nothing."""

from collections.abc import Sequence

from bsbc.reports.answer import words
from bsbc.reports.answer.assumptions import young_fish
from bsbc.reports.answer.words import Amounts, agreeing, letters
from bsbc.runtime.answer.model import LIKELY, Answer, Option
from bsbc.runtime.results.goals import Goal
from bsbc.runtime.support.formatting import join

_JUST = 0.02
"""An option that misses its goal by less than this falls just short."""
OVERFISHING_TEST = Goal("pr_overfishing", range(0), LIKELY)


def catch_sentence(answer: Answer, options: Sequence[Option], who: str = "") -> str:
    cases = [case for option in options for case in option.cases]
    catches, roles = [answer.catch_of(case) for case in cases], {case.role for case in cases}
    is_one = len(options) == 1 and bool(who or len(cases) == 1)
    if not who and len(options) > 1:
        who = f"The {words.number_word(len(options))} options"
    elif not who:
        who = "This option" if is_one else f"The {words.number_word(len(cases))} cases of this option"
    verb, what = "allow", "landings" if answer.counts == "landings" else "a total catch"
    if roles in ({"ACL"}, {"ABC"}):
        verb, what = "set", "a catch limit" if roles == {"ACL"} else "an acceptable catch"
    years = {answer.year or case.years[0] for case in cases}
    when = str(min(years)) if len(years) == 1 else "their first year"
    amount = Amounts.to_compare(answer).whole(min(catches), max(catches))
    said = f"{who} {verb}{'s' if is_one else ''} {what} of {amount} in {when}"
    if answer.today is None:
        return f"{said}."
    changes = [case.changes[""][answer.year or case.years[0]] for case in cases]
    in_fish = ", counted in fish" if answer.today.in_fish else ""
    return f"{said}, {words.more_or_less(min(changes), max(changes))} {words.today_name(answer)}{in_fish}."


def goal_sentence(answer: Answer, options: Sequence[Option]) -> str:
    judged = [option for option in options if all(case.standings for case in option.cases)]
    if not judged:
        return _overfishing_sentence(answer, options)
    standings = {option: [own for case in option.cases for own in case.standings] for option in judged}
    goals = list(dict.fromkeys(own.goal for found in standings.values() for own in found))
    verdicts = {o: {all(own.is_met for own in case.standings) for case in o.cases} for o in judged}
    meeting, mixed, missing = (
        [option for option in judged if verdicts[option] == own] for own in ({True}, {True, False}, {False})
    )
    is_near = all(
        abs(own.chance - own.goal.probability) < _JUST
        for o in missing
        for own in standings[o]
        if not own.is_met
    )
    short = f"{agreeing(missing, 'falls', 'fall')} {'just ' if is_near else ''}short"

    def name(own: Sequence[Option]) -> str:
        return "it" if len(answer.options) == 1 else letters(answer, own)

    def goal(own: Sequence[Option]) -> str:
        if len(goals) == 1:
            return f"the goal of {words.goal_in_words(goals[0])}"
        return agreeing(own, "its goal", "their goals") if len(standings[own[0]]) == 1 else "every goal"

    clauses = []
    if meeting:
        clauses.append(f"{name(meeting)} {agreeing(meeting, 'meets', 'meet')} {goal(meeting)}")
        clauses[0] += _condition(answer, meeting)
        if not all(case.outlook_has_its_die_offs for option in meeting for case in option.cases):
            clauses[0] += ", though not under the same die-off"
    if mixed:
        whose = "some of them" if len(answer.options) == 1 else f"some cases of {name(mixed)}"
        clauses.append(f"{whose} do too" if meeting else f"{whose} meet {goal(mixed)}")
    if missing and not clauses:
        clauses.append(f"{name(missing)} {short} of {goal(missing).replace('every', 'a')}")
    elif 0 < len(missing) <= 3:
        clauses.append(f"{name(missing)} {short}")
    said = ", and ".join(clauses)
    said = f"{said[0].upper()}{said[1:]}."
    return said if answer.basis.has_chances else f"{said} That allows only for chance in young fish."


def _condition(answer: Answer, meeting: Sequence[Option]) -> str:
    """A goal that is met under other recruitment than the catch assumes is not met outright."""
    cases = [case for option in meeting for case in option.cases]
    other = {case.outlook.recruitment for case in cases if case.outlook.recruitment != case.own.recruitment}
    return (
        f", if young fish arrive {join(sorted(young_fish(answer, own) for own in other), 'or')}"
        if other
        else ""
    )


def _overfishing_sentence(answer: Answer, options: Sequence[Option]) -> str:
    spans = [option.span(lambda case: case.worst_overfishing) for option in options]
    known = [end for span in spans if span for end in span]
    if None in spans:
        return ""
    figure = words.between(lambda value: words.chance(value, [OVERFISHING_TEST]), (min(known), max(known)))
    when = " in the riskiest year" if any(option.years[1:] for option in options) else ""
    return f"The chance of overfishing{when} is {figure}."
