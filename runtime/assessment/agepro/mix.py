"""The fleets' shares of a pooled F, which are those of the deck's last year."""

import numpy as np

from bsbc.runtime.assessment.agepro.deck import Deck
from bsbc.runtime.assessment.mixture_columns import mixture_from
from bsbc.runtime.support.arrays import Floats, ratio

_HIGHEST_F = 10.0
_MOST_STEPS = 2_000


def last_mix(deck: Deck, numbers: Floats) -> Floats:
    """Where nothing is fished in the last year, the last year with any fishing gives the mix."""
    fished = [own for own in deck.harvest.years if any(own.by_fleet)]
    if deck.general.fleets == 1 or not fished:
        return np.full(deck.general.fleets, 1 / deck.general.fleets)
    last = fished[-1]
    F = np.array(last.by_fleet) if last.kind == "F" else _F_in_base_run(deck, numbers, last.year)
    F = F if F.sum() > 0 else np.array(last.by_fleet)  # No fish are left to take.
    return np.asarray(F / F.sum())


def _F_in_base_run(deck: Deck, numbers: Floats, year: int) -> Floats:
    """Each fleet's F in that year, where the base run is fished by the deck's own harvest."""
    mixture, F = mixture_from(deck.recruitment, deck.general.years[0]), np.zeros(deck.general.fleets)
    for place, harvest in enumerate(deck.harvest.years[: year - deck.general.years[0] + 1]):
        now = {name: own.values[:, min(place, own.values.shape[1] - 1)] for name, own in deck.tables.items()}
        M, selectivity, F = now["NATMORT"][0], now["FISHERY"], np.array(harvest.by_fleet)
        if harvest.kind != "F":
            weight = now["CATCH_WEIGHT"] * (1 - now.get("DISCARD", 0))
            if harvest.kind == "total_yield" and "DISCARD" in now:
                weight = weight + now["DISC_WEIGHT"] * now["DISCARD"]
            F = _F_taking(F, numbers * selectivity * weight / 1000, selectivity, M)
        Z, spawn_time = M + F @ selectivity, deck.spawn_time[min(place, len(deck.spawn_time) - 1)]
        ssb = (numbers * np.exp(-Z * spawn_time) * now["SSB_WEIGHT"] * now["MATURITY"]).sum(axis=1) / 1000
        survivors = numbers * np.exp(-Z)
        recruits = deck.recruitment.recruit_unit * mixture.mean(ssb, harvest.year + 1)
        numbers = np.r_[recruits, survivors[:-2], survivors[-2:].sum()]
    return F


def _F_taking(catches: Floats, exposed: Floats, selectivity: Floats, M: Floats) -> Floats:
    """Baranov's equation, solved for all fleets together. `exposed` is (fleet, age): the mt that each can take."""
    F = np.zeros_like(catches)
    for _ in range(_MOST_STEPS):
        Z, before = M + F @ selectivity, F
        F = ratio(catches, exposed @ (-np.expm1(-Z) / Z))
        F *= _HIGHEST_F / max(F.sum(), _HIGHEST_F)
        if np.abs(F - before).max() <= 1e-14 * F.max():
            break
    return F
