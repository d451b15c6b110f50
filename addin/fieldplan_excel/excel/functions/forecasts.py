"""Worksheet functions of decline curves and forecasts."""

import numpy as np

from fieldplan import forecast as solver
from fieldplan.forecast.fitting import fit_wells
from fieldplan_excel.excel.functions.declare import Result, worksheet_function
from fieldplan_excel.excel.functions.given import Given, cell_by_cell
from fieldplan_excel.inputs.dates import read_dates
from fieldplan_excel.inputs.numbers import CellValueError

_CURVE = {
    "rate": "qi, the rate a day at the start.",
    "decline": "Di, the nominal decline a year at the start.",
    "b": "The exponent: 0 is exponential, 1 harmonic.",
    "years": "The time since the start, or a range of times.",
}
_HISTORY = {"dates": "A column with each row's month.", "oil": "A column with one well's oil in each month."}


@worksheet_function(**_CURVE)
def arps_rate(rate: Given, decline: Given, b: Given, years: Given) -> Result:
    """The rate on an Arps decline curve."""
    return cell_by_cell(lambda *curve: float(solver.arps_rate(*curve)), rate, decline, b, years)


@worksheet_function(**_CURVE)
def arps_cumulative(rate: Given, decline: Given, b: Given, years: Given) -> Result:
    """The volume under an Arps decline curve, in years of 365.25 days."""
    return cell_by_cell(
        lambda *curve: 365.25 * float(solver.arps_cumulative(*curve)), rate, decline, b, years
    )


@worksheet_function(**_HISTORY)
def arps_fit(dates: Given, oil: Given) -> Result:
    """The Arps curve through all these months, in a row: qi a day in the first, Di a year, and b."""
    curve = fit_wells(_history(dates, oil), {0: (0, None)}).arps
    return [[float(curve.rate[0]), float(curve.decline[0]), float(curve.b[0])]]


@worksheet_function(
    months="How many months to forecast.",
    water="Optional. A column with its water in each month.",
    **_HISTORY,
)
def forecast(dates: Given, oil: Given, months: Given, water: Given | None = None) -> Result:
    """One well's forecast, under a header row: each month's low, best and high oil, and its water."""
    if not (count := months.single()).is_integer():
        months.refuse("expected a whole number")
    result = solver.forecast(_history(dates, oil, water), int(count))
    volumes = (one[0].tolist() for one in (result.low, result.oil, result.high, result.water))
    rows = zip(result.dates.astype(str).tolist(), *volumes, strict=True)
    return [["Month", "Low", "Best", "High", "Water"], *map(list, rows)]


def _history(dates: Given, oil: Given, water: Given | None = None) -> solver.History:
    places = dates.line()
    cells = {index: cell for index, place in enumerate(places) if (cell := dates.cell(*place)) is not None}
    read = read_dates(cells.values())
    months = {}
    for index, cell in cells.items():
        if isinstance(date := read[cell], CellValueError):
            dates.refuse(str(date), *places[index])
        months[index] = np.datetime64(date, "M")
    start = min(months.values())
    volumes = np.full((2, 1, int((max(months.values()) - start).astype(int)) + 1), np.nan)
    for fluid, given in zip(volumes, filter(None, (oil, water)), strict=False):
        for index, place in enumerate(given.line(len(places), "date")):
            if (value := given.number_or_none(*place)) is not None:
                if index not in months:
                    dates.refuse("is blank beside a figure", *places[index])
                month = (months[index] - start).astype(int)
                fluid[0, month] = np.nansum([fluid[0, month], value])
    if not (volumes[0] > 0).any():
        oil.refuse("has no figure above 0")
    return solver.History.of(["Well"], str(start), *volumes)


FUNCTIONS = (arps_rate, arps_cumulative, arps_fit, forecast)
