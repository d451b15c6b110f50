import math
from dataclasses import replace

import pytest

from fieldplan import InputError
from fieldplan.treatments.multiyear import Actual, AfterEffect, MultiyearOptions, OilCost, solve
from tests.support.multiyear import NAMES, published, synthetic

PROBLEM = published()
ROWS = list(PROBLEM.treatments)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"targets": {1: 1, 3: 1}}, "no gap"),
        ({"targets": {1: 1, 2: math.nan, 3: 1}}, "production target"),
        ({"treatments": ROWS[:-1]}, "no treatment for Perforation adding in year 3"),
        ({"treatments": [*ROWS, ROWS[0]]}, "more than one"),
        ({"treatments": []}, "at least one"),
        ({"discount_rate": 6}, "discount rate"),
        ({"after_effects": [AfterEffect("Acid", 1, 1)]}, "not a treatment"),
        ({"oil_costs": [OilCost(1, NAMES[0], 4, 1)]}, "outside the plan"),
        ({"actuals": [Actual(2, name, 1, 1) for name in NAMES]}, "no actual for New wells in year 1"),
        ({"actuals": [Actual(row.year, row.name, 1, 1) for row in ROWS]}, "nothing is left"),
    ],
)
def test_a_faulty_problem_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        replace(PROBLEM, **changes)


@pytest.mark.parametrize(
    "changes", [{"min_wells": 2000}, {"max_wells": 900.5}, {"effect": (2, 1)}, {"oil_cost": -1}]
)
def test_a_faulty_treatment_is_refused(changes):
    with pytest.raises(InputError, match="New wells in year 1"):
        replace(ROWS[0], **changes)


@pytest.mark.parametrize(
    "options", [{"method": "compare"}, {"branches": 0}, {"confidence": 90}, {"stop_gap": math.nan}]
)
def test_faulty_options_are_refused(options):
    with pytest.raises(InputError):
        MultiyearOptions(**options)


def test_sizes_beyond_the_limits_are_refused():
    with pytest.raises(InputError, match="too large"):
        synthetic(1, 51)
    with pytest.raises(InputError, match="branches at most"):
        solve(synthetic(20, 10), MultiyearOptions(branches=1000))
