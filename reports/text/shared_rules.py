"""Say a thing once: a scenario whose rules are nearly another's lists only those that differ."""

from collections.abc import Sequence
from typing import NamedTuple

from bsbc.reports.text.narration import Narrator
from bsbc.runtime import plan as p

Rule = tuple[str, str]
"""A rule's years, and its sentence."""


class ListedRules(NamedTuple):
    like: str
    """The earlier scenario whose rules hold wherever these say nothing, if there is one."""
    rules: list[Rule]


def listed_rules(narrator: Narrator, scenarios: Sequence[p.Scenario]) -> dict[str, ListedRules]:
    """A reader never has to follow more than one step, as only a scenario that is listed in full is pointed to."""
    found: dict[str, ListedRules] = {}
    in_full: list[tuple[p.Scenario, list[list[Rule]]]] = []
    for scenario in scenarios:
        aspects = narrator.by_aspect(scenario)
        best = ListedRules("", [rule for aspect in aspects for rule in aspect])
        for earlier, theirs in in_full:
            changes = _changes(aspects, theirs) if earlier.last_year == scenario.last_year else None
            # The sentence that points to the other takes a line too.
            if changes and len(changes) + (0 if best.like else 1) < len(best.rules):
                best = ListedRules(earlier.name, changes)
        if not best.like:
            in_full.append((scenario, aspects))
        found[scenario.name] = best
    return found


def _changes(ours: list[list[Rule]], theirs: list[list[Rule]]) -> list[Rule] | None:
    """The rules of ours that the other lacks. It is None where one of theirs would be left standing by mistake."""
    changes = []
    for own, other in zip(ours, theirs, strict=True):
        if not _covered(other) <= _covered(own):
            return None
        changes += [rule for rule in own if rule not in other]
    return changes


def _covered(rules: list[Rule]) -> set[int]:
    spans = (years.split("–") for years, _ in rules)
    return {year for span in spans for year in range(int(span[0]), int(span[-1]) + 1)}
