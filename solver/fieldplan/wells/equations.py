"""The model as CasADi expressions, with all data as parameters so that one build serves many solves.

Oil rate, water rate and cumulative oil are all variables, which keeps the derivatives sparse, and the
water cut is multiplied out, so nothing divides by zero at 100%. Rates are in units of the well's
``rate_unit``, and cumulative oil in years at that rate.
"""

from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np

from fieldplan.arrays import Floats
from fieldplan.wells.model import RateModel
from fieldplan.wells.problem import DAYS_PER_YEAR

# Rounds the corner where a GOR fit that dips below 0 is cut off (Mscf/stb).
_GOR_CORNER = 1e-3
# A well that cannot reach this (stb/day) is left shut.
_DEAD_RATE = 1e-5
# A cost of this many barrels' sales shuts a well as surely as any higher one, which would spoil the scaling.
_PROHIBITIVE = 1e5


@dataclass(frozen=True)
class Equations:
    """Constraints, in order: oil balance, water, inflow (each wells × years), separator (years)."""

    variables: Any
    parameters: Any
    constraints: Any
    npv: Any
    oil: Any


class Scaled:
    """A field's numbers in the program's units. Matrices are flattened a year at a time, as CasADi does."""

    def __init__(self, field: RateModel) -> None:
        self.field = field
        self.alive = field.peak_rate > _DEAD_RATE
        self.field_rate = float(field.peak_rate[self.alive].mean()) if self.alive.any() else 1.0
        self.rate_unit = np.where(self.alive, field.peak_rate, self.field_rate)
        self.oil_unit = DAYS_PER_YEAR * self.field_rate
        self.npv_unit = self.oil_unit * field.typical_barrel_value

    def data(self) -> dict[str, Floats]:
        """The value of each parameter."""
        field = self.field
        drawdown = field.pressure_fit.copy()
        drawdown[:, :1] -= field.bottom_hole_pressure
        inflow = field.productivity * drawdown / self.rate_unit
        inflow_scale = np.maximum(
            field.inflow(field.life_samples).max(axis=1, keepdims=True) / self.rate_unit, 1
        )
        money = field.discount / field.typical_barrel_value
        most_cost = _PROHIBITIVE * np.maximum(money * (field.oil_price + np.maximum(field.gas_margin, 0)), 1)
        gor_dips = field.fitted(field.gor_fit, field.life_samples).min(axis=1, keepdims=True) < 0
        return {
            "size": self.rate_unit / self.field_rate,
            "start": field.produced / field.table_end,
            "pace": DAYS_PER_YEAR * self.rate_unit / field.table_end,
            "inflow": inflow / inflow_scale,
            "inflow_scale": inflow_scale,
            "water_cut": field.water_cut_fit,
            "gor": field.gor_fit,
            "gor_dips": gor_dips.astype(float),
            "oil_price": (money * field.oil_price)[:, None],
            "gas_margin": np.maximum(money * field.gas_margin, -most_cost)[:, None],
            "water_cost": np.minimum(money * field.water_cost, most_cost)[:, None],
        }

    def parameters(self) -> Floats:
        """``data`` as one vector."""
        return _flat(*self.data().values())

    def point(self, oil_rates: Floats) -> Floats:
        """The variables that go with these oil rates (stb/day), which need not be feasible."""
        field = self.field
        cumulative = np.minimum(field.cumulative(oil_rates), field.recoverable)
        oil = np.diff(cumulative, axis=1, prepend=field.produced) / DAYS_PER_YEAR
        water = np.minimum(oil * (1 / field.oil_cut(cumulative) - 1), field.capacity)
        return _flat(*(rate / self.rate_unit for rate in (oil, water, np.cumsum(oil, axis=1))))

    def oil_rates(self, variables: Floats) -> Floats:
        """The oil rates (stb/day) in a vector of variables."""
        wells, years = self.field.shape
        return variables[: wells * years].reshape(years, wells).T * self.rate_unit

    def variable_bounds(self) -> tuple[Floats, Floats]:
        """Lower and upper bounds. A well that cannot flow is fixed at 0."""
        field = self.field
        remaining = (field.recoverable - field.produced) / DAYS_PER_YEAR
        # Limits far out of reach only spoil the scaling.
        most_oil = np.minimum(field.max_rate / self.rate_unit, 2)
        most_cumulative = np.minimum(remaining / self.rate_unit, 3 * field.shape[1])
        upper = self._by_well((most_oil, 0), (np.inf, 0), (most_cumulative, 0))
        return np.zeros_like(upper), upper

    def constraint_bounds(self) -> tuple[Floats, Floats]:
        """Lower and upper bounds. The rows of a well that cannot flow are left free."""
        field = self.field
        years = field.shape[1]
        life = field.life_samples
        most_liquid = np.minimum(field.inflow(life), field.peak_rate / field.oil_cut(life)).max(axis=1)
        beyond_reach = 4 * most_liquid.sum() + self.field_rate
        capacity = min(field.capacity, beyond_reach) / self.field_rate
        lower = self._by_well((0, -np.inf), (0, -np.inf), (0, -np.inf))
        upper = self._by_well((0, np.inf), (np.inf, np.inf), (np.inf, np.inf))
        return np.append(lower, np.full(years, -np.inf)), np.append(upper, np.full(years, capacity))

    def _by_well(self, *blocks: tuple[Floats | float, float]) -> Floats:
        shape = self.field.shape
        return _flat(*(np.broadcast_to(np.where(self.alive, alive, dead), shape) for alive, dead in blocks))


def build_equations(field: RateModel) -> Equations:
    """The expressions for any field with this one's number of wells, years and curve terms."""
    wells, years = field.shape
    data = {name: casadi.SX.sym(name, *value.shape) for name, value in Scaled(field).data().items()}
    oil, water, cumulative = (casadi.SX.sym(name, wells, years) for name in ("oil", "water", "cumulative"))

    def by_year(column: Any) -> Any:
        return casadi.repmat(column, 1, years)

    depletion = by_year(data["start"]) + by_year(data["pace"]) * cumulative

    def curve(name: str) -> Any:
        value = casadi.SX(wells, years)
        for coefficient in reversed(casadi.horzsplit(data[name])):
            value = value * depletion + by_year(coefficient)
        return value

    def field_total(rates: Any) -> Any:
        return data["size"].T @ rates

    gor = curve("gor")
    gor += by_year(data["gor_dips"]) * (casadi.sqrt(gor**2 + _GOR_CORNER**2) - gor) / 2
    liquid = oil + water
    earlier = casadi.horzcat(casadi.SX(wells, 1), cumulative[:, : years - 1]) if years > 1 else 0
    return Equations(
        variables=casadi.veccat(oil, water, cumulative),
        parameters=casadi.veccat(*data.values()),
        constraints=casadi.veccat(
            cumulative - earlier - oil,
            # Water never earns money, so "at least" is enough, and it cuts off a fit that dips below 0.
            water - curve("water_cut") * liquid,
            curve("inflow") - liquid / by_year(data["inflow_scale"]),
            field_total(liquid),
        ),
        npv=field_total(oil) @ data["oil_price"]
        + field_total(gor * oil) @ data["gas_margin"]
        - field_total(water) @ data["water_cost"],
        oil=field_total(cumulative[:, years - 1]),
    )


def _flat(*matrices: Floats) -> Floats:
    return np.concatenate([matrix.ravel(order="F") for matrix in matrices])
