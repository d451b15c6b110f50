import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldplan import InfeasibleError, InputError
from fieldplan.waterflood.controls import ControlSpace
from fieldplan.waterflood.economics import Economics
from fieldplan.waterflood.limits import ProducerLimits, RateLimits
from fieldplan.waterflood.strategy import Strategy

NAMES = ("A", "B", "C")
rates = st.floats(0, 1e4, allow_subnormal=False).map(lambda rate: round(rate, 7))


@given(st.lists(st.tuples(rates, rates), min_size=3, max_size=3), st.floats(0, 1), st.integers(0, 99), rates)
def test_any_point_becomes_a_plan_within_every_limit(pairs, room, seed, change):
    bounds = np.sort(pairs, axis=1)
    total = bounds[:, 0].sum() + room * np.ptp(bounds, axis=1).sum()
    space = ControlSpace(
        RateLimits(4, 0, 1, dict(zip(NAMES, map(tuple, bounds), strict=True)), total, change), NAMES
    )
    plan = space.unscaled(np.random.default_rng(seed).uniform(-0.5, 1.5, 12)).reshape(4, 3)
    assert ((plan >= bounds[:, 0]) & (plan <= bounds[:, 1])).all()
    assert plan.sum(axis=1).max() <= total * (1 + 1e-12)
    assert (np.abs(np.diff(plan, axis=0)) <= change + 1e-9 * bounds[:, 1]).all()


def test_a_total_below_the_minimum_rates_names_the_nearest_limit():
    with pytest.raises(InfeasibleError, match="add up to 15") as raised:
        ControlSpace(RateLimits(2, 5, 10, max_total=12), NAMES)
    assert (raised.value.constraint, raised.value.nearest) == ("Max total rate", 15)


def test_a_coarse_plan_is_repeated_over_the_periods():
    space = ControlSpace(RateLimits(4, 0, 10), ("A",))
    assert space.checked_rates([[1], [2]]).ravel().tolist() == [1, 1, 2, 2]


@pytest.mark.parametrize(
    "make",
    [
        lambda: RateLimits(0, 0, 1),
        lambda: RateLimits(2.5, 0, 1),
        lambda: RateLimits(2, 3, 1),
        lambda: RateLimits(2, 0, 1, {"A": (np.nan, 1)}),
        lambda: ControlSpace(RateLimits(2, 0, 1, {"Z": (0, 1)}), NAMES),
        lambda: ControlSpace(RateLimits(2, 0, 1), ()),
        lambda: ControlSpace(RateLimits(360, 0, 1), tuple(map(str, range(99)))),
        lambda: ControlSpace(RateLimits(4, 0, 1), NAMES).checked_rates(np.zeros((3, 3))),
        lambda: ControlSpace(RateLimits(2, 0, 1, max_change=0.5), NAMES).checked_rates(
            [[0, 0, 0], [0, 1, 0]]
        ),
        lambda: ControlSpace(RateLimits(2, 0, 1), NAMES, ProducerLimits("pressure"), ("P",)),
        lambda: ControlSpace(RateLimits(2, 0, 1), NAMES, ProducerLimits("both", {"Q": (1, 2)}), ("P",)),
        lambda: ProducerLimits("pressure", {"P": (2, 1)}),
        lambda: ProducerLimits("choke"),
        lambda: RateLimits(2, 0, 1, max_water=-1),
        lambda: ControlSpace(RateLimits(1, 0, 1, max_total=2), NAMES).checked_rates([[1, 1, 1]]),
        lambda: Economics(0, 1, 1),
        lambda: Economics(100, -1, 1),
        lambda: Economics(100, 1, 1, short_discount_rate=25),
        lambda: Strategy("best"),
        lambda: Strategy(representatives=0),
        lambda: Strategy(budget=10.5),
        lambda: Strategy(tail_share=0),
    ],
)
def test_bad_problems_are_refused(make):
    with pytest.raises(InputError):
        make()
