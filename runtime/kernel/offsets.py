"""The arrays that Python and the kernel share, and where each number sits in them."""

from typing import NamedTuple

from bsbc.runtime.support.arrays import Floats, Ints

BLOCK = 256
"""The most replicates stepped together: few enough that their numbers at age stay in the fastest cache."""


class Stock(NamedTuple):
    """The biology that holds through the years of one call.

    A cell is one age of one morph in one area, and a slot is one cell in one season. Most stocks have one season,
    so their slots are their cells.
    """

    biology: Floats  # (fit, row, slot), with the slots padded to a multiple of four
    constants: Floats  # (fit, constant)
    links: (
        Floats  # (fit, slot, link, LINK_FIELDS): where a slot's survivors go. It is empty unless `is_linked`.
    )
    cells: int
    ages: int  # How many ages each morph has.
    seasons: int
    areas: int
    spawning_morphs: int  # How many of the first morphs spawn, or can come to.
    is_linked: bool  # Whether the year has seasons, areas or sex change, and so goes by `seasons.py`.
    curve: int  # Which stock-recruit curve.
    harvest_rates: bool  # Whether F is the share taken at mid-year (Pope's approximation).
    same_year_recruits: bool  # Whether recruits come from this year's spawners, and not from last year's.
    # How often to solve a quota. One that catches this year's recruits changes the spawners that they come from.
    quota_passes: int


class Parts(NamedTuple):
    """The address of each compiled part that the years of one call need, and 0 for the rest. See `parts.py`."""

    step: int  # Takes a year in which each replicate has its own rates.
    spr: int  # Gives the SPR after that, where the step does not.
    spawn: int  # Gives the spawners, where the year's own fishing changes those that its recruits come from.
    ramp: int  # Cuts the year's rules by the stock's status.
    meet: int  # Finds the quotas' F.
    measure: int  # Gives the quotas' catches and slopes.
    sharpen: int  # Improves the first guess at a lone quota's F.
    bisect: int


class Fleets(NamedTuple):
    """Who fishes in the years of one call, and what is counted.

    Each group of fleets has two rates, its landings effort and its discard F. A piece is one group's
    selectivity for each of them, and takes max(effort·s₀ + F_discard·s₁, 0) at an age. A flow is a
    run of pieces that add up to one catch. A quota moves rates until one flow comes to its amount.
    """

    pieces: Floats  # (fit, piece, which rate, slot), padded likewise
    group: Ints  # (piece)
    flows: Ints  # (flow + 1): the first piece of each. DYING comes first, then each quota's, then the outputs
    drives: Floats  # (quota, rate): what a unit of the quota's F adds to each rate
    tallies: Floats  # (fit, tally, cell): what a fish adds to an output on 1 January, whatever the fishing
    ramp: Floats  # Empty, or LOW, HIGH, STRAIGHT_CATCH and CLOSED_UNDER. Its status is the last tally
    ramped: Ints  # The settings that the ramp multiplies
    tolerance: float  # The relative step at which a quota's F counts as found.
    newton_steps: int  # The most steps of Newton's method, before the search falls back on bisection.
    sweeps: int  # How often bisection may then go round the quotas.
    parts: Parts


class Schedule(NamedTuple):
    """The settings of a year are each group's two rates, and then QUOTA_SETTINGS for each quota."""

    settings: Floats  # (year, fit, setting)
    rows: Ints  # (year, setting): the row of `varying` that stands in its place, or -1
    varying: Floats  # (row, column)
    level: Floats  # (year, fit): recruitment, or R0 where the curve multiplies it
    on_curve: Ints  # (year)
    noise: Floats  # (year, column): the factor on recruitment
    terms: (
        Floats  # (year, term, column): the amount of each term of a MIXTURE. It is empty for any other curve
    )
    productivity: (
        Floats  # (column): the factor on every level of recruitment, and on the SSB that goes with it
    )


class Scratch(NamedTuple):
    """One thread's own arrays. The last axis is the replicate of the block, unless it is named."""

    numbers: Floats  # The fish in each cell.
    settings: Floats  # The year's settings, as `Schedule` lists them.
    work: Floats  # Its rows are named below.
    outputs: Floats  # The rows of the output, in a year when each replicate has its own rates.
    newton: Floats  # The search for the quotas' F. `quotas.py` names its rows.
    per_fish: (
        Floats  # (row of the output, cell): what one fish gives, in a year when a block shares its rates.
    )
    by_cell: Floats  # (row, slot): its rows are named below.
    sheets: Floats  # (sheet, row, replicate), for a stock that `is_linked`. `seasons.py` names its sheets.


DYING = 0
"""The flow of all fish that die from fishing."""

# Rows of the output. After them come each quota's F, each one's status, the tallies, the flows, and the
# SSB of each area, where there are several.
SSB, SPR, FULL_F, RECRUITS, INDEX, FIXED_ROWS = range(6)

# A quota's status. UNSOLVED is a failure of the search, and says nothing of the stock.
MET, SHORT, OVER, UNSOLVED = 0.0, 1.0, 2.0, 3.0

AMOUNT, BOUND, START, QUOTA_SETTINGS = range(4)

LOW, HIGH, STRAIGHT_CATCH, CLOSED_UNDER = range(4)

# Rows of each fit's biology at age. ENTRY is what one recruit puts at a morph's first age, and HALF_SURVIVAL
# is exp(-M/2).
NATURAL_MORTALITY, MEASURE, SPAWNING_OUTPUT, SURVEY, ENTRY, HALF_SURVIVAL = range(6)

# Each fit's constants. SPAWN_TIME is a share of the season of spawning, and the curve's three parameters start
# at CURVE.
SPAWN_TIME, UNFISHED_PER_RECRUIT, SPAWNERS_ADDED, CURVE = range(4)
# The stock-recruit curves.
NO_CURVE, BEVERTON_HOLT, FLAT_TOPPED, SURVIVAL, RICKER_POWER, MIXTURE = range(6)
# How a term of a MIXTURE follows SSB. Its constants are the unit of SSB, and then each term's shape and parameter.
LEVEL, SATURATING, DOMED, UP_TO_CUT, OVER_CUT, HINGED = range(6)

# A link gives a share of a slot's survivors to a cell of the next season.
DESTINATION, SHARE, LINK_FIELDS = range(3)

TERMS = 8
"""How many terms the power series of a lone quota's catch has."""

# Rows of `Scratch.by_cell`: the share that survives the year, what one fish adds to spawning output, and then
# the TERMS of what one fish gives to a quota's catch.
CELL_SURVIVAL, CELL_SPAWNING, CELL_TERMS = range(3)

# Rows of `Scratch.work`. Each has one meaning, whichever function uses it.
(
    NEW_RECRUITS,  # The year's recruits, before they are shared among the morphs.
    SPAWNERS,  # The spawning output that recruits come from.
    PRODUCTIVITY,  # The block's part of `Schedule.productivity`.
    RAMP_FACTOR,  # What a ramp leaves of the year's rule.
    PARTIAL_SUMS,  # A sum over the cells, as far as it has come.
    # These hold for the cell in hand.
    FISHING,  # Fishing mortality.
    SURVIVING,  # The share that lives through the year.
    SURVIVING_A_MONTH,
    SURVIVING_TO_SPAWN,
    SURVIVING_TO_MID_YEAR,
    EXPOSED,  # The fish that a unit of F takes.
    EXPOSED_SLOPE,  # How that changes with F.
    TAKING,  # The rate at which one piece of a quota takes fish.
    PER_RECRUIT,  # What one fish will spawn in the rest of its life.
    PLUS_GROUP,  # The survivors of the oldest age.
    # The search for the quotas' F.
    FIRST_ORDER,  # The slope of a catch at an F of 0.
    SECOND_ORDER,  # How fast that slope falls.
    IS_FREE,  # 1 where a quota is not held at a bound.
    ROW_MULTIPLE,  # How much of one equation the elimination takes from another.
    STRIDE,  # The share of its step that a replicate takes.
    UNSETTLED,  # How many of a replicate's quotas still move.
    IS_MOVING,  # 1 until a replicate's quotas are all found.
    BRACKET_LOW,  # The two values of F that bisection closes in from.
    BRACKET_HIGH,
    SERIES_VALUE,
    SERIES_SLOPE,
    # The year's F in a stock with several areas: each area's F times its fish, and the fish, summed over them.
    WEIGHTED_F,
    FISH_IN_ALL_AREAS,
    # These two are flags, in their first place.
    RATES_DIFFER,  # Whether the replicates of the block have rates of their own this year.
    WANTS_BISECTION,  # Set where Newton's method fails, and the part that bisects is not yet compiled.
    # These five are short lists, and have no place for each replicate.
    SWAPS,  # The pairs of replicates that have changed places.
    HIGHEST_RATES,  # Each rate's greatest value in the block.
    CENTRE_RATES,  # The rates about which the series is taken.
    FURTHER_RATES,  # The same, with one more unit of the quota's F.
    MOMENTS,
    TERM_SUMS,  # The first of TERMS rows: each term of the series, summed over a replicate's fish.
) = range(36)
WORK_ROWS = TERM_SUMS + TERMS
