"""A deck's [RECRUIT] section."""

import math

import numpy as np

from bsbc.runtime.assessment.agepro.sections import Section
from bsbc.runtime.assessment.mixture_columns import MixtureFigures, ModelFigures
from bsbc.runtime.support.arrays import Floats
from bsbc.runtime.support.limits import MAX_DECK_RECRUITMENTS

_MODELS = 3, 5, 6, 8, 14, 15, 21


def read_recruitment(section: Section, models: int, years: int) -> MixtureFigures:
    factors = section.row("the factors for recruits and for SSB")
    recruit_unit = factors.number("the factor for recruits", 1e-9)
    spawner_unit = factors.number("the factor for SSB", 0)
    row = section.row("the recruitment models' numbers")
    numbers = [row.whole("a recruitment model's number", 0, 99) for _ in range(models)]
    for number in numbers:
        if number not in _MODELS:
            raise row.fault(
                f"this is recruitment model {number}, which bsbc does not have",
                "choose among models 3, 5, 6, 8, 14, 15 and 21",
            )
    if spawner_unit < 1e-12 and {5, 6, 15, 21} & set(numbers):
        raise factors.fault(
            "the factor for SSB is 0, and a model of this deck depends on SSB",
            "give the metric tons in a unit of the models' SSB, such as 1",
        )
    chances = np.array([_chances(section, models) for _ in range(years)])
    found = tuple(_model(section, number) for number in numbers)
    section.end("remove it, or check the years and the number of recruitment models in [GENERAL]")
    return MixtureFigures(found, chances, recruit_unit, max(spawner_unit, 1e-12))


def _chances(section: Section, models: int) -> Floats:
    row = section.row("a year's chances of the models")
    chances = row.numbers("a year's chance of each model", models, 0, 1)
    if abs((total := math.fsum(chances)) - 1) > 0.011:
        raise row.fault(f"this year's chances of the models add up to {total:g}", "make them add up to 1")
    return chances / total


def _model(section: Section, number: int) -> ModelFigures:
    of = f"of model {number}"
    row = section.row(f"the first line {of}")
    if number in (5, 6):
        alpha, beta = row.number(f"α {of}", 1e-15), row.number(f"β {of}", 1e-15)
        variance = row.number(f"the variance {of}", 0, 25)
        return ModelFigures("beverton_holt" if number == 5 else "ricker", np.array([alpha, beta, variance]))
    if number == 8:
        log_mean, sd = row.number(f"the log mean {of}", -35, 35), row.number(f"the SD {of}", 0, 5)
        return ModelFigures("lognormal", np.array([log_mean, sd]))
    counts = [
        row.whole(f"the count of recruitments {of}", 1, MAX_DECK_RECRUITMENTS)
        for _ in range(2 if number == 15 else 1)
    ]
    values = [np.sort(section.numbers(f"the recruitments {of}", count)) for count in counts]
    if not any(own.any() for own in values):
        raise row.fault(f"the recruitments {of} are all 0", "give the stock's past recruitments")
    if number == 15:
        cut = section.numbers(f"the SSB that divides the stages {of}", 1)
        return ModelFigures("two_stages", np.concatenate([cut, counts[:1], *values]))
    if number == 21:
        hinge = section.numbers(f"the SSB at the hinge {of}", 1, 1e-15)
        return ModelFigures("hinged", np.concatenate([hinge, *values]))
    return ModelFigures("resampled" if number == 3 else "empirical", values[0])
