"""One thing that a reader of the numbers must not miss."""

from collections.abc import Iterable
from dataclasses import dataclass

from bsbc.runtime.support.formatting import join


@dataclass(frozen=True)
class Finding:
    topic: str
    text: str
    scenarios: tuple[str, ...] = ()
    """Those whose advice it bears on, where it is not the whole run."""


def names(scenarios: Iterable[str]) -> str:
    return join((f"`{name}`" for name in dict.fromkeys(scenarios)), most=8)
