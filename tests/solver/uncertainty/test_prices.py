import numpy as np
import pytest

from fieldplan import InputError
from fieldplan.uncertainty import PriceScenarios, generate_prices
from fieldplan.uncertainty.prices import AUTOREGRESSIVE, MOVING_AVERAGE


def test_the_series_is_a_stationary_and_persistent_arma_6_6():
    assert len(AUTOREGRESSIVE) == len(MOVING_AVERAGE) == 6
    assert 0.9 < np.abs(np.roots([1, *-np.array(AUTOREGRESSIVE)])).max() < 1


def test_paths_start_at_the_base_price_and_settle_at_the_volatility():
    paths = generate_prices(471, 1000, 9000, volatility=0.3).prices
    settled = np.log(paths[:, 150:] / 471)
    assert (paths[:, 0] == 471).all()
    assert settled.std() == pytest.approx(0.3, rel=0.03)
    assert settled.mean() == pytest.approx(0, abs=0.02)


def test_the_seed_fixes_the_paths_and_more_scenarios_keep_the_first_ones():
    few = generate_prices(100, 3, 3600, seed=5).prices
    assert few.shape == (3, 120)
    assert (generate_prices(100, 8, 3600, seed=5).prices[:3] == few).all()
    assert (generate_prices(100, 3, 3600, seed=6).prices != few).any()


def test_no_volatility_gives_the_base_price():
    assert (generate_prices(80, 2, 100, volatility=0).prices == 80).all()


def test_a_step_across_new_year_is_priced_by_its_days_in_each_year():
    prices = PriceScenarios(("A",), np.array([[100.0, 200.0]]))
    assert prices.averaged(np.array([360.0, 390.0, 732.0]))[0] == pytest.approx([100, 5500 / 30, 200])


@pytest.mark.parametrize("table", [[[1.0, -1.0]], [[np.nan]], [[1.0], [2.0]], [[]]])
def test_bad_tables_are_refused(table):
    with pytest.raises(InputError):
        PriceScenarios(("A",), np.array(table))


@pytest.mark.parametrize("arguments", [(0, 360, 0.2), (10**6, 360, 0.2), (2, 360, -0.1), (2, 1e12, 0.2)])
def test_bad_requests_are_refused(arguments):
    with pytest.raises(InputError):
        generate_prices(100, *arguments)
