"""The assessment's last years, summarised as the projection's are."""

import numpy as np

from bsbc.runtime.fishery.benchmarks import past_ssb
from bsbc.runtime.plan.stock import Stock
from bsbc.runtime.projection.outcome import percentiles
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.arrays import Floats


def summarise(values: Floats, assessment: Assessment) -> Floats:
    """From (fit, x) to (x, statistic): the base run, and the members' median, 5th and 95th percentiles."""
    members = np.sort(values[assessment.ensemble].T)
    return np.column_stack([values[0], percentiles(lambda ranks: members[:, ranks], members.shape[1])])


def history(assessment: Assessment, stock: Stock, years: int) -> dict[str, Floats]:
    """Each quantity that the file gives, ending with the terminal year."""
    if (past := assessment.history) is None:
        return {}
    given = {
        "F": past.full_F,
        "recruits": past.recruits,
        "ssb": past_ssb(assessment, stock.spawning_stock),
        "landings_weight": past.landings_weight,
        "landings_number": past.landings_number,
        "discards_weight": past.discards_weight,
        "discards_number": past.discards_number,
    }
    series = {quantity: values for quantity, values in given.items() if values is not None}
    if stock.survey and past.at_age:
        midyear = past.at_age.numbers * np.exp(-past.at_age.total_mortality / 2)
        series["index"] = (midyear * assessment.survey_factor(stock.survey)[:, None]).sum(axis=2)
    return {quantity: summarise(values[:, -years:], assessment) for quantity, values in series.items()}
