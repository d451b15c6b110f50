"""What the field gives with no plan, for a plan to be set against."""

from dataclasses import replace

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.audit import require_passed
from fieldplan.wells.audit import Claim, audit_plans
from fieldplan.wells.curves import fit_field
from fieldplan.wells.model import RateModel
from fieldplan.wells.plan import Plan, describe
from fieldplan.wells.problem import Goal, WellsProblem
from fieldplan.wells.rounding import round_rates
from fieldplan.wells.schedule import RateSchedule


def plan_pro_rata(problem: WellsProblem) -> Plan:
    """Every well that pays in a year flows wide open, and all are choked by one share to fit the plant."""
    field = RateModel.of(problem, fit_field(problem))
    years, produced = [], field.produced
    for year in range(len(problem.prices)):
        alone = field.year(year, produced)
        is_open = alone.may_flow.copy()
        while True:
            rates = _wide_open(alone, is_open)
            cash = alone.cash_by_well(rates)
            failing = np.flatnonzero(
                is_open & ((cash < 0) | (rates < alone.min_rate).any(axis=1, keepdims=True))
            )
            if not failing.size:
                break
            # Shutting the worst may leave the others room enough to pay.
            is_open[failing[np.argsort(cash[failing, 0])[: (failing.size + 1) // 2]]] = False
        years.append(round_rates(alone, rates, is_open))
        produced = alone.cumulative(years[-1])[:, -1:]
    rates = np.hstack(years)
    schedule = RateSchedule(
        rates, *field.totals(rates), np.sign(field.by_year(rates)), np.zeros((3, field.shape[1]))
    )
    plan = describe("Wide open", Goal.NPV, field, schedule)
    require_passed(audit_plans([Claim(plan, problem)]))
    return plan


def _wide_open(year: RateModel, is_open: Bools) -> Floats:
    steps, produced, unlimited = [], year.produced, replace(year, capacities=np.full(3, np.inf))
    for _ in range(year.steps_per_year):
        low, high = 0 * produced, is_open * np.maximum(year.recoverable - produced, 0) / year.days
        high = np.minimum(high, 2 * unlimited.peak_rate)
        for _ in range(24):
            middle = (low + high) / 2
            possible = middle <= unlimited.oil_rate_limit(*year.state(produced + year.days * middle))
            low, high = np.where(possible, middle, low), np.where(possible, high, middle)
        rates = wide_open = np.where(high >= year.max_rate, year.max_rate, low)
        # Choking lowers the water cuts, which makes room. After an odd number of passes they fit.
        for _ in range(5):
            _, wor, gor = year.state(produced + year.days * rates)
            use = (wide_open * np.array([1 + wor, wor, gor])).sum(axis=(1, 2)) / year.capacities
            rates = wide_open / max(use.max(), 1)
        steps.append(rates)
        produced = produced + year.days * rates
    return np.hstack(steps)
