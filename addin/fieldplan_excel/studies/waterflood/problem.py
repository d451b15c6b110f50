"""Checks a waterflood workbook against its deck, and builds the problem."""

import os
from collections.abc import Mapping
from dataclasses import dataclass

from fieldplan.uncertainty import generate_prices
from fieldplan.waterflood import (
    Economics,
    Method,
    ProducerLimits,
    RateLimits,
    Reservoir,
    Strategy,
    WaterfloodProblem,
)
from fieldplan.waterflood.budget import BudgetError, reserve
from fieldplan.waterflood.limits import MAX_CONTROLS
from fieldplan.waterflood.reservoir import Engine
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.rows import Row
from fieldplan_excel.inputs.unit_systems import SYSTEMS, Units
from fieldplan_excel.studies.planning import Preferences, read_preferences
from fieldplan_excel.studies.waterflood.deck import read_reservoir, read_span
from fieldplan_excel.studies.waterflood.prices import read_prices
from fieldplan_excel.studies.waterflood.sheets import MEASURES, SYNONYMS
from fieldplan_excel.studies.waterflood.wells import producer_control, read_wells

_DECK_UNITS = {"stb": SYSTEMS["field"], "m³": Units(oil="m³", liquid="m³", gas="m³", pressure="bar")}


@dataclass(frozen=True)
class WaterfloodBook:
    """``files`` names each realization in the JSON, and ``places`` gives the cell of each setting.

    ``first_year`` is what Prices calls the plan's first year, for a field with no dates of its own.
    """

    problem: WaterfloodProblem
    preferences: Preferences
    currency: str
    files: Mapping[str, str]
    places: Mapping[str, str]
    first_year: int


def read(inputs: Inputs) -> WaterfloodBook:
    settings = inputs.settings
    reservoir, files = read_reservoir(inputs)
    if reservoir is not None:
        inputs.converter.settle(_DECK_UNITS[reservoir.volume_unit])
    span = read_span(inputs, reservoir) if reservoir else None
    _check_settings(inputs, reservoir)
    wells = read_wells(inputs, reservoir, span)
    prices = read_prices(inputs, reservoir, span)
    if reservoir and settings.sound():
        _check_budget(inputs, reservoir)
    preferences = read_preferences(inputs, MEASURES, SYNONYMS)
    inputs.raise_faults()

    assert reservoir is not None and span is not None
    if prices is None and settings["Price scenarios"]:
        prices = generate_prices(
            settings["Oil price"],
            settings["Price scenarios"],
            span[1] - span[0],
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
        wells.rate_bounds,
        settings["Max total rate"],
        settings["Max rate change"],
        settings["Max water rate"],
        settings["Max liquid rate"],
        wells.injection_pressures,
    )
    problem = WaterfloodProblem(
        reservoir,
        economics,
        limits,
        _strategy(settings),
        wells.given.rates,
        ProducerLimits(producer_control(settings), wells.pressure_bounds),
        *span,
        wells.given.pressures,
        wells.given.water_cut_limits,
    )
    paths = dict(zip(reservoir.realizations, (os.path.abspath(path) for path in files), strict=False))  # noqa: PTH100
    places = {name: str(settings.place(name)) for name in settings.values}
    first_year = inputs["Prices"][0]["Year"] if inputs["Prices"] else 1
    return WaterfloodBook(problem, preferences, inputs.units.money, paths, places, first_year)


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
    control, periods = producer_control(settings), settings["Control periods"] or 0
    wells = len(reservoir.injectors) + len(reservoir.producers) * (
        control.sets_pressures or bool(inputs["Pressures"])
    )
    if periods > (most := (MAX_CONTROLS - len(reservoir.producers) * control.shuts_in) // wells):
        settings.fault(
            "Control periods",
            f"a plan may have {MAX_CONTROLS:,} controls. Expected at most {most} periods for this deck.",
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
