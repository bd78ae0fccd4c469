"""The arrays that Python and the kernel share, and where each number sits in them."""

from typing import NamedTuple

from bsbc.runtime.support.arrays import Floats, Ints

BLOCK = 256
"""The most replicates stepped together: few enough that their numbers at age stay in the fastest cache."""


class Stock(NamedTuple):
    """The biology that holds through the years of one call. An axis of ages holds each morph's in turn."""

    biology: Floats  # (fit, row, age), the ages padded to a multiple of four
    constants: Floats  # (fit, constant)
    ages: int
    has_curve: bool
    span: int  # The ages of one morph.
    harvest_rates: bool  # Whether F is the share taken at mid-year (Pope's approximation).
    # 0 where recruits come from last year's spawners. Otherwise they come from this year's, and this is how
    # often to solve a quota that catches them, as its F changes the spawners and so the recruits.
    passes: int


class Fleets(NamedTuple):
    """Who fishes in the years of one call, and what is counted.

    Each group of fleets has two rates, its landings effort and its discard F. A piece is one group's
    selectivity for each of them, and takes max(effort·s₀ + F_discard·s₁, 0) at an age. A flow is a
    run of pieces that add up to one catch. A quota moves rates until one flow comes to its amount.
    """

    pieces: Floats  # (fit, piece, which rate, age), padded likewise
    group: Ints  # (piece)
    flows: Ints  # (flow + 1): the first piece of each. DYING comes first, then each quota's, then the outputs
    drives: Floats  # (quota, rate): what a unit of the quota's F adds to each rate
    tallies: Floats  # (fit, tally, age): what a fish adds to an output on 1 January, whatever the fishing
    ramp: Floats  # Empty, or LOW, HIGH and STRAIGHT_CATCH. Its status is the last tally
    ramped: Ints  # The settings that the ramp multiplies
    tolerance: float  # The relative step at which a quota's F counts as found.


class Schedule(NamedTuple):
    """The settings of a year are each group's two rates, and then QUOTA_SETTINGS for each quota."""

    settings: Floats  # (year, fit, setting)
    rows: Ints  # (year, setting): the row of `varying` that stands in its place, or -1
    varying: Floats  # (row, column)
    level: Floats  # (year, fit): recruitment, or R0 where the curve multiplies it
    on_curve: Ints  # (year)
    noise: Floats  # (year, column): the factor on recruitment


class Scratch(NamedTuple):
    """One thread's own. All but the last two are (row, replicate of the block)."""

    numbers: Floats  # Each age; then the year's recruits, and last of all spawning output.
    settings: Floats
    work: Floats  # WORK_ROWS, then a row for each output.
    newton: Floats  # For each quota: its F, status, catch and step; then their square of slopes.
    per_fish: Floats  # (row, age): each output, then spawning output and survival.
    series: Floats  # (term, age): what a fish gives to a quota's catch, as a power series in its F.


DYING = 0
"""The flow of all fish that die from fishing."""

# Rows of the output. After them come each quota's F, each one's status, the tallies, and the flows.
SSB, SPR, FULL_F, RECRUITS, INDEX, FIXED_ROWS = range(6)

# A quota's status.
MET, SHORT, OVER = 0.0, 1.0, 2.0

AMOUNT, BOUND, START, QUOTA_SETTINGS = range(4)

LOW, HIGH, STRAIGHT_CATCH = range(3)

# Rows of each fit's biology at age. ENTRY is what one recruit puts at a morph's first age, and HALF_SURVIVAL
# is exp(-M/2).
NATURAL_MORTALITY, MEASURE, SPAWNING_OUTPUT, SURVEY, ENTRY, HALF_SURVIVAL = range(6)

# Each fit's constants. The stock-recruit curve is slope · S / (offset + bend · S), with S the output plus a shift.
SPAWN_TIME, CURVE_SLOPE, CURVE_OFFSET, CURVE_BEND, CURVE_SHIFT, UNFISHED_PER_RECRUIT = range(6)

WORK_ROWS = 5
TERMS = 8
