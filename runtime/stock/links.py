"""How the fish of one season become those of the next, in a stock with seasons, areas or sex change."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bsbc.runtime.kernel import offsets
from bsbc.runtime.stock.layout import Layout
from bsbc.runtime.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Links:
    """A row is one morph in one area. After the last season, every fish is a year older as well."""

    transfers: Floats
    """(fit, season, age, to row, from row): the share of a row's survivors that each row receives."""

    @classmethod
    def of(cls, layout: Layout, fits: int, movement: Floats | None, turning: Floats | None) -> "Links":
        """Fish change sex, and then move. Both arrays go by the age that the fish had during the season.

        movement  (fit, slot and then area): the share of a slot's survivors that goes to each area
        turning   (fit, slot): the share that joins the other sex, whose morphs are the other half of them all
        """
        seasons, areas, morphs, ages = len(layout.seasons), layout.areas, len(layout.morphs), layout.age_count
        by_slot = fits, seasons, areas, morphs, ages
        moves = np.eye(areas)[:, None, None, :] if movement is None else movement.reshape(*by_slot, areas)
        moves = np.broadcast_to(moves, (*by_slot, areas))
        turns = np.zeros(by_slot) if turning is None else turning.reshape(by_slot)
        transfers = np.zeros((fits, seasons, ages, areas, morphs, areas, morphs))
        for area in range(areas):
            for morph in range(morphs):
                turned = turns[:, :, area, morph, :, None]
                other_sex = (morph + morphs // 2) % morphs
                transfers[:, :, :, :, morph, area, morph] += (1 - turned) * moves[:, :, area, morph]
                transfers[:, :, :, :, other_sex, area, morph] += turned * moves[:, :, area, morph]
        return cls(transfers.reshape(fits, seasons, ages, areas * morphs, areas * morphs))

    def following(self, season: int, survivors: Floats) -> Floats:
        """(fit, cell): the fish that start the season after this one."""
        fits, seasons, ages, rows, _ = self.transfers.shape
        moved = np.einsum("fatr,fra->fta", self.transfers[:, season], survivors.reshape(fits, rows, ages))
        if season == seasons - 1:
            oldest = moved[..., -2:].sum(axis=2, keepdims=True)
            moved = np.concatenate([np.zeros_like(oldest), moved[..., :-2], oldest], axis=2)
        return np.asarray(moved.reshape(fits, -1))

    def through_the_year(self, on_new_year: Floats, alive: Floats) -> Floats:
        """(fit, slot): the fish at the start of each season. `alive` is the share of each slot that survives."""
        by_season, numbers = np.split(alive, self.transfers.shape[1], axis=1), [on_new_year]
        for season, surviving in enumerate(by_season[:-1]):
            numbers.append(self.following(season, numbers[-1] * surviving))
        return np.concatenate(numbers, axis=1)

    def per_recruit(self, entry: Floats, alive: Floats) -> Floats:
        """(fit, slot): the fish at the start of each season, where one recruit enters every year for ever."""
        fits, _, ages, rows, _ = self.transfers.shape
        steps = self._steps(alive)
        whole_year = steps[0]
        for step in steps[1:]:
            whole_year = step @ whole_year
        numbers = np.empty((ages, fits, rows, 1))
        numbers[0] = entry[:, ::ages, None]
        for age in range(1, ages):
            numbers[age] = whole_year[:, age - 1] @ numbers[age - 1]
        # The plus group holds its entrants, and its own survivors from every area.
        numbers[-1] = np.linalg.solve(np.eye(rows) - whole_year[:, -1], numbers[-1])
        return self.through_the_year(numbers.transpose(1, 2, 0, 3).reshape(fits, -1), alive)

    def from_new_year(self, per_fish: Floats, alive: Floats) -> Floats:
        """(fit, cell): what a fish on 1 January gives in all, where one at the start of a slot gives `per_fish`."""
        fits, seasons, ages, rows, _ = self.transfers.shape
        by_season = per_fish.reshape(fits, seasons, rows, ages).transpose(1, 0, 3, 2)[..., None, :]
        worth, steps = by_season[-1], self._steps(alive)
        for season in range(seasons - 2, -1, -1):
            worth = by_season[season] + worth @ steps[season]
        return np.asarray(worth[:, :, 0].transpose(0, 2, 1).reshape(fits, -1))

    def _steps(self, alive: Floats) -> Floats:
        """(season, fit, age, to row, from row): survival and then transfer."""
        fits, seasons, ages, rows, _ = self.transfers.shape
        surviving = alive.reshape(fits, seasons, rows, ages).transpose(0, 1, 3, 2)
        return np.asarray((self.transfers * surviving[:, :, :, None, :]).swapaxes(0, 1))

    @cached_property
    def for_kernel(self) -> Floats:
        """The `links` of `offsets.Stock`, which list only the transfers that some fit makes."""
        fits, seasons, ages, rows, _ = self.transfers.shape
        shares = self.transfers.transpose(0, 1, 4, 2, 3).reshape(fits, -1, rows)
        is_used = shares.any(axis=0)
        to_row = np.argsort(~is_used, axis=1, kind="stable")[:, : is_used.sum(axis=1).max()]
        slot = np.arange(len(to_row))[:, None]
        grows_older = slot // (rows * ages) == seasons - 1
        links = np.empty((fits, *to_row.shape, offsets.LINK_FIELDS))
        links[..., offsets.DESTINATION] = to_row * ages + np.minimum(slot % ages + grows_older, ages - 1)
        links[..., offsets.SHARE] = shares[:, slot, to_row]
        return links
