"""The forecast's tuned constants.

They were set on half of 191 real wells and fields, and are scored on the other half: see docs/benchmarks.md.
Every allowance grows with a well's drift about its curves, so a well that follows a curve exactly is forecast by it.
"""

# The fitting window
JUMP = 1.45
"""A lasting rise by this factor starts a new regime. Smaller ones are common without any work on the well."""
PLATEAU = 0.08
"""Decline starts when the rate has left its peak by this share."""
LITTLE_HISTORY = 12
"""Producing months below which a well's own decline is mostly clean-up, and its neighbours say more."""

# Months over which a month's weight falls by e. Wells drift, so old months say less of what comes next.
MEMORY = 27.0
WATER_CUT_MEMORY = 12.0
UPTIME_MEMORY = 26.0
LEVEL_MEMORY = 1.8
MONTHS_PER_SAMPLE = 8.0
"""Where residuals are autocorrelated, this many months count as one independent measurement."""
AUTOCORRELATION_RANGE = (0.05, 0.35)
"""Of one month's residual with the next: from plain noise to full autocorrelation."""
OUTLIER = 2.3
"""Scatters from the curve at which a month has half its weight."""

# What is expected before a well's own data
DECLINE = 0.11
"""Nominal, a year, three years into a regime. It goes as the regime's age to the power below."""
DECLINE_AGEING = -0.3
LOG_DECLINE_DEVIATION = 0.5
"""The standard deviation of that decline's logarithm."""
B, B_DEVIATION = 0.6, 0.3
"""The mean and standard deviation of Arps's exponent."""
LIQUID_DECLINE, LIQUID_DECLINE_DEVIATION = 0.033, 0.067
"""The same of the liquid rate's nominal decline a year."""
SCATTER = 0.2
"""Of the log of the rate about its curve, for a well with too few months to show its own."""

# From the curves to the best estimate
CURVE_ODDS = (1.0, 0.65, 0.25)
"""Of Arps, the water-oil ratio and Koval, for equal fits."""
LEAST_WATER_CUT = 0.1
"""Below this, water says little about oil."""
LEVEL_KEPT = (0.56, 0.8)
"""The share of the last months' shortfall, or excess, against a curve that lasts. Shortfalls are often repaired."""
LEVEL_YEARS = 4.5
"""Over which that share fades."""
DOUBTFUL_DRIFT = 0.04
"""At this drift, half of the next two adjustments applies."""
LIQUID_DECLINE_KEPT = 0.4
"""Operators work to keep liquid rates up, so only this share of a past decline goes on."""
REVERSION, REVERSION_DECLINE = 0.4, 0.17
"""Steep wells flatten and flat ones steepen: up to this share of a drifting well follows a typical decline."""
DOWNTIME_KEPT = 0.67
"""The power of past uptime that is forecast. Downtime comes in rare long outages, so its median is below its mean."""
FAILURE_NOW, FAILURE_A_YEAR = 0.1, 0.2
"""What failures take from the median, for each unit of drift: erratic wells die sooner."""
RESTART = 0.75
"""What remains for each month that a well has been idle at the end of its history."""
SHUT_IN_MONTHS = 3
"""After so many idle months most wells stay shut, so the median is 0."""

# The range. A well's spread is the sum of these, and the log of each case's rate moves by spread × (a + b √years).
SPREAD = (0.1, 1.7, 1.0, 0.8, 0.1)
"""For any well; and times its scatter, its downtime, its idle months, and 1 / √(months in its window)."""
LOW_PATH = (0.7, 2.05)
LOW_POWER = 1.5
"""The low case takes the spread to this power: an erratic well may die, but a steady one seldom does."""
HIGH_PATH = (0.26, 0.68)
"""(a, b) of the high case, as ``LOW_PATH`` is of the low. A well can fall further than it can rise."""
MOST_SPREAD = 0.9
"""For a flowing well. Wilder scatter comes from start-ups and workovers, which are over."""
HIGH_DECLINE = 0.3
"""The least share of the best estimate's decline that the high case keeps."""
CORRELATION = 0.25
"""Between the errors of two wells of one field, which share a plant, a reservoir and an operator."""
