"""How the answer writes its figures, each worked by hand."""

from dataclasses import replace

import plainness
import pytest
from reading import spaced
from support import run

from bsbc.reports.answer import notes, words
from bsbc.reports.answer.assumptions import assumptions, how_sure
from bsbc.reports.answer.box import OVERFISHING_TEST
from bsbc.reports.answer.words import Amounts
from bsbc.runtime.answer.building import answer_of
from bsbc.runtime.answer.model import Limit, Note, Remark
from bsbc.runtime.results.finding import Concern
from bsbc.runtime.results.frames import run_of
from bsbc.runtime.results.goals import Goal

REBUILD = Goal("pr_rebuild", range(2034, 2035), 0.7)
AT_MOST = Goal("pr_overfishing", range(2025, 2027), 0.3)


@pytest.mark.parametrize(
    ("value", "goals", "written"),
    [
        (0.234, [], "23%"),
        (0.697, [], "70%"),
        (0.697, [REBUILD], "69.7%"),
        (0.69996, [REBUILD], "69.9%"),
        (0.694, [REBUILD], "69%"),
        (0.7, [REBUILD], "70%"),
        (0.703, [REBUILD], "70%"),
        (0.297, [AT_MOST], "30%"),
        (0.303, [AT_MOST], "30.3%"),
        (0.30004, [AT_MOST], "30.1%"),
        (0.5, [OVERFISHING_TEST], "50%"),
        (0.504, [OVERFISHING_TEST], "50.4%"),
        (0, [], "under 1%"),
        (0.0099, [REBUILD], "under 1%"),
        (0.01, [], "1%"),
        (0.99, [], "99%"),
        (0.9901, [], "over 99%"),
        (1, [REBUILD], "over 99%"),
        (0.993, [Goal("pr_rebuild", range(2034, 2035), 0.995)], "99%"),
    ],
)
def test_a_chance_has_a_decimal_only_where_rounding_would_cross_a_goal(value, goals, written):
    assert spaced(words.chance(value, goals)) == written


@pytest.mark.parametrize(
    ("value", "written"),
    [(0, "0%"), (0.003, "+0.3%"), (-0.434, "−43%"), (12, "+1,200%"), (-0.9999, "−99.9%"), (-1, "−100%")],
)
def test_a_change_is_never_rounded_to_all_of_the_catch(value, written):
    assert words.change(value) == written


@pytest.mark.parametrize(
    ("low", "high", "written"),
    [
        (0, 0, "the same as"),
        (-0.44, -0.43, "43% to 44% less than"),
        (0.3, 0.3, "30% more than"),
        (-0.1, 0, "0% to 10% less than"),
        (-0.1, 0.2, "from 10% less to 20% more than"),
    ],
)
def test_a_range_of_changes(low, high, written):
    assert words.more_or_less(low, high) == written


@pytest.mark.parametrize(
    ("unit", "catches", "heading", "cells", "sentence"),
    [
        ("klb", [233.9, 237.0], "thousand lb", ["233", "237"], "233,000 to 237,000 lb"),
        ("klb", [43.0, 87.29], "thousand lb", ["43.0", "87.2"], "43,000 to 87,200 lb"),
        ("klb", [0, 274.6], "thousand lb", ["0", "274"], "0 to 274,000 lb"),
        ("klb", [3.57, 305.88], "thousand lb", ["3.5", "305.8"], "3,500 to 305,800 lb"),
        ("klb", [2.5], "lb", ["2,500"], "2,500 lb"),
        ("lb", [1_234_567.8], "lb", ["1,234,567"], "1,234,567 lb"),
        ("mt", [9.87, 97.49], "metric tons", ["9.8", "97.4"], "9.8 to 97.4 metric tons"),
        ("1000 mt", [2400.9], "thousand metric tons", ["2,400"], "2,400,000 metric tons"),
        ("kg", [0], "kg", ["0"], "0 kg"),
    ],
)
def test_a_catch_is_rounded_down_and_sentences_have_its_digits(
    answer, unit, catches, heading, cells, sentence
):
    def with_catch(option, catch):
        return replace(
            option, cases=(replace(option.cases[0], limits={Limit("catch"): {answer.year: catch}}),)
        )

    options = tuple(map(with_catch, answer.options, catches))
    amounts = Amounts.to_compare(replace(answer, weight_unit=unit, options=options, no_action=None))
    assert (amounts.heading, [amounts.cell(catch) for catch in catches]) == (heading, cells)
    assert spaced(amounts.whole(min(catches), max(catches))) == sentence


@pytest.fixture(scope="module")
def answer():
    text = "".join(f"scenario s{n} {{ F = {n + 1}% * F40 }}\n" for n in range(8))
    return answer_of(run_of(run("use sedar76; through 2023; " + text, 10)))


@pytest.mark.parametrize(
    ("chosen", "written"),
    [("C", "C"), ("ACF", "A, C and F"), ("ABC", "A, B and C"), ("ABCDEH", "A to E and H")],
)
def test_four_letters_in_a_row_are_a_range(answer, chosen, written):
    assert words.letters(answer, [own for own in answer.options if own.letter in chosen]) == written


def test_a_goal_in_words():
    assert words.goal_in_words(Goal("pr_rebuild", range(2034, 2035), 0.8)) == (
        "an 80% chance of rebuilding by 2034"
    )
    assert words.goal_in_words(AT_MOST) == "at most a 30% chance of overfishing in 2025 and 2026"


def test_every_concern_has_plain_words(answer):
    """The two that are left out are in `How sure it is`, and the three with figures are tested with the Summary."""
    elsewhere = {Concern.NO_ENSEMBLE, Concern.NOTICE}
    with_figures = {Concern.GOAL_OUT_OF_REACH, Concern.OVERFISHING, Concern.ABOVE_PSTAR}
    for topic in {*Concern, Remark.NOMINAL_OFL} - elsewhere - with_figures:
        said = notes.worded(answer, Note(topic, answer.options[2:3])).text
        assert said[0].isupper() and said.endswith(".") and plainness.faults(said) == [], topic


SNAPPER = "use sedar73; management from 2022; discards proportional\n"


def answer_to(memo):
    return answer_of(run_of(run(memo)))


def test_a_goal_that_matches_anothers_odds_is_no_standard_for_the_rest():
    answer = answer_to(
        f"{SNAPPER}through 2044; scenario plain {{ F = 0.99 * F30 }}; scenario hard {{ F = 1.1 * F30 }}\n"
        "scenario matching { F solve pr_rebuild(2044) as hard }; scenario stated { F solve pr_rebuild(2044) = 0.6 }"
    )
    [standing] = answer.options[0].cases[0].standings
    assert standing.goal.probability == 0.6 and not standing.is_met


def test_the_overage_and_the_held_rate_name_only_their_own_options():
    answer = answer_to(
        f"{SNAPPER}through 2024; scenario closed {{ F = 0 }}; scenario over {{ F = F30; overage 10% }}"
    )
    assert any(
        "that is set under option B, by the overage" in spaced(own) for own in assumptions(answer, 2024)
    )
    assert "Option B holds a fishing rate" in spaced(how_sure(answer))


def test_a_lognormal_error_reaches_further_up_than_down(lone):
    assert "may well be 39% less or 65% more" in how_sure(
        answer_to(f"{lone}uncertainty sigma 0.5; F = current")
    )
