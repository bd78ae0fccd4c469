"""Cut a year's rules by each replicate's own status."""

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.offsets import Fleets, Scratch, Stock
from bsbc.runtime.kernel.vectors import total


def cut_by_ramp(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, width: int) -> None:
    """Multiply the settings that the ramp reaches."""
    low, high, cut = fleets.ramp[at.LOW], fleets.ramp[at.HIGH], scratch.work[at.RAMP_FACTOR, :width]
    lifted, closed_under = high * fleets.ramp[at.STRAIGHT_CATCH], fleets.ramp[at.CLOSED_UNDER]
    total(cut, scratch.numbers, fleets.tallies[fit, -1], scratch.work[at.PARTIAL_SUMS, :width])
    for r in range(width):
        cut[r] /= scratch.work[at.PRODUCTIVITY, r]
    for r in range(width):
        share = min(max((cut[r] - low) / (high - low), 0.0), 1.0) if cut[r] >= closed_under else 0.0
        cut[r] = min(share * max(lifted / max(cut[r], 1e-100), 1.0), 1.0)
    for place in range(len(fleets.ramped)):
        setting = scratch.settings[fleets.ramped[place]]
        for r in range(width):
            setting[r] *= cut[r]
