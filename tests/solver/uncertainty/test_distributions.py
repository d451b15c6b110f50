import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldplan import InputError
from fieldplan.uncertainty import Distribution, Opinion, delphi_check, linear, pool, zigzag


def ranges(*ends):
    return [Opinion(f"Expert {n}", ((low, 0), (high, 1))) for n, (low, high) in enumerate(ends)]


@st.composite
def panels(draw):
    opinions = []
    for number in range(draw(st.integers(1, 4))):
        values = sorted(draw(st.sets(st.integers(0, 20), min_size=1, max_size=4)))
        beliefs = sorted(draw(st.integers(0, 10)) / 10 for _ in values)
        opinions.append(
            Opinion(str(number), tuple(zip(values, beliefs, strict=True)), draw(st.integers(1, 5)))
        )
    return opinions


def mean_belief(opinions, values):
    curves = [np.interp(values, *zip(*one.points, strict=True), left=0, right=1) for one in opinions]
    return np.average(curves, axis=0, weights=[one.weight for one in opinions])


def test_linear_and_zigzag_have_their_closed_forms():
    line, bent = linear(550, 700), zigzag(10, 20, 60)
    assert (line.expected, line.assured(0.9), line.belief(580)) == pytest.approx((625, 565, 0.2))
    assert (bent.expected, bent.quantile(0.25), bent.quantile(0.75)) == ((10 + 2 * 20 + 60) / 4, 15, 40)
    assert (bent.quantile(0), bent.quantile(1), bent.belief(9), bent.belief(61)) == (10, 60, 0, 1)


def test_equal_ends_give_a_certain_value():
    certain = linear(5, 5)
    assert (certain.expected, certain.quantile(0.3), certain.belief(4.9), certain.belief(5)) == (5, 5, 0, 1)
    assert (zigzag(5, 5, 9).quantile(0.5), zigzag(5, 5, 9).expected) == (5, 6)


def test_the_published_panel_gives_its_pooled_belief_and_agrees():
    panel = ranges((300, 370), (290, 360), (290, 370))
    assert pool(panel).belief(350) == pytest.approx(0.7738, abs=5e-5)
    assert all(one.agrees for one in delphi_check(panel))


@given(panels())
def test_the_pool_is_the_weighted_mean_of_the_curves(opinions):
    values = np.arange(-1, 21.5, 0.5)
    pooled = pool(opinions)
    np.testing.assert_allclose(
        [pooled.belief(value) for value in values], mean_belief(opinions, values), atol=1e-12
    )
    # Every curve is straight between whole numbers, so the midpoint rule is exact.
    assert pooled.expected == pytest.approx((1 - mean_belief(opinions, np.arange(0.5, 21))).sum(), abs=1e-12)


@given(panels(), st.integers(1, 100))
def test_a_quantile_is_where_the_belief_is_first_reached(opinions, percent):
    value = pool(opinions).quantile(percent / 100)
    below, above = mean_belief(opinions, [value - 1e-6, value + 1e-6])
    assert below < percent / 100 <= above + 1e-12


def test_rounding_does_not_carry_a_quantile_across_a_level_stretch():
    level = Opinion("A", ((0, 0), (10, 0.3), (90, 0.3), (100, 1))).curve
    assert 1 - 0.7 > 0.3
    assert level.assured(0.7) == 10


def test_delphi_names_the_expert_who_stands_apart_and_where():
    panel = [*ranges(*[(300, 370)] * 9), Opinion("Apart", ((300, 0), (335, 0.9), (370, 1)))]
    *others, apart = delphi_check(panel)
    assert all(one.agrees for one in others)
    assert (apart.agrees, apart.value, apart.pooled, apart.gap) == pytest.approx((False, 335, 0.54, 0.36))


def test_delphi_compares_stated_beliefs_at_the_ends_and_allows_the_tolerance_itself():
    panel = [Opinion("A", ((1, 0.2), (2, 0.7))), Opinion("B", ((1, 0.4), (2, 0.9)))]
    assert [one.agrees for one in delphi_check(panel, 0.1)] == [True, True]
    assert [one.agrees for one in delphi_check(panel, 0.099)] == [False, False]


def test_an_expert_with_no_weight_is_checked_but_not_pooled():
    panel = [*ranges((0, 10)), Opinion("Observer", ((50, 0), (60, 1)), weight=0)]
    assert pool(panel).high == 10
    assert [one.agrees for one in delphi_check(panel)] == [True, False]


@pytest.mark.parametrize(
    "make",
    [
        lambda: linear(2, 1),
        lambda: linear(0, math.inf),
        lambda: zigzag(1, 5, 3),
        lambda: linear(1, 2).quantile(90),
        lambda: linear(1, 2).assured(-0.1),
        lambda: Distribution((1, 2), (0, 0.9)),
        lambda: Opinion("A", ()),
        lambda: Opinion("A", ((1, 0.5), (2, 0.4))),
        lambda: Opinion("A", ((1, 50),)),
        lambda: Opinion("A", ((1, 0.5),), weight=-1),
        lambda: pool([]),
    ],
)
def test_bad_arguments_are_refused(make):
    with pytest.raises(InputError):
        make()
