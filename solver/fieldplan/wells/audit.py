"""Checks reported plans against the problem as it was given.

This refits the curves and walks through the years in plain Python. It shares no code with the optimiser.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fieldplan.audit import Check
from fieldplan.wells.plan import Plan
from fieldplan.wells.problem import Scenario, Well, WellsProblem

_ROUND_OFF = 1e-9
_TOTALS_AGREE = 1e-7
_AS_GIVEN = Scenario("as given", 1.0)

_MAX_RATE = "Oil rates are between 0 and the max oil rate"
_TABLE = "Cumulative oil stays within the curve tables"
_INFLOW = "Liquid rates are within the inflow limits"
_SEPARATOR = "Total liquid is within the separator capacity"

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

    def __init__(self) -> None:
        self._worst = dict.fromkeys((_MAX_RATE, _TABLE, _INFLOW, _SEPARATOR), (0.0, "nothing flows"))

    def note(self, limit: str, used: float, allowed: float, place: str) -> None:
        share = 0.0 if used == 0 else used / allowed if used > 0 and allowed > 0 else float("inf")
        if share > self._worst[limit][0]:
            self._worst[limit] = (share, place)

    def checks(self) -> list[Check]:
        return [
            Check(limit, share <= 1 + _ROUND_OFF, f"at most {_percent(share)} of the limit: {place}")
            for limit, (share, place) in self._worst.items()
        ]


def _percent(share: float) -> str:
    """A breach shows in full, however small."""
    return f"{share * 100:.{3 if share <= 1 + _ROUND_OFF else 12}g}%"


def audit_plans(claims: Sequence[Claim]) -> list[Check]:
    """Recompute every limit, the NPV and the oil of each plan from its oil rates alone."""
    tightest = _Tightest()
    curves = [_refit(well, claims[0].problem.curve_degree) for well in claims[0].problem.wells]
    npv_misses, oil_misses, agree = [], [], [True, True]
    for claim in claims:
        npv, oil, turnover = _walk(claim, curves, tightest)
        npv_misses.append(abs(npv - claim.plan.npv))
        oil_misses.append(abs(oil - claim.plan.oil))
        agree[0] &= npv_misses[-1] <= _TOTALS_AGREE * turnover
        agree[1] &= oil_misses[-1] <= _TOTALS_AGREE * oil
    return [
        *tightest.checks(),
        Check("NPV recomputed from the rates", agree[0], f"differs by at most ${max(npv_misses):,.2f}"),
        Check(
            "Total oil recomputed from the rates", agree[1], f"differs by at most {max(oil_misses):,.2f} stb"
        ),
    ]


def _walk(claim: Claim, curves: Sequence[_Curves], tightest: _Tightest) -> tuple[float, float, float]:
    """NPV, total oil, and the discounted money in and out, which is the scale of the NPV's round-off."""
    problem, scenario = claim.problem, claim.scenario
    turnover = sum(well.cost for well in problem.wells if well.name in (claim.drilled or ()))
    npv = -turnover
    cumulative = [0.0] * len(problem.wells)
    for year, prices in enumerate(problem.prices):
        when = f"year {year + 1} of “{claim.plan.name}”"
        total_liquid = 0.0
        for index, well in enumerate(problem.wells):
            oil = float(claim.plan.oil_rates[index][year])
            if oil == 0:
                continue
            cumulative[index] += 365 * oil
            pressure, water_cut, gor = curves[index](cumulative[index])
            liquid = oil / (1 - max(water_cut, 0)) if water_cut < 1 else float("inf")
            productivity = well.productivity_index * scenario.productivity_factor
            exists = claim.drilled is None or well.name in claim.drilled
            place = f"{well.name} in {when}"
            tightest.note(_MAX_RATE, oil, well.max_oil_rate if exists else 0, place)
            tightest.note(_TABLE, cumulative[index], max(well.curves.cumulative_oil), place)
            tightest.note(_INFLOW, liquid, productivity * (pressure - well.bottom_hole_pressure), place)
            total_liquid += liquid
            daily = (
                prices.oil_price * scenario.price_factor * oil,
                (prices.gas_price - prices.gas_cost) * max(gor, 0) * oil,
                -prices.water_cost * (liquid - oil),
            )
            present_days = 365 / (1 + problem.discount_rate) ** year
            npv += present_days * sum(daily)
            turnover += present_days * (sum(map(abs, daily)) + prices.water_cost * oil)
        tightest.note(_SEPARATOR, total_liquid, problem.separator_capacity, when)
    return npv, sum(cumulative), turnover


def _refit(well: Well, degree: int) -> _Curves:
    table = well.curves
    degree = min(degree, len(table.cumulative_oil) - 1)
    fits = [
        np.polynomial.Polynomial.fit(table.cumulative_oil, values, degree)
        for values in (table.pressure, table.water_cut, table.gor)
    ]
    return lambda oil: (float(fits[0](oil)), float(fits[1](oil)), float(fits[2](oil)))
