"""The model as CasADi expressions, with all data as parameters so that one build serves many solves.

Oil rate, water rate and cumulative oil are all variables, which keeps the derivatives sparse, and the
water cut is multiplied out, so nothing divides by zero at 100%. Rates are in units of the well's
``rate_unit``, and cumulative oil in steps at that rate.

While some years are neither open nor shut, the program is a relaxation: a variable from 0 to 1 for each
well and year scales its fixed cost, its min rate and all its own limits.
"""

from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np

from fieldplan.arrays import Floats
from fieldplan.wells.model import RateModel
from fieldplan.wells.schedule import OpenYears

# Rounds the corner where a GOR fit that dips below 0 is cut off (Mscf/stb).
_GOR_CORNER = 1e-3
# A cost of this many barrels' sales shuts a well as surely as any higher one, which would spoil the scaling.
_PROHIBITIVE = 1e5
# A limit beyond this many times the sampled peak is out of reach, and would spoil the scaling too.
_OUT_OF_REACH = 1.25


@dataclass(frozen=True)
class RateEquations:
    """CasADi vectors in the order of ``Scaled.variables``, ``data`` and ``rows``, and the two goals."""

    variables: Any
    parameters: Any
    constraints: Any
    npv: Any
    oil: Any


class Scaled:
    """A field's numbers in the program's units. Matrices are flattened a step at a time, as CasADi does."""

    def __init__(self, field: RateModel, open_years: OpenYears) -> None:
        self.field, self.open_years = field, open_years
        alive = field.may_flow.any(axis=1, keepdims=True)
        self.field_rate = float(field.peak_rate[alive].mean()) if alive.any() else 1.0
        self.rate_unit = np.where(alive, field.peak_rate, self.field_rate)
        self.oil_unit = field.days * self.field_rate
        self.npv_unit = self.oil_unit * field.typical_barrel_value
        self._life = field.state(field.life_samples)
        self._gas_unit = self.field_rate * (float(self._life[2].mean()) or 1.0)
        self._plant = np.flatnonzero(np.isfinite(field.capacities)).tolist()
        self.data = self._data()
        self.rows = self._rows()

    @property
    def structure(self) -> tuple[Any, ...]:
        """What two fields must share for one program to serve both."""
        field = self.field
        return field.shape, field.steps_per_year, field.coefficients.shape, *self.rows

    def _data(self) -> dict[str, Floats]:
        """The value of each parameter."""
        field, (inflow, _, gor) = self.field, self._life
        inflow_unit = np.maximum(inflow.max(axis=1, keepdims=True), self.rate_unit)
        curves = field.coefficients.copy()
        curves[:, 0, :, 0] -= field.bottom_hole_pressure
        curves[:, 0] *= (field.productivity / inflow_unit)[:, :, None]
        money = field.discount / field.typical_barrel_value
        most_cost = _PROHIBITIVE * np.maximum(money * (field.oil_price + np.maximum(field.gas_margin, 0)), 1)
        # A well that is partly open may take only that part of the separator. The margin keeps the limits apart.
        own_limit = np.minimum(field.max_liquid, 1.001 * field.capacities[0])
        # One ascending grid serves all wells: each has a stretch of 2, in which its table runs from 0 to 1.
        lookup = np.where(field.knots == 0, -0.25, field.knots) + 2 * np.arange(len(field.knots))[:, None]
        return {
            "size": self.rate_unit / self.field_rate,
            "past": field.produced / field.table_end,
            "depletion_rate": field.days * self.rate_unit / field.table_end,
            "lookup": np.append(lookup, lookup[-1, -1] + 2),
            "knots": field.knots.ravel(),
            **{
                name: curves[:, index].reshape(-1, curves.shape[-1])
                for index, name in enumerate(("inflow", "water_cut", "gor"))
            },
            "inflow_unit": inflow_unit / self.rate_unit,
            "gor_dips": (gor.min(axis=1, keepdims=True) == 0) * gor.any(axis=1, keepdims=True) * 1.0,
            "gas_scale": np.array([self.field_rate / self._gas_unit]),
            "min_rate": field.min_rate / self.rate_unit,
            "max_rate": np.minimum(field.max_rate / self.rate_unit, _OUT_OF_REACH),
            "max_liquid": np.minimum(own_limit, 2 * inflow_unit) / self.rate_unit,
            "oil_price": field.by_step(money * field.oil_price),
            "gas_margin": field.by_step(np.maximum(money * field.gas_margin, -most_cost)),
            "water_cost": field.by_step(np.minimum(money * field.water_cost, most_cost)),
            "fixed_cost": np.minimum(money * field.fixed_cost / self.oil_unit, most_cost),
            "open": self.open_years.surely.astype(float),
        }

    def _rows(self) -> dict[str, tuple[Floats, Floats]]:
        """The lower and upper bounds of each kind of constraint. Those of a shut well are left free."""
        field = self.field
        flows = field.by_step(self.open_years.possibly) > 0
        slack = np.where(flows, 0, -np.inf), np.full(field.shape, np.inf)
        unopened = np.where(np.logical_or.accumulate(flows, axis=1), 0, np.inf)
        rows = {"balance": (-unopened, unopened), "water_cut": slack, "inflow": slack}
        if self.open_years.relaxed or np.isfinite(field.max_liquid).any():
            rows["max_liquid"] = slack
        if self.open_years.relaxed:
            undecided = np.where(field.by_step(self.open_years.undecided) > 0, 0, -np.inf)
            rows["max_rate"] = undecided, slack[1]
            if field.min_rate.any():
                rows["min_rate"] = np.where(field.min_rate > 0, undecided, -np.inf), slack[1]
        inflow, wor, gor = self._life
        most_liquid = np.minimum(inflow, field.peak_rate * (1 + wor)).max(axis=1).sum()
        reach = (most_liquid, most_liquid, (field.peak_rate * gor).max(axis=1).sum())
        for kind in self._plant:
            capacity = min(field.capacities[kind], 4 * reach[kind] + self._load_unit(kind))
            upper = np.full(field.shape[1], capacity / self._load_unit(kind))
            rows[("liquid", "water", "gas")[kind]] = -np.inf * upper, upper
        return rows

    def _load_unit(self, kind: int) -> float:
        return self._gas_unit if kind == 2 else self.field_rate

    def arguments(self) -> dict[str, Floats]:
        """The parameters and all bounds, by the names that CasADi gives them."""
        field, years = self.field, self.open_years
        flows = field.by_step(years.possibly)
        remaining = np.maximum(field.recoverable - field.produced, 0) / field.days / self.rate_unit
        least_oil = self.data["min_rate"] * field.by_step(years.surely)
        least = [least_oil, 0 * flows, 0 * flows]
        most = [
            self.data["max_rate"] * flows,
            np.where(flows > 0, np.inf, 0),
            np.minimum(remaining, 3 * field.shape[1]) * np.maximum.accumulate(flows, axis=1),
        ]
        if years.relaxed:
            least.append(years.surely.astype(float))
            most.append(years.possibly.astype(float))
        return {
            "p": _flat(*self.data.values()),
            "lbx": _flat(*least),
            "ubx": _flat(*most),
            "lbg": _flat(*(lower for lower, _ in self.rows.values())),
            "ubg": _flat(*(upper for _, upper in self.rows.values())),
        }

    def variables(self, oil_rates: Floats) -> Floats:
        """The variables that go with these oil rates (stb/day), which need not be feasible."""
        field = self.field
        oil_rates = oil_rates * field.by_step(self.open_years.possibly)
        cumulative = np.minimum(field.cumulative(oil_rates), field.recoverable)
        oil = np.diff(cumulative, axis=1, prepend=field.produced) / field.days
        inflow, wor, gor = field.state(cumulative)
        water = np.minimum(oil * wor, field.capacities[0])
        parts = [rate / self.rate_unit for rate in (oil, water, np.cumsum(oil, axis=1))]
        if self.open_years.relaxed:
            use = oil / np.maximum(field.oil_rate_limit(inflow, wor, gor), 1e-9)
            parts.append(np.clip(field.by_year(use) / field.steps_per_year, 0.1, 0.9))
        return _flat(*parts)

    def oil_rates(self, variables: Floats) -> Floats:
        """The oil rates (stb/day) in a vector of variables."""
        return variables[: self.field.size].reshape(self.field.shape, order="F") * self.rate_unit

    def open_share(self, variables: Floats) -> Floats:
        """How far each well is open in each year (wells, years), in a relaxation's variables."""
        return variables[3 * self.field.size :].reshape(self.field.started.shape, order="F")

    def shadow_prices(self, multipliers: Floats) -> Floats:
        """The objective's gain (3, steps) from 1 stb/day or Mscf/day more of each capacity."""
        steps = self.field.shape[1]
        prices = np.zeros((3, steps))
        plant = np.maximum(multipliers[-steps * len(self._plant) :], 0).reshape(-1, steps)
        for kind, row in zip(self._plant, plant, strict=True):
            prices[kind] = row / self._load_unit(kind)
        return prices


def build_equations(scaled: Scaled) -> RateEquations:
    """The expressions for any field of this one's ``structure``."""
    field = scaled.field
    wells, steps = field.shape
    data = {name: casadi.MX.sym(name, *value.shape) for name, value in scaled.data.items()}
    oil, water, cumulative = variables = [casadi.MX.sym(n, wells, steps) for n in ("oil", "water", "total")]

    def by_step(name: str) -> Any:
        return casadi.repmat(data[name], 1, steps)

    is_open, open_step = data["open"], 1
    if scaled.open_years.relaxed:
        is_open = casadi.MX.sym("open", *field.started.shape)
        open_step = is_open[:, (np.arange(steps) // field.steps_per_year).tolist()]
        variables.append(is_open)

    depletion = casadi.vec(by_step("past") + by_step("depletion_rate") * cumulative)
    well_index = np.tile(np.arange(wells), steps)
    piece = well_index.tolist()
    if field.knots.shape[1] > 1:
        piece = casadi.low(data["lookup"], depletion + 2 * well_index)
        depletion -= data["knots"][piece]

    def curve(name: str) -> Any:
        value = 0
        for coefficient in reversed(casadi.horzsplit(data[name])):
            value = value * depletion + casadi.vec(coefficient[piece])
        return casadi.reshape(value, wells, steps)

    def field_total(rates: Any) -> Any:
        return data["size"].T @ rates

    gor = curve("gor")
    gor += by_step("gor_dips") * (casadi.sqrt(gor**2 + _GOR_CORNER**2) - gor) / 2
    liquid, gas = oil + water, field_total(gor * oil)
    rows = {
        "balance": cumulative - casadi.horzcat(casadi.MX(wells, 1), cumulative)[:, :steps] - oil,
        # Water never earns money, so "at least" is enough, and it cuts off a fit that dips below 0.
        "water_cut": water - curve("water_cut") * liquid,
        "inflow": open_step * curve("inflow") - liquid / by_step("inflow_unit"),
        "max_liquid": (open_step * by_step("max_liquid") - liquid) / by_step("inflow_unit"),
        # The margin leaves an interior where the min rate is the max rate.
        "max_rate": open_step * by_step("max_rate") * (1 + 1e-6) - oil,
        "min_rate": oil - open_step * by_step("min_rate"),
        "liquid": field_total(liquid),
        "water": field_total(water),
        "gas": gas * data["gas_scale"],
    }
    return RateEquations(
        variables=casadi.veccat(*variables),
        parameters=casadi.veccat(*data.values()),
        constraints=casadi.veccat(*(rows[name] for name in scaled.rows)),
        npv=field_total(oil) @ data["oil_price"]
        + gas @ data["gas_margin"]
        - field_total(water) @ data["water_cost"]
        - casadi.dot(data["fixed_cost"], is_open),
        oil=field_total(cumulative[:, steps - 1]),
    )


def _flat(*matrices: Floats) -> Floats:
    return np.concatenate([matrix.ravel(order="F") for matrix in matrices])
