"""Plain checks of a result as reported. Nothing here is shared with the optimisers or with their NPV code."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.audit import Check
from fieldplan.waterflood.economics import Economics
from fieldplan.waterflood.problem import WaterfloodProblem
from fieldplan.waterflood.result import Plan, WaterfloodResult, WellResults

# A simulator meets a rate only to its own tolerance. One that depends on the water cut lags it within a step.
_INJECTION_TOLERANCE, _PRODUCTION_TOLERANCE = 0.005, 0.03
# A volume a day that counts as no flow. The external engine keeps 0.001 m³/day in an injector planned at zero.
_NO_FLOW = 0.02
_PRESSURE_TOLERANCE = 0.002
# Of the field's highest rate. A well that barely flows may lose more of one phase to some layers than it gains.
_CROSSFLOW = 0.005
# Of all that passed through the wells; and of what is in place, which an external simulator gives to seven figures.
_BALANCE_TOLERANCE, _IN_PLACE_TOLERANCE = 0.01, 2e-4


def audit(problem: WaterfloodProblem, result: WaterfloodResult) -> list[Check]:
    """Every plan of the result, and those that it is compared with."""
    proposed = [*result.plans, *result.without_risk]
    plans = list(dict.fromkeys([*proposed, *filter(None, [result.baseline, result.deck_schedule])]))
    wells = [plan.wells for plan in plans if plan.wells is not None]
    checks = [
        _none_of("Every control is within its limits", _control_faults(problem, proposed, plans)),
        _none_of(
            "Each well keeps to the plan and to the deck's limits",
            (f"{plan.name}: {fault}" for plan in plans for fault in _well_faults(problem, result, plan)),
        ),
        *_material_balance(wells),
        *_recovery(problem, result, wells),
        _npv(plans, problem.economics, (result.days - result.start).tolist()),
    ]
    if result.start:
        checks.append(_history(wells, len(result.days)))
    if problem.limits.produced and problem.strategy.method.optimises:
        checks.append(_plant(problem, result, proposed))
    return checks


def check_loss(plan: Plan, best: Plan, allowed: float) -> Check:
    """The long-term NPV that a hierarchical plan gives up."""
    loss = (best.long_npv - plan.long_npv) / (abs(best.long_npv) or 1.0)
    return Check(
        "The long-term loss is within the allowed loss",
        loss <= allowed + 1e-12,
        f"{loss:.3%} of {allowed:.3%}",
    )


def _none_of(name: str, faults: Iterator[str]) -> Check:
    first = next(faults, None)
    return Check(name, first is None, first or "in every period of every plan")


def _control_faults(problem: WaterfloodProblem, proposed: list[Plan], plans: list[Plan]) -> Iterator[str]:
    limits, reservoir = problem.limits, problem.reservoir
    for plan in plans:
        rates = [] if plan.own_schedule or plan.rates is None else plan.rates.tolist()
        if rates and len(rates) != limits.periods:
            yield f"{plan.name} has {len(rates)} periods"
        for before, row in zip(rates[:1] + rates, rates, strict=False):
            for name, earlier, rate in zip(reservoir.injectors, before, row, strict=True):
                low, high = limits.injectors.get(name, (limits.min_rate, limits.max_rate))
                if not low <= rate <= high:
                    yield f"{name} has a rate of {rate:g}, outside {low:g} to {high:g}"
                if limits.max_change is not None and abs(rate - earlier) > limits.max_change + 1e-9 * high:
                    yield f"the rate of {name} changes by {abs(rate - earlier):g}"
            if limits.max_total is not None and math.fsum(row) > limits.max_total * (1 + 1e-9):
                yield f"total injection is {math.fsum(row):g}"
    for plan in proposed if problem.producers.control.sets_pressures else ():
        for row in [] if plan.pressures is None else plan.pressures.tolist():
            for name, pressure in zip(reservoir.producers, row, strict=True):
                low, high = problem.producers.pressures[name]
                if not low <= pressure <= high:
                    yield f"{name} has a pressure of {pressure:g}, outside {low:g} to {high:g}"


def _well_faults(problem: WaterfloodProblem, result: WaterfloodResult, plan: Plan) -> Iterator[str]:
    """What any well did, in any realization and report step of the plan, that its controls forbid."""
    if (wells := plan.wells) is None:
        yield "there are no results for its wells"
        return
    if not np.allclose(wells.volumes[:, :, -len(result.days) :].sum(axis=3), plan.volumes, rtol=1e-9):
        yield "the wells' volumes do not add up to the field's"
    for name in wells.names:
        for fault, found in _violations(problem, result, plan, wells, name):
            if found.any():
                realization, step = np.argwhere(found)[0]
                yield f"{name} {fault} in {result.realizations[realization]}, by day {result.days[step]:,.0f}"


def _violations(
    problem: WaterfloodProblem, result: WaterfloodResult, plan: Plan, wells: WellResults, name: str
) -> Iterator[tuple[str, Bools]]:
    """Each rule that one well must keep, and where it does not: (realizations, report steps)."""
    steps, column = len(result.days), wells.names.index(name)
    lengths = np.diff(result.days, prepend=result.start)
    elapsed = (result.days - lengths / 2 - result.start) / (result.days[-1] - result.start)
    periods = (elapsed * problem.limits.periods).astype(int)
    rates = (wells.volumes[:, :, -steps:, column] / lengths).swapaxes(0, 1)
    (oil, water, injected), pressure = rates, wells.pressures[:, -steps:, column]
    liquid = oil + water
    yield "has a negative volume", rates.min(axis=0) < -_NO_FLOW - _CROSSFLOW * (plan.volumes / lengths).max()

    # Without the deck's controls, only the plan's own are known.
    target, limit, injecting = np.full(steps, np.inf), np.full(steps, np.nan), np.zeros(steps, bool)
    if (deck := problem.well_limits) is not None and deck.complete:
        own = (slice(-steps, None), deck.wells.index(name))
        limit, injecting, producing = deck.pressure[own], deck.injecting[own], deck.producing[own]
        target = np.where(injecting, deck.rates[1][own], 0.0)
        most = deck.rates[(slice(None), *own)][:, None] * (1 + _PRODUCTION_TOLERANCE) + _NO_FLOW
        yield "produces while the deck has it shut", (liquid > _NO_FLOW) & ~producing & ~injecting
        yield (
            "passes the deck's limit on its rate",
            producing & (np.array([oil, water, liquid]) > most).any(axis=0),
        )

    if name in result.injectors and plan.rates is not None and not plan.own_schedule:
        target = plan.rates[periods, result.injectors.index(name)]
        if deck is not None and deck.complete:
            target = np.where(injecting, target, 0.0)
            limit = np.where(
                injecting, np.minimum(limit, problem.limits.max_pressures.get(name, np.inf)), limit
            )
            # Below its pressure limit at both ends of a step, while the field produces, it cannot fall far short.
            below = pressure < np.minimum(0.98 * limit, deck.usual_pressures[1])
            free = below & ~deck.lifted[own] & (plan.volumes[:, :2].sum(axis=1) > 0)
            short = injected < 0.8 * target - _NO_FLOW
            yield "takes less than planned for no reason", _with_previous(free, periods) & short
    yield "injects more than planned", injected > target * (1 + _INJECTION_TOLERANCE) + _NO_FLOW

    if name in result.producers and plan.pressures is not None:
        limit = np.where(injecting, limit, plan.pressures[periods, result.producers.index(name)])
    if name in result.producers and plan.water_cut_limits is not None:
        # The limit is on the cut at a step's end. Three steps whose means pass it show that one end did.
        too_wet = water > (plan.water_cut_limits[result.producers.index(name)] + 0.02) * liquid + _NO_FLOW
        yield "flows on past its water-cut limit", _with_previous(_with_previous(too_wet))
    # A well that stops within a step has no meaningful pressure at its end, so two steps must show it.
    beyond = np.where(injecting, pressure - limit, limit - pressure) > _PRESSURE_TOLERANCE * limit
    yield (
        "passes its pressure limit",
        _with_previous(beyond & (np.where(injecting, injected, liquid) > _NO_FLOW), periods),
    )


def _with_previous(holds: Bools, periods: Ints | None = None) -> Bools:
    """Where something of shape (realizations, steps) holds in a step and in the one before, within one period."""
    both = np.zeros_like(holds)
    both[:, 1:] = holds[:, 1:] & holds[:, :-1] & (True if periods is None else np.diff(periods) == 0)
    return both


def _material_balance(wells: Sequence[WellResults]) -> list[Check]:
    """What left the cells against what the wells gave. There is no check if the engine reports nothing in place."""
    in_place = np.concatenate([one.in_place for one in wells])
    oil, water, injected = np.concatenate([one.volumes.sum(axis=(2, 3)) for one in wells]).T
    errors = np.abs(in_place[:, 0] - in_place[:, 1] - np.column_stack([oil, water - injected]))
    known = ~np.isnan(in_place).any(axis=1)
    if not known.any():
        return []
    through = np.maximum(oil + water, injected)[:, None]
    allowed = _BALANCE_TOLERANCE * through + _IN_PLACE_TOLERANCE * in_place[:, 0]
    worst = (errors / np.maximum(through, allowed))[known].max()
    detail = f"largest error {worst:.3%} of the volume through the wells"
    return [Check("Oil and water balance", bool((errors <= allowed)[known].all()), detail)]


def _recovery(
    problem: WaterfloodProblem, result: WaterfloodResult, wells: Sequence[WellResults]
) -> list[Check]:
    """Against the oil in place by the deck's own cells where they can be read, or else by the engine's account."""
    reservoir = problem.reservoir
    places = {member.name: place for place, member in enumerate(reservoir.members)}
    by_deck = np.array([reservoir.stock_tank_oil(places[name]) for name in result.realizations])
    factors = np.concatenate(
        [
            one.volumes[:, 0].sum(axis=(1, 2))
            / np.where(np.isnan(by_deck), one.in_place[:, 0, 0], by_deck).clip(1e-9)
            for one in wells
        ]
    )
    if np.isnan(factors).all():
        return []
    highest = float(np.nanmax(factors))
    return [
        Check("No more oil is produced than was in place", highest <= 1, f"highest recovery {highest:.1%}")
    ]


def _history(wells: Sequence[WellResults], planned_steps: int) -> Check:
    totals = np.array([one.volumes[:, :, :-planned_steps].sum(axis=(2, 3)) for one in wells])
    worst = float((np.ptp(totals, axis=0) / totals.max(axis=(0, 2)).clip(min=1.0)[:, None]).max())
    return Check("No plan changes history", worst < 1e-3, f"largest difference {worst:.3%}")


def _plant(problem: WaterfloodProblem, result: WaterfloodResult, plans: Sequence[Plan]) -> Check:
    places = [result.realizations.index(name) for name in result.representatives]
    rates = np.array([plan.volumes[places] for plan in plans]) / np.diff(result.days, prepend=result.start)
    peaks = {
        "water": (rates[:, :, 1].max(initial=0.0), problem.limits.max_water),
        "liquid": (rates[:, :, :2].sum(axis=2).max(initial=0.0), problem.limits.max_liquid),
    }
    limited = {name: (peak, limit) for name, (peak, limit) in peaks.items() if limit is not None}
    return Check(
        "Production is within the plant's limits in every representative",
        all(peak <= limit * (1 + 1e-9) + 1e-6 for peak, limit in limited.values()),
        "; ".join(f"{name} {peak:,.5g} of {limit:,.6g}" for name, (peak, limit) in limited.items()),
    )


def _npv(plans: Sequence[Plan], economics: Economics, days: Sequence[float]) -> Check:
    """Each realization's two NPVs at the mean price, worked out again from its volumes."""
    prices = np.array(
        [_mean_price(economics, start, end) for start, end in zip([0.0, *days], days, strict=False)]
    )
    worst = 0.0
    for plan in plans:
        oil, water, injected = plan.volumes.swapaxes(0, 1)
        income: Floats = prices * oil
        costs = economics.water_production_cost * water + economics.water_injection_cost * injected
        for reported, rate in zip(
            plan.npv.mean(axis=2), (economics.long_discount_rate, economics.short_discount_rate), strict=True
        ):
            npv = ((income - costs) / (1 + rate) ** (np.array(days) / 365)).sum(axis=1)
            error = float((np.abs(npv - reported) / np.abs(income + costs).sum(axis=1).clip(min=1.0)).max())
            worst = max(worst, math.inf if math.isnan(error) else error)
    detail = f"largest difference {worst:.0e} of the cash turned over"
    return Check("NPV agrees with the volumes and prices", worst < 1e-9, detail)


def _mean_price(economics: Economics, start: float, end: float) -> float:
    """Over the scenarios, and over the days from ``start`` to ``end``."""
    if economics.prices is None:
        return economics.oil_price
    table, length = economics.prices.prices, economics.prices.step_days
    start, end = start + economics.prices.elapsed_days, end + economics.prices.elapsed_days
    total, index = 0.0, int(start // length)
    while index * length < end:
        overlap = min(end, (index + 1) * length) - max(start, index * length)
        total += overlap * float(table[:, min(index, table.shape[1] - 1)].mean())
        index += 1
    return total / (end - start)
