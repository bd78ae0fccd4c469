"""The sectors and shares of a starter memo. A fleet is placed only where its name leaves no doubt."""

import re
from typing import NamedTuple

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import fishing_fleets, why_inseparable
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.formatting import join

_WORDS = {
    "commercial": r"comm?|commercial|cm|\w*trawl\w*|trwl|twl|nontrwl|nontwl|longline|ll|gillnet|pots?|traps?|seine",
    "recreational": r"rec|recr|recreational|sport|charter|headboat|hbt?|mrip|mrfss|private|gr",
    "bycatch": r"byc|bycatch|shrimp|shr|sb",
}
"""The words of a fleet's name that show its sector."""
_PREFIXES = {"commercial": r"c[A-Z]\w*", "recreational": r"r[A-Z]\w*"}
"""BAM's usual names, like `cHL` and `rGN`."""


class Lines(NamedTuple):
    sectors: str
    about_shares: str
    shares: str


def sector_of(fleet: str) -> str | None:
    words = re.findall(r"[a-z]+", fleet.casefold())
    found = {name for name, pattern in _WORDS.items() if any(re.fullmatch(pattern, word) for word in words)}
    found |= {name for name, pattern in _PREFIXES.items() if re.fullmatch(pattern, fleet)}
    return found.pop() if len(found) == 1 else None


def sectors_and_shares(stock: p.Stock, assessment: Assessment) -> Lines:
    """The stock's own sectors, or else those of its fleets' names, with their shares of today's landings F."""
    groups, written = {sector.name: sector.fleets for sector in stock.sectors or ()}, ""
    if not groups:
        placed = {fleet: sector_of(fleet) for fleet in fishing_fleets(assessment)}
        groups = {name: own for name in _WORDS if (own := tuple(f for f in placed if placed[f] == name))}
        written = "\n# These are told from the fleets' names, so check them.\n"
        written += "".join(f"sector {name} = {', '.join(own)}\n" for name, own in groups.items())
        unknown = [fleet for fleet, sector in placed.items() if sector is None]
        if unknown and groups and not why_inseparable(assessment, [(fleet,) for fleet in placed]):
            written += (
                f"# The names do not show where {join(unknown)} should go. Move each to its sector's line.\n"
            )
            written += f"sector ? = {', '.join(unknown)}\n"
            shares = "  shares commercial ?%, recreational ?%\n  ACT = 85% * ACL for recreational\n"
            return Lines(written, " Put its allocation in the shares.", shares)
    return _with_shares(groups, written, assessment)


def _with_shares(groups: dict[str, p.Fleets], written: str, assessment: Assessment) -> Lines:
    landing = assessment.fishing.shares_of_F("landings")
    shares = {
        name: round(100 * sum(float(landing[fleet][0]) for fleet in own if fleet in landing))
        for name, own in groups.items()
        if set(own) & set(landing)
    }
    covered = sorted(fleet for own in groups.values() for fleet in own if fleet in landing)
    if (
        len(shares) < 2
        or 0 in shares.values()
        or covered != sorted(landing)
        or why_inseparable(assessment, [*groups.values()])
    ):
        about = (
            "\n# To divide the ACL, define each `sector`, and add a line like `shares trawl 40%, sport 60%`."
        )
        return Lines("", about, "  ACT = 85% * ACL\n")
    last = list(shares)[-1]
    shares[last] += 100 - sum(shares.values())
    listed = ", ".join(f"{name} {share}%" for name, share in shares.items())
    about = " Change the shares to its allocation: these are today's shares of landings F."
    return Lines(written, about, f"  shares {listed}\n  ACT = 85% * ACL for {last}\n")
