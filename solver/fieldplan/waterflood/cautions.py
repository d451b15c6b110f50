"""What an engineer should know of a sound result before following its plan."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.problem import WaterfloodProblem
from fieldplan.waterflood.result import Plan, WaterfloodResult
from fieldplan.waterflood.scoring import REACTIVE

# An injector takes "much less" than planned below this fraction, over the plan and the realizations.
_SHORTFALL = 0.8
# A producer is drawn down "far" below this fraction of its lowest pressure up to the plan's start.
_DRAWN_DOWN = 0.8
# Plans that differ by less than this fraction of NPV are the same to a simulator.
_SAME_NPV = 5e-4


def cautions(problem: WaterfloodProblem, result: WaterfloodResult) -> list[str]:
    """Warnings about the recommended plan."""
    said = [*_losses(problem, result), *_injectors(problem, result), *_producers(problem, result)]
    for name, limit in problem.limits.produced.items():
        peaks = peak_rates(result, result.plan)[name]
        if over := int((peaks > limit * (1 + 1e-9) + 1e-6).sum()):
            held = (
                " It holds in every representative; more of them would help."
                * problem.strategy.method.optimises
            )
            said.append(
                f"The plan passes the {name} of {limit:,g} in {over:,} of {len(peaks):,} realizations, and reaches "
                f"{peaks.max():,.5g}.{held}"
            )
    reservoir = problem.reservoir
    for names, when in (
        (reservoir.shut_injectors, "always {}"),
        (problem.idle_injectors, "{} from the plan's start on"),
    ):
        said += [
            f"The deck {when.format(f'keeps the injector {name} shut')}, so it is not planned."
            for name in names
        ]
    return [*said, *reservoir.plan_notes(problem.horizon, problem.controls_of(result.plan))]


def peak_rates(result: WaterfloodResult, plan: Plan) -> dict[str, Floats]:
    """Each realization's highest produced rate in a report step, by the name of the setting that limits it."""
    oil, water, _ = (plan.volumes / np.diff(result.days, prepend=result.start)).swapaxes(0, 1)
    return {"Max water rate": water.max(axis=1), "Max liquid rate": (oil + water).max(axis=1)}


def _losses(problem: WaterfloodProblem, result: WaterfloodResult) -> list[str]:
    plan, said = result.plan, []
    for what, other in (
        ("the reactive baseline", result.baseline),
        ("the deck's own schedule", result.deck_schedule),
    ):
        if other is None or plan.long_npv >= other.long_npv - _SAME_NPV * abs(other.long_npv):
            continue
        peaks = peak_rates(result, other)
        passed = [name for name, limit in problem.limits.produced.items() if peaks[name].max() > limit]
        if passed:
            why = f" That strategy passes the {' and the '.join(passed)}."
        elif not problem.strategy.method.optimises:
            why = ""
        elif other.name == REACTIVE and not problem.producers.control.shuts_in:
            why = " That strategy shuts wet producers; set Producer control to shut-in to let the plan do so too."
        else:
            why = " Check that the limits allow what that strategy does."
        said.append(
            f"The recommended plan is worse than {what}: its mean long-term NPV is {plan.long_npv:,.0f} against "
            f"{other.long_npv:,.0f}.{why}"
        )
    return said


def _injectors(problem: WaterfloodProblem, result: WaterfloodResult) -> list[str]:
    """Those that fall far short of the plan while the field produces, and those that no pressure limit protects."""
    plan, deck, horizon = result.plan, problem.well_limits, problem.horizon
    if plan.rates is None or plan.wells is None:
        return []
    first, columns = horizon.first_step, [plan.wells.names.index(name) for name in result.injectors]
    producing = plan.volumes[:, :2].sum(axis=1) > 0
    counted = producing | ~producing.any(axis=1, keepdims=True)
    taken = (plan.wells.volumes[:, 2, first:][..., columns] * counted[..., None]).sum(axis=(0, 1))
    rates = plan.rates[horizon.period_of_step[first:]]
    if plan.own_schedule and deck:
        rates = np.where(deck.injecting, deck.rates[1], 0.0)[first:, deck.columns(result.injectors)]
    planned = (counted.sum(axis=0) * horizon.lengths[first:]) @ rates
    short = [
        f"{name} ({took / wanted:.0%})"
        for name, took, wanted in zip(result.injectors, taken, planned, strict=True)
        if took < _SHORTFALL * wanted and wanted > 1e-3 * planned.sum() and name not in problem.idle_injectors
    ]
    said = []
    if short:
        said.append(
            f"Much less water is injected than planned in {', '.join(short)}: a pressure limit holds the well back, "
            "or the deck shuts it. The NPV counts only what is injected."
        )
    if deck and not plan.own_schedule:
        places = deck.columns(result.injectors)
        unlimited = (deck.injecting & ~deck.lifted & (deck.pressure > deck.usual_pressures[1]))[
            first:, places
        ]
        highest = np.nan_to_num(plan.wells.pressures[:, first:][..., columns]).max(axis=(0, 1))
        if names := [
            f"{name} (reaching {pressure:,.0f})"
            for name, pressure, free in zip(
                result.injectors, highest, np.atleast_1d(unlimited.any(axis=0)), strict=True
            )
            if free and name not in problem.limits.max_pressures
        ]:
            said.append(
                f"The deck sets no pressure limit for {', '.join(names)}. Check these against the fracture pressure, "
                "and give each injector a Max pressure."
            )
    return said


def _producers(problem: WaterfloodProblem, result: WaterfloodResult) -> list[str]:
    """Those that the plan draws down far, with no pressure limit to stop it. A deck of history has none."""
    plan, deck, first = result.plan, problem.well_limits, problem.horizon.first_step
    if deck is None or plan.wells is None or plan.pressures is not None:
        return []
    falling = []
    for name in result.producers:
        column, pressures = deck.wells.index(name), plan.wells.pressures[:, :, plan.wells.names.index(name)]
        unlimited = (deck.producing & ~deck.lifted & (deck.pressure < deck.usual_pressures[0]))[
            first:, column
        ]
        before = np.fmin.reduce(pressures[:, : first + 1], axis=None)
        lowest = np.fmin.reduce(pressures[:, first:][:, unlimited], axis=None, initial=np.inf)
        if lowest < _DRAWN_DOWN * before:
            falling.append(f"{name} (from {before:,.0f} to {lowest:,.0f})")
    if not falling:
        return []
    return [
        f"The deck sets no lowest pressure for {', '.join(falling)}. Check that the wells can lift at that, or give "
        "a Min pressure."
    ]
