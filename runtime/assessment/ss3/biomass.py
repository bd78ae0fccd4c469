"""What a report shows of its summary biomass, and of the unit of its SSB. Neither is needed to project it."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from bsbc.runtime.assessment.ss3.at_age import AtAge
from bsbc.runtime.assessment.ss3.structure import Structure
from bsbc.runtime.assessment.ss3.tables import THOUSAND
from bsbc.runtime.support.arrays import Floats, ratio
from bsbc.runtime.support.errors import DataError

_TOLERANCE = 1e-4


def summary_weights(at_age: AtAge) -> dict[int, Floats]:
    """The tonnes that one fish adds to `Bio_smry` in each forecast year. It is empty where no weights give that."""
    structure = at_age.structure
    with suppress(DataError):
        stated = structure.amounts("Bio_smry", season=0).sum(axis=1)[len(structure.years) :]
        numbers = np.array([at_age.numbers(year) for year in structure.forecast])
        found = re.search(r"Smry_age:_(\d{1,3})", structure.series.preamble)
        is_counted = np.arange(numbers.shape[1]) % at_age.ages >= (int(found[1]) if found else 0)
        for weights in _candidates(at_age, numbers):
            if np.allclose((numbers * weights * is_counted).sum(axis=1), stated, rtol=_TOLERANCE, atol=0):
                by_year = np.zeros((len(numbers), at_age.is_settled.size))
                by_year[:, : numbers.shape[1]] = weights * is_counted
                return dict(zip(structure.forecast, by_year * at_age.is_settled, strict=True))
    return {}


def _candidates(at_age: AtAge, numbers: Floats) -> Iterator[Floats]:
    """The last year's weights, which are printed to more digits, and then each year's biomass over its numbers."""
    with suppress(DataError):
        yield at_age.in_last_year("Wt_Beg")[: numbers.shape[1]] / THOUSAND
    table = at_age.structure.report.table("BIOMASS_AT_AGE", "Area")
    yield ratio(np.array([at_age.in_season(table, year) for year in at_age.structure.forecast]), numbers)


def ssb_is_tonnes(structure: Structure) -> bool:
    """Whether fecundity is body weight at every length. Empirical weights replace that table, so it shows nothing."""
    with suppress(DataError):
        if structure.has_empirical_weights:
            return False
        table = structure.report.table("BIOLOGY", "GP", "bin")
        weight, fecundity = table.column("Wt_F", "Wt_len_F", "Wt_len"), table.column("Fec", "Fecundity")
        pairs = np.array([(row.number(weight), row.number(fecundity)) for row in table.rows()])
        return pairs.size > 0 and np.allclose(pairs[:, 0], pairs[:, 1], rtol=_TOLERANCE, atol=0)
    return False
