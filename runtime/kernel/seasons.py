"""The general year: one with seasons, areas or sex change.

Each season, the fish of each cell die, are caught and spawn as in `mortality.py`. Then the stock's links hand the
survivors to the next season's cells, which is how fish age, change sex and move. M and the fleets' curves come
multiplied by the length of the season, so each season is stepped as if it were a year.
"""

from bsbc.runtime.kernel import offsets as at
from bsbc.runtime.kernel.jit import inner
from bsbc.runtime.kernel.mortality import own_F
from bsbc.runtime.kernel.offsets import Fleets, Scratch, Stock
from bsbc.runtime.kernel.vectors import copy, fill, survival
from bsbc.runtime.support.arrays import Floats

# The sheets of `Scratch.sheets`. FISH and the next one take turns to hold a season's numbers, by cell.
# The same goes for each quota's pair of sheets from FISH_SLOPES on, which hold how those numbers change with its F.
FISH, ALIVE, SPAWNED, PER_RECRUIT, YEAR_F, EQUATIONS, FISH_SLOPES = 0, 2, 3, 4, 5, 6, 7


def sheets_shape(stock: Stock, quotas: int) -> tuple[int, int]:
    """How many sheets the general year needs, and how many rows each has."""
    rows = max(stock.seasons * stock.cells, stock.areas * (stock.areas + 2))
    return (FISH_SLOPES + 2 * quotas, rows) if stock.is_linked else (0, 0)


@inner
def clear(sheet: Floats, rows: int, count: int) -> None:
    for row in range(rows):
        fill(sheet[row, :count], 0.0)


@inner
def add_multiple(sums: Floats, fish: Floats, factor: float) -> None:
    for r in range(len(fish) if factor > 0.0 else 0):
        sums[r] += factor * fish[r]


@inner
def add_product(sums: Floats, fish: Floats, shares: Floats, factor: float) -> None:
    """`shares` has a value for each replicate, or is shorter and has one that they all share."""
    if len(shares) < len(fish):
        add_multiple(sums, fish, factor * shares[0])
    else:
        for r in range(len(fish) if factor > 0.0 else 0):
            sums[r] += factor * fish[r] * shares[r]


@inner
def hand_on(links: Floats, fish: Floats, alive: Floats, following: Floats) -> None:
    """Add one slot's survivors to the rows of `following` that its links lead to."""
    for link in range(len(links)):
        add_product(following[int(links[link, at.DESTINATION])], fish, alive, links[link, at.SHARE])


@inner
def rates_apart(scratch: Scratch, count: int) -> int:
    """For how many of a block's replicates the year's rates must be worked out."""
    return count if scratch.work[at.RATES_DIFFER, 0] else 1


@inner
def _die(stock: Stock, fleets: Fleets, fit: int, slot: int, scratch: Scratch, count: int) -> None:
    """One slot's F, the share that a unit of F takes, the share that survives, and the share that lives to spawn."""
    biology, spawn_time = stock.biology[fit], stock.constants[fit, at.SPAWN_TIME]
    F, exposed = scratch.work[at.FISHING, :count], scratch.work[at.EXPOSED]
    alive, spawning = scratch.sheets[ALIVE, slot], scratch.sheets[SPAWNED, slot, :count]
    M, half = biology[at.NATURAL_MORTALITY, slot], biology[at.HALF_SURVIVAL, slot]
    own_F(fleets, fit, slot, scratch.settings, F)
    if stock.harvest_rates:
        for r in range(count):
            alive[r], exposed[r] = half * half * max(1.0 - F[r], 0.0), half / max(F[r], 1.0)
            F[r] = min(F[r], 1.0)
    else:
        for r in range(count):
            alive[r] = survival(M + F[r])
        for r in range(count):
            exposed[r] = (1.0 - alive[r]) / (M + F[r])
    if spawn_time > 0.0 and biology[at.MEASURE, slot] > 0.0:
        for r in range(count):
            spawning[r] = survival((M + F[r]) * spawn_time)
    else:
        spawning[0] = 1.0


@inner
def _catch(fleets: Fleets, fit: int, slot: int, fish: Floats, scratch: Scratch, apart: int) -> None:
    """Add what one slot gives to each catch that is counted. No piece of such a stock can fall below 0."""
    exposed, first_output = scratch.work[at.EXPOSED], 1 + len(fleets.drives)
    first_row = at.FIXED_ROWS + 2 * len(fleets.drives) + fleets.tallies.shape[1] - first_output
    met, shared = (exposed[:apart], 1.0) if apart > 1 else (fish, exposed[0])
    for r in range(apart if apart > 1 else 0):
        exposed[r] *= fish[r]
    for flow in range(first_output, len(fleets.flows) - 1):
        catch = scratch.outputs[first_row + flow]
        for piece in range(fleets.flows[flow], fleets.flows[flow + 1]):
            for which in range(2):
                rates = scratch.settings[2 * fleets.group[piece] + which, :apart]
                add_product(catch, met, rates, shared * fleets.pieces[fit, piece, which, slot])


@inner
def _add_to_year_F(areas: int, area: int, fish: Floats, F: Floats, year_F: Floats, work: Floats) -> None:
    """Add a season's F at one age of one morph, weighted over the areas by their numbers."""
    if areas == 1:
        add_multiple(year_F, F, 1.0)
        return
    weighted, all_fish = work[at.WEIGHTED_F, : len(fish)], work[at.FISH_IN_ALL_AREAS, : len(fish)]
    earlier, shared_F, is_shared = 1.0 if area else 0.0, F[0], len(F) < len(fish)
    for r in range(len(fish) if is_shared else 0):
        weighted[r], all_fish[r] = earlier * weighted[r] + fish[r] * shared_F, earlier * all_fish[r] + fish[r]
    for r in range(0 if is_shared else len(fish)):
        weighted[r], all_fish[r] = earlier * weighted[r] + fish[r] * F[r], earlier * all_fish[r] + fish[r]
    for r in range(len(fish) if area == areas - 1 else 0):
        year_F[r] += weighted[r] / max(all_fish[r], 1e-300)


def step_seasons(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int) -> None:
    """As `mortality.step_apart`. It leaves each slot's survival in the sheets, from which `spr.py` takes the SPR."""
    sums, sheets, in_area = scratch.outputs, scratch.sheets, stock.cells // stock.areas
    everything, now, apart = len(sums) > 1, scratch.numbers, rates_apart(scratch, count)
    spawning_apart = apart if stock.constants[fit, at.SPAWN_TIME] > 0.0 else 1
    F = scratch.work[at.FISHING, :apart]
    clear(sums, len(sums), count)
    clear(sheets[YEAR_F], in_area if everything else 0, count)
    for season in range(stock.seasons):
        following = sheets[FISH + season % 2]
        clear(following, stock.cells, count)
        for place in range(in_area):
            for area in range(stock.areas):
                cell = area * in_area + place
                slot, fish = season * stock.cells + cell, now[cell, :count]
                _die(stock, fleets, fit, slot, scratch, apart)
                ssb = sums[len(sums) - stock.areas + area if everything and stock.areas > 1 else at.SSB]
                add_product(
                    ssb, fish, sheets[SPAWNED, slot, :spawning_apart], stock.biology[fit, at.MEASURE, slot]
                )
                if everything:
                    _catch(fleets, fit, slot, fish, scratch, apart)
                    _add_to_year_F(stock.areas, area, fish, F, sheets[YEAR_F, place], scratch.work)
                hand_on(stock.links[fit, slot], fish, sheets[ALIVE, slot, :apart], following)
        now = following
    for cell in range(stock.cells):
        copy(scratch.numbers[cell, :count], now[cell])
    if everything:
        for row in range(len(sums) - stock.areas if stock.areas > 1 else len(sums), len(sums)):
            add_multiple(sums[at.SSB], sums[row, :count], 1.0)
        full_F = sums[at.FULL_F, : count if stock.areas > 1 else apart]
        for place in range(in_area):
            year_F = sheets[YEAR_F, place]
            for r in range(len(full_F)):
                full_F[r] = max(full_F[r], year_F[r])
        fill(sums[at.FULL_F, len(full_F) : count], full_F[0])


def spawn_in_seasons(stock: Stock, fleets: Fleets, fit: int, scratch: Scratch, count: int) -> None:
    """As `mortality.spawn_apart`."""
    sheets, now, output = scratch.sheets, scratch.numbers, scratch.work[at.SPAWNERS, :count]
    apart = rates_apart(scratch, count)
    spawning_apart = apart if stock.constants[fit, at.SPAWN_TIME] > 0.0 else 1
    fill(output, 0.0)
    for season in range(stock.seasons):
        following, has_spawned = sheets[FISH + season % 2], False
        clear(following, stock.cells, count)
        for cell in range(stock.cells):
            slot, fish = season * stock.cells + cell, now[cell, :count]
            _die(stock, fleets, fit, slot, scratch, apart)
            assessed = stock.biology[fit, at.SPAWNING_OUTPUT, slot]
            has_spawned |= assessed > 0.0
            add_product(output, fish, sheets[SPAWNED, slot, :spawning_apart], assessed)
            hand_on(stock.links[fit, slot], fish, sheets[ALIVE, slot, :apart], following)
        if has_spawned:
            return
        now = following
