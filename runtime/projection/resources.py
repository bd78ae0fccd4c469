"""How much memory a run needs, checked before it starts."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from bsbc.runtime.assessment.model import Assessment
from bsbc.runtime.plan.model import Plan
from bsbc.runtime.support.errors import DataError

_CELLS_AT_ONCE = 1_000_000
_WORTH_CHECKING = 200 * 2**20


def years_at_once(columns: int) -> int:
    return max(1, _CELLS_AT_ONCE // columns)


def memory_needed(plan: Plan, assessment: Assessment) -> int:
    """Bytes, a little over the peak. Nearly all of it is arrays with a value for each replicate."""
    years = max(len(scenario.years) for scenario in plan.scenarios)
    rules = [rule for scenario in plan.scenarios for rule in scenario.years]
    copied = {rate for scenario in plan.scenarios for rate in scenario.copied_rates()}
    outputs = 14 + 2 * max(len(scenario.allocation) for scenario in plan.scenarios)
    arrays = (
        outputs * min(years, years_at_once(plan.replicates))
        + 6 * (assessment.layout.age_count + 1)  # States: the first, the shared ones, and a solve's.
        + 2 * years  # Recruitment noise, and rates solved for each replicate.
        + len({(rule.year, rule.overage) for rule in rules if rule.overage})
        + len(copied)
        + 3 * (os.cpu_count() or 1)  # Scratch for percentiles.
        + 20
    )
    return 8 * plan.replicates * arrays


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
