"""One thing that a reader of the numbers must not miss."""

from collections.abc import Iterable
from dataclasses import dataclass

from bsbc.runtime.support.formatting import join


@dataclass(frozen=True)
class Finding:
    topic: str
    text: str
    scenarios: tuple[str, ...] = ()
    """The scenarios whose advice it bears on. It is empty where it bears on the whole run."""


def names(scenarios: Iterable[str]) -> str:
    """The scenarios' names, with the cases of a family counted and not listed."""
    cases: dict[str, list[str]] = {}
    for name in dict.fromkeys(scenarios):
        cases.setdefault(name.partition("[")[0], []).append(name)
    return join(
        (f"{len(own):,} cases of `{name}`" if own[1:] else f"`{own[0]}`" for name, own in cases.items()),
        most=8,
    )
