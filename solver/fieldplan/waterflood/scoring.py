"""Scoring the plans that a method found on every realization, beside the reactive baseline."""

from collections import Counter
from dataclasses import replace

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import StoppedError
from fieldplan.waterflood.case import Candidate, Case
from fieldplan.waterflood.economics import LONG, net_present_values
from fieldplan.waterflood.execution.runner import LimitReached
from fieldplan.waterflood.execution.simulation import Request, Response
from fieldplan.waterflood.result import FailedRealization, Plan, RemainingOil

_WARNINGS_SHOWN = 5


def reactive(case: Case) -> Candidate:
    """Full injection, with each producer shut once its water costs more than its oil earns."""
    limit = case.economics.break_even_water_cut(case.field.days)
    return Candidate("Reactive", Request(case.space.level(1.0), water_cut_limit=limit))


def score(case: Case, candidates: list[Candidate]) -> tuple[list[Plan], list[int]]:
    """The plans, and the realizations that all of them are scored on."""
    requests = [candidate.request for candidate in candidates]
    try:
        outcomes = case.simulate(requests, list(case.members))
    except LimitReached:
        case.pacer.cut_short = True
        outcomes = _representatives_only(case, requests)
    by_plan = list(zip(*outcomes.values(), strict=True))
    return [_plan(case, *pair) for pair in zip(candidates, by_plan, strict=True)], list(outcomes)


def score_baseline(case: Case, members: list[int]) -> Plan | None:
    """The reactive plan on the same realizations as the others, or None with a note of why not."""
    baseline = reactive(case)
    try:
        outcomes = case.simulations.run([(member, baseline.request) for member in members], case.pacer.report)
    except LimitReached:
        case.notes.append("There is no reactive baseline: the budget, the time limit or a cancel came first.")
        return None
    finished = tuple(outcome for outcome in outcomes if isinstance(outcome, Response))
    if len(finished) < len(members):
        case.notes.append("There is no reactive baseline, because a realization failed under it.")
        return None
    return _plan(case, baseline, finished)


def remaining_oil(case: Case, request: Request, members: list[int]) -> RemainingOil | None:
    """The map for the representative that stands for the most realizations, if it can still be run."""
    sizes = dict(zip(case.sample.members, case.sample.sizes, strict=True))
    member = max(members, key=lambda member: sizes.get(member, 0))
    try:
        (outcome,) = case.simulations.run([(member, replace(request, saturation=True))])
    except LimitReached:
        return None
    if not isinstance(outcome, Response) or outcome.saturation is None:
        return None
    return RemainingOil(case.field.members[member].name, 1 - outcome.saturation)


def failures(case: Case) -> tuple[FailedRealization, ...]:
    """Each realization that ever failed, with its first reason."""
    counts = Counter(failure.realization for failure in case.runner.failures)
    reasons = {failure.realization: failure.reason for failure in reversed(case.runner.failures)}
    kept = {case.field.members[member].name for member in case.members}
    return tuple(
        FailedRealization(name, count, reasons[name], name not in kept) for name, count in counts.items()
    )


def _representatives_only(case: Case, requests: list[Request]) -> dict[int, list[Response]]:
    """The search has simulated these already, so they cost nothing."""
    try:
        outcomes = case.simulate(requests, list(case.sample.members))
    except LimitReached:
        raise StoppedError(
            "The run was stopped before any plan had been scored. Finished simulations are saved: run it "
            "again to resume."
        ) from None
    case.notes.append(
        f"The run stopped before its plans were scored on all {len(case.members):,} realizations. The "
        f"figures are plain means over the {len(outcomes):,} representatives only. To score a plan on all, "
        "put it on the Rates sheet and run the method evaluate."
    )
    return outcomes


def _plan(case: Case, candidate: Candidate, outcomes: tuple[Response, ...]) -> Plan:
    volumes = np.array([outcome.volumes for outcome in outcomes])
    rates = candidate.request.rates
    if rates is None:
        rates = case.field.own_rates(case.space.shape[0])
    npv = net_present_values(case.unit_values, volumes)
    band, request = _band(case.unit_values[LONG], volumes), candidate.request
    return Plan(
        candidate.name,
        rates,
        npv,
        volumes,
        band,
        candidate.goal,
        request.water_cut_limit,
        request.rates is None,
        _warnings(outcomes),
    )


def _band(unit_values: Floats, volumes: Floats) -> Floats:
    """Step by step, as realizations × scenarios × steps could be too much to hold at once."""
    so_far = np.zeros((len(volumes), len(unit_values)))
    band = np.empty((4, volumes.shape[2]))
    for step in range(volumes.shape[2]):
        so_far += volumes[:, :, step] @ unit_values[:, :, step].T
        band[:, step] = so_far.mean(), *np.percentile(so_far, [10, 50, 90])
    return band


def _warnings(outcomes: tuple[Response, ...]) -> tuple[str, ...]:
    counts = Counter(warning for outcome in outcomes for warning in dict.fromkeys(outcome.warnings))
    said = [
        warning if count == len(outcomes) else f"In {count} of {len(outcomes)} realizations: {warning}"
        for warning, count in counts.most_common(_WARNINGS_SHOWN)
    ]
    if len(counts) > _WARNINGS_SHOWN:
        said.append(f"The simulator gave {len(counts) - _WARNINGS_SHOWN:,} more warnings like these.")
    return tuple(said)
