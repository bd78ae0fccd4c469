"""Each replicate's SPR in the general year, from the survival that `seasons.step_seasons` has just worked out."""

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.kernel.offsets import Fleets, Scratch, Stock
from bsbc.runtime.kernel.seasons import (
    ALIVE,
    EQUATIONS,
    PER_RECRUIT,
    SPAWNED,
    add_product,
    clear,
    hand_on,
    rates_apart,
)
from bsbc.runtime.kernel.vectors import copy, fill
from bsbc.runtime.support.arrays import Floats


@inner
def _year_in_plus_group(stock: Stock, fit: int, oldest: int, source: int, sheets: Floats, count: int) -> None:
    """Follow one fish of a morph's plus group through a year, from one area. `oldest` is its cell in the first area.

    The two runs of rows after the equations take turns to hold where it is. It ends in the first of them.
    """
    areas, in_area, equations = stock.areas, stock.cells // stock.areas, sheets[EQUATIONS]
    now, following = equations[areas * areas :], equations[areas * areas + areas :]
    clear(now, areas, count)
    fill(now[source, :count], 1.0)
    for season in range(stock.seasons):
        clear(following, areas, count)
        for area in range(areas):
            slot = season * stock.cells + area * in_area + oldest
            links = stock.links[fit, slot]
            for link in range(len(links)):
                arrivals = following[int(links[link, at.DESTINATION]) // in_area]
                add_product(arrivals, now[area, :count], sheets[ALIVE, slot], links[link, at.SHARE])
        for area in range(areas):
            copy(now[area, :count], following[area])


@inner
def _fill_plus_group(stock: Stock, fit: int, oldest: int, scratch: Scratch, count: int) -> None:
    """Turn the fish that enter a morph's plus group each year into all that it holds, in each area.

    That is the x for which x = entrants + T·x, where T is a year's survival and movement. It is found by
    Gaussian elimination, which needs no pivoting, as each column of T adds up to less than 1.
    """
    areas, in_area = stock.areas, stock.cells // stock.areas
    equations, fish = scratch.sheets[EQUATIONS], scratch.sheets[PER_RECRUIT, oldest:]
    multiple = scratch.work[at.ROW_MULTIPLE]
    for source in range(areas):
        _year_in_plus_group(stock, fit, oldest, source, scratch.sheets, count)
        for area in range(areas):
            term, arrived = equations[area * areas + source], equations[areas * areas + area]
            for r in range(count):
                term[r] = (area == source) - arrived[r]
    for area in range(areas):
        pivot = equations[area * areas + area]
        for other in range(areas):
            if other != area:
                for r in range(count):
                    multiple[r] = equations[other * areas + area, r] / pivot[r]
                for r in range(count):
                    fish[other * in_area, r] -= multiple[r] * fish[area * in_area, r]
                for column in range(area + 1, areas):
                    term, above = equations[other * areas + column], equations[area * areas + column]
                    for r in range(count):
                        term[r] -= multiple[r] * above[r]
    for area in range(areas):
        for r in range(count):
            fish[area * in_area, r] /= equations[area * areas + area, r]


def spr_in_seasons(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int) -> None:
    """Follow one recruit through every age and season. The morphs that never spawn are left out."""
    biology, sheets, spr = stock.biology[fit], scratch.sheets, scratch.outputs[at.SPR, :count]
    apart, in_area, spawning_cells = (
        rates_apart(scratch, count),
        stock.cells // stock.areas,
        stock.spawning_morphs * stock.ages,
    )
    spawning_apart = apart if stock.constants[fit, at.SPAWN_TIME] > 0.0 else 1
    per_recruit, unfished = sheets[PER_RECRUIT], stock.constants[fit, at.UNFISHED_PER_RECRUIT]
    for start in range(0, stock.seasons * stock.cells, in_area):
        for slot in range(start, start + spawning_cells):
            fill(per_recruit[slot, :apart], biology[at.ENTRY, slot])
    for age in range(stock.ages):
        is_oldest = age == stock.ages - 1
        for oldest in range(age, spawning_cells if is_oldest else 0, stock.ages):
            _fill_plus_group(stock, fit, oldest, scratch, apart)
        for season in range(stock.seasons):
            is_last = season == stock.seasons - 1
            following = per_recruit[0 if is_last else (season + 1) * stock.cells :]
            for start in range(season * stock.cells, (season + 1) * stock.cells, in_area):
                for slot in range(start + age, start + spawning_cells, stock.ages):
                    fish, measure = per_recruit[slot, :apart], biology[at.MEASURE, slot] / unfished
                    add_product(spr, fish, sheets[SPAWNED, slot, :spawning_apart], measure)
                    if not (is_oldest and is_last):
                        hand_on(stock.links[fit, slot], fish, sheets[ALIVE, slot], following)
    fill(spr[apart:], spr[0])
