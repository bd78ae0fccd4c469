"""How much memory a run needs, checked before it starts."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from bsbc.runtime.kernel.offsets import FIXED_ROWS
from bsbc.runtime.plan import Plan
from bsbc.runtime.projection.steps import Watch
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.mixture import Mixture
from bsbc.runtime.support.errors import DataError

_CELLS_AT_ONCE = 2_000_000
_WORTH_CHECKING = 200 * 2**20


def years_at_once(columns: int, ages: int, watch: Watch | None = None) -> int:
    """With a `watch`, few enough that their outputs are still in the processor's cache when they are summarised.

    But each call reads and writes the whole state, so a stock with many ages takes more years at a time.
    """
    rows = FIXED_ROWS + len(watch.flows) + len(watch.tallies) if watch else 2
    return max(1, max(_CELLS_AT_ONCE // columns, 2 * ages) // rows)


def memory_needed(plan: Plan, assessment: Assessment) -> int:
    """The bytes that a run needs, a little over its peak. Nearly all are arrays with a value for each replicate."""
    years = max(len(scenario.years) for scenario in plan.scenarios)
    rules = [rule for scenario in plan.scenarios for rule in scenario.years]
    named = max(len({entry.name for rule in s.years for entry in rule.named}) for s in plan.scenarios)
    groups = 1 + max(named, *(len(plan.sectors_of(scenario)) for scenario in plan.scenarios))
    copied = {rate for scenario in plan.scenarios for rate in scenario.copied_rates()}
    goals = [len(solve.goal_years) for scenario in plan.scenarios for solve in scenario.solves()]
    terms = len(curve.shapes) if isinstance(curve := assessment.recruitment.curve, Mixture) else 0
    arrays = (
        9
        * (
            assessment.layout.cells + 1
        )  # States: first, shared, a solve's and the next; and a call's outputs.
        + 2 * years  # Recruitment noise, and rates solved for each replicate.
        + (years + 3) * assessment.layout.age_count * bool(assessment.process_error)
        + 2 * years * terms  # A mixture's draws, and one call's copy of them.
        + 18 * groups  # A year's outputs, and the trials that settle it.
        + len({(rule.year, entry) for rule in rules for entry in rule.overages if entry.rule})
        + len(copied) * groups
        + 12 * max(goals, default=0)
        + 2 * (os.cpu_count() or 1)  # Scratch for percentiles.
    )
    return 8 * (plan.replicates * arrays + 3 * _CELLS_AT_ONCE)


def check_memory(plan: Plan, assessment: Assessment) -> None:
    needed = memory_needed(plan, assessment)
    if needed > _WORTH_CHECKING and needed > (free := _memory_free()):
        raise DataError(
            f"this run needs about {needed / 2**30:.1f} GB of memory, and {max(free, 0) / 2**30:.1f} GB is free",
            "use fewer replicates or fewer years, or close other programs",
        )


def _memory_free() -> int:
    import psutil

    free = psutil.virtual_memory().available
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        for limit, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (cap := process.rlimit(limit)[0]) > 0:
                free = min(free, cap - taken)
        with suppress(OSError, ValueError):  # A container's own limit.
            free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()) - used.rss)
    return int(free)
