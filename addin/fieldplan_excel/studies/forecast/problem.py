"""From the forecast study's sheets to what is to be forecast."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fieldplan.forecast import History
from fieldplan_excel.inputs.dates import read_dates
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.names import fold, quoted, suggestion
from fieldplan_excel.inputs.numbers import CellValueError
from fieldplan_excel.inputs.rows import Rows
from fieldplan_excel.inputs.unit_systems import Units
from fieldplan_excel.studies.history_table import read_history

_LEAST_IN_WINDOW = 3
"""Producing months: an Arps curve has three parameters."""

Windows = Mapping[str, tuple[str | None, str | None]]


@dataclass(frozen=True)
class ForecastProblem:
    history: History
    months: int
    economic_limit: float
    windows: Windows
    units: Units
    history_kept: bool
    """Whether the results will hold a copy of History."""


def read(inputs: Inputs) -> ForecastProblem:
    history = read_history(inputs)
    windows = _read_windows(inputs["Windows"], history)
    inputs.raise_faults()
    assert history is not None
    limit = inputs.settings["Economic limit"] or 0.0
    latest = np.nan_to_num(history.oil / history.days)[:, -12:].max()
    if limit > latest > 0:
        inputs.settings.warn(
            "Economic limit",
            f"no well has reached {limit:,.6g} {inputs.units.oil}/day in the last year: the best gave {latest:,.4g}. "
            "The limit is one well's oil for one day.",
        )
    kept = bool(inputs["History"].as_read().rows)
    return ForecastProblem(history, inputs.settings["Months"], limit, windows, inputs.units, kept)


def _read_windows(rows: Rows, history: History | None) -> Windows:
    dates = read_dates(text for end in ("From", "To") for text in rows.distinct(end))
    wells = {fold(name): well for well, name in enumerate(history.wells)} if history else {}
    windows = {}
    for row in rows:
        ends: list[str | None] = []
        for end in ("From", "To"):
            date = dates.get(row[end])
            if isinstance(date, CellValueError):
                row.reject(end, str(date))
            ends.append(None if date is None or isinstance(date, CellValueError) else f"{date:%Y-%m}")
        if history is None or not row.sound():
            continue
        well = wells.get(fold(row["Well"]))
        if well is None:
            row.fault(
                "Well",
                f"{quoted(row['Well'])} has no oil in History. {suggestion(row['Well'], history.wells)}",
            )
            continue
        months = history.months[history.oil[well] > 0].astype(str).tolist()
        inside = [month for month in months if (ends[0] or month) <= month <= (ends[1] or month)]
        if len(inside) < min(_LEAST_IN_WINDOW, len(months)):
            row.fault(
                "From" if ends[0] else "To",
                f"this window holds {len(inside)} producing months. Expected at least {_LEAST_IN_WINDOW}, from the "
                f"well's {months[0]} to {months[-1]}.",
            )
        windows[history.wells[well]] = ends[0], ends[1]
    return windows
