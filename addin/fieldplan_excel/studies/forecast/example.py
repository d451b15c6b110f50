"""Six synthetic wells, one of them new."""

import math

from fieldplan.forecast.synthetic import synthetic_history
from fieldplan_excel.inputs.declare import BookData, TableData
from fieldplan_excel.inputs.kinds import Value


def example() -> BookData:
    history = synthetic_history(wells=6, months=84, seed=3)
    arrays = history.oil, history.water, history.gas, history.days_on
    rows: list[list[Value]] = [
        [name, str(month), *(float(one[well, index]) for one in arrays)]
        for well, name in enumerate(history.wells)
        for index, month in enumerate(history.months)
        if not math.isnan(history.oil[well, index])
    ]
    columns = ("Well", "Date", "Oil", "Water", "Gas", "Days on")
    return BookData({"Economic limit": 60}, {"History": TableData(columns, rows)})
