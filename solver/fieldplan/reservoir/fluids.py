"""Oil, water and gas, and how they share the pores. Gas volumes are surface m³, like the others."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import InputError

#: A relative permeability up to this counts as zero in finding a table's critical saturations: TOLCRIT's default.
IMMOBILE = 1e-6


@dataclass(frozen=True, eq=False)
class LiveTable:
    """PVTO or PVTG: oil that dissolves gas, or gas that vaporises oil.

    Each of ``branches`` has rows of (ratio, pressure in bar, volume factor, viscosity in cP), the saturated row
    first. The ratio is Rs or Rv, in m³/m³. Down a branch, an oil's pressure rises and a gas's ratio falls. A branch
    of one row takes the shape of the next longer one. 1/B and 1/(Bμ) are linear between rows and beyond them.
    """

    phase: Literal["oil", "gas"]
    branches: tuple[Floats, ...]

    def __post_init__(self) -> None:
        if len(self.branches) < 2 or (np.diff(self.pressures) <= 0).any():
            raise InputError("The table needs at least two saturated rows, in order of rising pressure.")
        if self.phase == "oil" and ((np.diff(self.ratios) <= 0).any() or len(self.branches[-1]) < 2):
            raise InputError("Rs must rise down the table, and the highest needs undersaturated rows.")
        for branch in self.branches:
            if not (np.isfinite(branch).all() and (branch[:, 2:] > 0).all() and (branch[:, 0] >= 0).all()):
                raise InputError(
                    "Volume factors and viscosities must be above zero, and ratios at least zero."
                )
            if (np.diff(self._from_saturation(branch)) <= 0).any():
                raise InputError("Down undersaturated rows, an oil's pressure must rise and a gas's Rv fall.")

    @cached_property
    def ratios(self) -> Floats:
        """Rs or Rv of each saturated row."""
        return np.array([branch[0, 0] for branch in self.branches])

    @cached_property
    def pressures(self) -> Floats:
        """The pressure of each saturated row, in bar."""
        return np.array([branch[0, 1] for branch in self.branches])

    def _from_saturation(self, branch: Floats) -> Floats:
        return branch[:, 1] - branch[0, 1] if self.phase == "oil" else branch[0, 0] - branch[:, 0]

    @cached_property
    def lattice(self) -> tuple[Floats, Floats]:
        """Every distance from saturation (bar, or Rv) in the table, and [branch, distance, (1/B, 1/(Bμ))]."""
        distances = np.unique(np.concatenate([self._from_saturation(branch) for branch in self.branches]))
        distances = distances if distances.size > 1 else np.array([0.0, 1.0])
        values = np.empty((len(self.branches), distances.size, 2))
        shape = np.ones((distances.size, 2))
        for place, branch in reversed(list(enumerate(self.branches))):
            inverse = 1 / np.column_stack([branch[:, 2], branch[:, 2] * branch[:, 3]])
            if len(branch) > 1:
                knots = self._from_saturation(branch)
                shape = (
                    np.column_stack([along(distances, knots, column) for column in inverse.T]) / inverse[0]
                )
            values[place] = inverse[0] * shape
        return distances, values

    def inverses(self, pressure: Floats, ratio: Floats) -> Floats:
        """[..., (1/B, 1/(Bμ))] at ``pressure`` (bar) and ``ratio``, which is cut to the saturated one."""
        saturated = along(pressure, self.pressures, self.ratios)
        ratio = np.minimum(ratio, saturated)
        if self.phase == "oil":
            row, down = _segment(ratio, self.ratios)
            distance = pressure - along(ratio, self.ratios, self.pressures)
        else:
            row, down = _segment(pressure, self.pressures)
            distance = saturated - ratio
        distances, values = self.lattice
        column, across = _segment(distance, distances)
        down, across = down[..., None], across[..., None]
        near = values[row, column] * (1 - across) + values[row, column + 1] * across
        far = values[row + 1, column] * (1 - across) + values[row + 1, column + 1] * across
        return np.asarray(near * (1 - down) + far * down)


@dataclass(frozen=True, eq=False)
class Phase:
    """Oil, water or gas at ``pressure`` (bar), which is the field's initial pressure.

    ``surface_density`` is in kg/m³, ``volume_factor`` in reservoir m³ per surface m³ and ``viscosity`` in cP.
    ``compressibility`` and ``viscosibility`` are the relative fall in volume and rise in viscosity per bar.
    ``table`` has rows of (pressure, volume factor, viscosity) where the deck gave PVDO or PVDG, and ``live`` is its
    PVTO or PVTG. Either overrides the single figures.
    """

    surface_density: float
    volume_factor: float
    viscosity: float
    pressure: float
    compressibility: float = 0.0
    viscosibility: float = 0.0
    table: Floats | None = None
    live: LiveTable | None = None

    def __post_init__(self) -> None:
        if not all(
            0 < value < math.inf for value in (self.surface_density, self.volume_factor, self.viscosity)
        ):
            raise InputError("A fluid's density, formation volume factor and viscosity must be above zero.")

    @property
    def density(self) -> float:
        """Density in the reservoir, in kg/m³."""
        return self.surface_density / self.volume_factor

    def saturated_ratio(self, pressure: ArrayLike) -> Floats:
        """The highest Rs or Rv (m³/m³) at ``pressure`` (bar); 0 for a dead oil or a dry gas."""
        at = np.asarray(pressure, np.float64)
        if self.live is None:
            return np.zeros_like(at)
        return np.maximum(along(at, self.live.pressures, self.live.ratios), 0.0)

    def volume_factor_at(self, pressure: ArrayLike, ratio: ArrayLike = math.inf) -> Floats:
        """The formation volume factor at ``pressure`` (bar) and Rs or Rv, which by default is saturated."""
        at = np.asarray(pressure, np.float64)
        if self.live is not None:
            return 1 / self.live.inverses(at, np.asarray(ratio, np.float64))[..., 0]
        if self.table is not None:
            return 1 / along(at, self.table[:, 0], 1 / self.table[:, 1])
        return self.volume_factor / growth(self.compressibility * (at - self.pressure))

    def viscosity_at(self, pressure: ArrayLike, ratio: ArrayLike = math.inf) -> Floats:
        """The viscosity in cP at ``pressure`` (bar) and Rs or Rv, which by default is saturated."""
        at = np.asarray(pressure, np.float64)
        if self.live is not None:
            inverses = self.live.inverses(at, np.asarray(ratio, np.float64))
            return inverses[..., 0] / inverses[..., 1]
        if self.table is not None:
            mobility = along(at, self.table[:, 0], 1 / (self.table[:, 1] * self.table[:, 2]))
            return 1 / (mobility * self.volume_factor_at(at))
        return self.viscosity * growth(self.viscosibility * (at - self.pressure))


@dataclass(frozen=True, eq=False)
class Fluids:
    """The phases of one PVT region."""

    oil: Phase
    water: Phase
    gas: Phase | None = None

    def oil_density(self, pressure: ArrayLike, rs: ArrayLike = math.inf) -> Floats:
        """In kg/m³, at ``pressure`` (bar) with ``rs`` m³/m³ of gas, or as much as will dissolve."""
        return _density(self.oil, self.gas, pressure, rs)

    def water_density(self, pressure: ArrayLike) -> Floats:
        """In kg/m³, at ``pressure`` (bar)."""
        return _density(self.water, None, pressure, 0.0)

    def gas_density(self, pressure: ArrayLike, rv: ArrayLike = math.inf) -> Floats:
        """In kg/m³, at ``pressure`` (bar) with ``rv`` m³/m³ of oil, or as much as will vaporise."""
        if self.gas is None:
            raise InputError("These fluids have no gas.")
        return _density(self.gas, self.oil, pressure, rv)


def _density(phase: Phase, solute: Phase | None, pressure: ArrayLike, ratio: ArrayLike) -> Floats:
    held = np.minimum(ratio, phase.saturated_ratio(pressure))
    mass = phase.surface_density + held * (solute.surface_density if solute else 0.0)
    return np.asarray(mass / phase.volume_factor_at(pressure, held))


def growth(exponent: Floats) -> Floats:
    """Eclipse's second-order stand-in for the exponential."""
    return 1 + exponent + exponent**2 / 2


def along(at: Floats, knots: Floats, values: Floats) -> Floats:
    """Linear interpolation that carries the end segments on."""
    lower, fraction = _segment(at, knots)
    return values[lower] + fraction * (values[lower + 1] - values[lower])


def _segment(at: Floats, knots: Floats) -> tuple[Ints, Floats]:
    lower = np.clip(np.searchsorted(knots, at), 1, knots.size - 1) - 1
    return lower, np.asarray((at - knots[lower]) / (knots[lower + 1] - knots[lower]))


@dataclass(frozen=True, eq=False)
class RelativePermeability:
    """SWOF: a table by rising water ``saturation``, linear between its rows and level beyond its ends.

    ``capillary_pressure`` is oil's pressure less water's, in bar. ``gas`` is the same region's SGOF.
    """

    saturation: Floats
    water: Floats
    oil: Floats
    capillary_pressure: Floats | None = None
    gas: "GasOilTable | None" = None

    def __post_init__(self) -> None:
        _check_curves("water", self.saturation, self.water, self.oil, self.capillary_pressure)
        if self.capillary_pressure is not None and (np.diff(self.capillary_pressure) > 0).any():
            raise InputError("As water saturation rises, capillary pressure cannot rise.")

    @cached_property
    def end_points(self) -> dict[str, float]:
        """The table's own value of each of ``END_POINTS``."""
        sw, swl = self.saturation, float(self.saturation[0])
        gas = self.gas or GasOilTable(np.array([0.0, 1.0]), np.array([0.0, 1.0]), np.array([1.0, 0.0]))
        sg = gas.saturation
        swcr, sowcr = sw[self.water <= IMMOBILE][-1], 1 - sw[self.oil <= IMMOBILE][0] - sg[0]
        sgcr, sogcr = sg[gas.gas <= IMMOBILE][-1], 1 - sg[gas.oil <= IMMOBILE][0] - swl
        points = {
            "SWL": swl, "SWCR": swcr, "SWU": sw[-1], "SOWCR": sowcr,
            "SGL": sg[0], "SGCR": sgcr, "SGU": sg[-1], "SOGCR": sogcr,
            "KRW": self.water[-1], "KRWR": np.interp(1 - sowcr - sg[0], sw, self.water),
            "KRO": self.oil[0], "KRORW": np.interp(swcr + sg[0], sw, self.oil),
            "KRG": gas.gas[-1], "KRGR": np.interp(1 - sogcr - swl, sg, gas.gas),
            "KRORG": np.interp(sgcr, sg, gas.oil),
            "PCW": 0.0 if self.capillary_pressure is None else self.capillary_pressure[0],
            "PCG": 0.0 if gas.capillary_pressure is None else gas.capillary_pressure[-1],
        }  # fmt: skip
        return {name: float(value) for name, value in points.items()}


@dataclass(frozen=True, eq=False)
class GasOilTable:
    """SGOF: by rising gas ``saturation``, at connate water. ``capillary_pressure`` is gas's less oil's, in bar."""

    saturation: Floats
    gas: Floats
    oil: Floats
    capillary_pressure: Floats | None = None

    def __post_init__(self) -> None:
        _check_curves("gas", self.saturation, self.gas, self.oil, self.capillary_pressure)
        if self.capillary_pressure is not None and (np.diff(self.capillary_pressure) < 0).any():
            raise InputError("As gas saturation rises, capillary pressure cannot fall.")


def _check_curves(phase: str, saturation: Floats, own: Floats, oil: Floats, capillary: Floats | None) -> None:
    if not saturation.size == own.size == oil.size >= 2:
        raise InputError("A relative permeability table needs at least two full rows.")
    columns = np.array([saturation, own, oil])
    if not ((columns >= 0) & (columns <= 1)).all():
        raise InputError("Saturations and relative permeabilities must be between 0 and 1.")
    if (np.diff(saturation) <= 0).any():
        raise InputError(f"{phase.title()} saturation must rise down the relative permeability table.")
    if (np.diff(own) < 0).any() or (np.diff(oil) > 0).any():
        raise InputError(f"As {phase} saturation rises, kr{phase[0]} cannot fall and kro cannot rise.")
    if own[0] > 0 or oil[-1] > 0:
        raise InputError(f"kr{phase[0]} must be 0 in the table's first row, and kro 0 in its last.")
    if phase == "water" and (own + oil <= 0).any():
        raise InputError("At every saturation, oil or water must be able to flow.")
    if capillary is not None and not (capillary.shape == saturation.shape and np.isfinite(capillary).all()):
        raise InputError("Capillary pressure needs a finite value in every row.")


END_POINTS = (
    "SWL", "SWCR", "SWU", "SOWCR", "SGL", "SGCR", "SGU", "SOGCR",
    "KRW", "KRWR", "KRO", "KRORW", "KRG", "KRGR", "KRORG", "PCW", "PCG",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class EndPoints:
    """Each cell's own end points, to which its region's curves are stretched.

    ``given`` maps some of ``END_POINTS`` to a value for every cell of the grid, NaN where the table's own holds.
    PCW and PCG are in bar; SWATINIT acts through PCW. ``three_point`` is SCALECRS.
    """

    given: dict[str, Floats] = field(default_factory=dict)
    three_point: bool = False

    def of_cells(self, name: str, tables: tuple[RelativePermeability, ...], region: Ints) -> Floats:
        """One end point for every cell, whose table is ``tables[region[cell]]``."""
        own = np.array([table.end_points[name] for table in tables])[region]
        return np.where(np.isnan(self.given[name]), own, self.given[name]) if name in self.given else own


@dataclass(frozen=True, eq=False)
class Hysteresis:
    """Carlson's hysteresis of the non-wetting phases' relative permeability: EHYSTR models 0 and 1, with KR.

    ``region`` is IMBNUM from 0, for every cell. With ``wetting_imbibes`` (model 1) the wetting phase follows its
    imbibition curve. ``end_points`` are those of the imbibition curves (ISWL and the like, without the I).
    """

    region: Ints
    wetting_imbibes: bool = False
    end_points: EndPoints = field(default_factory=EndPoints)
