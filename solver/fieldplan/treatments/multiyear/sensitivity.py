"""How the front and the workloads move when every target is raised or lowered."""

from dataclasses import dataclass

from fieldplan.arrays import Floats
from fieldplan.errors import InfeasibleError, InputError, StoppedError
from fieldplan.progress import Progress
from fieldplan.treatments.multiyear.compare import mean_workload
from fieldplan.treatments.multiyear.options import MultiyearOptions
from fieldplan.treatments.multiyear.policy import MultiyearFront
from fieldplan.treatments.multiyear.problem import MultiyearProblem
from fieldplan.treatments.multiyear.solver import solve


@dataclass(frozen=True, eq=False)
class ScaledTargets:
    """The front with all targets times ``factor``, and its ``mean_workload`` in wells, (years, treatments).

    Both are None if there is no plan, and ``reason`` then says why.
    """

    factor: float
    front: MultiyearFront | None
    mean_workload: Floats | None
    reason: str = ""


def target_sensitivity(
    problem: MultiyearProblem,
    change: float = 0.2,
    options: MultiyearOptions | None = None,
    progress: Progress | None = None,
) -> tuple[ScaledTargets, ScaledTargets]:
    """The results with all targets lower, and then higher, by the fraction ``change``, such as 0.2.

    The other arguments are those of ``solve``.
    """
    if not 0 < change <= 1:
        raise InputError(f"The change of the targets must be above 0 and at most 1, not {change}.")
    options, progress = options or MultiyearOptions(), progress or Progress()
    return (
        _scaled(problem, 1 - change, options, progress.part(0, 0.5)),
        _scaled(problem, 1 + change, options, progress.part(0.5, 1)),
    )


def _scaled(
    problem: MultiyearProblem, factor: float, options: MultiyearOptions, progress: Progress
) -> ScaledTargets:
    if progress.should_stop:
        return ScaledTargets(factor, None, None, "The run was stopped before these targets were tried.")
    try:
        front = solve(problem.with_targets_scaled(factor), options, progress)
    except (InfeasibleError, StoppedError) as error:
        return ScaledTargets(factor, None, None, str(error))
    return ScaledTargets(factor, front, mean_workload(problem, front.policies, options.seed))
