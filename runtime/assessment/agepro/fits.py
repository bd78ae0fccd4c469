"""From a deck and its bootstraps to the layout and the columns that every model shares."""

import math

import numpy as np

from bsbc.runtime.assessment.agepro.deck import Deck
from bsbc.runtime.assessment.agepro.mix import last_mix
from bsbc.runtime.assessment.mixture_columns import mixture_columns
from bsbc.runtime.stock.layout import Layout
from bsbc.runtime.stock.stored import FROM, Matched, StoredFits, digest_of
from bsbc.runtime.support.arrays import Floats

_KG_PER_MT = 1000
Columns = dict[str, Floats]


def stored_fits(deck: Deck, bootstraps: Floats) -> StoredFits:
    """The draws and the mix rest on `exp`, whose last bit differs between computers. So the content hash leaves
    them out, and covers the deck's own figures in their place.
    """
    numbers = bootstraps * deck.bootstrap.factor * deck.retrospective
    numbers = np.vstack([[math.fsum(at_age) / len(numbers) for at_age in numbers.T], numbers])
    shares, members = last_mix(deck, numbers[0]), len(bootstraps)
    layout, older = _layout(deck, shares), numbers.copy()
    older[:, 0] = 0
    shared = {"figures": _digest(deck), **mixture_columns(deck.recruitment)}
    exact = {name: np.repeat(values[None], members + 1, axis=0) for name, values in shared.items()}
    exact |= {"first_numbers": older, "first_recruits": numbers[:, 0].copy()}
    draws = {table: table.drawn(deck.general.seed, members) for table in set(deck.tables.values())}
    drawn = {name: draws[table] for name, table in deck.tables.items()}
    years = max(len(deck.spawn_time), *(own.shape[2] for own in drawn.values()))
    by_year = [_in_year(deck, drawn, place, layout, shares) for place in range(years)]
    columns, before = exact | by_year[-1], by_year[-1]  # The benchmarks take the last year's.
    for year, own in zip(deck.general.years, by_year, strict=False):
        columns |= {
            f"{FROM}{year}/{name}": own[name] for name in own if not np.array_equal(own[name], before[name])
        }
        before = own
    matched = Matched(columns=tuple(by_year[-1]))
    return StoredFits(layout, tuple(range(1, members + 1)), columns, matched=matched)


def _layout(deck: Deck, shares: Floats) -> Layout:
    fleets = tuple(f"fleet{number}" for number in range(1, deck.general.fleets + 1))
    discards = deck.tables["DISCARD"].values if deck.general.has_discards else np.zeros((len(fleets), 1))
    return Layout(
        first_year=deck.general.years[0],
        terminal_year=deck.general.years[0] - 1,
        first_age=1,
        age_count=deck.general.ages,
        recruitment_model="mixture",
        weight_unit="mt",
        weight_basis="",
        ssb_unit="mt",
        biomass_unit="mt",
        landings_fleets=fleets,
        discard_fleets=tuple(fleet for fleet, own in zip(fleets, discards, strict=True) if own.any()),
        surveys=(),
        unprojectable_surveys=(),
        unshared_fleets=tuple(fleet for fleet, share in zip(fleets, shares, strict=True) if not share),
        benchmark="F40",
        msy="total_yield",
        F_is_summed=True,
    )


def _digest(deck: Deck) -> Floats:
    """The SHA-256 of every figure that the draws and the mix come from, as eight whole numbers."""
    figures = {"spawn_time": deck.spawn_time, "harvest": np.array([y.by_fleet for y in deck.harvest.years])}
    for name, table in deck.tables.items():
        figures |= {name: table.values, f"{name}/cv": table.cv, f"{name}/bound": np.array([table.bound])}
    kinds, sources = [y.kind for y in deck.harvest.years], [table.name for table in deck.tables.values()]
    digest = digest_of(" ".join([str(deck.general.seed), *kinds, *sources]).encode(), figures)
    return np.frombuffer(bytes.fromhex(digest), ">u4").astype(np.float64)


def _in_year(deck: Deck, drawn: Columns, place: int, layout: Layout, shares: Floats) -> Columns:
    def table(name: str, fleet: int = 0) -> Floats:
        _, fleets, years, _ = drawn[name].shape
        return np.ascontiguousarray(drawn[name][:, min(fleet, fleets - 1), min(place, years - 1)])

    M = table("NATMORT")
    none = np.zeros_like(M)
    found = {
        "M": M,
        "spawning_output": table("SSB_WEIGHT") * table("MATURITY") / _KG_PER_MT,
        "spawn_time": np.full(len(M), deck.spawn_time[min(place, len(deck.spawn_time) - 1)]),
        "biomass_weight": table("STOCK_WEIGHT") / _KG_PER_MT,
    }
    if np.ptp(deck.tables["NATMORT"].values) == 0:
        found["constant_M"] = np.full(len(M), M[0, 0])
    pooled = dict.fromkeys(("landed", "landed_weight", "discarded", "discarded_weight"), none)
    for number, fleet in enumerate(layout.fleets):
        caught, discards = table("FISHERY", number), fleet in layout.discard_fleets
        discarded = caught * table("DISCARD", number) if discards else none
        gear = {
            "landed": caught - discarded,
            "landed_weight": (caught - discarded) * table("CATCH_WEIGHT", number) / _KG_PER_MT,
            "discarded": discarded,
            "discarded_weight": discarded * table("DISC_WEIGHT", number) / _KG_PER_MT if discards else none,
        }
        found |= {f"{name}/{fleet}": values for name, values in gear.items()}
        found[f"share/{fleet}"] = np.full(len(M), shares[number])
        pooled = {name: pooled[name] + shares[number] * gear[name] for name in pooled}
    landed, discarded = pooled["landed"], pooled["discarded"]
    return found | {
        "landings_selectivity": landed,
        "landings_weight": pooled["landed_weight"] / np.where(landed > 0, landed, 1),
        "discard_selectivity": discarded,
        "discard_weight": pooled["discarded_weight"] / np.where(discarded > 0, discarded, 1),
    }
