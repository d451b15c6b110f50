"""Wells that are planned from their production history, in place of a simulator's curves."""

from collections.abc import Collection, Sequence

import numpy as np

from fieldplan.forecast import History, forecast
from fieldplan.forecast.forecaster import MAX_MONTHS
from fieldplan.wells import Well, well_from_forecast
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.kinds import CALENDAR
from fieldplan_excel.inputs.names import fold, listed
from fieldplan_excel.inputs.rows import Row

_UNUSED = ("Productivity index", "Bottom-hole pressure", "Past oil")
# A forecast that is older than this (months) when the plan starts is worth a warning.
_STALE = 12


def forecast_wells(inputs: Inputs, history: History, with_curves: Collection[str]) -> dict[str, Well]:
    """A well from the forecast for each row of Wells that has no curves, by its name there."""
    rows = [row for row in inputs["Wells"] if row["Well"] not in with_curves]
    _warn_of_unused(inputs, history, rows)
    if not rows:
        return {}
    gap = _months_before_plan(inputs, history)
    inputs.raise_faults()
    # Twice the plan's length, so that a more productive scenario does not run off the curves' end.
    future = forecast(history, min(gap + 24 * len(inputs["Prices"]), MAX_MONTHS))
    index = {fold(name): well for well, name in enumerate(history.wells)}
    wells = {}
    for row in rows:
        well, name = index[fold(row["Well"])], row["Well"]
        # The volumes allow for the well's own downtime, which Uptime must not take off a second time.
        uptime = max(float(future.uptime[well]), inputs.settings["Uptime"])
        oil, water, gas = (flow[well, gap:] for flow in (future.oil, future.water, future.gas))
        wells[name] = well_from_forecast(name, oil, water, gas, inputs.settings["Steps per year"], uptime)
        if future.shut_in[well]:
            row.warn(
                "Well", f"{name}: {future.notes[well]}, so it gets no oil. To reopen it, give it Curves."
            )
        elif future.borrowed[well]:
            row.warn("Well", f"{name}: {future.notes[well]}.")
    for fluid, cost in (("Water", "Water cost"), ("Gas", "Gas price")):
        reported = np.isfinite(getattr(history, fluid.lower())).any(axis=1)
        blank = [row for row in rows if not reported[index[fold(row["Well"])]]]
        if blank and (any(inputs["Prices"].values(cost)) or inputs.settings[f"{fluid} capacity"]):
            names = listed([row["Well"] for row in blank], most=8)
            blank[0].warn("Well", f"History has no {fluid} for {names}, so the plan counts none.")
    return wells


def _months_before_plan(inputs: Inputs, history: History) -> int:
    """From the end of History to January of the plan's first year, if that is a later calendar year."""
    first, last = inputs["Prices"][0], history.months[-1]
    if first["Year"] < CALENDAR:
        return 0
    gap = int((np.datetime64(f"{first['Year']}-01") - last).astype(int)) - 1
    if gap <= -12 or gap > MAX_MONTHS / 4:
        following = str(last + 12)[:4]
        first.fault(
            "Year",
            f"History ends in {last}, so the plan cannot start in {first['Year']}. Expected {following}.",
        )
    elif gap < 0:
        first.warn(
            "Year",
            f"History ends in {last}, so {first['Year']} stands for the twelve months from {last + 1}.",
        )
    elif gap > _STALE:
        first.warn(
            "Year", f"History ends in {last}. Until {first['Year']}, the wells are taken to flow as forecast."
        )
    return max(gap, 0)


def _warn_of_unused(inputs: Inputs, history: History, rows: Sequence[Row]) -> None:
    planned, named = ({fold(row["Well"]) for row in some} for some in (rows, inputs["Wells"]))
    reasons = {
        "not in Wells, so the plan leaves out their oil and their load on the plant": lambda name: (
            name not in named
        ),
        "planned from Curves, not from History": lambda name: name in named - planned,
    }
    for reason, applies in reasons.items():
        if unused := [row for row in inputs["History"] if applies(fold(row["Well"]))]:
            unused[0].warn(
                "Well", f"these wells are {reason}: {listed([row['Well'] for row in unused], most=8)}."
            )
    for column in _UNUSED:
        if filled := [row for row in rows if row[column]]:
            names = listed([row["Well"] for row in filled], most=8)
            filled[0].warn(column, f"{column} is not used for a well that is planned from History: {names}.")
