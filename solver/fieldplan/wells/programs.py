"""The two nonlinear programs: the best rates for a weighted goal, and the rates nearest the utopia point."""

import math

import casadi
import numpy as np

from fieldplan.arrays import Floats
from fieldplan.progress import Progress
from fieldplan.wells.equations import Scaled, build_equations
from fieldplan.wells.ipopt import Ipopt, Point
from fieldplan.wells.model import RateModel, Weights
from fieldplan.wells.rounding import round_rates
from fieldplan.wells.schedule import Schedule

# A plan that scores about 0 has its KKT residual set against this share of one well's year.
_LEAST_SCORE = 1e-2


class RateProgram:
    """Maximises a weighted sum of NPV and oil, with an optional floor on oil, for fields of one shape."""

    def __init__(self, like: RateModel, progress: Progress) -> None:
        model = build_equations(like)
        weights = casadi.SX.sym("weights", 2)
        program = {
            "x": model.variables,
            "p": casadi.vertcat(model.parameters, weights),
            "f": -(weights[0] * model.npv + weights[1] * model.oil),
            "g": casadi.vertcat(model.constraints, model.oil),
        }
        self._ipopt = Ipopt(program, progress)

    def solve(
        self, field: RateModel, weights: Weights, start: Floats, oil_floor: float | None = None
    ) -> Schedule:
        """The local optimum reached from the oil rates ``start``, rounded. ``oil_floor`` is in stb."""
        scaled = Scaled(field)
        parts = np.array([weights.npv * scaled.npv_unit, weights.oil * scaled.oil_unit])
        score_unit = parts.max()
        least, most = scaled.variable_bounds()
        lower, upper = scaled.constraint_bounds()
        arguments = {
            "p": np.append(scaled.parameters(), parts / score_unit),
            "lbx": least,
            "ubx": most,
            "lbg": np.append(lower, -np.inf if oil_floor is None else oil_floor / scaled.oil_unit),
            "ubg": np.append(upper, np.inf),
        }
        point = self._ipopt.solve(x0=scaled.point(start), **arguments)
        rates = round_rates(field, scaled.oil_rates(point.variables))
        if weights.npv == 1 and oil_floor is None and field.totals(rates)[0] < 0:
            # The tie-break can buy oil at a tiny loss, where shutting every well loses nothing.
            rates = np.zeros(field.shape)
        npv, oil = field.totals(rates)
        gain = self._ipopt.first_order_gain(Point(scaled.point(rates), point.multipliers), arguments)
        size = max(weights.score(abs(npv), oil) / score_unit, _LEAST_SCORE)
        separator = point.multipliers[-1 - field.shape[1] : -1]
        return Schedule(
            rates,
            npv,
            oil,
            separator_value=np.maximum(separator, 0) * score_unit / scaled.field_rate,
            oil_shadow_price=max(-point.multipliers[-1], 0) * score_unit / scaled.oil_unit,
            stationarity=gain / size,
        )


class CompromiseProgram:
    """Minimises the distance to the utopia point, with each goal scaled to 0–1 between the front's ends."""

    def __init__(
        self, field: RateModel, best_npv: Schedule, most_oil: Schedule, norm: float, progress: Progress
    ) -> None:
        self._scaled = scaled = Scaled(field)
        model = build_equations(field)
        shortfall = casadi.SX.sym("shortfall", 1 if math.isinf(norm) else 2)
        npv_range = (best_npv.npv - most_oil.npv) / scaled.npv_unit
        oil_range = (most_oil.oil - best_npv.oil) / scaled.oil_unit
        distance = casadi.sumsqr(shortfall) if norm == 2 else casadi.sum1(shortfall)
        program = {
            "x": casadi.vertcat(model.variables, shortfall),
            "p": model.parameters,
            # In this unit the distance changes with the rates about as fast as the goals themselves do.
            "f": distance * min(npv_range, oil_range),
            "g": casadi.vertcat(
                model.constraints,
                model.npv + shortfall[0] * npv_range - best_npv.npv / scaled.npv_unit,
                model.oil + shortfall[-1] * oil_range - most_oil.oil / scaled.oil_unit,
            ),
        }
        self._shortfalls = np.ones(shortfall.numel())
        self._ipopt = Ipopt(program, progress)

    def solve(self, start: Floats) -> Floats:
        """The oil rates of the local optimum reached from the oil rates ``start``."""
        scaled = self._scaled
        least, most = scaled.variable_bounds()
        lower, upper = scaled.constraint_bounds()
        point = self._ipopt.solve(
            x0=np.append(scaled.point(start), self._shortfalls / 2),
            p=scaled.parameters(),
            lbx=np.append(least, 0 * self._shortfalls),
            ubx=np.append(most, np.inf * self._shortfalls),
            lbg=np.append(lower, [0, 0]),
            ubg=np.append(upper, [np.inf, np.inf]),
        )
        return scaled.oil_rates(point.variables)
