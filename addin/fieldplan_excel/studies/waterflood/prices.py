"""The Prices sheet, with its years laid over the plan's dates."""

import datetime as dt
import math

import numpy as np

from fieldplan.uncertainty import PriceScenarios
from fieldplan.uncertainty.prices import MAX_SCENARIOS
from fieldplan.waterflood import Reservoir
from fieldplan.waterflood.economics import LEAP_ALLOWANCE_DAYS, YEAR_DAYS
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.kinds import CALENDAR
from fieldplan_excel.inputs.rows import Rows
from fieldplan_excel.inputs.units import is_unit, split_label
from fieldplan_excel.studies.waterflood.deck import date_of


def read_prices(
    inputs: Inputs, reservoir: Reservoir | None, span: tuple[float, float] | None
) -> PriceScenarios | None:
    """The prices from the plan's start. None if the sheet is empty, or after a fault."""
    rows = inputs["Prices"]
    if not rows:
        return None
    names = rows.further_headers()
    if not 1 <= len(names) <= MAX_SCENARIOS:
        rows.fault(
            f"there are {len(names):,} columns of prices. Expected 1 to {MAX_SCENARIOS:,}, one for each scenario."
        )
        return None
    prices = [rows.column(name) for name in names]
    if inputs.settings["Price scenarios"]:
        inputs.settings.warn(
            "Price scenarios", "none are generated, since the Prices sheet gives the scenarios."
        )
    if not (reservoir and span and rows.sound("Year")):
        return None
    first, elapsed = _first_price(rows, reservoir, span[0])
    held = _years_held(rows, first, elapsed, span[1] - span[0])
    # A unit in a header has been converted, and would mislead beside the results.
    plain = [name if is_unit(unit) else header for header in names for name, unit in [split_label(header)]]
    names = plain if len(set(plain)) == len(plain) else names
    if not rows.sound():
        return None
    table = np.pad(np.array(prices, dtype=float)[:, first:], ((0, 0), (0, held)), mode="edge")
    return PriceScenarios(tuple(names), table, elapsed_days=elapsed)


def _first_price(rows: Rows, reservoir: Reservoir, start: float) -> tuple[int, float]:
    """The row in whose year the plan starts, and the days of that year that are over by then."""
    year = rows[0]["Year"]
    if year < CALENDAR or reservoir.start_date is None:
        return 0, 0.0
    date = date_of(reservoir.start_date, start)
    if not 0 <= date.year - year < len(rows):
        rows[0].warn(
            "Year",
            f"the plan starts on {date}, and no row is for {date.year}. So {year} stands for its first twelve months.",
        )
        return 0, 0.0
    if date.year > year:
        rows[0].warn("Year", f"the plan starts on {date}, so the prices before {date.year} are not used.")
    return date.year - year, YEAR_DAYS - min((dt.date(date.year + 1, 1, 1) - date).days, YEAR_DAYS)


def _years_held(rows: Rows, first: int, elapsed: float, days: float) -> int:
    """The years past the last row, in which its prices hold. Fewer rows than the plan has years are a fault."""

    def years(length: float) -> int:
        return math.ceil((length - LEAP_ALLOWANCE_DAYS) / YEAR_DAYS)

    last, lacking = rows[-1]["Year"], max(first + years(elapsed + days) - len(rows), 0)
    if len(rows) < years(days):
        rows[-1].fault(
            "Year",
            f"the prices end with year {last}. Expected a row for each year to {last + lacking}, when the plan ends.",
        )
    elif lacking:
        rows[-1].warn("Year", f"the plan ends in {last + lacking}, so the prices of {last} hold until then.")
    return lacking
