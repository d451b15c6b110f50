"""Scoring the plans that a method found on every realization, beside the reactive baseline and the deck's own."""

from collections import Counter

import numpy as np

from fieldplan.errors import StoppedError
from fieldplan.waterflood.case import Candidate, FloodCase
from fieldplan.waterflood.controls import Controls
from fieldplan.waterflood.economics import LONG, net_present_values
from fieldplan.waterflood.execution.runner import LimitReached
from fieldplan.waterflood.execution.simulation import Response, RunRequest
from fieldplan.waterflood.result import FailedRealization, Plan, RemainingOil, WellResults

DECK_SCHEDULE = Candidate("The deck's schedule", Controls())
REACTIVE = "Reactive"
_WARNINGS_SHOWN = 5


def reactive(case: FloodCase) -> Candidate:
    """Full injection, with each producer shut once its water costs more than its oil earns."""
    limits = np.full(len(case.ensemble.producers), case.economics.break_even_water_cut(case.horizon.elapsed))
    return Candidate(REACTIVE, Controls(case.space.steady_rates(1.0), None, limits if limits.size else None))


def score(case: FloodCase, candidates: list[Candidate]) -> tuple[list[Plan], list[int]]:
    """The plans, and the realizations that all of them are scored on."""
    controls = [candidate.controls for candidate in candidates]
    try:
        responses = case.simulate(controls, list(case.members))
    except LimitReached:
        case.pacer.cut_short = True
        responses = _representatives_only(case, controls)
    by_plan = zip(candidates, zip(*responses.values(), strict=True), strict=True)
    return [_plan(case, *pair) for pair in by_plan], list(responses)


def score_beside(case: FloodCase, candidate: Candidate, members: list[int], plans: list[Plan]) -> Plan | None:
    """A plan to compare ``plans`` with, on the same realizations; or None with a note of why not."""
    if plans[0].name == candidate.name:
        return plans[0]
    what = "reactive baseline" if candidate.name == REACTIVE else "comparison with the deck's own schedule"
    request = RunRequest(case.horizon, candidate.controls)
    try:
        responses = case.batches.run([(member, request) for member in members], case.pacer.report)
    except LimitReached:
        case.notes.append(f"There is no {what}: the budget, the time limit or a cancel came first.")
        return None
    finished = tuple(response for response in responses if isinstance(response, Response))
    if len(finished) < len(members):
        case.notes.append(f"There is no {what}, because a realization failed under it.")
        return None
    return _plan(case, candidate, finished)


def remaining_oil(case: FloodCase, controls: Controls, members: list[int]) -> RemainingOil | None:
    """The map for the representative that stands for the most realizations, if it can still be run."""
    sizes = dict(zip(case.sample.members, case.sample.sizes, strict=True))
    member = max(members, key=lambda member: sizes.get(member, 0))
    try:
        (response,) = case.batches.run([(member, RunRequest(case.horizon, controls, saturation=True))])
    except LimitReached:
        return None
    if not isinstance(response, Response) or response.saturation is None:
        return None
    return RemainingOil(case.ensemble.members[member].name, 1 - response.saturation)


def failures(case: FloodCase) -> tuple[FailedRealization, ...]:
    """Each realization that ever failed, with its first reason."""
    counts = Counter(failure.realization for failure in case.runner.failures)
    reasons = {failure.realization: failure.reason for failure in reversed(case.runner.failures)}
    kept = {case.ensemble.members[member].name for member in case.members}
    return tuple(
        FailedRealization(name, count, reasons[name], name not in kept) for name, count in counts.items()
    )


def _representatives_only(case: FloodCase, controls: list[Controls]) -> dict[int, list[Response]]:
    """The search has simulated these already, so they cost nothing."""
    try:
        responses = case.simulate(controls, list(case.sample.members))
    except LimitReached:
        raise StoppedError(
            "The run was stopped before any plan had been scored. Finished simulations are saved: run it "
            "again to resume."
        ) from None
    case.notes.append(
        f"The run stopped before its plans were scored on all {len(case.members):,} realizations. The "
        f"figures are plain means over the {len(responses):,} representatives only. To score a plan on all, "
        "put it on the Rates sheet and run the method evaluate."
    )
    return responses


def _plan(case: FloodCase, candidate: Candidate, responses: tuple[Response, ...]) -> Plan:
    problem, controls, first = case.problem, candidate.controls, case.horizon.first_step
    volumes = np.array([response.volumes[:, first:] for response in responses])
    unit_values = case.unit_values[..., first:]
    periods, rates = problem.limits.periods, controls.rates
    if rates is not None:
        rates = np.repeat(rates, periods // len(rates), axis=0)
    elif problem.well_limits:
        rates = problem.well_limits.injection_rates(case.ensemble.injectors, case.horizon, periods)
    # Step by step, as realizations × scenarios × steps could be too much to hold at once.
    so_far, band = np.zeros((len(volumes), unit_values.shape[1])), np.empty((4, volumes.shape[2]))
    for step in range(volumes.shape[2]):
        so_far += volumes[:, :, step] @ unit_values[LONG, :, :, step].T
        band[:, step] = so_far.mean(), *np.percentile(so_far, [10, 50, 90])
    cuts = controls.water_cut_limits
    return Plan(
        candidate.name,
        rates,
        net_present_values(unit_values, volumes),
        volumes,
        band,
        candidate.goal,
        water_cut_limit=float(cuts[0]) if candidate.name == REACTIVE and cuts is not None else None,
        own_schedule=controls.rates is None,
        warnings=_warnings(responses, controls),
        pressures=controls.pressures,
        water_cut_limits=cuts,
        stationarity=candidate.stationarity,
        wells=WellResults(
            responses[0].wells,
            case.horizon.days,
            np.array([response.well_volumes for response in responses]),
            np.array([response.well_pressures for response in responses]),
            np.array([response.in_place for response in responses]),
        ),
    )


def _warnings(responses: tuple[Response, ...], controls: Controls) -> tuple[str, ...]:
    """The simulator's commonest, but for the stalls that producer controls are meant to cause."""
    meant = ["could not produce"] * (controls.pressures is not None)
    meant += ["could not inject"] * (controls.water_cut_limits is not None)
    counts = Counter(warning for response in responses for warning in dict.fromkeys(response.warnings))
    counts = Counter(
        {one: count for one, count in counts.items() if not any(stall in one for stall in meant)}
    )
    said = [
        warning if count == len(responses) else f"In {count} of {len(responses)} realizations: {warning}"
        for warning, count in counts.most_common(_WARNINGS_SHOWN)
    ]
    if len(counts) > _WARNINGS_SHOWN:
        said.append(f"The simulator gave {len(counts) - _WARNINGS_SHOWN:,} more warnings like these.")
    return tuple(said)
