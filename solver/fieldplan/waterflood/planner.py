"""A whole run: a first plan, the method's search, scoring on every realization, the choice, the audit."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace

from threadpoolctl import threadpool_limits

from fieldplan.arrays import Floats
from fieldplan.audit import Check, require_passed
from fieldplan.decision import ideal_compromise
from fieldplan.pareto import nondominated
from fieldplan.progress import Progress
from fieldplan.status import Status
from fieldplan.waterflood import audit, scoring
from fieldplan.waterflood.case import Candidate, Case, Findings
from fieldplan.waterflood.economics import Economics
from fieldplan.waterflood.execution.pacing import Pacer
from fieldplan.waterflood.execution.runner import Execution, Runner
from fieldplan.waterflood.execution.simulation import Ensemble
from fieldplan.waterflood.limits import ControlSpace, RateLimits
from fieldplan.waterflood.methods.dispatch import find
from fieldplan.waterflood.result import Plan, WaterfloodResult
from fieldplan.waterflood.search.goals import MAXIMISE, Sample
from fieldplan.waterflood.strategy import Method, Strategy

Chooser = Callable[[Sequence[Plan], int], int]


def plan_field(
    field: Ensemble,
    economics: Economics,
    limits: RateLimits,
    strategy: Strategy,
    rates: Floats | None = None,
    progress: Progress | None = None,
    execution: Execution | None = None,
    choose: Chooser | None = None,
) -> WaterfloodResult:
    """Plan on any engine, from the user's ``rates`` if there are any."""
    space, progress = ControlSpace(limits, field.injectors), progress or Progress()
    rates = None if rates is None else space.refined(rates)
    with contextlib.closing(Runner(execution or Execution(), field, progress)) as runner:
        field.prepare(progress)
        case = Case(field, economics, space, strategy, runner, Pacer(runner, progress, strategy.budget))
        # Threads would make the optimisers' sums, and so the answer, depend on the number of cores.
        import scipy.optimize  # noqa: F401  (its BLAS must be loaded to be limited)

        with threadpool_limits(1):
            return _run(case, limits, rates, choose)


def _run(case: Case, limits: RateLimits, rates: Floats | None, choose: Chooser | None) -> WaterfloodResult:
    method, pacer = case.strategy.method, case.pacer
    findings, freedom = find(case, rates)
    pacer.finish()
    candidates = [*findings.candidates, *findings.without_risk]
    unsimulated = len(case.members) - len(case.sample.members) * method.optimises
    with pacer.stage(
        "Scoring on every realization",
        1 - 1 / (1.1 + len(candidates) * unsimulated / len(case.members)),
        False,
    ):
        scored, members = scoring.score(case, candidates)
    plans, without_risk = scored[: len(findings.candidates)], scored[len(findings.candidates) :]
    pairs = _arranged(case, list(zip(plans, findings.candidates, strict=True)))
    plans = [plan for plan, _ in pairs]
    selected, checks = _recommend(case, findings, plans)
    selected = choose(plans, selected) if choose else selected
    oil = scoring.remaining_oil(case, pairs[selected][1].request, members)
    with pacer.stage("Running the reactive baseline", 1.0, False):
        baseline = plans[0] if method is Method.REACTIVE else scoring.score_baseline(case, members)
    everything = [*plans, *without_risk, *filter(None, [baseline])]
    if method is not Method.EVALUATE or rates is not None:
        checks += audit.check_rates(everything, limits, case.field.injectors, case.field.days[-1])
    checks.append(audit.check_npv(everything, case.economics, case.field.days.tolist()))
    if trouble := case.runner.store.trouble:
        case.notes.append(
            f"Simulations could not be saved in {case.runner.store.folder} ({trouble}), "
            "so a run that is killed cannot resume."
        )
    names = [member.name for member in case.field.members]
    return WaterfloodResult(
        status=_status(case),
        plans=tuple(plans),
        selected=selected,
        injectors=case.field.injectors,
        days=case.field.days,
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
        checks=require_passed(checks),
        failures=scoring.failures(case),
        notes=(*case.notes, *case.runner.notes),
        without_risk=tuple(without_risk),
        growth=tuple(findings.growth),
        scenario_fronts=tuple(findings.scenario_fronts),
        spare_freedom=freedom,
        remaining_oil=oil,
    )


def _arranged(case: Case, pairs: list[tuple[Plan, Candidate]]) -> list[tuple[Plan, Candidate]]:
    """A front loses the plans that are beaten once all realizations count, and is then numbered."""
    if not case.strategy.method.gives_front or case.strategy.method is Method.WEIGHTED_SUM:
        return pairs
    kept = nondominated(_objectives([plan for plan, _ in pairs]), MAXIMISE)
    return [
        (replace(pairs[index][0], name=f"Plan {number}"), pairs[index][1])
        for number, index in enumerate(kept, 1)
    ]


def _recommend(case: Case, findings: Findings, plans: list[Plan]) -> tuple[int, list[Check]]:
    method = case.strategy.method
    if method.gives_front:
        return ideal_compromise(_objectives(plans), MAXIMISE).index, []
    if method is Method.HIERARCHICAL:
        loss = audit.check_loss(plans[0], plans[1], case.strategy.allowed_loss)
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


def _objectives(plans: Sequence[Plan]) -> list[tuple[float, float]]:
    return [(plan.long_npv, plan.short_npv) for plan in plans]


def _status(case: Case) -> Status:
    method = case.strategy.method
    if not method.optimises:
        return Status.EVALUATED
    if case.pacer.cut_short:
        return Status.STOPPED
    switched = method is Method.HIERARCHICAL and case.strategy.switching
    exact = case.field.adjoint and method not in (Method.MOPSO, Method.NSGA2) and not switched
    return Status.LOCAL if exact else Status.HEURISTIC
