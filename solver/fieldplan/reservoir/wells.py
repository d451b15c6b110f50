"""Wells, their connections to the grid, and the schedule of their controls."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.reservoir.grid import Grid
from fieldplan.reservoir.units import DARCY


@dataclass(frozen=True)
class Connection:
    """A well's opening into ``cell``, a place in the grid's arrays, running along ``axis`` (0, 1, 2 = x, y, z).

    Lengths are in m. ``given_factor`` (cP m³/(day bar)), ``given_kh`` (mD m) and ``given_radius`` (Peaceman's
    equivalent radius) override what the cell's rock implies. Connections with one ``completion`` number (COMPLUMP)
    are closed together by a workover.
    """

    cell: int
    diameter: float = 0.3048
    skin: float = 0.0
    axis: int = 2
    given_factor: float | None = None
    given_kh: float | None = None
    given_radius: float | None = None
    completion: int | None = None

    def factor(self, grid: Grid) -> float:
        """Peaceman's connection factor in cP m³/(day bar); 0 if the cell is inactive or tight."""
        cell = self.cell
        if not grid.active[cell]:
            return 0.0
        if self.given_factor is not None:
            return self.given_factor
        sizes = [grid.dx[cell], grid.dy[cell], grid.dz[cell] * grid.net_to_gross[cell]]
        perms = [grid.permx[cell], grid.permy[cell], grid.permz[cell]]
        length = sizes.pop(self.axis)
        del perms[self.axis]
        if min(perms) <= 0:
            return 0.0
        stretch = math.sqrt(perms[1]) / math.sqrt(perms[0])
        radius = self.given_radius or (
            0.28
            * math.sqrt(stretch * sizes[0] ** 2 + sizes[1] ** 2 / stretch)
            / (stretch**0.5 + stretch**-0.5)
        )
        resistance = math.log(max(2 * radius / self.diameter, 1.0)) + self.skin
        if resistance <= 0:
            raise InputError("its diameter or negative skin is too large for its cell")
        kh = self.given_kh or math.sqrt(perms[0] * perms[1]) * length
        return float(2 * math.pi * DARCY * kh / resistance)


@dataclass(frozen=True)
class Well:
    """Every connection that the well ever has. Its bottom-hole pressure is taken at ``reference_depth`` (m).

    With ``crossflow``, a connection may flow against the well's own direction, as Eclipse allows by default.
    A ``segmented`` well runs as an ordinary one, and the run is refused if that could matter.
    """

    name: str
    connections: tuple[Connection, ...]
    reference_depth: float
    crossflow: bool = True
    segmented: bool = False


@dataclass(frozen=True, eq=False)
class LiftTable:
    """VFPPROD or VFPINJ: ``pressures`` (bar at ``depth``, m) as [rate, THP, water fraction, gas fraction, lift].

    ``axes`` are those five, each rising, in m³/day, bar and m³/m³; an injector's last three have one value each.
    ``rate`` is OIL, LIQ, GAS or WAT; ``water_fraction`` WOR, WCT or WGR; ``gas_fraction`` GOR, GLR or OGR.
    """

    depth: float
    axes: tuple[Floats, ...]
    pressures: Floats
    rate: str = "LIQ"
    water_fraction: str = "WCT"
    gas_fraction: str = "GOR"

    def __post_init__(self) -> None:
        if len(self.axes) != 5 or self.pressures.shape != tuple(axis.size for axis in self.axes):
            raise InputError("A lift table needs a pressure for every combination of its five axes.")
        if any(axis.size < 1 or (np.diff(axis) <= 0).any() for axis in self.axes):
            raise InputError("The values on each axis of a lift table must rise.")


@dataclass(frozen=True)
class Tubing:
    """A limit on tubing-head ``pressure`` (bar), with its lift ``table`` and its artificial ``lift``."""

    pressure: float
    table: LiftTable
    lift: float = 0.0


@dataclass(frozen=True)
class EconomicLimits:
    """WECON, checked after every time step. Rates are surface m³/day while the well flows, and ratios m³/m³.

    Below a lowest rate the well is shut. Above a highest ratio, ``workover`` is done: NONE, CON (close the worst
    completion), +CON (and all below it) or WELL.
    """

    oil_rate: float = 0.0
    gas_rate: float = 0.0
    water_cut: float = math.inf
    gas_oil_ratio: float = math.inf
    water_gas_ratio: float = math.inf
    workover: str = "NONE"


@dataclass(frozen=True)
class Retest:
    """WTEST: a closed well is tried every ``interval`` days, up to ``attempts`` times, from the day ``since``.

    ``reasons`` has P for wells that could not flow, E for those past an economic limit, and C for completions.
    """

    interval: float
    reasons: str
    attempts: float = math.inf
    since: float = 0.0


class Role(StrEnum):
    """What a well is doing."""

    SHUT = "shut"
    INJECTOR = "injector"
    PRODUCER = "producer"
    GAS_INJECTOR = "gas injector"


@dataclass(frozen=True)
class Control:
    """A well's controls for one report step. It flows as fast as all of its limits allow.

    ``pressure`` (bar) is an injector's highest bottom-hole pressure, which may be infinite, or a producer's
    lowest. Rates are upper limits in surface m³/day, infinite if absent; ``reservoir_rate`` is in reservoir
    m³/day. An injector has only that and its own fluid's rate. ``openings`` scales the factor of each of the
    well's connections: 1 is open and 0 shut. None means that all are open. A stopped well, which is
    closed only at the surface, is a producer with a ``liquid_rate`` of 0.

    Rates and openings are means over time: they are already multiplied by ``efficiency``, the share of the time
    for which the well flows.

    ``observed`` marks history, with the measured (oil, water, gas) rates. With ``matches_voidage`` (RESV in
    WCONHIST) the well's limit is their volume in the reservoir.

    The well belongs to ``group``, and gives way to its limits if ``follows_group``, in proportion to ``guide_rate``
    or else to its potential. A producer that ends the report step above ``water_cut_limit`` is shut for good.
    """

    role: Role = Role.SHUT
    pressure: float = math.inf
    water_rate: float = math.inf
    oil_rate: float = math.inf
    liquid_rate: float = math.inf
    reservoir_rate: float = math.inf
    openings: tuple[float, ...] | None = None
    gas_rate: float = math.inf
    efficiency: float = 1.0
    observed: tuple[float, float, float] | None = None
    matches_voidage: bool = False
    tubing: Tubing | None = None
    group: str = "FIELD"
    follows_group: bool = True
    guide_rate: float | None = None
    economic_limits: EconomicLimits | None = None
    retest: Retest | None = None
    water_cut_limit: float = math.inf

    def __post_init__(self) -> None:
        rates = (self.water_rate, self.oil_rate, self.gas_rate, self.liquid_rate, self.reservoir_rate)
        if not all(limit >= 0 for limit in (self.pressure, *rates, *(self.openings or ()))):
            raise InputError("A well's rates, pressure and openings cannot be negative.")
        if self.role is Role.PRODUCER and self.pressure == math.inf:
            raise InputError("A producer needs a lowest bottom-hole pressure.")
        own_rate = self.water_rate if self.role is Role.INJECTOR else self.gas_rate
        if (
            self.role in (Role.INJECTOR, Role.GAS_INJECTOR)
            and min(self.pressure, own_rate, self.reservoir_rate) == math.inf
            and self.tubing is None
        ):
            raise InputError("An injector needs a rate or a highest bottom-hole pressure.")


@dataclass(frozen=True)
class GroupInjection:
    """GCONINJE for one fluid. Every limit that is finite holds.

    ``rate`` is in surface and ``reservoir_rate`` in reservoir m³/day. ``reinjection`` is a multiple of the group's
    production of that fluid, and ``voidage_replacement`` of its voidage, less what other fluids replace.
    """

    rate: float = math.inf
    reservoir_rate: float = math.inf
    reinjection: float = math.inf
    voidage_replacement: float = math.inf


@dataclass(frozen=True)
class Group:
    """A group under ``parent`` (None for FIELD), with upper limits on all the wells below it, in m³/day."""

    name: str
    parent: str | None = "FIELD"
    oil_rate: float = math.inf
    water_rate: float = math.inf
    gas_rate: float = math.inf
    liquid_rate: float = math.inf
    reservoir_rate: float = math.inf
    water_injection: GroupInjection | None = None
    gas_injection: GroupInjection | None = None


@dataclass(frozen=True)
class Step:
    """A report step of ``days``, with one control for each of the model's wells, in their order.

    ``groups`` is the whole tree, or empty if no group has a limit. ``reopened`` has the places of the wells that the
    deck opens anew at the step's start, whatever limit had closed them. Rs may rise by at most
    ``dissolution_rate`` a day (DRSDT).
    """

    days: float
    controls: tuple[Control, ...]
    groups: tuple[Group, ...] = ()
    reopened: tuple[int, ...] = ()
    dissolution_rate: float = math.inf

    def __post_init__(self) -> None:
        if not 0 < self.days < math.inf:
            raise InputError(f"A report step must last some time, not {self.days} days.")


class Scheduled:
    """What follows from ``wells`` and their controls in each of ``steps``, whichever engine is to run them."""

    wells: tuple[Well, ...]
    steps: tuple[Step, ...]

    @property
    def history_end(self) -> float:
        """The day on which the last report step with a well on observed rates ends; 0 if there is none."""
        observed = [
            any(control.observed is not None and control.role is not Role.SHUT for control in step.controls)
            for step in self.steps
        ]
        return float(self.days[observed].max(initial=0.0))

    @property
    def days(self) -> Floats:
        """The day on which each report step ends."""
        return np.cumsum([step.days for step in self.steps], dtype=np.float64)

    @property
    def injectors(self) -> tuple[str, ...]:
        """The wells that inject water at some time, in the deck's order. A plan has a rate for each."""
        return self._wells_that_are(Role.INJECTOR)

    @property
    def producers(self) -> tuple[str, ...]:
        """The wells that produce at some time, in the deck's order."""
        return self._wells_that_are(Role.PRODUCER)

    def _wells_that_are(self, role: Role) -> tuple[str, ...]:
        return tuple(
            well.name
            for place, well in enumerate(self.wells)
            if any(
                step.controls[place].role is role and step.controls[place].liquid_rate for step in self.steps
            )
        )
