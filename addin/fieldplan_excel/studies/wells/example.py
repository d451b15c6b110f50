"""The synthetic example that fills the template: a small offshore field in mid-life, with one well to come."""

from itertools import product

import numpy as np

from fieldplan_excel.inputs.declare import BookData, InputTable, TableData
from fieldplan_excel.inputs.kinds import Value
from fieldplan_excel.studies.wells.sheets import CURVES, PRICES, SCENARIOS, WELLS

# Well, productivity index, max oil rate, well cost, BHP, start year, max liquid, min oil, fixed cost, past oil.
_WELLS: list[list[Value]] = [
    ["W1", 1.4, 1500, 16e6, 600, None, 3000, 80, 2e6, 1.2e6],
    ["W2", 1.9, 1800, 14e6, 600, None, 3200, 80, 2e6, 1.5e6],
    ["W3", 2.6, 2200, 28e6, 500, None, 4000, 100, 2.5e6, 2e6],
    ["W4", 3.0, 2500, 12e6, 500, None, 2400, 100, 1.5e6, 1.6e6],
    ["W5", 1.2, 1200, 22e6, 600, 2029, 2500, 60, 1.2e6, 0],
]
# Oil in the table, first pressure, first and last water cut, first GOR.
_RESERVOIR = {
    "W1": (5e6, 3400, 0.05, 0.95, 0.60),
    "W2": (4.5e6, 2900, 0.10, 0.97, 0.45),
    "W3": (6e6, 2700, 0.20, 0.96, 0.80),
    "W4": (3.5e6, 2400, 0.20, 0.98, 0.35),
    "W5": (4e6, 3000, 0.05, 0.92, 1.10),
}
_OIL_PRICES = (78, 76, 74, 72, 70, 68, 66, 64, 62, 60, 58, 56)
_LEVELS = (("low", 0.25, 0.8), ("mid", 0.5, 1.0), ("high", 0.25, 1.2))


def example() -> BookData:
    """Five wells over 12 years, with nine scenarios."""
    depletion = np.linspace(0, 1, 6)
    curves: list[list[Value]] = []
    for well, (oil, pressure, first_cut, last_cut, gor) in _RESERVOIR.items():
        columns = (
            oil * depletion,
            pressure * (1 - 0.55 * depletion + 0.2 * depletion**2),
            first_cut + (last_cut - first_cut) * (1.6 * depletion - 0.6 * depletion**2),
            gor * (1 + 0.8 * depletion),
        )
        curves += [[well, *point] for point in np.round(columns, 4).T.tolist()]
    contents: dict[InputTable, list[list[Value]]] = {
        WELLS: _WELLS,
        CURVES: curves,
        PRICES: [[2027 + year, price, 2.5, 0.8, 6 + year / 4] for year, price in enumerate(_OIL_PRICES)],
        SCENARIOS: [
            [f"Example: {price[0]} price, {flow[0]} PI", price[1] * flow[1], price[2], flow[2]]
            for price, flow in product(_LEVELS, _LEVELS)
        ],
    }
    settings: dict[str, Value] = {
        "Method": "npv",
        "Discount rate": 0.1,
        "Separator capacity": 13_000,
        "Water capacity": 10_000,
        "Uptime": 0.93,
        "Royalty": 0.125,
        "Steps per year": 4,
        "Wells to select": 3,
    }
    tables = {table.name: TableData([f.name for f in table.fields], rows) for table, rows in contents.items()}
    return BookData(settings, tables)
