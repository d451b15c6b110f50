"""Checks reported plans against the problem as it was given.

This refits the curves and walks through the years in plain Python. It shares no code with the optimiser.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fieldplan.audit import Check
from fieldplan.wells.plan import Plan
from fieldplan.wells.problem import Scenario, Well, WellsProblem

# The share by which a limit may be passed: the audit's arithmetic differs from the planner's in its last digits.
_ROUND_OFF = 1e-9
# The same for NPV and total oil, which are sums of many such terms.
_TOTALS_AGREE = 1e-7
_AS_GIVEN = Scenario("as given", 1.0)

_MAX_RATE = "Oil rates are between 0 and the max oil rate"
_TABLE = "Cumulative oil stays within the curve tables"
_INFLOW = "Liquid rates are within the inflow limits"
_SEPARATOR = "Total liquid is within the separator capacity"
_WATER = "Total water is within the water capacity"
_GAS = "Total gas is within the gas capacity"
_MAX_LIQUID = "Liquid rates are within the max liquid rates"
_MIN_RATE = "An open well gives at least its min oil rate"
_START = "No well flows before its start year"

_Curves = Callable[[float], tuple[float, float, float]]


@dataclass(frozen=True)
class Claim:
    """A plan with the conditions it was made for. ``drilled`` names the wells paid for, if any were."""

    plan: Plan
    problem: WellsProblem
    scenario: Scenario = _AS_GIVEN
    drilled: tuple[str, ...] | None = None


class _Tightest:
    """The highest use of each limit, as a share of it, and where that is."""

    def __init__(self, problem: WellsProblem) -> None:
        optional = {
            _WATER: math.isfinite(problem.water_capacity),
            _GAS: math.isfinite(problem.gas_capacity),
            _MAX_LIQUID: any(math.isfinite(well.max_liquid_rate) for well in problem.wells),
            _MIN_RATE: any(well.min_oil_rate > 0 for well in problem.wells),
            _START: any(well.start_year > problem.first_year for well in problem.wells),
        }
        limits = (
            _MAX_RATE,
            _TABLE,
            _INFLOW,
            _SEPARATOR,
            *(limit for limit, used in optional.items() if used),
        )
        self._worst = dict.fromkeys(limits, (0.0, "nothing flows"))

    def note(self, limit: str, used: float, allowed: float, place: str) -> None:
        share = 0.0 if used == 0 else used / allowed if used > 0 and allowed > 0 else float("inf")
        if limit in self._worst and share > self._worst[limit][0]:
            self._worst[limit] = (share, place)

    def checks(self) -> list[Check]:
        checks = []
        for limit, (share, place) in self._worst.items():
            detail = f"at most {_percent(share)} of the limit: {place}"
            if limit == _MIN_RATE and share:
                detail = f"the min rate is at most {_percent(share)} of the rate: {place}"
            elif limit == _START:
                detail = f"{place} flows" if share else "none does"
            checks.append(Check(limit, share <= 1 + _ROUND_OFF, detail))
        return checks


def _percent(share: float) -> str:
    """A breach shows in full, however small."""
    return f"{share * 100:.{3 if share <= 1 + _ROUND_OFF else 12}g}%"


def audit_plans(claims: Sequence[Claim]) -> list[Check]:
    """Recompute every limit, the NPV and the oil of each plan from its oil rates alone."""
    tightest = _Tightest(claims[0].problem)
    curves = [_refit(well, claims[0].problem.curve_degree) for well in claims[0].problem.wells]
    npv_misses, oil_misses, agree = [], [], [True, True]
    for claim in claims:
        npv, oil, turnover = _walk(claim, curves, tightest)
        npv_misses.append(abs(npv - claim.plan.npv))
        oil_misses.append(abs(oil - claim.plan.oil))
        agree[0] &= npv_misses[-1] <= _TOTALS_AGREE * turnover
        yearly = 365 * claim.problem.uptime * math.fsum(claim.plan.oil_rates.flat)
        oil_misses[-1] = max(oil_misses[-1], abs(oil - yearly))
        agree[1] &= oil_misses[-1] <= _TOTALS_AGREE * oil
    return [
        *tightest.checks(),
        Check("NPV recomputed from the rates", agree[0], f"differs by at most {max(npv_misses):,.2f}"),
        Check("Total oil recomputed from the rates", agree[1], f"differs by at most {max(oil_misses):,.2f}"),
    ]


def _walk(claim: Claim, curves: Sequence[_Curves], tightest: _Tightest) -> tuple[float, float, float]:
    """NPV, total oil, and the discounted money in and out, which is the scale of the NPV's round-off."""
    problem, scenario = claim.problem, claim.scenario
    turnover = sum(well.cost for well in problem.wells if well.name in (claim.drilled or ()))
    npv = -turnover
    steps = problem.steps_per_year
    days = 365 * problem.uptime / steps
    rates = (claim.plan.oil_rates if steps == 1 else claim.plan.step_rates).tolist()  # type: ignore[union-attr]
    produced = [0.0] * len(problem.wells)
    for year, prices in enumerate(problem.prices):
        when = f"year {problem.first_year + year} of “{claim.plan.name}”"
        loads = [{_SEPARATOR: 0.0, _WATER: 0.0, _GAS: 0.0} for _ in range(steps)]
        cash = []
        for index, well in enumerate(problem.wells):
            years_rates = rates[index][year * steps : (year + 1) * steps]
            if not any(years_rates):
                continue
            place = f"{well.name} in {when}"
            exists = claim.drilled is None or well.name in claim.drilled
            productivity = well.productivity_index * scenario.productivity_factor
            cash.append(-well.fixed_cost)
            tightest.note(_START, problem.first_year + year < well.start_year, 0, place)
            tightest.note(_MIN_RATE, well.min_oil_rate, min(years_rates), place)
            for load, oil in zip(loads, years_rates, strict=True):
                if oil == 0:
                    continue
                produced[index] += days * oil
                pressure, water_cut, gor = curves[index](well.past_oil + produced[index])
                liquid = oil / (1 - max(water_cut, 0)) if water_cut < 1 else float("inf")
                water, gas = liquid - oil, max(gor, 0) * oil
                tightest.note(_MAX_RATE, oil, well.max_oil_rate if exists else 0, place)
                tightest.note(_TABLE, well.past_oil + produced[index], max(well.curves.cumulative_oil), place)
                tightest.note(_INFLOW, liquid, productivity * (pressure - well.bottom_hole_pressure), place)
                tightest.note(_MAX_LIQUID, liquid, well.max_liquid_rate, place)
                for limit, flow in ((_SEPARATOR, liquid), (_WATER, water), (_GAS, gas)):
                    load[limit] += flow
                sales = (prices.oil_price * scenario.price_factor * oil, prices.gas_price * gas)
                cash += [days * (1 - problem.royalty) * sale for sale in sales]
                # Water is liquid less oil, so its round-off is that of the liquid.
                cash += [
                    -days * prices.gas_cost * gas,
                    -days * prices.water_cost * liquid,
                    days * prices.water_cost * oil,
                ]
        for load in loads:
            tightest.note(_SEPARATOR, load[_SEPARATOR], problem.separator_capacity, when)
            tightest.note(_WATER, load[_WATER], problem.water_capacity, when)
            tightest.note(_GAS, load[_GAS], problem.gas_capacity, when)
        npv += math.fsum(cash) / (1 + problem.discount_rate) ** year
        turnover += sum(map(abs, cash)) / (1 + problem.discount_rate) ** year
    return npv, sum(produced), turnover


def _refit(well: Well, degree: int) -> _Curves:
    table = well.curves
    rows = sorted(zip(table.cumulative_oil, table.pressure, table.water_cut, table.gor, strict=True))
    if well.shape_preserving:
        from scipy.interpolate import PchipInterpolator

        points = np.array([(0, *rows[0][1:])] * (rows[0][0] > 0) + rows)
        chain = PchipInterpolator(points[:, 0], points[:, 1:])
        return lambda oil: tuple(chain(oil).tolist())
    oil, *columns = zip(*rows, strict=True)
    fits = [np.polynomial.Polynomial.fit(oil, values, min(degree, len(oil) - 1)) for values in columns]
    return lambda oil: (float(fits[0](oil)), float(fits[1](oil)), float(fits[2](oil)))
