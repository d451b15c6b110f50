"""Checks a waterflood workbook against its deck, and builds the problem."""

import math
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.uncertainty import PriceScenarios, generate_prices
from fieldplan.uncertainty.prices import MAX_SCENARIOS
from fieldplan.waterflood import Economics, Method, RateLimits, Reservoir, Strategy, WaterfloodProblem
from fieldplan.waterflood.budget import BudgetError, reserve
from fieldplan.waterflood.economics import LEAP_ALLOWANCE_DAYS, YEAR_DAYS
from fieldplan.waterflood.limits import MAX_RATES
from fieldplan.waterflood.reservoir import Engine
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.names import fold, quoted, suggestion
from fieldplan_excel.inputs.rows import Row, further_key
from fieldplan_excel.inputs.unit_systems import SYSTEMS, Units
from fieldplan_excel.studies.planning import Preferences, read_preferences
from fieldplan_excel.studies.waterflood.field_files import read_reservoir
from fieldplan_excel.studies.waterflood.figures import MEASURES, SYNONYMS

Bounds = dict[str, tuple[float, float]]
_DECK_UNITS = {"stb": SYSTEMS["field"], "m³": Units(oil="m³", liquid="m³", gas="m³", pressure="bar")}


@dataclass(frozen=True)
class Job:
    problem: WaterfloodProblem
    preferences: Preferences
    currency: str


def read(inputs: Inputs) -> Job:
    settings = inputs.settings
    reservoir = read_reservoir(inputs)
    if reservoir is not None:
        inputs.converter.settle(_DECK_UNITS[reservoir.volume_unit])
    _check_settings(inputs, reservoir)
    bounds = _read_bounds(inputs, reservoir) if reservoir else {}
    rates = _read_rates(inputs, reservoir, bounds)
    prices = _read_prices(inputs, reservoir)
    if reservoir and settings.sound():
        _check_budget(inputs, reservoir)
    preferences = read_preferences(inputs, MEASURES, SYNONYMS)
    inputs.raise_faults()

    assert reservoir is not None
    if prices is None and settings["Price scenarios"]:
        prices = generate_prices(
            settings["Oil price"],
            settings["Price scenarios"],
            reservoir.days[-1],
            settings["Price volatility"],
            settings["Seed"],
        )
    economics = Economics(
        settings["Oil price"],
        settings["Water production cost"],
        settings["Water injection cost"],
        settings["Long-term discount rate"],
        settings["Short-term discount rate"],
        prices,
    )
    limits = RateLimits(
        settings["Control periods"],
        settings["Min rate"],
        settings["Max rate"],
        bounds,
        settings["Max total rate"],
    )
    return Job(
        WaterfloodProblem(reservoir, economics, limits, _strategy(settings), rates),
        preferences,
        inputs.units.money,
    )


def _strategy(settings: Row) -> Strategy:
    return Strategy(
        method=settings["Method"],
        representatives=settings["Representatives"],
        cluster_by=settings["Cluster by"],
        budget=settings["Simulation budget"],
        allowed_loss=settings["Allowed loss"],
        switching=settings["Hierarchical solver"] == "switching",
        risk_aversion=settings["Risk aversion"],
        tail_share=settings["Tail share"],
        front_points=settings["Front points"],
        fronts_per_scenario=settings["Fronts per scenario"],
        spare_freedom=settings["Spare freedom"],
        seed=settings["Seed"],
    )


def _check_settings(inputs: Inputs, reservoir: Reservoir | None) -> None:
    settings = inputs.settings
    if settings.sound("Min rate", "Max rate") and settings["Min rate"] > settings["Max rate"]:
        settings.fault(
            "Min rate",
            f"{settings['Min rate']:g} is above the Max rate. Expected at most {settings['Max rate']:g}.",
        )
    if settings["Spare freedom"] and settings["Engine"] == Engine.EXTERNAL:
        settings.fault(
            "Spare freedom", "this needs exact gradients, which only the builtin engine has. Expected no."
        )
    if method := settings["Method"]:
        if settings["Fronts per scenario"] and not Method(method).gives_front:
            settings.warn("Fronts per scenario", f"this is not used, since {method} gives no front.")
        if settings["Spare freedom"] and not Method(method).optimises:
            settings.warn("Spare freedom", f"this is not used, since {method} finds no optimum.")
    if reservoir is None:
        return
    if (settings["Control periods"] or 0) * len(reservoir.injectors) > MAX_RATES:
        most = MAX_RATES // len(reservoir.injectors)
        settings.fault(
            "Control periods",
            f"a plan may have {MAX_RATES:,} rates. Expected at most {most} periods for this deck.",
        )
    if (settings["Representatives"] or 0) > len(reservoir.realizations):
        settings.warn(
            "Representatives",
            f"this is more than the {len(reservoir.realizations)} there are, so all are used.",
        )


def _check_budget(inputs: Inputs, reservoir: Reservoir) -> None:
    try:
        reserve(_strategy(inputs.settings), len(reservoir.realizations), 1, bool(inputs["Rates"]))
    except BudgetError as error:
        inputs.settings.fault("Simulation budget", str(error))


def _read_bounds(inputs: Inputs, reservoir: Reservoir) -> Bounds:
    """The limits of each injector whose limits can be told."""
    settings, names = inputs.settings, {fold(name): name for name in reservoir.injectors}
    usual = (settings["Min rate"], settings["Max rate"])
    bounds = dict.fromkeys(reservoir.injectors, usual) if settings.sound("Min rate", "Max rate") else {}
    for row in (row for row in inputs["Injectors"] if row.sound("Well")):
        if (name := names.get(fold(row["Well"]))) is None:
            row.fault(
                "Well",
                f"{quoted(row['Well'])} is not an injector of the deck. {suggestion(row['Well'], reservoir.injectors)}",
            )
            continue
        bounds.pop(name, None)
        low, high = (row[end] if row.given(end) else settings[end] for end in ("Min rate", "Max rate"))
        if low is not None and high is not None and low <= high:
            bounds[name] = (low, high)
        elif low is not None and high is not None and (row.given("Min rate") or row.given("Max rate")):
            at = "Min rate" if row.given("Min rate") else "Max rate"
            row.fault(at, f"the Min rate {low:g} is above the Max rate {high:g}. Expected min ≤ max.")
    return bounds


def _read_rates(inputs: Inputs, reservoir: Reservoir | None, bounds: Bounds) -> Floats | None:
    rows, settings = inputs["Rates"], inputs.settings
    if not rows:
        return None
    periods, total = settings["Control periods"], settings["Max total rate"]
    if rows.sound("Period") and rows[0]["Period"] != 1:
        rows[0].fault("Period", "period 1 is missing. Expected the periods to start at 1.")
    elif rows.sound("Period") and periods and periods % len(rows):
        rows.fault(
            f"there are {len(rows)} periods. Expected the {periods} Control periods, or a number that divides it."
        )
    if reservoir is None:
        for header in rows.further_headers():  # for their faults, though the injectors are unknown
            rows.column(header)
        return None
    rates = np.array(rows.require_columns(reservoir.injectors, "injector"), dtype=float).T
    if all(rows.header_of(name) for name in reservoir.injectors):
        for header in sorted(set(rows.further_headers()) - set(map(rows.header_of, reservoir.injectors))):
            rows[0].warn(
                "Period", f"the column {quoted(header)} names no injector of the deck, so is not used."
            )
    for row, values in zip(rows, rates, strict=True):
        for name, rate in zip(reservoir.injectors, values, strict=True):
            low, high = bounds.get(name, (0, math.inf))
            if rate < low or rate > high:
                row.fault(
                    further_key(name),
                    f"{rate:.15g} is outside the limits of {name}. Expected {low:g} to {high:g}.",
                )
        if total is not None and values.sum() > total * (1 + 1e-12):
            row.fault(
                "Period",
                f"these rates add up to {values.sum():.15g}. Expected at most the Max total rate, {total:g}.",
            )
    return rates


def _read_prices(inputs: Inputs, reservoir: Reservoir | None) -> PriceScenarios | None:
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
    years = math.ceil((reservoir.days[-1] - LEAP_ALLOWANCE_DAYS) / YEAR_DAYS) if reservoir else 0
    if rows.sound("Year") and len(rows) < years:
        last = rows[-1]["Year"]
        rows[-1].fault(
            "Year",
            f"the prices end with year {last}. "
            f"Expected a row for each year to {last + years - len(rows)}, when the schedule ends.",
        )
    return PriceScenarios(tuple(names), np.array(prices, dtype=float)) if rows.sound() else None
