"""What policies really yield: played against chosen outcomes and against random ones."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.treatments.multiyear.audit.replay import Outcomes, Replay, workloads_for
from fieldplan.treatments.multiyear.policy import Policy
from fieldplan.treatments.multiyear.problem import MultiyearProblem

PLAYED_OUTCOMES = 5000
_MEAN_OUTCOMES = 500


@dataclass(frozen=True)
class Performance:
    """A policy's means over some outcomes.

    Attributes:
        cost: Discounted money.
        reserves: Tonnes.
        missed: The fraction of the outcomes in which any target is missed.
        oil: Tonnes from the treated wells, (years,).
        well_cost, oil_cost: Money spent in each year, not discounted, (years,).
    """

    cost: float
    reserves: float
    missed: float
    oil: tuple[float, ...]
    well_cost: tuple[float, ...] = ()
    oil_cost: tuple[float, ...] = ()


def play_policies(
    problem: MultiyearProblem, policies: Sequence[Policy], seed: int = 1, outcomes: int = PLAYED_OUTCOMES
) -> dict[str, tuple[Performance, ...]]:
    """Each policy's performance in ``all low``, ``central``, ``all high``, ``even`` and ``normal`` outcomes.

    The last two are random: even over every range, and normal with σ = range / 6. All policies meet the
    same outcomes.

    Args:
        problem: The one that the policies were found for.
        policies: Each entry of the result has a ``Performance`` for each of these, in order.
        seed: For the random outcomes.
        outcomes: How many of each random kind.
    """
    replay, random = Replay(problem), np.random.default_rng([seed, 3])
    cases: dict[str, Iterable[Outcomes]] = {
        "all low": [replay.at(0.0)],
        "central": [replay.at(0.5)],
        "all high": [replay.at(1.0)],
        "even": replay.draw(outcomes, "even", random),
        "normal": replay.draw(outcomes, "normal", random),
    }
    return {name: _performances(replay, policies, batches) for name, batches in cases.items()}


def mean_workload(problem: MultiyearProblem, policies: Sequence[Policy], seed: int = 1) -> Floats:
    """Wells, (years, treatments), averaged over the policies and over outcomes that are even in their ranges."""
    total = sum(
        workloads_for(policy, batch.effect, batch.reserves).sum(axis=0)
        for batch in Replay(problem).draw(_MEAN_OUTCOMES, "even", np.random.default_rng([seed, 4]))
        for policy in policies
    )
    return np.asarray(total) / (_MEAN_OUTCOMES * len(policies))


def _performances(
    replay: Replay, policies: Sequence[Policy], batches: Iterable[Outcomes]
) -> tuple[Performance, ...]:
    totals, count = np.zeros((len(policies), 3 + 3 * len(replay.targets))), 0
    for batch in batches:
        count += len(batch.effect)
        for total, policy in zip(totals, policies, strict=True):
            played = replay.play(policy, batch)
            missed = replay.misses(played).max(axis=1)
            by_year = np.hstack([played.oil, played.well_cost, played.oil_cost]).sum(axis=0)
            total += [played.cost.sum(), played.reserves.sum(), missed.sum(), *by_year]
    return tuple(
        Performance(*means[:3].tolist(), *map(tuple, means[3:].reshape(3, -1).tolist()))
        for means in totals / count
    )
