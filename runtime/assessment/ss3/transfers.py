"""How a report's fish move between areas and change sex. `Links.of` describes the two arrays.

The report gives each at the age that the fish have when it happens, which after the last season is a year more.
"""

from collections.abc import Iterator

import numpy as np

from bsbc.runtime.assessment.ss3.at_age import AtAge
from bsbc.runtime.assessment.ss3.morphs import FEMALE
from bsbc.runtime.assessment.ss3.tables import AS_WRITTEN
from bsbc.runtime.stock.stored import Fit
from bsbc.runtime.support.arrays import Floats, ratio
from bsbc.runtime.support.errors import DataError


def transfer_columns(at_age: AtAge) -> Fit:
    structure, found = at_age.structure, {}
    if structure.areas > 1:
        found["movement"] = _movement(at_age).ravel()
    if structure.has_sex_change:
        found["sex_change"] = _sex_change(at_age).ravel()
    return found


def _at_age_before(after: Floats) -> Floats:
    """(season, area, morph, age, …) by the age during the season, from the same by the age after it."""
    found = after.copy()
    found[-1, :, :, :-1] = after[-1, :, :, 1:]
    return found


def _movement(at_age: AtAge) -> Floats:
    structure, (seasons, areas, _, ages) = at_age.structure, at_age.shape
    staying = np.broadcast_to(np.eye(areas)[:, None, None, :], (*at_age.shape, areas))
    if not structure.report.has("MOVEMENT"):
        return staying
    table, moves = structure.report.table("MOVEMENT", "Seas"), staying.copy()
    keys = [table.column(*names) for names in (["Seas"], ["GP", "Gpattern"], ["Source_area"], ["Dest_area"])]
    patterns = np.array([morph.pattern for morph in structure.morphs])
    for row in table.rows():
        season, pattern, source, destination = map(row.whole, keys)
        if not (1 <= season <= seasons and 1 <= source <= areas and 1 <= destination <= areas):
            raise row.fault("this row moves fish in a season or an area that the model does not have")
        moves[season - 1, source - 1, patterns == pattern, :, destination - 1] = row.at_age(
            table.column("0"), ages
        )
    if np.abs((totals := moves.sum(axis=4, keepdims=True)) - 1).max() > 1e-3:
        raise table.header.fault("the shares of an area's fish in the MOVEMENT table do not add up to 1")
    # The shares are printed to six digits, and must neither make nor lose fish.
    return np.where(at_age.is_settled.reshape(*at_age.shape, 1), _at_age_before(moves / totals), staying)


def _sex_change(at_age: AtAge) -> Floats:
    """The report says neither which sex turns nor after which seasons, so its virgin numbers choose."""
    morphs = at_age.structure.morphs
    females, males = morphs[: len(morphs) // 2], morphs[len(morphs) // 2 :]
    if [(FEMALE, *own[2:]) for own in males] != [own[1:] for own in females] or males[0].sex == FEMALE:
        raise DataError(
            "this model's fish change sex, and its males' morphs do not match its females'", AS_WRITTEN
        )
    stated = at_age.in_last_year("Herma_Trans").reshape(at_age.shape)
    if not ((stated >= 0) & (stated <= 1)).all():
        raise DataError("a share of fish that changes sex (`Herma_Trans`) is not from 0 to 1", AS_WRITTEN)
    # Each age from 1 to the last but one gives up the share of the age below.
    after = np.zeros_like(stated)
    after[..., 1:-1] = stated[..., :-2]
    shares = _at_age_before(after) * at_age.is_settled.reshape(at_age.shape)
    return min(_ways_to_turn(shares), key=lambda turning: _miss(at_age, turning))


def _ways_to_turn(shares: Floats) -> Iterator[Floats]:
    seasons, _, morphs, _ = shares.shape
    is_female = np.arange(morphs)[:, None] < morphs // 2
    for when in (np.ones(seasons), *np.eye(seasons)):
        for who in (is_female, ~is_female):
            yield shares * when[:, None, None, None] * who


def _miss(at_age: AtAge, turning: Floats) -> float:
    """How far the virgin stock's sex ratios are from those that this gives. Movement cancels over the areas."""
    seasons, year, miss = at_age.shape[0], at_age.virgin_year, 0.0
    numbers = np.array([at_age.numbers(year, season) for season in range(seasons)]).reshape(at_age.shape)
    survivors = numbers * np.exp(-at_age.M_in_seasons(year)).reshape(at_age.shape)
    turned = survivors * turning
    ours = (survivors - turned + np.roll(turned, at_age.shape[2] // 2, axis=2)).sum(axis=1)
    for season in range(seasons):
        grows_older = int(season == seasons - 1)
        theirs = numbers[(season + 1) % seasons].sum(axis=0)[
            :, 2 + grows_older : at_age.ages - 2 + grows_older
        ]
        miss += float(np.abs(ratio(ours[season, :, 2:-2] - theirs, theirs.sum(axis=0))).sum())
    return miss
