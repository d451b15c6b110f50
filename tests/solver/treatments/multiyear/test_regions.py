import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from fieldplan.treatments.multiyear import Condition
from fieldplan.treatments.multiyear.model import build_model
from fieldplan.treatments.multiyear.regions import Region
from tests.support.multiyear import published

MODEL = build_model(published())


@settings(max_examples=25)
@given(st.integers(0, 10_000), st.integers(1, 4), st.booleans())
def test_a_regions_worst_case_is_that_of_a_linear_program(seed, count, signed):
    random = np.random.default_rng(seed)
    conditions = []
    for _ in range(count):
        weights = random.integers(-3 if signed else 0, 4, 8).astype(float)
        weights[0] = 1.0
        centre, span = weights @ (MODEL.low[0] + MODEL.high[0]) / 2, np.abs(weights) @ MODEL.span[0]
        low, high = centre + span * random.uniform(0.01, 0.4, 2) * (-1, 1)
        conditions.append(Condition(0, tuple(weights[:4]), tuple(weights[4:]), low, high))
    region = Region(MODEL, 0, conditions)
    directions = random.integers(0, 5, (8, 8)) * random.choice([-1.0, 1.0], (8, 1))
    expected = [-linprog(-row, region.rows, region.limits, bounds=(0, 1)).fun for row in directions]
    assert region.greatest(directions) == pytest.approx(expected, abs=1e-7)
