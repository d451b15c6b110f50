"""One run's working state: which realizations are in play, and how to simulate and value them."""

from dataclasses import dataclass, field, replace

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InputError, SolveError
from fieldplan.uncertainty.representatives import choose_representatives
from fieldplan.waterflood.capacity import Capacity
from fieldplan.waterflood.controls import Controls, ControlSpace
from fieldplan.waterflood.execution.batches import Batches
from fieldplan.waterflood.execution.pacing import Pacer
from fieldplan.waterflood.execution.runner import Runner
from fieldplan.waterflood.execution.simulation import Ensemble, Failure, Response, RunRequest
from fieldplan.waterflood.problem import WaterfloodProblem
from fieldplan.waterflood.result import Trace
from fieldplan.waterflood.search.goals import NpvGoal, Sample
from fieldplan.waterflood.search.objective import EnsembleObjective, ScoredPlan
from fieldplan.waterflood.strategy import ClusterBy

# The soft penalty's coefficient, in oil prices: at 10% over a limit, more production costs what oil would earn.
_PENALTY_PRICES = 5.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan that a method puts forward. ``goal`` is the value that its search reached.

    It claims that no small move raises all of ``optimal_for`` on ``sample`` (None: the representatives), and
    ``stationarity`` is the measure of that.
    """

    name: str
    controls: Controls
    goal: float | None = None
    optimal_for: tuple[NpvGoal, ...] = ()
    sample: Sample | None = None
    stationarity: float | None = None


@dataclass(frozen=True)
class Findings:
    """A method's plans. Unless they form a front, the first is its answer, and ``goal`` what that serves."""

    candidates: list[Candidate]
    goal: NpvGoal | None = None
    without_risk: list[Candidate] = field(default_factory=list)
    growth: list[Trace] = field(default_factory=list)
    scenario_fronts: list[Trace] = field(default_factory=list)


class FloodCase:
    """``members`` are the realizations that have not failed, and ``sample`` their representatives.

    ``unit_values`` is (2, scenarios, 3, report steps), and zero before the plan starts.
    """

    def __init__(self, problem: WaterfloodProblem, runner: Runner, pacer: Pacer) -> None:
        self.problem, self.runner, self.pacer = problem, runner, pacer
        self.ensemble: Ensemble = problem.reservoir
        self.economics, self.strategy, self.horizon = problem.economics, problem.strategy, problem.horizon
        self.space: ControlSpace = problem.control_space
        history = ((0, 0),) * 3 + ((self.horizon.first_step, 0),)
        self.unit_values = np.pad(self.economics.unit_values(self.horizon.elapsed), history)
        self.capacity = Capacity.of(problem.limits, self.horizon)
        self.batches = Batches(self.ensemble, self.horizon, runner, pacer)
        self.members = list(range(len(self.ensemble.members)))
        self.sample = self.everyone
        self.notes: list[str] = []
        # How many plans there will be the means to score on every realization.
        self.plans_allowed = 1

    @property
    def everyone(self) -> Sample:
        """Every realization in play, under every price scenario."""
        return Sample(tuple(self.members), (1,) * len(self.members), tuple(range(self.unit_values.shape[1])))

    @property
    def sample_size(self) -> int:
        """How many representatives are wanted."""
        return self.strategy.sample_size(len(self.members))

    def objective(self, sample: Sample | None = None) -> EnsembleObjective:
        """NPV on the representatives, or on another sample."""
        sample = sample or self.sample
        price = _PENALTY_PRICES * float(self.economics.oil_prices(self.horizon.elapsed).mean())
        return EnsembleObjective(
            self.batches,
            self.space,
            self.unit_values[:, list(sample.scenarios)],
            sample,
            self.ensemble.adjoint,
            np.random.default_rng([self.strategy.seed, *sample.members]),
            self.capacity and replace(self.capacity, price=price),
        )

    def candidate(self, name: str, point: ScoredPlan, *goals: NpvGoal) -> Candidate:
        """A plan found on the representatives for one goal, or as a trade-off between two."""
        value = goals[0].value(point.npv, self.sample) if len(goals) == 1 else None
        return Candidate(name, self.space.controls(point.controls), value, goals)

    def begin(self, controls: Floats) -> ScoredPlan:
        """Choose the representatives and score a first vector of controls. One that fails on it is replaced."""
        while True:
            self._choose_sample()
            finished = self.simulate([self.space.controls(controls)], list(self.sample.members))
            if len(finished) == len(self.sample.members):
                return self.objective().point(controls)

    def simulate(self, plans: list[Controls], members: list[int]) -> dict[int, list[Response]]:
        """Each member's responses to the plans. A member that fails on any is taken out of play."""
        runs = [(member, RunRequest(self.horizon, plan)) for plan in plans for member in members]
        responses = self.batches.run(runs, self.pacer.report)
        finished = {}
        for position, member in enumerate(members):
            own = responses[position :: len(members)]
            if any(isinstance(response, Failure) for response in own):
                self.members.remove(member)
            else:
                finished[member] = [response for response in own if isinstance(response, Response)]
        if not self.members:
            first = self.runner.failures[0]
            raise (InputError if first.bad_input else SolveError)(
                f"No realization could be simulated. {first.realization}: {first.reason}"
            )
        return finished

    def _choose_sample(self) -> None:
        self.sample = self.everyone
        if self.sample_size >= len(self.members):
            return
        if self.strategy.cluster_by is ClusterBy.PERMEABILITY:
            features = [self.ensemble.log_permeability(member) for member in self.members]
        else:
            flooded = self.simulate([Controls(self.space.steady_rates(1.0))], list(self.members))
            features = [
                responses[0].volumes[:1].sum(axis=1) / self.ensemble.oil_in_place(member)
                for member, responses in flooded.items()
            ]
        chosen = choose_representatives(np.array(features), self.sample_size, self.strategy.seed)
        members = tuple(self.members[index] for index in chosen.members)
        self.sample = Sample(members, tuple(chosen.sizes.tolist()), self.everyone.scenarios)
