"""Warnings of figures that are valid but hardly what was meant. Most are a unit or a percentage mistyped."""

from collections.abc import Mapping, Sequence

import numpy as np

from fieldplan.wells import Well, WellsProblem
from fieldplan.wells.curves import fit_field
from fieldplan.wells.model import RateModel
from fieldplan_excel.inputs.conversion import factor_between
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.rows import Row
from fieldplan_excel.inputs.unit_systems import SYSTEMS, Units

# Even a lean gas condensate stays below this (Mscf/stb), while black oil in scf/stb lies above it.
_HIGHEST_GOR = 100
# Dead oil holds more gas than this (Mscf/stb); a GOR in Mscf/stb that is read as Sm³/Sm³ gives less.
_LOWEST_GOR = 0.01
# No producing reservoir lies outside these (psi).
_PRESSURES = (15, 30_000)
# Oil has sold for a figure between these, in dollars, euros or pounds a barrel.
_OIL_PRICES = (2, 250)
# A slipped decimal point moves a price by 10, and no market does in a year.
_SLIP = 7


def warn_of_implausible(inputs: Inputs, problem: WellsProblem, points: Mapping[str, Sequence[Row]]) -> None:
    """Name the cell of each poor fit and each unlikely figure. ``points`` are the rows of Curves by well."""
    fits = fit_field(problem)
    field = RateModel.of(problem, fits)
    for index, (row, well, fit) in enumerate(zip(inputs["Wells"], problem.wells, fits, strict=True)):
        if table := points.get(well.name):
            for warning in fit.warnings:
                # Where the well cannot flow, the cause is more often beside its name than in its table.
                cause = "Past oil" if "its past oil is" in warning else "Bottom-hole pressure"
                if "cannot flow" in warning and row[cause]:
                    row.warn(cause, warning)
                else:
                    table[0].warn("Well", warning)
            _curves(well, sorted(table, key=lambda point: point["Cumulative oil"]), inputs.units)
        _costs_and_limits(row, field.only([index]), inputs)
    _settings(inputs, field)
    _prices(inputs)
    for row in inputs["Scenarios"] if inputs.settings["Method"] == "stochastic" else ():
        for column in ("Price factor", "Productivity factor"):
            if row[column] > _SLIP:
                row.warn(
                    column,
                    f"this multiplies by {row[column]:g}. For {row[column]:g}%, type {row[column] / 100:g}.",
                )


def _curves(well: Well, table: Sequence[Row], units: Units) -> None:
    first, last, name = table[0], table[-1], well.name
    gor = np.array(well.curves.gor) * factor_between("{gas}/{oil}", units, SYSTEMS["field"])
    read_as = f"It is read as {units.label('{gas}/{oil}')}"
    if gor.min() > _HIGHEST_GOR:
        first.warn("GOR", f"{name}: the GOR is very high. {read_as}: is it in scf/stb?")
    elif 0 < gor.max() < _LOWEST_GOR:
        first.warn("GOR", f"{name}: the GOR is very low. {read_as}: is it in another unit?")
    pressure = max(well.curves.pressure) * factor_between("{pressure}", units, SYSTEMS["field"])
    if not _PRESSURES[0] <= pressure <= _PRESSURES[1]:
        first.warn("Pressure", f"{name}: no reservoir has this pressure. It is read as {units.pressure}.")
    if last["Pressure"] > 1.5 * first["Pressure"] or last["Water cut"] < first["Water cut"] - 0.3:
        column, trend = (
            ("Water cut", "falls") if last["Water cut"] < first["Water cut"] else ("Pressure", "rises")
        )
        cause = (
            "Is this oil cut, or is the table upside down?"
            if trend == "falls"
            else "Is the table upside down?"
        )
        last.warn(column, f"{name}: the {column.lower()} {trend} steeply as oil is produced. {cause}")
    inflow = well.productivity_index * (first["Pressure"] - well.bottom_hole_pressure)
    rate = min(well.max_oil_rate, min(inflow, well.max_liquid_rate) * (1 - first["Water cut"]))
    if last["Cumulative oil"] < 20 * rate:
        last.warn(
            "Cumulative oil",
            f"{name}: the whole table holds only {last['Cumulative oil'] / rate:.2g} days of its production. "
            f"It is read as {units.oil}: is it in thousands or millions?",
        )


def _costs_and_limits(row: Row, well: RateModel, inputs: Inputs) -> None:
    name, peak, units = row["Well"], float(well.peak_rate[0, 0]), inputs.units
    gas = max(well.gas_margin.max(), 0) * well.state(well.life_samples)[2].max()
    daily_sales = peak * (well.oil_price.max() + gas)
    if 0 < peak < 0.99 * row["Min oil rate"]:
        row.warn("Min oil rate", f"{name} never flows: it can give at most {peak:,.4g} {units.oil}/day.")
    elif 0 < daily_sales * well.days * well.steps_per_year < row["Fixed cost"]:
        row.warn("Fixed cost", f"{name} never pays: this is more than its best year's sales.")
    costs = {"Fixed cost": 0.02} | ({"Well cost": 0.2} if inputs.settings["Method"] == "stochastic" else {})
    for column, least_days in costs.items():
        if 0 < row[column] < least_days * daily_sales:
            row.warn(
                column,
                f"{name}: this is only hours of the well's sales. It is read as {units.money}: "
                "is it in thousands or millions?",
            )


def _settings(inputs: Inputs, field: RateModel) -> None:
    settings = inputs.settings
    for name, low, high in (("Discount rate", 0.005, 0.5), ("Uptime", 0.3, 1), ("Royalty", 0.002, 0.8)):
        if 0 < settings[name] < low or settings[name] > high:
            settings.warn(name, f"{name} is read as {settings[name] * 100:g}%, which is unusual.")
    inflow, wor, gor = field.state(field.produced)
    oil = np.minimum(np.minimum(inflow, field.max_liquid) / (1 + wor), field.max_rate)
    for name, flow in (("Separator", oil * (1 + wor)), ("Water", oil * wor), ("Gas", oil * gor)):
        capacity = settings[f"{name} capacity"]
        if capacity is not None and capacity < flow.sum() / 100:
            unit = inputs.units.gas if name == "Gas" else inputs.units.liquid
            settings.warn(
                f"{name} capacity",
                f"this is under 1% of the {flow.sum():,.0f} {unit}/day that the wells can deliver at the start. "
                "Is it in thousands or millions?",
            )


def _prices(inputs: Inputs) -> None:
    """Each column gets one warning at most, at its first such cell."""
    prices, units, field_units = inputs["Prices"], inputs.units, SYSTEMS["field"]
    barrel, mscf = (factor_between(unit, field_units, units) for unit in ("{oil}", "{gas}"))
    usual = float(np.median(prices.values("Oil price")))
    if (
        units.money in ("$", "USD", "€", "EUR", "£", "GBP")
        and not _OIL_PRICES[0] <= usual * barrel <= _OIL_PRICES[1]
    ):
        prices[0].warn(
            "Oil price", f"oil does not sell for {usual:,.4g} {units.money}/{units.oil}. Check the unit."
        )
        return
    for column, per_unit in (
        ("Oil price", 0),
        ("Gas price", mscf),
        ("Gas cost", mscf),
        ("Water cost", barrel),
    ):
        sizes = np.abs(prices.values(column))
        typical = float(np.median(sizes))
        unit = units.label("{money}/{gas}" if "Gas" in column else "{money}/{oil}")
        if typical * per_unit > usual * barrel:
            prices[0].warn(column, f"at {typical:,.4g} {unit}, this outweighs the oil price. Check the unit.")
            continue
        slips = (sizes > _SLIP * typical) | ((sizes < typical / _SLIP) & (column == "Oil price"))
        if typical and slips.any():
            row = prices[int(slips.argmax())]
            row.warn(
                column, f"{row[column]:g} is far from the other years' {typical:,.4g} {unit}. Is it a slip?"
            )
