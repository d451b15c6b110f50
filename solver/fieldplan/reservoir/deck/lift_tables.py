"""VFPPROD and VFPINJ: bottom-hole pressure by rate and tubing-head pressure."""

import contextlib
import math

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.deck.records import LARGEST_NUMBER, Keyword, Record
from fieldplan.reservoir.units import Units
from fieldplan.reservoir.wells import LiftTable

MAX_TABLE_NUMBER = 10**6


def lift_table(keyword: Keyword, units: Units) -> LiftTable:
    """The table of one keyword. Its artificial lift stays in the deck's units, as the wells' does."""
    head, producing = keyword.record, keyword.name == "VFPPROD"
    count = 5 if producing else 2
    if len(keyword.records) <= count:
        raise keyword.place.fault(f"it needs a record for each of its {count} axes after the first record.")
    if (
        head.word(8 if producing else 5, units.name) != units.name
        or head.word(9 if producing else 6, "BHP") != "BHP"
    ):
        raise head.place.unsupported("a lift table of temperatures, or in other units than the deck's")
    rate = head.choice(3, "rate", ("OIL", "LIQ", "GAS") if producing else ("OIL", "WAT", "GAS"))
    water = head.choice(4, "water fraction", ("WOR", "WCT", "WGR")) if producing else "WCT"
    gas = head.choice(5, "gas fraction", ("GOR", "GLR", "OGR")) if producing else "GOR"
    ratio = units.gas_oil_ratio
    factors = (
        units.gas_volume if rate == "GAS" else units.volume,
        units.pressure,
        1 / ratio if water == "WGR" else 1,
        1 / ratio if gas == "OGR" else ratio,
        1,
    )
    axes = [
        _numbers(record) * factor
        for record, factor in zip(keyword.records[1 : count + 1], factors, strict=False)
    ]
    axes += [np.zeros(1)] * (5 - count)
    rows = [record for record in keyword.records[count + 1 :] if record.items]
    shape = tuple(axis.size for axis in axes)
    if len(rows) != math.prod(shape[1:]) or not shape[0]:
        raise keyword.place.fault(
            f"it has {len(rows):,} rows of pressures; its axes need {math.prod(shape[1:]):,}."
        )
    pressures = np.full(shape, np.nan)
    for record in rows:
        place = [record.whole(item, "index", 1, shape[item]) - 1 for item in range(1, count)] + [0] * (
            5 - count
        )
        if len(record.items) != count - 1 + shape[0]:
            raise record.place.fault(
                f"it has {len(record.items) - count + 1} pressures; expected {shape[0]}."
            )
        np.moveaxis(pressures, 0, -1)[tuple(place)] = _numbers(record)[count - 1 :] * units.pressure
    if np.isnan(pressures).any():
        raise keyword.place.fault("one row of pressures is given twice, and another not at all.")
    with keyword.place.blamed():
        return LiftTable(
            head.number(2, "datum depth") * units.length, tuple(axes), pressures, rate, water, gas
        )


def _numbers(record: Record) -> Floats:
    with contextlib.suppress(ValueError, TypeError):
        values = np.array(record.items, dtype=np.float64)
        if (np.abs(values) < LARGEST_NUMBER).all():
            return values
    return np.array([record.number(item + 1, "value") for item in range(len(record.items))])
