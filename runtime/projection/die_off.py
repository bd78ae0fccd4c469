"""A year with a die-off: the fish meet a higher M, and its fishing is judged as if they had not.

The kernel takes a year's SPR from the M that it steps the fish by, which would count a red tide as overfishing.
So the year is stepped once more for its SPR alone, at the very same rates and with its usual biology.
"""

from collections.abc import Sequence

from bsbc.runtime.kernel.offsets import SPR
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.steps import ByColumn, ByReplicate, Outputs, Step, StepShape, Watch
from bsbc.runtime.support.arrays import Floats


def with_usual_spr(
    engine: Engine, state: Floats, steps: Sequence[Step], outputs: Sequence[Outputs]
) -> list[Outputs]:
    """The outputs of some steps that share a shape. An SPR is per recruit, so any `state` will do."""
    kept = [own._replace(rows=own.rows.copy()) for own in outputs]  # The engine overwrites its own.
    usual = [_as_fished(step, own, engine.by_column) for step, own in zip(steps, kept, strict=True)]
    for own, again in zip(kept, engine.step(state, usual, Watch(), keep_state=False)[1], strict=True):
        own.rows[SPR] = again.rows[SPR]
    return kept


def _as_fished(step: Step, outputs: Outputs, by_column: ByColumn) -> Step:
    """The step with its usual biology, and with plain rates: those that its ramp left and its quotas took."""
    shape = step.shape
    rates = list(step.settings[: 2 * len(shape.groups)])
    if shape.ramp:
        left = shape.ramp.rule.factor(outputs.stock_status(shape.ramp.status))
        for place in (place for place in shape.ramped if place < len(rates)):
            rates[place] = ByReplicate(by_column(rates[place]) * left)
    for quota, (_, drives) in enumerate(shape.quotas):
        for place, drive in enumerate(drives):
            rates[place] = ByReplicate(by_column(rates[place]) + drive * outputs.solved(quota))
    return step._replace(shape=StepShape(shape.fishery, shape.period.biology, shape.groups), settings=rates)
