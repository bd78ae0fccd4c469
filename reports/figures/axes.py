"""The top of each axis in the scenarios' figures, shared so that one page can be laid beside another."""

from collections.abc import Sequence

from bsbc.runtime.projection.outcome import Outcome

_ALIKE = 2.0
"""Scenarios share an axis unless one needs more than this many times another's."""


def shared_tops(outcomes: Sequence[Outcome], needs: dict[str, float]) -> dict[str, float]:
    """The top of each scenario's axis. One that takes a rate or a catch from another always shares its axis."""
    groups = {name: {name} for name in needs}
    for outcome in outcomes:
        for source in outcome.scenario.sources() & needs.keys():
            joined = groups[source] | groups[outcome.scenario.name]
            groups |= dict.fromkeys(joined, joined)
    wanted = {name: max(needs[other] for other in group) for name, group in groups.items()}
    tops, top = {}, float("inf")
    for name in sorted(wanted, key=lambda name: -wanted[name]):
        if wanted[name] * _ALIKE < top:
            top = wanted[name]
        tops[name] = top
    return tops
