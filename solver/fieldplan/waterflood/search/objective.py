"""NPV as a function of the rates: simulations turned into money, with their gradients."""

from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.pareto import nondominated
from fieldplan.waterflood.economics import net_present_values
from fieldplan.waterflood.execution.pacing import Pacer
from fieldplan.waterflood.execution.runner import Runner
from fieldplan.waterflood.execution.simulation import Failure, Member, Request, Response, Simulation
from fieldplan.waterflood.limits import ControlSpace
from fieldplan.waterflood.search.goals import MAXIMISE, Goal, Sample

_REMEMBERED_BYTES = 100_000_000


class PlanFailed(Exception):
    """A realization failed under a trial plan, so that plan has no score."""


@dataclass(frozen=True, eq=False)
class Point:
    """A plan, (periods, injectors), and its NPV on a sample, (2, members, scenarios)."""

    rates: Floats
    npv: Floats


def pareto_optimal(sample: Sample, points: list[Point]) -> list[Point]:
    """The plans that no other beats in both means, best in the long term first."""
    return [points[index] for index in nondominated([sample.means(point.npv) for point in points], MAXIMISE)]


class Simulations:
    """Runs requests on realizations within the current stage's means, and never repeats a forward run."""

    def __init__(self, members: Sequence[Member], runner: Runner, pacer: Pacer) -> None:
        self.pacer = pacer
        self._members = members
        self._runner = runner
        self._remembered: OrderedDict[str, Response] = OrderedDict()

    def run(
        self, requests: Sequence[tuple[int, Request]], on_done: Callable[[float], None] | None = None
    ) -> list[Response | Failure]:
        """The outcome of each (member, request), or ``LimitReached``."""
        jobs = [Simulation(self._members[member], request.simplest()) for member, request in requests]
        keys = [job.key for job in jobs]
        found: dict[str, Response | Failure] = {
            key: self._remembered[key] for key in keys if key in self._remembered
        }
        new = {key: job for key, job in zip(keys, jobs, strict=True) if key not in found}
        if new:
            self.pacer.require(sum(job.request.cost for job in new.values()))
            report = on_done or (lambda fraction: self.pacer.report())
            outcomes = self._runner.run(list(new.values()), self.pacer.should_stop, report)
            found |= zip(new, outcomes, strict=True)
        for key, job in zip(keys, jobs, strict=True):
            if isinstance(outcome := found[key], Response):
                self._remember(key, job, outcome)
        return [found[key] for key in keys]

    def _remember(self, key: str, job: Simulation, outcome: Response) -> None:
        self._remembered[key] = outcome
        self._remembered.move_to_end(key)
        if job.request.values is not None:
            forward = Simulation(job.member, Request(job.request.rates).simplest()).key
            self._remembered.setdefault(forward, Response(outcome.volumes, warnings=outcome.warnings))
        while len(self._remembered) > _REMEMBERED_BYTES // (outcome.volumes.nbytes + 2000):
            self._remembered.popitem(last=False)


class EnsembleObjective:
    """The NPVs of plans on one sample. Every call may raise ``LimitReached``."""

    def __init__(
        self,
        simulations: Simulations,
        space: ControlSpace,
        unit_values: Floats,
        sample: Sample,
        adjoint: bool,
        seed: int,
    ) -> None:
        self.space = space
        self.sample = sample
        self.adjoint = adjoint
        self.pacer = simulations.pacer
        self.random = np.random.default_rng([seed, *sample.members])
        self._simulations = simulations
        self._unit_values = unit_values[:, list(sample.scenarios)]

    def points(self, plans: Sequence[Floats]) -> list[Point | None]:
        """Each plan scored on the whole sample; None for one under which a realization failed."""
        members = self.sample.members
        npvs = self.single_npvs([(member, rates) for rates in plans for member in members])
        by_plan = npvs.reshape(2, len(plans), len(members), -1).swapaxes(0, 1)
        return [
            None if np.isnan(npv).any() else Point(rates, npv)
            for rates, npv in zip(plans, by_plan, strict=True)
        ]

    def point(self, rates: Floats) -> Point:
        """One plan scored, or ``PlanFailed``."""
        if (point := self.points([rates])[0]) is None:
            raise PlanFailed
        return point

    def single_npvs(self, runs: Sequence[tuple[int, Floats]]) -> Floats:
        """The NPV of each (member, rates), shaped (2, runs, scenarios). A failed run gives NaN."""
        outcomes = self._simulations.run([(member, Request(rates)) for member, rates in runs])
        failed = np.full(self._unit_values.shape[2:], np.nan)
        volumes = [outcome.volumes if isinstance(outcome, Response) else failed for outcome in outcomes]
        return net_present_values(self._unit_values, np.array(volumes))

    def gradients(self, rates: Floats, goals: Sequence[Goal]) -> tuple[Point, Floats]:
        """A plan scored, and the adjoint gradient of each goal, (goals, shares); or ``PlanFailed``."""
        basis = np.concatenate([goal.basis(len(self.sample.scenarios)) for goal in goals])
        if len(basis) <= len(goals) + 1:
            point, gradients = self._adjoints(rates, [basis] * len(self.sample.members))
            parts = self._derivatives(point, goals).reshape(len(gradients), len(goals), -1)
            shares = parts @ np.linalg.pinv(basis.reshape(len(basis), -1))
            by_rate = np.einsum("mgb,mbpi->gpi", shares, gradients)
        else:
            # A risk measure over many price scenarios: a forward run first tells how to weigh them.
            point = self.point(rates)
            by_rate = self._adjoints(rates, list(self._derivatives(point, goals)))[1].sum(axis=0)
        return point, (by_rate * self.space.span).reshape(len(goals), -1)

    def _derivatives(self, point: Point, goals: Sequence[Goal]) -> Floats:
        """Of each goal by each NPV: (members, goals, 2, scenarios)."""
        return np.array([goal.smoothed(point.npv, self.sample)[1] for goal in goals]).transpose(2, 0, 1, 3)

    def _adjoints(self, rates: Floats, sums: Sequence[Floats]) -> tuple[Point, Floats]:
        """The gradients of the given sums of each member's NPVs: (members, sums, periods, injectors)."""
        requests = [
            Request(rates, values=np.einsum("ghs,hsvt->gvt", part, self._unit_values)) for part in sums
        ]
        outcomes = self._simulations.run(list(zip(self.sample.members, requests, strict=True)))
        finished = [outcome for outcome in outcomes if isinstance(outcome, Response)]
        if len(finished) < len(outcomes):
            raise PlanFailed
        npv = net_present_values(self._unit_values, np.array([outcome.volumes for outcome in finished]))
        return Point(rates, npv), np.array([outcome.gradients for outcome in finished])
