"""NPV over an ensemble as a function of the controls: simulations turned into money, with their gradients."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.pareto import nondominated
from fieldplan.waterflood.capacity import Capacity
from fieldplan.waterflood.controls import ControlSpace
from fieldplan.waterflood.economics import net_present_values
from fieldplan.waterflood.execution.batches import Batches
from fieldplan.waterflood.execution.pacing import Pacer
from fieldplan.waterflood.execution.simulation import Response, RunRequest
from fieldplan.waterflood.search.goals import MAXIMISE, NpvGoal, Sample


class PlanFailed(Exception):
    """A realization failed under a trial plan, so that plan has no score."""


@dataclass(frozen=True, eq=False)
class ScoredPlan:
    """A vector of ``controls``, and its ``npv`` on a sample, (2, members, scenarios), less any penalty.

    ``usage``, (limits, report steps), is the highest fraction of each plant limit that any member uses.
    """

    controls: Floats
    npv: Floats
    usage: Floats
    responses: Sequence[Response] = field(repr=False)

    @property
    def feasible(self) -> bool:
        """Whether every member keeps to the plant's limits. If so, there is no penalty."""
        return bool(self.usage.max(initial=0.0) <= 1)


def pareto_optimal(sample: Sample, points: list[ScoredPlan]) -> list[ScoredPlan]:
    """The plans that no other beats in both means, best in the long term first."""
    return [points[index] for index in nondominated([sample.means(point.npv) for point in points], MAXIMISE)]


@dataclass(frozen=True, eq=False)
class EnsembleObjective:
    """The NPVs of plans on one ``sample``. Every call may raise ``LimitReached``.

    ``unit_values`` is (2, the sample's scenarios, 3, report steps). The members' mean penalty for passing the
    ``capacity`` is taken off every NPV alike, so that a goal that weighs only a few outcomes still feels it.
    """

    batches: Batches
    space: ControlSpace
    unit_values: Floats
    sample: Sample
    adjoint: bool
    random: np.random.Generator
    capacity: Capacity | None = None

    @property
    def pacer(self) -> Pacer:
        """The run's budget and clock."""
        return self.batches.pacer

    def penalised(self, factor: float) -> "EnsembleObjective":
        """The same objective with ``factor`` times the penalty."""
        assert self.capacity is not None
        return replace(self, capacity=replace(self.capacity, price=factor * self.capacity.price))

    def points(self, plans: Sequence[Floats]) -> list[ScoredPlan | None]:
        """Each vector of controls scored on the whole sample; None for one under which a realization failed."""
        count = len(self.sample.members)
        responses = self.responses([(member, plan) for plan in plans for member in self.sample.members])
        return [
            self._point(plan, responses[place * count : (place + 1) * count])
            for place, plan in enumerate(plans)
        ]

    def point(self, controls: Floats) -> ScoredPlan:
        """One vector of controls scored, or ``PlanFailed``."""
        if (point := self.points([controls])[0]) is None:
            raise PlanFailed
        return point

    def responses(self, runs: Sequence[tuple[int, Floats]]) -> list[Response | None]:
        """The forward run of each (member, controls); None where it failed."""
        horizon = self.batches.horizon
        found = self.batches.run(
            [(member, RunRequest(horizon, self.space.controls(plan))) for member, plan in runs]
        )
        return [response if isinstance(response, Response) else None for response in found]

    def value_of(self, response: Response) -> tuple[Floats, float]:
        """One run's NPVs, (2, scenarios), and its part of the penalty."""
        volumes = response.volumes
        penalty = self.capacity.penalty(volumes)[0] / len(self.sample.members) if self.capacity else 0.0
        return net_present_values(self.unit_values, volumes[None])[:, 0], penalty

    def gradients(self, controls: Floats, goals: Sequence[NpvGoal]) -> tuple[ScoredPlan, Floats]:
        """A plan scored, and each goal's adjoint gradient by the scaled controls, (goals, controls); or ``PlanFailed``.

        The days on which producers are shut are held fixed, so the gradient by a water-cut limit is zero.
        """
        basis = np.concatenate([goal.basis(len(self.sample.scenarios)) for goal in goals])
        if len(basis) <= len(goals) + 1:
            point, by_basis, by_penalty = self._adjoints(controls, [basis] * len(self.sample.members))
            derivatives = self._derivatives(point, goals)
            mix = derivatives.reshape(len(by_basis), len(goals), -1) @ np.linalg.pinv(
                basis.reshape(len(basis), -1)
            )
            gradients = np.einsum("mgb,mbc->gc", mix, by_basis)
        else:
            # A risk measure over many price scenarios: a forward run first tells how to weigh them.
            point = self.point(controls)
            derivatives = self._derivatives(point, goals)
            _, by_member, by_penalty = self._adjoints(controls, list(derivatives))
            gradients = by_member.sum(axis=0)
        gradients = gradients - np.outer(derivatives.sum(axis=(0, 2, 3)), by_penalty)
        return point, np.pad(gradients, ((0, 0), (0, self.space.size - gradients.shape[1]))) * self.space.span

    def _point(self, controls: Floats, responses: Sequence[Response | None]) -> ScoredPlan | None:
        finished = [response for response in responses if response is not None]
        if len(finished) < len(responses):
            return None
        volumes = np.array([response.volumes for response in finished])
        npv = net_present_values(self.unit_values, volumes)
        if self.capacity is None:
            return ScoredPlan(controls, npv, np.zeros((0, volumes.shape[2])), finished)
        penalty = np.mean([self.capacity.penalty(own)[0] for own in volumes])
        return ScoredPlan(controls, npv - penalty, self.capacity.usage(volumes).max(axis=0), finished)

    def _derivatives(self, point: ScoredPlan, goals: Sequence[NpvGoal]) -> Floats:
        """Of each goal by each NPV: (members, goals, 2, scenarios)."""
        return np.array([goal.smoothed(point.npv, self.sample)[1] for goal in goals]).transpose(2, 0, 1, 3)

    def _adjoints(self, controls: Floats, sums: Sequence[Floats]) -> tuple[ScoredPlan, Floats, Floats]:
        """The point; the gradients of these sums of each member's NPVs, (members, sums, controls); the penalty's."""
        horizon, parts = self.batches.horizon, self.space.controls(controls)
        requests = [
            RunRequest(horizon, parts, np.einsum("ghs,hsvt->gvt", own, self.unit_values), self.capacity)
            for own in sums
        ]
        found = self.batches.run(list(zip(self.sample.members, requests, strict=True)))
        point = self._point(controls, [one if isinstance(one, Response) else None for one in found])
        if point is None:
            raise PlanFailed
        gradients, count = np.array([response.gradients for response in point.responses]), len(sums[0])
        return point, gradients[:, :count], gradients[:, count:].mean(axis=0).sum(axis=0)
