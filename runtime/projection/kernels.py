"""Which of the compiled kernels a run needs, by its stock and its memo."""

from collections.abc import Iterator

from bsbc.runtime import plan as p
from bsbc.runtime.kernel import cache, entries
from bsbc.runtime.kernel.entries import Entry
from bsbc.runtime.kernel.offsets import Parts
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.progress import Progress


class Kernels:
    """What the memo plainly needs is compiled at the start, all together. Anything else is when it is first used."""

    def __init__(self, plan: p.Plan, assessment: Assessment, progress: Progress) -> None:
        self.assessment = assessment
        self.progress = progress
        self.bisects = False
        """Whether Newton's method has failed in this run, so that it needs the part that bisects."""
        called = entries.PROJECT, entries.ORDER_STATISTICS, entries.EQUIVALENT_F
        cache.prepare([*called, *self._foreseen(plan)], progress)
        self.project, self.order_statistics, self.equivalent_F = (
            cache.kernel(entry, progress).code for entry in called
        )

    def parts(self, quotas: int, has_ramp: bool, is_shared: bool) -> Parts:
        """The parts for years with this many quotas. `is_shared` is whether a member's replicates all have one F."""
        needed = self._needed(quotas, has_ramp, is_shared)
        if not all(map(cache.is_ready, needed.values())):
            cache.prepare(needed.values(), self.progress)
        found = {name: cache.kernel(entry, self.progress).address for name, entry in needed.items()}
        return Parts(*(found.get(name, 0) for name in Parts._fields))

    def _needed(self, quotas: int, has_ramp: bool, is_shared: bool) -> dict[str, Entry]:
        layout, stock = self.assessment.layout, self.assessment
        if layout.is_linked:
            needed = {"step": entries.STEP_SEASONS, "spr": entries.SPR_IN_SEASONS}
        elif is_shared:
            return {}
        else:
            needed = {"step": entries.HARVEST_APART if layout.harvest_rates else entries.STEP_APART}
        if stock.recruitment.from_same_year and stock.biology.spawn_time.any():
            needed["spawn"] = entries.SPAWN_IN_SEASONS if layout.is_linked else entries.SPAWN_APART
        if has_ramp:
            needed["ramp"] = entries.CUT_BY_RAMP
        if quotas:
            has_seasons = len(layout.seasons) > 1
            needed["meet"] = entries.MEET
            needed["measure"] = entries.MEASURE_SEASONS if has_seasons else entries.MEASURE_YEAR
            if quotas == 1 and not layout.harvest_rates:
                needed["sharpen"] = entries.SHARPEN
            if self.bisects:
                needed["bisect"] = entries.BISECT
        return needed

    def _foreseen(self, plan: p.Plan) -> Iterator[Entry]:
        rules = {id(rule): rule for scenario in plan.scenarios for rule in scenario.years}.values()
        has_quota = bool(plan.advice) or any(
            rule.split or rule.known or any(map(p.catch_of, rule.settings)) for rule in rules
        )
        has_ramp = any(rule.ramp for rule in rules)
        differ = has_quota or has_ramp or plan.stock.uncertainty or any(rule.has_overage for rule in rules)
        yield from self._needed(int(has_quota), has_ramp, not differ).values()
