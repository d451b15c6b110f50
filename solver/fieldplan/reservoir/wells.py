"""Wells, their connections to the grid, and the schedule of their controls."""

import math
from dataclasses import dataclass
from enum import StrEnum

from fieldplan.errors import InputError
from fieldplan.reservoir.grid import Grid
from fieldplan.reservoir.units import DARCY


@dataclass(frozen=True)
class Connection:
    """A well's opening into ``cell``, a place in the grid's arrays, running along ``axis`` (0, 1, 2 = x, y, z).

    Lengths are in m. ``given_factor`` (cP m³/(day bar)), ``given_kh`` (mD m) and ``given_radius`` (Peaceman's
    equivalent radius) override what the cell's rock implies.
    """

    cell: int
    diameter: float = 0.3048
    skin: float = 0.0
    axis: int = 2
    given_factor: float | None = None
    given_kh: float | None = None
    given_radius: float | None = None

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
    """

    name: str
    connections: tuple[Connection, ...]
    reference_depth: float
    crossflow: bool = True


class Role(StrEnum):
    """What a well is doing."""

    SHUT = "shut"
    INJECTOR = "injector"
    PRODUCER = "producer"


@dataclass(frozen=True)
class Control:
    """A well's orders for one report step. It flows as fast as all of its limits allow.

    ``pressure`` (bar) is an injector's highest bottom-hole pressure, which may be infinite, or a producer's
    lowest. Rates are upper limits in surface m³/day, infinite if absent; ``reservoir_rate`` is in reservoir
    m³/day. An injector has only ``water_rate`` and ``reservoir_rate``. ``openings`` scales the factor of each of the
    well's connections: 1 is open and 0 shut. None means that all are open. A stopped well, which is
    closed only at the surface, is a producer with a ``liquid_rate`` of 0.
    """

    role: Role = Role.SHUT
    pressure: float = math.inf
    water_rate: float = math.inf
    oil_rate: float = math.inf
    liquid_rate: float = math.inf
    reservoir_rate: float = math.inf
    openings: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        limits = (self.pressure, self.water_rate, self.oil_rate, self.liquid_rate, self.reservoir_rate)
        if not all(limit >= 0 for limit in (*limits, *(self.openings or ()))):
            raise InputError("A well's rates, pressure and openings cannot be negative.")
        if self.role is Role.PRODUCER and self.pressure == math.inf:
            raise InputError("A producer needs a lowest bottom-hole pressure.")
        if (
            self.role is Role.INJECTOR
            and min(self.pressure, self.water_rate, self.reservoir_rate) == math.inf
        ):
            raise InputError("An injector needs a rate or a highest bottom-hole pressure.")


@dataclass(frozen=True)
class Step:
    """A report step of ``days``, with one control for each of the model's wells, in their order."""

    days: float
    controls: tuple[Control, ...]

    def __post_init__(self) -> None:
        if not 0 < self.days < math.inf:
            raise InputError(f"A report step must last some time, not {self.days} days.")
