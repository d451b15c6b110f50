"""What a plan may ask of the wells, and what the plant can take. Rates and pressures are in the deck's units."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from fieldplan.errors import InputError

MAX_PERIODS = 360
MAX_CONTROLS = 5000


@dataclass(frozen=True)
class RateLimits:
    """Injection rates, in m³/day or stb/day as the deck has them, are constant within ``periods`` equal periods.

    ``injectors`` gives single wells their own (min, max). ``max_total`` limits the injectors' sum in each period, and
    ``max_change`` each one's change from a period to the next. ``max_water`` and ``max_liquid`` limit the field's
    mean produced rate in every report step, in every representative. ``max_pressures`` gives single injectors a
    highest bottom-hole pressure, in bar or psia, which holds where it is below the deck's.
    """

    periods: int
    min_rate: float
    max_rate: float
    injectors: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    max_total: float | None = None
    max_change: float | None = None
    max_water: float | None = None
    max_liquid: float | None = None
    max_pressures: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.periods, int | np.integer) or not 1 <= self.periods <= MAX_PERIODS:
            raise InputError(
                f"Control periods must be a whole number, 1 to {MAX_PERIODS}, not {self.periods}."
            )
        for name, (low, high) in [("the field", (self.min_rate, self.max_rate)), *self.injectors.items()]:
            if not 0 <= low <= high < math.inf:
                raise InputError(f"The rates of {name} need 0 ≤ min ≤ max, not {low:g} to {high:g}.")
        for name, limit in (
            ("Max total rate", self.max_total),
            ("Max rate change", self.max_change),
            *self.produced.items(),
            *((f"The Max pressure of {name}", pressure) for name, pressure in self.max_pressures.items()),
        ):
            if limit is not None and not 0 <= limit < math.inf:
                raise InputError(f"{name} must be zero or more, not {limit:g}.")

    def of(self, injector: str) -> tuple[float, float]:
        """One injector's (min, max)."""
        return self.injectors.get(injector, (self.min_rate, self.max_rate))

    @property
    def produced(self) -> dict[str, float]:
        """The limits on produced rates that are set, by the names of their settings."""
        limits = {"Max water rate": self.max_water, "Max liquid rate": self.max_liquid}
        return {name: limit for name, limit in limits.items() if limit is not None}


class ProducerControl(StrEnum):
    """What is optimised at the producers: nothing, a water-cut limit for each, pressures by period, or both."""

    DECK = "deck"
    SHUT_IN = "shut-in"
    PRESSURE = "pressure"
    BOTH = "both"

    @property
    def shuts_in(self) -> bool:
        """Whether each producer gets a water-cut limit."""
        return self in (ProducerControl.SHUT_IN, ProducerControl.BOTH)

    @property
    def sets_pressures(self) -> bool:
        """Whether each producer gets a bottom-hole pressure in each period."""
        return self in (ProducerControl.PRESSURE, ProducerControl.BOTH)


@dataclass(frozen=True)
class ProducerLimits:
    """How the producers are planned.

    ``pressures`` gives each producer's (min, max) bottom-hole pressure, in bar or psia as the deck has them. Every
    producer needs them if ``control`` is ``pressure`` or ``both``.
    """

    control: ProducerControl = ProducerControl.DECK
    pressures: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.control not in list(ProducerControl):
            raise InputError(f"control must be one of {', '.join(ProducerControl)}; not {self.control!r}.")
        object.__setattr__(self, "control", ProducerControl(self.control))
        for name, (low, high) in self.pressures.items():
            if not 0 < low <= high < math.inf:
                raise InputError(f"The pressures of {name} need 0 < min ≤ max, not {low:g} to {high:g}.")
