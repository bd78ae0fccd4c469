"""The assessment's last years, summarised as the projection's are."""

import numpy as np

from bsbc.runtime.assessment.model import Assessment
from bsbc.runtime.fishery.benchmarks import past_ssb
from bsbc.runtime.plan.model import Stock
from bsbc.runtime.projection.outcome import percentiles
from bsbc.runtime.support.arrays import Floats

_COLUMNS = {
    "F": "F",
    "recruits": "recruits",
    "landings_weight": "landings",
    "landings_number": "landings_number",
    "discards_weight": "discards",
    "discards_number": "discards_number",
}


def summarise(values: Floats, assessment: Assessment) -> Floats:
    """From (fit, x) to (x, statistic): the base run, and the members' median, 5th and 95th percentiles."""
    members = np.sort(values[assessment.ensemble].T)
    return np.column_stack([values[0], percentiles(lambda ranks: members[:, ranks], members.shape[1])])


def history(assessment: Assessment, stock: Stock, years: int) -> dict[str, Floats]:
    """Each quantity that the file gives, ending with the terminal year."""
    series = {
        quantity: assessment[column] for quantity, column in _COLUMNS.items() if column in assessment.columns
    }
    series["F"] = assessment.columns.get(
        "F_full", series["F"]
    )  # A projection's F is that at the most selected age.
    series["ssb"] = past_ssb(assessment, stock.spawning_stock)
    if stock.survey:
        midyear = assessment.past("past_numbers") * np.exp(-assessment.past("past_Z") / 2)
        series["index"] = (midyear * assessment.survey_factor(stock.survey)[:, None]).sum(axis=2)
    return {quantity: summarise(values[:, -years:], assessment) for quantity, values in series.items()}
