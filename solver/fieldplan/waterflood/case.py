"""One run's working state: which realizations are in play, and how to simulate and value them."""

from dataclasses import dataclass, field

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InputError, SolveError
from fieldplan.uncertainty.representatives import choose_representatives
from fieldplan.waterflood.economics import Economics
from fieldplan.waterflood.execution.pacing import Pacer
from fieldplan.waterflood.execution.runner import Runner
from fieldplan.waterflood.execution.simulation import Ensemble, Failure, Request, Response
from fieldplan.waterflood.limits import ControlSpace
from fieldplan.waterflood.result import Trace
from fieldplan.waterflood.search.goals import Goal, Sample
from fieldplan.waterflood.search.objective import EnsembleObjective, Point, Simulations
from fieldplan.waterflood.strategy import ClusterBy, Strategy


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan that a method puts forward. ``goal`` is the value its search reached."""

    name: str
    request: Request
    goal: float | None = None


@dataclass(frozen=True)
class Findings:
    """A method's plans. Unless they form a front, the first is its answer, and ``goal`` what that serves."""

    candidates: list[Candidate]
    goal: Goal | None = None
    without_risk: list[Candidate] = field(default_factory=list)
    growth: list[Trace] = field(default_factory=list)
    scenario_fronts: list[Trace] = field(default_factory=list)


class Case:
    """``members`` are the realizations that have not failed, and ``sample`` their representatives."""

    def __init__(
        self,
        field: Ensemble,
        economics: Economics,
        space: ControlSpace,
        strategy: Strategy,
        runner: Runner,
        pacer: Pacer,
    ) -> None:
        self.field = field
        self.economics = economics
        self.space = space
        self.strategy = strategy
        self.runner = runner
        self.pacer = pacer
        self.unit_values = economics.unit_values(field.days)
        self.simulations = Simulations(field.members, runner, pacer)
        self.members = list(range(len(field.members)))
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
        arguments = (self.unit_values, sample or self.sample, self.field.adjoint, self.strategy.seed)
        return EnsembleObjective(self.simulations, self.space, *arguments)

    def candidate(self, name: str, point: Point, goal: Goal | None = None) -> Candidate:
        """A plan found on the representatives."""
        return Candidate(name, Request(point.rates), goal.value(point.npv, self.sample) if goal else None)

    def begin(self, rates: Floats) -> Point:
        """Choose the representatives and score a first plan. One that fails on it is replaced."""
        while True:
            self._choose_sample()
            if len(self.simulate([Request(rates)], list(self.sample.members))) == len(self.sample.members):
                return self.objective().point(rates)

    def simulate(self, requests: list[Request], members: list[int]) -> dict[int, list[Response]]:
        """Each member's outcomes. A member that fails on any request is taken out of play."""
        runs = [(member, request) for request in requests for member in members]
        outcomes = self.simulations.run(runs, self.pacer.report)
        finished = {}
        for position, member in enumerate(members):
            own = outcomes[position :: len(members)]
            if any(isinstance(outcome, Failure) for outcome in own):
                self.members.remove(member)
            else:
                finished[member] = [outcome for outcome in own if isinstance(outcome, Response)]
        if not self.members:
            first = self.runner.failures[0]
            raise (InputError if first.bad_input else SolveError)(
                f"No realization could be simulated. {first.realization}: {first.reason}"
            )
        return finished

    def _choose_sample(self) -> None:
        self.sample = self.everyone
        if self.sample_size < len(self.members):
            chosen = choose_representatives(self._features(), self.sample_size, self.strategy.seed)
            members = tuple(self.members[index] for index in chosen.members)
            self.sample = Sample(members, tuple(chosen.sizes.tolist()), self.everyone.scenarios)

    def _features(self) -> Floats:
        if self.strategy.cluster_by is ClusterBy.PERMEABILITY:
            return np.array([self.field.log_permeability(member) for member in self.members])
        flooded = self.simulate([Request(self.space.level(1.0))], list(self.members))
        oil = {member: outcomes[0].volumes[0].sum() for member, outcomes in flooded.items()}
        return np.array([[oil[member] / self.field.oil_in_place(member)] for member in self.members])
