"""The records that set a well's rates, pressure and economic limits."""

import math
import re
from dataclasses import replace

from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.records import Record
from fieldplan.reservoir.units import ATMOSPHERE, Units
from fieldplan.reservoir.wells import Control, EconomicLimits, Role

#: The limit that each control mode sets, in the order of the items of WCONPROD.
RATES = {
    "ORAT": "oil_rate",
    "WRAT": "water_rate",
    "GRAT": "gas_rate",
    "LRAT": "liquid_rate",
    "RESV": "reservoir_rate",
}
_NO_LIMIT = 1e20  # Eclipse's own default, which deck builders write out
_HIGHEST_PRESSURE = 6895.0  # bar: Eclipse's default for an injector
_USER_QUANTITY = re.compile(r"[FGW]U[A-Z0-9_]*")
# The items of the status and of the control mode, and those that hold each mode's target.
_TARGET_ITEMS: dict[str, tuple[int, int, dict[str, tuple[int, ...]]]] = {
    "WCONPROD": (2, 3, {"ORAT": (4,), "WRAT": (5,), "GRAT": (6,), "LRAT": (7,), "RESV": (8,), "BHP": (9,)}),
    "WCONINJE": (3, 4, {"RATE": (5,), "RESV": (6,), "BHP": (7,)}),
    "WCONHIST": (2, 3, {"ORAT": (4,), "WRAT": (5,), "GRAT": (6,), "LRAT": (4, 5), "RESV": (4, 5, 6)}),
    "WCONINJH": (3, 12, {"RATE": (4,)}),
}


def defaulted_target(record: Record) -> str | None:
    """A warning if this record opens a well under a control mode whose target it leaves out."""
    keyword = record.place.keyword
    status, mode_item, targets = _TARGET_ITEMS[keyword]
    mode = record.word(mode_item, "RATE" if "INJ" in keyword else "")
    items = targets.get(mode, ())
    if not items or record.word(status, "OPEN") != "OPEN" or any(map(record.given, items)):
        return None
    effect = "the well's other limits alone control it"
    if keyword in ("WCONHIST", "WCONINJH"):
        effect = "it counts as 0"
    elif (keyword, mode) == ("WCONPROD", "BHP"):
        effect = "it counts as 1 atmosphere"
    return (
        f"{record.text(1, 'well')} is under {mode} control, but that target (item {items[0]}) is defaulted. "
        f"In the built-in engine {effect}; other simulators may differ."
    )


def limit(deck: Contents, record: Record, item: int, what: str, default: float = math.inf) -> float:
    """An item that limits a rate or a pressure, in the deck's units."""
    if _USER_QUANTITY.fullmatch(record.word(item)):
        deck.refuse(record.place, "targets that are user-defined quantities")
        return _NO_LIMIT if default == math.inf else default
    value = record.number(item, what, default, least=0)
    return math.inf if value >= _NO_LIMIT and default == math.inf else value


def rate_unit(mode: str, units: Units) -> float:
    """The factor from a deck's rate, under one of ``RATES``, to m³/day."""
    return units.gas_volume if mode == "GRAT" else units.volume


def with_limits(control: Control, limits: dict[str, float]) -> Control:
    """A control with other limits, by the names of its fields."""
    return replace(control, **limits)  # type: ignore[arg-type]


def producer(deck: Contents, record: Record) -> Control:
    """A record of WCONPROD. Whichever mode it starts in, all of its limits hold."""
    if record.choice(3, "control mode", (*RATES, "BHP", "THP", "GRUP", "CRAT"), "BHP") == "CRAT":
        deck.refuse(record.place, "combined-rate control")
    units = deck.units
    pressure = limit(deck, record, 9, "bottom-hole pressure", ATMOSPHERE / units.pressure) * units.pressure
    rates = {
        name: limit(deck, record, item, name.replace("_", " ")) * rate_unit(mode, units)
        for item, (mode, name) in enumerate(RATES.items(), 4)
        if mode != "GRAT" or deck.get("GAS")
    }
    return with_limits(Control(Role.PRODUCER, pressure), rates)


def injector(deck: Contents, record: Record) -> Control:
    """A record of WCONINJE."""
    role, own_mode = _injected(deck, record)
    mode = record.choice(4, "control mode", ("RATE", "RESV", "BHP", "THP", "GRUP"), "RATE")
    rate = limit(deck, record, 5, "rate") * rate_unit(own_mode, deck.units)
    voidage = limit(deck, record, 6, "reservoir rate") * deck.units.volume
    pressure = limit(deck, record, 7, "bottom-hole pressure") * deck.units.pressure
    if record.number(10, "vaporised oil", 0) > 0:
        deck.refuse(record.place, "oil in the injected gas")
    if min(rate, voidage, pressure) == math.inf:
        if mode in ("THP", "GRUP"):
            pressure = _HIGHEST_PRESSURE
        elif record.word(3) in ("SHUT", "STOP"):
            rate = 0.0
        else:
            raise record.place.fault("an injector needs a rate (item 5) or a bottom-hole pressure (item 7).")
    return with_limits(
        Control(role, 0.0), {"pressure": pressure, RATES[own_mode]: rate, "reservoir_rate": voidage}
    )


def observed_producer(deck: Contents, record: Record, before: Control, forced_mode: str) -> Control:
    """A record of WCONHIST: only what the mode names is a target. ``forced_mode`` is that of WHISTCTL, if any."""
    units = deck.units
    mode = forced_mode or record.choice(3, "control mode", (*RATES, "BHP"))
    oil, water, gas = (record.number(item, "observed rate", 0, least=0) for item in (4, 5, 6))
    oil, water, gas = oil * units.volume, water * units.volume, gas * units.gas_volume * bool(deck.get("GAS"))
    pressure = before.pressure if before.role is Role.PRODUCER else ATMOSPHERE
    control = Control(Role.PRODUCER, pressure, observed=(oil, water, gas))
    if mode == "BHP":
        return replace(
            control, pressure=record.positive(10, "observed bottom-hole pressure") * units.pressure
        )
    if mode == "RESV":
        return (
            replace(control, matches_voidage=True)
            if oil + water + gas
            else replace(control, reservoir_rate=0.0)
        )
    return with_limits(
        control, {RATES[mode]: {"ORAT": oil, "WRAT": water, "GRAT": gas, "LRAT": oil + water}[mode]}
    )


def observed_injector(deck: Contents, record: Record, before: Control) -> Control:
    """A record of WCONINJH."""
    role, own_mode = _injected(deck, record)
    rate = record.number(4, "rate", 0, least=0) * rate_unit(own_mode, deck.units)
    control = Control(role, 0.0, observed=(0.0, rate, 0.0) if role is Role.INJECTOR else (0.0, 0.0, rate))
    if record.choice(12, "control mode", ("RATE", "BHP"), "RATE") == "BHP":
        return replace(
            control, pressure=record.positive(5, "observed bottom-hole pressure") * deck.units.pressure
        )
    return with_limits(
        control, {"pressure": before.pressure if before.role is role else math.inf, RATES[own_mode]: rate}
    )


def _injected(deck: Contents, record: Record) -> tuple[Role, str]:
    """The injector's role, and the mode that names its own rate."""
    fluid = record.choice(2, "injected fluid", ("WATER", "WAT", "GAS", "OIL", "MULTI"))
    if fluid in ("OIL", "MULTI"):
        deck.refuse(record.place, "the injection of oil")
    elif fluid == "GAS" and not deck.get("GAS"):
        raise record.place.fault("it injects gas, but RUNSPEC has no GAS.")
    return (Role.INJECTOR, "WRAT") if fluid.startswith("WAT") else (Role.GAS_INJECTOR, "GRAT")


def scaled(control: Control, efficiency: float) -> Control:
    """A control with all of its rates multiplied by ``efficiency``, which is above zero."""
    if efficiency == 1:
        return control
    control = with_limits(control, {name: getattr(control, name) * efficiency for name in RATES.values()})
    if control.observed is None:
        return replace(control, efficiency=efficiency)
    oil, water, gas = (rate * efficiency for rate in control.observed)
    return replace(control, efficiency=efficiency, observed=(oil, water, gas))


def economic_limits(deck: Contents, record: Record) -> EconomicLimits | None:
    """A record of WECON, in which 0 is no limit; None if it sets none."""
    units = deck.units
    oil, gas, cut, gas_oil, water_gas = (limit(deck, record, item, "limit", 0.0) for item in range(2, 7))
    workover = record.choice(7, "workover", ("NONE", "CON", "+CON", "WELL", "PLUG"), "NONE")
    others = any(0 < record.number(item, "limit", 0) < _NO_LIMIT for item in (11, 13, 14, 15, 16))
    if (
        others
        or workover == "PLUG"
        or record.word(8) == "YES"
        or record.given(9)
        or record.word(10) == "POTN"
    ):
        deck.refuse(record.place, "economic limits that use PLUG, or items 8 to 16")
    ratio = units.gas_oil_ratio
    limits = EconomicLimits(
        oil * units.volume,
        gas * units.gas_volume,
        cut or math.inf,
        gas_oil * ratio or math.inf,
        water_gas / ratio or math.inf,
        workover,
    )
    return limits if any((oil, gas, cut, gas_oil, water_gas)) else None
