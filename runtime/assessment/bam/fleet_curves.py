"""Find each fleet's selectivity in a BAM file, where fleets share curves and names follow no one rule."""

from collections.abc import Iterator, Mapping
from itertools import count

import numpy as np

from bsbc.runtime.assessment.bam.past import TOLERANCE, Past, mentions, nearest_thousandfold
from bsbc.runtime.stock.layout import Catch, Layout
from bsbc.runtime.support.arrays import Floats

Fleet = tuple[Catch, str]
Options = dict[str, Floats]
"""A fleet's F by year and age, under each curve that it may have."""

_MOST_TRIALS = 200_000


def named_curve(past: Past, fleet: Fleet, layout: Layout) -> str | None:
    """The curve that BAM's usual names give to a fleet."""
    catch, name = fleet
    if catch == "landings":
        labels = [f"L.{name}", f"{name}.L", name]
    else:
        labels = [f"D.{name}", f"{name}.D", *([] if name in layout.landings_fleets else [name]), "D"]
    names = (f"sel.{shape}.{label}" for label in labels for shape in "mv")
    return next((name for name in names if past.at_age(past.top.table("sel.age"), name) is not None), None)


def find_curves(past: Past, columns: Mapping[Fleet, str], layout: Layout) -> dict[Fleet, str]:
    """The curves that the file's figures show, for the fleets whose usual name gives none or another."""
    named = {fleet: named_curve(past, fleet, layout) for fleet in columns}
    options: dict[Fleet, Options] = {}
    proven: dict[Fleet, Options] = {}
    for fleet, column in columns.items():
        if (F := past.by_year("t.series", column)) is not None and (F >= 0).all() and F.any():
            every = _options(past, fleet, F, named[fleet])
            proven[fleet] = {name: at_age for name, at_age in every.items() if _caught(past, fleet, at_age)}
            options[fleet] = proven[fleet] or every
    trusting = {
        fleet: {name: found[name]} if (name := named[fleet]) and name in found else found
        for fleet, found in options.items()
    }
    # Some models leave a fleet out of their F at age. Then only a fleet's own catch can speak for it.
    possible = _giving_total(past, trusting) or _giving_total(past, options) or proven
    chosen = {fleet: _only(fleet, list(names), named[fleet]) for fleet, names in possible.items()}
    return {fleet: name for fleet, name in chosen.items() if name and name != named[fleet]}


def _options(past: Past, fleet: Fleet, F: Floats, named: str | None) -> Options:
    """Curves that are the same in every year that the fleet fished count once, under the likeliest name."""
    curves, found = past.curves(), dict[str, Floats]()
    for name in sorted(curves, key=lambda name: (name != named, not _named_for(name, fleet))):
        at_age = np.where(F[:, None] > 0, F[:, None] * curves[name], 0)
        if (at_age >= 0).all() and not any(np.allclose(at_age, other, 1e-6, 0) for other in found.values()):
            found[name] = at_age
    return found


def _named_for(curve: str, fleet: Fleet) -> bool:
    return mentions(curve, fleet[1]) and mentions(curve, "D") == (fleet[0] == "discards")


def _only(fleet: Fleet, names: list[str], named: str | None) -> str | None:
    """A curve is never guessed: of several that fit, only one that is named for the fleet will do."""
    if named in names:
        return named
    names = names if len(names) == 1 else [name for name in names if _named_for(name, fleet)]
    return names[0] if len(names) == 1 else None


def _caught(past: Past, fleet: Fleet, at_age: Floats) -> bool:
    """Whether this F gives the fleet's own catch at age, which most files hold."""
    stated = past.at_age(past.top.table("CLD.est.mats"), f"{fleet[0][0].upper()}n.{fleet[1]}")
    if stated is None:
        return False
    ours = at_age * past.numbers * -np.expm1(-past.mortality) / past.mortality
    ours *= nearest_thousandfold(stated.sum() / ours.sum())
    return bool((np.abs(ours - stated) <= TOLERANCE * stated.max(axis=1, keepdims=True)).all())


def _giving_total(past: Past, options: Mapping[Fleet, Options]) -> dict[Fleet, Options]:
    """Each fleet's curves in any choice of one for each that adds up to F at age; empty if none does."""
    total = past.at_age(past.top, "F.age")
    if total is None:
        M = past.at_age(past.top, "M.age")
        if M is None and (M := past.at_age(past.top.table("a.series"), "M")) is None:
            return {}
        total = past.mortality - M
    if not all(options.values()):
        return {}
    # With the largest fleets first, a wrong curve soon leaves more or less than the others could make up.
    order = sorted(options, key=lambda fleet: -max(at_age.sum() for at_age in options[fleet].values()))
    stacks = [np.array(list(options[fleet].values())) for fleet in order]
    slack, none = TOLERANCE / 4 * past.mortality, np.zeros_like(total)
    least = [sum((stack.min(axis=0) for stack in stacks[i:]), none) - slack for i in range(len(order) + 1)]
    most = [sum((stack.max(axis=0) for stack in stacks[i:]), none) + slack for i in range(len(order) + 1)]
    trials = count()

    def choices(rest: Floats, chosen: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
        place = len(chosen)
        if next(trials) > _MOST_TRIALS or not ((least[place] <= rest) & (rest <= most[place])).all():
            return
        if place == len(order):
            yield chosen
            return
        for name, at_age in options[order[place]].items():
            yield from choices(rest - at_age, (*chosen, name))

    found: dict[Fleet, Options] = {}
    for choice in choices(total, ()):
        for fleet, name in zip(order, choice, strict=True):
            found.setdefault(fleet, {})[name] = options[fleet][name]
    return found if next(trials) <= _MOST_TRIALS else {}
