"""The records that set a well's rates and pressure."""

import math
from dataclasses import replace

from fieldplan.reservoir.deck.records import Record
from fieldplan.reservoir.units import ATMOSPHERE, Units
from fieldplan.reservoir.wells import Control, Role

_RATES = {"ORAT": "oil_rate", "WRAT": "water_rate", "LRAT": "liquid_rate", "RESV": "reservoir_rate"}
_OTHER_MODES = {
    "GRAT": "gas-rate control",
    "CRAT": "combined-rate control",
    "THP": "tubing-head pressure control",
    "GRUP": "group controls",
}
_NO_LIMIT = 1e20  # Eclipse's own default, which deck builders write out


def producer(record: Record, units: Units) -> Control:
    """A record of WCONPROD. Whichever mode it starts in, all of its limits hold."""
    _mode(record, 3, (*_RATES, "BHP"), "BHP")
    _refuse_tubing(record, 10)
    return Control(
        Role.PRODUCER,
        _lowest_pressure(record, 9, units),
        oil_rate=_limit(record, 4, "oil rate") * units.volume,
        water_rate=_limit(record, 5, "water rate") * units.volume,
        liquid_rate=_limit(record, 7, "liquid rate") * units.volume,
        reservoir_rate=_limit(record, 8, "reservoir rate") * units.volume,
    )


def injector(record: Record, units: Units) -> Control:
    """A record of WCONINJE."""
    _require_water(record)
    _mode(record, 4, ("RATE", "RESV", "BHP"), "RATE")
    _refuse_tubing(record, 8)
    rate, voidage = (_limit(record, item, "rate") * units.volume for item in (5, 6))
    pressure = _limit(record, 7, "bottom-hole pressure") * units.pressure
    if min(rate, voidage, pressure) == math.inf:
        if record.word(3) in ("SHUT", "STOP"):
            return Control(Role.INJECTOR, water_rate=0.0)
        raise record.place.fault("an injector needs a rate (item 5) or a bottom-hole pressure (item 7).")
    return Control(Role.INJECTOR, pressure, water_rate=rate, reservoir_rate=voidage)


def observed_producer(record: Record, before: Control, units: Units) -> Control:
    """A record of WCONHIST: only the observed rate that the mode names is a target."""
    mode = _mode(record, 3, (*_RATES, "BHP"), "")
    if mode in ("RESV", "BHP"):
        raise record.place.unsupported(f"history matching in {mode} mode")
    oil, water = (record.number(item, "observed rate", 0, least=0) * units.volume for item in (4, 5))
    rate = {"ORAT": oil, "WRAT": water, "LRAT": oil + water}[mode]
    pressure = before.pressure if before.role is Role.PRODUCER else ATMOSPHERE
    return _with_rate(Control(Role.PRODUCER, pressure), mode, rate)


def observed_injector(record: Record, before: Control, units: Units) -> Control:
    """A record of WCONINJH."""
    _require_water(record)
    if record.word(12, "RATE") != "RATE":
        raise record.place.unsupported("history matching of injectors by pressure")
    pressure = before.pressure if before.role is Role.INJECTOR else math.inf
    return Control(Role.INJECTOR, pressure, water_rate=record.number(4, "rate", 0, least=0) * units.volume)


def retargeted(record: Record, control: Control, units: Units) -> Control:
    """A control after a record of WELTARG."""
    if control.role is Role.SHUT:
        raise record.place.fault("the well has no controls yet. Give WCONPROD or WCONINJE first.")
    modes = ("WRAT", "RESV", "BHP") if control.role is Role.INJECTOR else (*_RATES, "BHP")
    mode = _mode(record, 2, modes, "")
    value = record.number(3, "new value", least=0)
    if mode == "BHP":
        return replace(control, pressure=value * units.pressure)
    return _with_rate(control, mode, value * units.volume)


def scaled(control: Control, share: float) -> Control:
    """A control with all of its rate limits multiplied by ``share``, which is above zero."""
    return replace(control, **{name: getattr(control, name) * share for name in _RATES.values()})


def _with_rate(control: Control, mode: str, rate: float) -> Control:
    change: dict[str, float] = {_RATES[mode]: rate}
    return replace(control, **change)  # type: ignore[arg-type]


def _mode(record: Record, item: int, modes: tuple[str, ...], default: str) -> str:
    if what := _OTHER_MODES.get(record.word(item)):
        raise record.place.unsupported(what)
    return record.choice(item, "control mode", modes, default)


def _limit(record: Record, item: int, what: str) -> float:
    value = record.number(item, what, math.inf, least=0)
    return math.inf if value >= _NO_LIMIT else value


def _lowest_pressure(record: Record, item: int, units: Units) -> float:
    return record.number(item, "bottom-hole pressure", ATMOSPHERE / units.pressure, least=0) * units.pressure


def _refuse_tubing(record: Record, item: int) -> None:
    if 0 < record.number(item, "tubing-head pressure", 0) < _NO_LIMIT and record.number(
        item + 1, "lift table", 0
    ):
        raise record.place.unsupported("a limit on tubing-head pressure")


def _require_water(record: Record) -> None:
    fluid = record.choice(2, "injected fluid", ("WATER", "WAT", "GAS", "OIL", "MULTI"))
    if not fluid.startswith("WAT"):
        raise record.place.unsupported(f"the injection of anything but water ({fluid})")
