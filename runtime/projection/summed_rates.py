"""A year's landings F and discard F, for a stock whose every F is the sum of its fleets' own."""

from collections.abc import Sequence

import numpy as np

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import fishing_fleets, share_of_rate
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.outcome import Key
from bsbc.runtime.projection.steps import ByReplicate, Value
from bsbc.runtime.projection.years import FleetGroup


def summed_rates(
    engine: Engine, groups: Sequence[FleetGroup], sectors: Sequence[p.Fleets]
) -> dict[Key, Value]:
    """A sector's rate is its own fleets' F, as a memo would write it, and so the sectors' add up to the whole."""
    stock, found = engine.assessment, dict[Key, Value]()
    every = fishing_fleets(stock)
    group_of = {fleet: next(g for g in groups if not g.fleets or fleet in g.fleets) for fleet in every}

    def total(rates: dict[str, Value]) -> Value:
        terms = [(share_of_rate(stock, (fleet,)), rate) for fleet, rate in rates.items()]
        by_fit = [share * rate for share, rate in terms if not isinstance(rate, ByReplicate)]
        if len(by_fit) == len(terms):
            return sum(by_fit, np.zeros(stock.fit_count))
        by_column = (engine.by_column(share) * engine.by_column(rate) for share, rate in terms)
        return ByReplicate(sum(by_column, np.zeros(engine.columns)))

    for sector in ((), *sectors):
        own = {fleet: group for fleet, group in group_of.items() if not sector or fleet in sector}
        found["F_landed", sector] = total({fleet: group.landings for fleet, group in own.items()})
        if all(group.discards is None for group in own.values()):
            found["F_discard", sector] = found["F_landed", sector]
        else:
            found["F_discard", sector] = total({fleet: group.discard_F for fleet, group in own.items()})
    return found
