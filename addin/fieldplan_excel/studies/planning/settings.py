"""Settings that several planning studies have."""

from fieldplan_excel.inputs.declare import Field
from fieldplan_excel.inputs.kinds import Choice, Number

COMMON_SETTINGS = (
    Field(
        "Compromise norm",
        Choice(
            ("2", "1", "infinity"), synonyms=(("inf", "infinity"), ("∞", "infinity"), ("max", "infinity"))
        ),
        "With no criteria, the plan nearest the ideal is recommended. 2 takes the straight-line distance, "
        "1 adds the two shortfalls, and infinity takes the larger one.",
        default="2",
    ),
    Field(
        "Time limit",
        Number(above=0),
        "Stop after this long with the best result so far. Blank means no limit.",
        unit="seconds",
        optional=True,
    ),
    Field(
        "Seed",
        Number(low=0, high=2**32 - 1, whole=True, format="0"),
        "Starts the random numbers. The same seed gives the same result.",
        default=1,
    ),
)
