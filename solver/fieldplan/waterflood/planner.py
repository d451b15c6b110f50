"""A whole run: a first plan, the method's search, scoring on every realization, the choice, the audit."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace

from threadpoolctl import threadpool_limits

from fieldplan.audit import Check, require_passed
from fieldplan.decision import ideal_compromise
from fieldplan.pareto import nondominated
from fieldplan.progress import Progress
from fieldplan.status import Status
from fieldplan.waterflood import scoring
from fieldplan.waterflood.audit import audit, check_loss
from fieldplan.waterflood.case import Candidate, Findings, FloodCase
from fieldplan.waterflood.cautions import cautions
from fieldplan.waterflood.execution.pacing import Pacer
from fieldplan.waterflood.execution.runner import Execution, Runner
from fieldplan.waterflood.methods.dispatch import find
from fieldplan.waterflood.problem import WaterfloodProblem
from fieldplan.waterflood.result import Plan, WaterfloodResult
from fieldplan.waterflood.search.goals import MAXIMISE, Sample
from fieldplan.waterflood.search.stationarity import MAX_GAIN
from fieldplan.waterflood.strategy import Method

Chooser = Callable[[Sequence[Plan], int], int]


def solve(
    problem: WaterfloodProblem,
    progress: Progress | None = None,
    execution: Execution | None = None,
    choose: Chooser | None = None,
) -> WaterfloodResult:
    """Run the problem's method, score its plans on every realization, and audit them.

    ``choose`` may overrule the recommendation: it gets the plans and the method's own choice, and returns an index.
    Raises ``InfeasibleError`` if no plan can keep to the limits.
    """
    progress = progress or Progress()
    with contextlib.closing(Runner(execution or Execution(), problem.reservoir, progress)) as runner:
        case = FloodCase(problem, runner, Pacer(runner, progress, problem.strategy.budget))
        problem.reservoir.prepare(progress)
        # Threads would make the optimisers' sums, and so the answer, depend on the number of cores.
        import scipy.optimize  # noqa: F401  (its BLAS must be loaded to be limited)

        with threadpool_limits(1):
            result = _search_and_score(case, choose)
    checks = audit(problem, result)
    if failed := [check.detail for check in checks if not check.passed]:
        # If only a comparison is at fault, the plans themselves can still be shown.
        note = f"The comparisons with other strategies are left out, as one failed its audit: {failed[0]}."
        result = replace(result, baseline=None, deck_schedule=None, notes=(*result.notes, note))
        checks = audit(problem, result)
    passed = require_passed([*result.checks, *checks])
    return replace(result, checks=passed, notes=(*result.notes, *cautions(problem, result)))


def _search_and_score(case: FloodCase, choose: Chooser | None) -> WaterfloodResult:
    method, pacer = case.strategy.method, case.pacer
    findings, freedom = find(case)
    pacer.finish()
    candidates = [*findings.candidates, *findings.without_risk]
    unsimulated = 1 - len(case.sample.members) * method.optimises / len(case.members)
    with pacer.stage("Scoring on every realization", 1 - 2 / (2.1 + len(candidates) * unsimulated), False):
        scored, members = scoring.score(case, candidates)
    plans, without_risk = scored[: len(findings.candidates)], scored[len(findings.candidates) :]
    pairs = _arranged(case, list(zip(plans, findings.candidates, strict=True)))
    plans = [plan for plan, _ in pairs]
    selected, checks = _recommend(case, findings, plans)
    selected = choose(plans, selected) if choose else selected
    with pacer.stage("Mapping the remaining oil", 0.0, False):
        oil = scoring.remaining_oil(case, pairs[selected][1].controls, members)
    with pacer.stage("Running the reactive baseline", 0.5, False):
        baseline = scoring.score_beside(case, scoring.reactive(case), members, plans)
    with pacer.stage("Running the deck's own schedule", 1.0, False):
        deck_schedule = scoring.score_beside(case, scoring.DECK_SCHEDULE, members, plans)
    if trouble := case.runner.store.trouble:
        case.notes.append(
            f"Simulations could not be saved in {case.runner.store.folder} ({trouble}), "
            "so a run that is killed cannot resume."
        )
    names = [member.name for member in case.ensemble.members]
    return WaterfloodResult(
        status=_status(case, pairs, selected),
        plans=tuple(plans),
        selected=selected,
        injectors=case.ensemble.injectors,
        days=case.horizon.days[case.horizon.first_step :],
        realizations=tuple(names[member] for member in members),
        scenarios=case.economics.scenario_names,
        representatives={
            names[member]: size
            for member, size in zip(case.sample.members, case.sample.sizes, strict=True)
            if member in members
        },
        baseline=baseline,
        simulations=case.runner.simulations,
        reused=case.runner.reused,
        checks=tuple(checks),
        failures=scoring.failures(case),
        notes=(*case.notes, *case.runner.notes),
        without_risk=tuple(without_risk),
        growth=tuple(findings.growth),
        scenario_fronts=tuple(findings.scenario_fronts),
        spare_freedom=freedom,
        remaining_oil=oil,
        start=case.horizon.start,
        producers=case.ensemble.producers,
        deck_schedule=deck_schedule,
    )


def _arranged(case: FloodCase, pairs: list[tuple[Plan, Candidate]]) -> list[tuple[Plan, Candidate]]:
    """A front loses the plans that are beaten once all realizations count, and is then numbered."""
    if not case.strategy.method.gives_front or case.strategy.method is Method.WEIGHTED_SUM:
        return pairs
    kept = nondominated([(plan.long_npv, plan.short_npv) for plan, _ in pairs], MAXIMISE)
    return [
        (replace(pairs[index][0], name=f"Plan {number}"), pairs[index][1])
        for number, index in enumerate(kept, 1)
    ]


def _recommend(case: FloodCase, findings: Findings, plans: list[Plan]) -> tuple[int, list[Check]]:
    method = case.strategy.method
    if method.gives_front:
        return ideal_compromise([(plan.long_npv, plan.short_npv) for plan in plans], MAXIMISE).index, []
    if method is Method.HIERARCHICAL:
        loss = check_loss(plans[0], plans[1], case.strategy.allowed_loss)
        if loss.passed:
            return 0, [loss]
        case.notes.append(
            f"The search ended with a long-term loss of {loss.detail} allowed, "
            "so the mean plan is recommended."
        )
        return 1, []
    if findings.goal is None or method is Method.NOMINAL:
        return 0, []
    realizations, scenarios = plans[0].npv.shape[1:]
    scored = Sample(tuple(range(realizations)), (1,) * realizations, tuple(range(scenarios)))
    values = [findings.goal.value(plan.npv, scored) for plan in plans]
    selected = values.index(max(values))
    if selected:
        case.notes.append(
            f'"{plans[0].name}" is best on the representatives, but "{plans[selected].name}" serves the goal '
            "better on all realizations, so it is recommended. More representatives would help."
        )
    return selected, []


def _status(case: FloodCase, pairs: list[tuple[Plan, Candidate]], selected: int) -> Status:
    """``LOCAL`` only if the recommended plan, and every other that claims to be an optimum, was measured to be one."""
    if not case.strategy.method.optimises:
        return Status.EVALUATED
    if case.pacer.cut_short:
        return Status.STOPPED
    measures = [pairs[selected][0].stationarity]
    measures += [plan.stationarity for plan, candidate in pairs if candidate.optimal_for]
    stationary = all(measure is not None and measure <= MAX_GAIN for measure in measures)
    return Status.LOCAL if stationary else Status.HEURISTIC
