"""Plain checks of the reported plans. Nothing here is shared with the optimisers or with their NPV code."""

import math
from collections.abc import Sequence

from fieldplan.audit import Check
from fieldplan.waterflood.economics import Economics
from fieldplan.waterflood.limits import RateLimits
from fieldplan.waterflood.result import Plan

# An external simulator meets its targets only to its own tolerance, and reports in single precision.
_INJECTION_TOLERANCE = 0.005


def check_rates(
    plans: Sequence[Plan], limits: RateLimits, injectors: Sequence[str], last_day: float
) -> list[Check]:
    """Every rate and total against its limit, and the water simulated against the water planned."""
    tables = [(plan, plan.rates.tolist()) for plan in plans if plan.rates is not None]
    rows = [row for _, table in tables for row in table]
    bounds = [limits.injectors.get(name, (limits.min_rate, limits.max_rate)) for name in injectors]
    outside = sum(
        not low <= rate <= high for row in rows for rate, (low, high) in zip(row, bounds, strict=True)
    )
    checks = [
        Check(
            "Every rate is within its injector's limits",
            outside == 0 and all(len(table) == limits.periods for _, table in tables),
            f"{outside:,} of {len(rows) * len(injectors):,} rates are outside",
        )
    ]
    if limits.max_total is not None:
        highest = max(math.fsum(row) for row in rows)
        detail = f"highest {highest:,.6g}, limit {limits.max_total:,.6g}"
        checks.append(
            Check("Total injection is within its limit", highest <= limits.max_total * (1 + 1e-9), detail)
        )
    shares = []
    for plan, table in tables:
        planned = sum(map(sum, table)) * last_day / len(table)
        shares += [math.fsum(volumes[2]) / max(planned, 1e-3) for volumes in plan.volumes]
    detail = f"{min(shares):.1%} to {max(shares):.1%} of it; less under a pressure limit or a shut-in"
    checks.append(
        Check("No realization takes more water than planned", max(shares) <= 1 + _INJECTION_TOLERANCE, detail)
    )
    return checks


def check_npv(plans: Sequence[Plan], economics: Economics, days: Sequence[float]) -> Check:
    """Each plan's two means, worked out again from its mean volumes, step by step."""
    prices = [_mean_price(economics, start, end) for start, end in zip([0.0, *days], days, strict=False)]
    discount_rates = (economics.long_discount_rate, economics.short_discount_rate)
    worst = 0.0
    for plan in plans:
        oil, water, injected = plan.volumes.mean(axis=0).tolist()
        income = [price * volume for price, volume in zip(prices, oil, strict=True)]
        costs = [
            economics.water_production_cost * produced + economics.water_injection_cost * put_in
            for produced, put_in in zip(water, injected, strict=True)
        ]
        for reported, rate in zip((plan.long_npv, plan.short_npv), discount_rates, strict=True):
            steps = zip(income, costs, days, strict=True)
            npv = math.fsum((earned - spent) / (1 + rate) ** (day / 365) for earned, spent, day in steps)
            error = abs(npv - reported) / (sum(income) + sum(costs) or 1.0)
            worst = max(worst, math.inf if math.isnan(error) else error)
    detail = f"largest difference {worst:.0e} of the cash turned over"
    return Check("NPV agrees with the volumes and prices", worst < 1e-9, detail)


def check_loss(plan: Plan, best: Plan, allowed: float) -> Check:
    """The long-term NPV that a hierarchical plan gives up."""
    loss = (best.long_npv - plan.long_npv) / (abs(best.long_npv) or 1.0)
    return Check(
        "The long-term loss is within the allowed loss",
        loss <= allowed + 1e-12,
        f"{loss:.3%} of {allowed:.3%}",
    )


def _mean_price(economics: Economics, start: float, end: float) -> float:
    """Over the scenarios, and over the days from ``start`` to ``end``."""
    if economics.prices is None:
        return economics.oil_price
    table, length = economics.prices.prices, economics.prices.step_days
    total, index = 0.0, int(start // length)
    while index * length < end:
        overlap = min(end, (index + 1) * length) - max(start, index * length)
        total += overlap * float(table[:, min(index, table.shape[1] - 1)].mean())
        index += 1
    return total / (end - start)
