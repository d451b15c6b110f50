import numpy as np
import pytest

from fieldplan.waterflood.risk import Ellipse, sample_variance, smooth_tail_mean, tail_mean

VALUES = np.array([5.0, 1.0, 9.0, 3.0, 7.0])
EVEN = np.full(5, 0.2)


def test_a_representative_counts_as_the_members_it_stands_for():
    variance, _ = sample_variance(np.array([2.0, 8.0]), np.array([0.75, 0.25]), 4)
    assert variance == pytest.approx(np.var([2, 2, 2, 8], ddof=1))


def test_one_outcome_has_no_variance():
    assert sample_variance(np.array([4.0]), np.array([1.0]), 1)[0] == 0


@pytest.mark.parametrize(("share", "expected"), [(0.1, 1), (0.4, 2), (0.5, (1 + 3 + 2.5) / 2.5), (1, 5)])
def test_the_tail_mean_and_its_smooth_form(share, expected):
    assert tail_mean(VALUES, EVEN, share) == pytest.approx(expected)
    assert smooth_tail_mean(VALUES, EVEN, share, 1e-4)[0] == pytest.approx(expected, abs=1e-3)


def test_the_ellipse_holds_95_percent_of_a_normal_cloud_and_has_the_area_of_its_outline():
    cloud = np.random.default_rng(1).multivariate_normal([45, 20], [[4, 1.5], [1.5, 1]], 20_000)
    ellipse = Ellipse.around(cloud.T)
    x, y = ellipse.outline(721).T
    sides = np.diff(x) * (cloud[:2000, 1:] - y[:-1]) - np.diff(y) * (cloud[:2000, :1] - x[:-1])
    assert ((sides > 0).all(axis=1) | (sides < 0).all(axis=1)).mean() == pytest.approx(0.95, abs=0.015)
    assert ellipse.area == pytest.approx(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2, rel=1e-3)
