"""Forecasts from production history: Arps, water-oil ratio and Koval curves, combined, with a tested range."""

from fieldplan.forecast.backtest import Backtest
from fieldplan.forecast.curves import arps_cumulative, arps_rate
from fieldplan.forecast.forecaster import Forecast, forecast
from fieldplan.forecast.history import History

__all__ = ["Backtest", "Forecast", "History", "arps_cumulative", "arps_rate", "forecast"]
