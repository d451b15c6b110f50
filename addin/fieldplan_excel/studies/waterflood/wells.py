"""Each well's limits and the user's own plan, checked against the deck."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood import Method, Reservoir
from fieldplan.waterflood.controls import Controls
from fieldplan.waterflood.horizon import Horizon
from fieldplan.waterflood.limits import ProducerControl
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.names import fold, quoted, suggestion
from fieldplan_excel.inputs.rows import Row, Rows, further_key

Bounds = dict[str, tuple[float, float]]
_PRESSURES = ("Min pressure", "Max pressure")


@dataclass(frozen=True)
class WellInputs:
    """The (min, max) of each injector's rate and each producer's pressure, and injectors' highest pressures."""

    rate_bounds: Bounds = field(default_factory=dict)
    pressure_bounds: Bounds = field(default_factory=dict)
    injection_pressures: dict[str, float] = field(default_factory=dict)
    given: Controls = field(default_factory=Controls)


def producer_control(settings: Row) -> ProducerControl:
    """What is optimised at the producers. A method that only scores a plan optimises nothing."""
    optimises = settings["Method"] and Method(settings["Method"]).optimises
    return ProducerControl((optimises and settings["Producer control"]) or ProducerControl.DECK)


def read_wells(inputs: Inputs, reservoir: Reservoir | None, span: tuple[float, float] | None) -> WellInputs:
    """Where a limit cannot be told, after a fault, that well has none."""
    settings = inputs.settings
    if reservoir is None:
        for rows in (inputs["Rates"], inputs["Pressures"]):
            for header in rows.further_headers():  # for their faults, though the wells are unknown
                rows.column(header)
        return WellInputs()
    injectors = dict(_rows_by_well(inputs["Injectors"], reservoir, "injector"))
    producers = dict(_rows_by_well(inputs["Producers"], reservoir, "producer"))
    rate_bounds = _bounds(
        settings, ("Min rate", "Max rate"), injectors, dict.fromkeys(reservoir.injectors, (None, None))
    )
    pressure_bounds = _pressure_bounds(inputs, reservoir, span, producers)
    rates = _by_period(inputs, "Rates", reservoir.injectors, rate_bounds)
    if rates is not None:
        _check_rates(inputs, reservoir, rates)
    pressures = _by_period(inputs, "Pressures", reservoir.producers, pressure_bounds)
    if span and not producer_control(settings).sets_pressures:
        pressures = _held_pressures(inputs, reservoir, span, producers, pressures)
    cuts = {name: row["Water cut limit"] for name, row in producers.items() if row["Water cut limit"]}
    if (asked := settings["Producer control"]) not in (None, producer_control(settings)) and settings[
        "Method"
    ]:
        if settings["Method"] == Method.REACTIVE or (pressures is None and not cuts):
            settings.warn(
                "Producer control", f"{asked} is not used, since {settings['Method']} optimises nothing."
            )
    elif asked not in (None, ProducerControl.DECK) and not reservoir.producers:
        settings.fault("Producer control", "the deck has no producer to control. Expected deck.")
    return WellInputs(
        rate_bounds,
        pressure_bounds,
        {name: row["Max pressure"] for name, row in injectors.items() if row["Max pressure"]},
        Controls(
            rates,
            pressures,
            np.array([cuts.get(name, 1.0) for name in reservoir.producers]) if cuts else None,
        ),
    )


def _rows_by_well(rows: Rows, reservoir: Reservoir, kind: str) -> Iterator[tuple[str, Row]]:
    """Each row under its well's name as the deck spells it."""
    wells, others = reservoir.injectors, reservoir.producers
    wells, others = (wells, others) if kind == "injector" else (others, wells)
    names = {fold(name): name for name in wells}
    for row in (row for row in rows if row.sound("Well")):
        typed = row["Well"]
        if fold(typed) in names:
            yield names[fold(typed)], row
        elif kind == "injector" and fold(typed) in map(fold, reservoir.shut_injectors):
            row.fault(
                "Well",
                f"the deck always keeps the injector {quoted(typed)} shut, so it cannot be planned. Open it in the "
                "deck, or remove this row.",
            )
        else:
            other = "a producer" if kind == "injector" else "an injector"
            hint = f"It is {other}." if fold(typed) in map(fold, others) else suggestion(typed, wells)
            row.fault(
                "Well",
                f"{quoted(typed)} is not {'an' if kind == 'injector' else 'a'} {kind} of the deck. {hint}",
            )


def _bounds(
    settings: Row,
    ends: tuple[str, str],
    rows: dict[str, Row],
    defaults: dict[str, tuple[float | None, float | None]],
) -> Bounds:
    """Each well's (min, max): from its own row, or else from Settings, or else from ``defaults``."""
    bounds = {}
    for name, fallback in defaults.items():
        row = rows.get(name)
        sources = [
            row if row and row.given(end) else settings if settings.given(end) else None for end in ends
        ]
        low, high = (
            source[end] if source else own for source, end, own in zip(sources, ends, fallback, strict=True)
        )
        if low is not None and high is not None and low <= high:
            bounds[name] = (low, high)
        elif low is not None and high is not None:
            # The well's own cell is at fault before a setting is, and a setting before the deck.
            side = max((0, 1), key=lambda side: (sources[side] is not None, sources[side] is not settings))
            source = sources[side] or settings
            if source.sound(ends[side]):
                whose = "" if source is not settings or all(sources) else f" of {name}"
                message = f"the {ends[0]} {low:g} is above the {ends[1]} {high:g}{whose}. Expected min ≤ max."
                source.fault(ends[side], message)
    return bounds


def _pressure_bounds(
    inputs: Inputs, reservoir: Reservoir, span: tuple[float, float] | None, rows: dict[str, Row]
) -> Bounds:
    settings = inputs.settings
    if span is None or not producer_control(settings).sets_pressures:
        return {}
    horizon = Horizon.over(reservoir.days, *span, 1)
    deck, initial = reservoir.well_limits(horizon), reservoir.initial_pressure
    lowest = deck.lowest_pressures(reservoir.producers, horizon)
    defaults: dict[str, tuple[float | None, float | None]] = {
        name: (min(low, initial or low) if deck.usual_pressures[0] < low else None, initial)
        for name, low in zip(reservoir.producers, lowest.tolist(), strict=True)
    }
    for side, (end, lacking) in enumerate(
        zip(_PRESSURES, ("sets no limit", "gives no initial pressure"), strict=True)
    ):
        unset = [
            name
            for name in defaults
            if defaults[name][side] is None and not (name in rows and rows[name].given(end))
        ]
        if unset and not settings.given(end):
            settings.fault(
                end, f"the deck {lacking} that can stand in for it at {unset[0]}. Expected a pressure."
            )
    bounds = _bounds(settings, _PRESSURES, rows, defaults)
    if initial and bounds and min(low for low, _ in bounds.values()) > 1.5 * initial:
        settings.warn(
            "Min pressure",
            f"this is far above the initial {initial:,.0f} {reservoir.units.pressure_name}. Check its unit.",
        )
    return bounds


def _held_pressures(
    inputs: Inputs,
    reservoir: Reservoir,
    span: tuple[float, float],
    rows: dict[str, Row],
    given: Floats | None,
) -> Floats | None:
    """Pressures that are not optimised: the ``given`` ones, or else the deck's raised to any Min pressure."""
    settings, periods = inputs.settings, inputs.settings["Control periods"]
    raises = given is None and periods and settings["Method"] and Method(settings["Method"]).optimises
    if settings["Producer control"] in (ProducerControl.DECK, ProducerControl.SHUT_IN):
        for source, end in itertools.product((settings, *rows.values()), _PRESSURES[bool(raises) :]):
            if source.given(end):
                source.warn(end, "this is not used unless Producer control is pressure or both.")
    floors = [
        (rows[name][_PRESSURES[0]] if name in rows else None) or settings[_PRESSURES[0]] or 0.0
        for name in reservoir.producers
    ]
    if not raises or not any(floors):
        return given
    horizon = Horizon.over(reservoir.days, *span, periods)
    deck = reservoir.well_limits(horizon)
    limits = np.where(deck.producing, deck.pressure, deck.usual_pressures[0])[
        :, deck.columns(reservoir.producers)
    ]
    own = np.array([limits[horizon.period_of_step == period].max(axis=0) for period in range(periods)])
    return np.maximum(own, floors).round(6) if (own < floors).any() else None


def _by_period(inputs: Inputs, table: str, wells: tuple[str, ...], bounds: Bounds) -> Floats | None:
    """The Rates or the Pressures sheet, as (rows, wells)."""
    rows, periods = inputs[table], inputs.settings["Control periods"]
    if not rows:
        return None
    if rows.sound("Period") and rows[0]["Period"] != 1:
        rows[0].fault("Period", "period 1 is missing. Expected the periods to start at 1.")
    elif rows.sound("Period") and periods and periods % len(rows):
        rows.fault(
            f"there are {len(rows)} periods. Expected the {periods} Control periods, or a number that divides it."
        )
    values = np.array(
        rows.require_columns(wells, "injector" if table == "Rates" else "producer"), dtype=float
    )
    for name, column in zip(wells, values, strict=True):
        low, high = bounds.get(name, (0, math.inf))
        for row, value in zip(rows, column, strict=True):
            if value < low or value > high:
                row.fault(
                    further_key(name),
                    f"{value:.15g} is outside the limits of {name}. Expected {low:g} to {high:g}.",
                )
    return values.T if wells else None


def _check_rates(inputs: Inputs, reservoir: Reservoir, rates: Floats) -> None:
    total, change = inputs.settings["Max total rate"], inputs.settings["Max rate change"]
    for row, values, before in zip(inputs["Rates"], rates, [rates[0], *rates], strict=False):
        if total is not None and values.sum() > total * (1 + 1e-12):
            row.fault(
                "Period",
                f"these rates add up to {values.sum():.15g}. Expected at most the Max total rate, {total:g}.",
            )
        for name, step in zip(reservoir.injectors, np.abs(values - before), strict=True):
            if change is not None and step > change * (1 + 1e-9):
                row.fault(
                    further_key(name),
                    f"this is a change of {step:g}. Expected at most the Max rate change, {change:g}.",
                )
