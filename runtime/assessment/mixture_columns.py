"""A mixture of recruitment models, to a bundle's columns and back."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bsbc.runtime.stock import recruit_models as models
from bsbc.runtime.stock.mixture import Mixture
from bsbc.runtime.support.arrays import Floats

_MODEL = "recruit_model/"


class ModelFigures(NamedTuple):
    kind: str
    figures: Floats
    """Its parameters and then its recruitments, in rising order. `docs/formats.md` lists them for each kind."""


class MixtureFigures(NamedTuple):
    models: tuple[ModelFigures, ...]
    chances: Floats
    """(year, model), by the year of spawning, from the projection's first."""
    recruit_unit: float
    """The fish in a unit of the models' recruits."""
    spawner_unit: float
    """The spawning output in a unit of the models' SSB."""


def mixture_columns(mixture: MixtureFigures) -> dict[str, Floats]:
    """One fit's row. Every fit has the same."""
    return {
        "R0": np.array(mixture.recruit_unit),
        "spawner_unit": np.array(mixture.spawner_unit),
        "recruit_chances": mixture.chances.ravel(),
        **{f"{_MODEL}{place}/{own.kind}": own.figures for place, own in enumerate(mixture.models, 1)},
    }


def mixture_in(columns: Mapping[str, Floats], first_year: int) -> Mixture:
    names = sorted((name for name in columns if name.startswith(_MODEL)), key=lambda n: int(n.split("/")[1]))
    figures = MixtureFigures(
        tuple(ModelFigures(name.split("/")[2], columns[name][0]) for name in names),
        columns["recruit_chances"][0].reshape(-1, len(names)),
        float(columns["R0"][0]),
        float(columns["spawner_unit"][0]),
    )
    return mixture_from(figures, first_year)


def mixture_from(figures: MixtureFigures, first_year: int) -> Mixture:
    """`first_year` is the projection's. Its spawners give the first recruits that are drawn."""
    found = tuple(map(_model, figures.models))
    return Mixture(found, figures.chances, first_year + 1, figures.recruit_unit, figures.spawner_unit)


def _model(stored: ModelFigures) -> models.RecruitModel:
    figures = stored.figures
    match stored.kind:
        case "resampled":
            return models.Resampled(figures)
        case "empirical":
            return models.Empirical(figures)
        case "hinged":
            return models.Hinged(float(figures[0]), models.Empirical(figures[1:]))
        case "two_stages":
            low, high = np.split(figures[2:], [int(figures[1])])
            return models.TwoStages(float(figures[0]), models.Empirical(low), models.Empirical(high))
        case "lognormal":
            return models.LognormalLevel(*figures.tolist())
        case "beverton_holt":
            return models.BevertonHoltModel(*figures.tolist())
        case "ricker":
            return models.RickerModel(*figures.tolist())
    raise ValueError(f"no recruitment model is named {stored.kind}")
