from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from fieldplan import InputError, Progress
from fieldplan.forecast import History, arps_cumulative, arps_rate, forecast
from fieldplan.forecast.audit import audit_forecast
from fieldplan.forecast.history import days_in
from fieldplan.forecast.synthetic import synthetic_history
from tests.benchmarks.forecast import baselines, trials

DAYS = days_in(np.datetime64("2018-01") + np.arange(120))
YEARS = np.arange(120) / 12
PAST = 72


def hyperbola(qi=800, di=0.45, b=0.5):
    return DAYS * qi * (np.exp(-di * YEARS) if b == 0 else (1 + b * di * YEARS) ** (-1 / b))


def run(*oil, water=None, days_on=None, **options):
    def past(arrays):
        return None if arrays is None else np.atleast_2d(arrays)[:, :PAST]

    history = History.of(
        [f"W{n}" for n in range(len(oil))], "2018-01", past(oil), past(water), None, past(days_on)
    )
    return forecast(history, 48, **options)


@pytest.mark.parametrize("b", [0, 0.5, 1, 1.4])
def test_an_exact_arps_curve_is_recovered_and_carried_on(b):
    oil = hyperbola(b=b)
    result = run(oil, windows={"W0": ("2018-01", None)})
    curve = result.fit.arps
    assert (curve.rate[0], curve.decline[0], curve.b[0]) == pytest.approx((800, 0.45, b), rel=5e-3, abs=5e-3)
    assert run(oil).oil[0] == pytest.approx(oil[PAST:], rel=0.005)
    assert arps_cumulative(800, 0.45, b, 7) == pytest.approx(
        quad(lambda t: arps_rate(800, 0.45, b, t), 0, 7)[0]
    )


def test_an_exact_koval_flood_is_recovered():
    liquid = 1000 * DAYS
    cut = np.minimum((np.sqrt(6 * 9e5 / (np.cumsum(liquid) - liquid / 2)) - 1) / 5, 1)
    result = run(liquid * cut, water=liquid * (1 - cut))
    assert (result.fit.koval.factor[0], result.fit.koval.pore_volume[0]) == pytest.approx((6, 9e5), rel=1e-3)
    assert result.fit.weights[2, 0] > 0.95
    assert result.oil.sum() == pytest.approx((liquid * cut)[PAST:].sum(), rel=0.01)


def test_an_exact_water_oil_ratio_line_gives_oil_and_water():
    edges = np.cumsum([0, *DAYS])
    total = solve_ivp(
        lambda t, oil: 1000 / (1 + 0.2 * np.exp(5e-6 * oil)), (0, edges[-1]), [0], t_eval=edges, rtol=1e-9
    )
    oil = np.diff(total.y[0])
    result = run(oil, water=1000 * DAYS - oil)
    assert result.fit.water_oil_ratio.slope[0] == pytest.approx(5e-6, rel=0.01)
    assert result.oil[0] == pytest.approx(oil[PAST:], rel=0.01)
    assert result.water[0] == pytest.approx((1000 * DAYS - oil)[PAST:], rel=0.01)


def test_metering_noise_does_not_draw_a_steep_well_to_the_typical_decline():
    oil = 9000 * np.exp(-0.04 * np.arange(120))
    noisy = oil * np.exp(np.random.default_rng(0).normal(0, 0.05, (20, 120)))
    assert np.median(run(*noisy).oil.sum(axis=1)) == pytest.approx(oil[PAST:].sum(), rel=0.05)


def test_a_plateau_stays_level():
    assert run(500 * DAYS).oil[0] == pytest.approx(500 * DAYS[PAST:], rel=0.01)


def test_the_fit_starts_again_after_a_workover_or_where_the_user_says():
    oil = hyperbola()
    oil[54:] = DAYS[54:] * 600 * np.exp(-0.25 * YEARS[:-54])
    assert run(oil).fit.first[0] >= 54
    assert run(oil).oil[0, :12].sum() == pytest.approx(oil[PAST : PAST + 12].sum(), rel=0.01)
    earlier = run(oil, windows={"W0": ("2018-06", "2021-12")})
    assert (earlier.fit.first[0], earlier.fit.last[0]) == (5, 47)
    assert earlier.oil[0] == pytest.approx(hyperbola()[PAST:], rel=0.01)


def test_downtime_lowers_the_forecast_and_a_gap_does_not():
    oil, down, gaps = hyperbola(), hyperbola(), hyperbola()
    down[3::6], gaps[3::6] = 0, np.nan
    shares = run(down, gaps).oil.sum(axis=1) / oil[PAST:].sum()
    assert 0.8 < shares[0] < 0.92 and shares[1] == pytest.approx(1, abs=0.005)
    assert run(0.8 * oil, days_on=0.8 * DAYS).oil[0] == pytest.approx(0.8 * oil[PAST:], rel=0.005)


def test_a_dead_well_gives_nothing_and_a_new_one_borrows():
    dead, new = hyperbola(), np.full(120, np.nan)
    dead[50:], new[PAST - 2 :] = 0, (hyperbola(300, 1.2, 0) / DAYS)[: 122 - PAST] * DAYS[PAST - 2 :]
    steep = run(hyperbola(900, 1.2, 0), hyperbola(500, 1.2, 0), dead, new)
    assert not steep.high[2].any() and steep.notes[2] == "Shut in since 2022-02"
    assert steep.notes[3] == "Little history: borrows its decline from 3 older neighbours"
    assert steep.oil[3, :12].sum() == pytest.approx(new[PAST : PAST + 12].sum(), rel=0.15)
    assert run(hyperbola(900, 0.1, 0), new).oil[1].sum() > 2 * steep.oil[3].sum()


def test_reserves_run_to_the_economic_limit():
    result = run(hyperbola(800, 0.2, 0), economic_limit=50)
    now = 800 * np.exp(-0.2 * (PAST - 0.5) / 12)
    assert result.reserves[1, 0] == pytest.approx((now - 50) / 0.2 * 365.25, rel=0.01)
    assert result.life[0] == pytest.approx(12 * np.log(now / 50) / 0.2, abs=1)


def test_the_backtest_is_blind():
    oil = hyperbola()
    oil[60:] /= 2
    test = run(oil).backtests[0]
    assert test.months == 12 and test.cuts[0] == 60
    assert test.best[0] / test.actual[0] == pytest.approx(2, rel=0.01)


def test_a_cancel_skips_the_backtest_but_not_the_forecast():
    result = run(hyperbola(), progress=Progress(cancelled=lambda: True))
    assert not result.backtests and result.oil.all()


@pytest.mark.filterwarnings("error")
def test_any_history_passes_the_audit_in_any_unit():
    rng = np.random.default_rng(0)
    for months in (1, 2, 3, 5, 9, 14, 40):
        figures = np.exp(rng.normal(5, rng.uniform(0, 3, (60, 1)), (2, 60, months)))
        figures *= rng.choice([1, 1, 1, 1, 0, np.nan, -0.01], figures.shape)
        history = History.of(
            list(map(str, range(60))), "2020-01", *figures, None, rng.uniform(0, 31, (60, months))
        )
        result = forecast(history, 60, 0.5)
        assert [check for check in audit_forecast(result, 0.5) if not check.passed] == []
        scaled = forecast(replace(history, oil=1e3 * history.oil, water=1e3 * history.water), 60, 500)
        assert scaled.oil.sum() == pytest.approx(1e3 * result.oil.sum(), rel=1e-3)


def test_the_audit_catches_a_corrupted_forecast():
    result = forecast(synthetic_history(4, 48), 120, 150)
    for wrong in (
        {"low": result.high},
        {"water": -result.water},
        {"oil": result.oil * 9, "high": result.high * 9},
    ):
        assert not all(check.passed for check in audit_forecast(replace(result, **wrong), 150))
    assert not all(check.passed for check in audit_forecast(result, 200))


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="no history"):
        run(hyperbola(), windows={"X": (None, None)})
    with pytest.raises(InputError, match="a row for each well"):
        History.of(["A", "B"], "2020-01", [[1, 2]])


@pytest.mark.parametrize(("source", "most"), [("bsee", [0.23, 0.9 * 0.367]), ("sodir", [0.14])])
def test_real_wells_beat_the_textbook_forecasts(source, most):
    """Sodir at 48 months does not, from these three cuts: see docs/benchmarks.md."""
    low, best, high, actual, _ = trials(source, baselines().CUTS[source])
    assert (baselines().score(best, actual)[: len(most)] <= most).all()
    assert np.mean((low <= actual) & (actual <= high), axis=0) == pytest.approx(0.8, abs=0.1)
