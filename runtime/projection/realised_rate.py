"""The F that a stepped year came to, in the stock's own measure."""

import numpy as np

from bsbc.runtime.fishery.own_rate import GroupRates, pooled_peak, summed_F
from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.steps import Outputs, Step
from bsbc.runtime.support.arrays import Floats, ratio


def own_F(engine: Engine, step: Step, outputs: Outputs) -> Floats:
    """Each column's F, after any ramp, quota, reallocation and overage."""
    shape, fit = step.shape, engine.draws.fit
    if not shape.period.fishing.rate_is_summed:
        return ratio(np.array(outputs.rows[at.FULL_F]), pooled_peak(shape.period)[fit])
    cut = shape.ramp.rule.factor(outputs.stock_status(shape.ramp.status)) if shape.ramp else 1.0

    def rate(place: int) -> Floats:
        F = engine.by_column(step.settings[place]) * (cut if place in shape.ramped else 1.0)
        for index, (_, drives) in enumerate(shape.quotas):
            F = F + drives[place] * outputs.solved(index)
        return F

    groups = [GroupRates(fleets, rate(2 * i), rate(2 * i + 1)) for i, fleets in enumerate(shape.groups)]
    return summed_F(shape.fishery, groups, fit)
