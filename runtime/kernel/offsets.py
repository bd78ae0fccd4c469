"""Where each number sits in the arrays that Python and the kernel share."""

BLOCK = 256
"""The most replicates stepped together: few enough that their numbers at age stay in the fastest cache."""

# Rows of the output. After them come each sector's dead discards, in numbers and in weight.
(
    SSB,
    RECRUITS,
    INDEX,
    FULL_F,
    F_LANDED,
    F_DISCARD,
    LANDINGS_NUMBER,
    LANDINGS_WEIGHT,
    DISCARDS_NUMBER,
    DISCARDS_WEIGHT,
) = range(10)

# Each catch is a flow, with one selectivity for landings F and one for discard F (0 and 1 of "which F").
FIRST_FLOW = LANDINGS_NUMBER
LANDED, LANDED_WEIGHT, DISCARDED, DISCARDED_WEIGHT = range(4)

# Rows of each fit's biology at age.
NATURAL_MORTALITY, MEASURE, SPAWNING_OUTPUT, SURVEY = range(4)

# Each fit's constants. The stock-recruit curve is slope · S / (offset + bend · S).
SPAWN_TIME, CURVE_SLOPE, CURVE_OFFSET, CURVE_BEND = range(4)

# Each fit's values in a year.
LEVEL, LANDINGS_VALUE, DISCARD_VALUE, REALLOCATION, EFFORT_CAP, F_BOUND = range(6)

# Each year's switches. The rows point into the table of values that vary by replicate, or are -1.
GEAR, ON_CURVE, AMOUNT_FLOW, PROPORTIONAL, LANDINGS_ROW, DISCARD_ROW, OVERAGE_ROW = range(7)

# Rows of a block's scratch space that pass values between kernels. EFFORT is realised landings F, after
# reallocation and error. The rows from SPARE up to WORK_ROWS are each kernel's own.
EFFORT, DISCARD_F, SOLVED_F, AMOUNT, AS_SET, SPARE = range(6)
WORK_ROWS = SPARE + 7
