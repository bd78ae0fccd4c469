"""One unit and one precision for each quantity, throughout a report."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from bsbc.reports.text.numbers import Format, format_for
from bsbc.runtime.results.run import Run

_ALIKE = (
    ("recruits",),
    ("F",),
    ("ssb",),
    ("landings_number", "discards_number"),
    ("landings_weight", "discards_weight"),
)
"""The quantities in a group are compared with each other, so they share a unit."""
_STATISTICS = {"median": "medians", "mean": "means", "base": "the base run’s"}
_RATES = ("F_full", "F_landed", "F_discard")


class Scales:
    def __init__(self, run: Run) -> None:
        self._formats: dict[str, Format] = {}
        apart = [
            (outcome, sector)
            for outcome in run.outcomes
            if any(rule.landings_for or rule.split for rule in outcome.scenario.years)
            for sector in outcome.sectors
        ]
        for quantities in _ALIKE:
            unit = ssb_unit(run) if quantities == ("ssb",) else run.units[quantities[0]]
            values = {q: np.concatenate([run.tabled(o, q).ravel() for o in run.outcomes]) for q in quantities}
            scale = format_for([own.max() for own in values.values()], unit).scale
            for quantity, own in values.items():
                if quantity == "landings_weight":  # A sector's quota needs its digits too.
                    own = np.concatenate([own, *(run.tabled(o, quantity, s.fleets)[:, 1] for o, s in apart)])
                ends = [own[own > 0].min(), own.max()] if own.any() else []
                self._formats[quantity] = format_for(ends, unit, scale=scale)
        self.limit = replace(self["landings_weight"], down=True)
        """The format of a catch that may be set as a limit."""
        self._formats["depletion"] = Format()
        if "biomass" in run.units:
            biomass = np.concatenate([run.tabled(outcome, "biomass").ravel() for outcome in run.outcomes])
            self.biomass = format_for([biomass.min(), biomass.max()], run.units["biomass"])
        self.counted = "landings" if run.plan.stock.limits_count == "landings" else "total catch"
        """What the stock's limits count. Total catch is landings plus dead discards."""
        self.to_set = f"{self.counted.capitalize()} to set"
        self.statistic = _STATISTICS[run.plan.stock.limits_from]
        self.basis = f"{run.weight_basis} weight".strip()
        self.unstated = (
            [] if run.weight_basis else ["The assessment does not say if weights are whole or gutted."]
        )
        """A note for the tables that limits are set from."""
        self.weights = " ".join(self.unstated) or f"Catches are in {self.basis}."

    def __getitem__(self, quantity: str) -> Format:
        return self._formats[self._kind(quantity)]

    def __contains__(self, quantity: str) -> bool:
        return self._kind(quantity) in self._formats

    @staticmethod
    def _kind(quantity: str) -> str:
        kind = quantity.removeprefix("ofl_").removeprefix("intended_").removesuffix("_75")
        if kind in ("total_yield_weight", "total_weight"):
            return "landings_weight"
        return "ssb" if kind in ("msst", "unfished_ssb", "rebuilt_ssb") else "F" if kind in _RATES else kind


def ssb_unit(run: Run) -> str:
    """A report names no unit for SSB, but it is in tonnes where fecundity is weight times maturity."""
    unit = "mt" if run.assessment.provenance.ssb_is_tonnes else run.units["ssb"]
    if run.plan.stock.spawning_stock == "females":
        return f"{unit}, females"
    return f"{unit}, both sexes" if run.assessment.ssb_counts == "both sexes" else unit


_KNOWN: WeakKeyDictionary[Run, Scales] = WeakKeyDictionary()


def scales_of(run: Run) -> Scales:
    if run not in _KNOWN:
        _KNOWN[run] = Scales(run)
    return _KNOWN[run]
