"""The records that set a well's rates and pressure."""

import math
from dataclasses import replace

from fieldplan.reservoir.deck.contents import Contents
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
# The items of the status and of the control mode, and those that hold each mode's target.
_TARGET_ITEMS: dict[str, tuple[int, int, dict[str, tuple[int, ...]]]] = {
    "WCONPROD": (2, 3, {"ORAT": (4,), "WRAT": (5,), "GRAT": (6,), "LRAT": (7,), "RESV": (8,), "BHP": (9,)}),
    "WCONINJE": (3, 4, {"RATE": (5,), "RESV": (6,), "BHP": (7,)}),
    "WCONHIST": (2, 3, {"ORAT": (4,), "WRAT": (5,), "GRAT": (6,), "LRAT": (4, 5), "RESV": (4, 5, 6)}),
    "WCONINJH": (3, 12, {"RATE": (4,)}),
}
_NO_LIMIT = 1e20  # Eclipse's own default, which deck builders write out


def defaulted_targets(deck: Contents) -> tuple[str, ...]:
    """A warning for each open well whose control mode names a target that its record leaves out."""
    warnings: dict[tuple[str, str], str] = {}
    for keyword in deck.keywords:
        if keyword.name not in _TARGET_ITEMS:
            continue
        status, mode_item, targets = _TARGET_ITEMS[keyword.name]
        for record in keyword.records:
            mode = record.word(mode_item, "RATE" if "INJ" in keyword.name else "")
            items = targets.get(mode, ())
            if items and record.word(status, "OPEN") == "OPEN" and not any(map(record.given, items)):
                effect = "the well's other limits alone control it"
                if keyword.name in ("WCONHIST", "WCONINJH"):
                    effect = "it counts as 0"
                elif (keyword.name, mode) == ("WCONPROD", "BHP"):
                    effect = "it counts as 1 atmosphere"
                well = record.text(1, "well")
                warnings.setdefault(
                    (well, mode),
                    f"{record.place}: {well} is under {mode} control, but that target (item {items[0]}) is "
                    f"defaulted. In the built-in engine {effect}; other simulators may differ.",
                )
    return tuple(warnings.values())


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
