"""The two nonlinear programs: the best rates for a goal, and the rates nearest the utopia point."""

import math
from typing import Any

import casadi
import numpy as np

from fieldplan.arrays import Floats
from fieldplan.progress import Progress
from fieldplan.wells.equations import Scaled, build_equations
from fieldplan.wells.ipopt import Ipopt, LocalOptimum
from fieldplan.wells.model import RateModel, Weights
from fieldplan.wells.problem import Goal
from fieldplan.wells.rounding import round_rates
from fieldplan.wells.schedule import OpenYears, RateSchedule

# A plan that scores about 0 has its KKT residual set against this share of one well's step.
_LEAST_SCORE = 1e-2


class RatePrograms:
    """Maximises a goal, with an optional floor on oil. A program is built for each structure, once."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        self._built: dict[tuple[Any, ...], Ipopt] = {}

    def solve(
        self, field: RateModel, goal: Goal, open_years: OpenYears, start: Floats, oil_floor: float | None
    ) -> RateSchedule:
        """The local optimum reached from the oil rates ``start``. ``oil_floor`` is in stb.

        With all years decided its rates are rounded and feasible. Otherwise it is that of the relaxation.
        """
        scaled, weights = Scaled(field, open_years), Weights.of(goal, field)
        parts = np.array([weights.npv * scaled.npv_unit, weights.oil * scaled.oil_unit])
        score_unit = parts.max()
        arguments = scaled.arguments()
        least_oil = -np.inf if oil_floor is None else oil_floor / scaled.oil_unit
        for name, more in (("p", parts / score_unit), ("lbg", least_oil), ("ubg", np.inf)):
            arguments[name] = np.append(arguments[name], more)
        ipopt = self._program(scaled)
        point = ipopt.solve(x0=scaled.variables(start), **arguments)

        rates = scaled.oil_rates(point.variables)
        if open_years.relaxed:
            open_share, residual = scaled.open_share(point.variables), math.inf
            npv, oil = field.totals(rates)
            unpaid = field.fixed_cost * ((field.by_year(rates) > 0) - open_share)
            npv += float(field.discount @ unpaid.sum(axis=0))
        else:
            rates = round_rates(field, rates, open_years.surely)
            may_shut = goal == Goal.NPV and oil_floor is None and not (open_years.surely & field.on_off).any()
            if may_shut and field.totals(rates)[0] < 0:
                # The tie-break can buy oil at a tiny loss, where shutting every well loses nothing.
                rates = np.zeros(field.shape)
            open_share, (npv, oil) = open_years.surely.astype(float), field.totals(rates)
            printed = LocalOptimum(scaled.variables(rates), point.multipliers)
            # Near 100% water the last digit of a rate sways the gradient, so what rounding lost counts instead.
            lost = abs(ipopt.objective(printed, arguments) - ipopt.objective(point, arguments))
            gain = min(
                ipopt.first_order_gain(printed, arguments), ipopt.first_order_gain(point, arguments) + lost
            )
            residual = gain / max(weights.score(abs(npv), oil) / score_unit, _LEAST_SCORE)
        return RateSchedule(
            rates,
            npv,
            oil,
            open_share,
            shadow_prices=scaled.shadow_prices(point.multipliers[:-1]) * score_unit,
            oil_shadow_price=max(-point.multipliers[-1], 0) * score_unit / scaled.oil_unit,
            stationarity=float(residual),
        )

    def _program(self, scaled: Scaled) -> Ipopt:
        if scaled.structure not in self._built:
            model = build_equations(scaled)
            weights = casadi.MX.sym("weights", 2)
            program = {
                "x": model.variables,
                "p": casadi.vertcat(model.parameters, weights),
                "f": -(weights[0] * model.npv + weights[1] * model.oil),
                "g": casadi.vertcat(model.constraints, model.oil),
            }
            self._built[scaled.structure] = Ipopt(program, self.progress)
        return self._built[scaled.structure]


def compromise_rates(
    field: RateModel,
    best_npv: RateSchedule,
    most_oil: RateSchedule,
    start: RateSchedule,
    norm: float,
    progress: Progress,
) -> Floats:
    """The oil rates nearest the utopia point, with each goal scaled to 0–1 between the front's ends.

    They are the local optimum reached from ``start``, with its wells open in the same years.
    """
    scaled = Scaled(field, OpenYears.exactly(field, start.open_share > 0))
    model = build_equations(scaled)
    shortfalls = 1 if math.isinf(norm) else 2
    shortfall = casadi.MX.sym("shortfall", shortfalls)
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
    arguments = scaled.arguments() | {"x0": scaled.variables(start.oil_rates)}
    for name, count, value in (
        ("x0", shortfalls, 0.5),
        ("lbx", shortfalls, 0),
        ("ubx", shortfalls, np.inf),
        ("lbg", 2, 0),
        ("ubg", 2, np.inf),
    ):
        arguments[name] = np.append(arguments[name], np.full(count, value))
    return scaled.oil_rates(Ipopt(program, progress).solve(**arguments).variables)
