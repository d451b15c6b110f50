"""Runs requests within the current stage's means. No forward run is repeated, and no history."""

from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import replace

from fieldplan.waterflood.execution.pacing import Pacer
from fieldplan.waterflood.execution.runner import Runner
from fieldplan.waterflood.execution.simulation import (
    Ensemble,
    Failure,
    History,
    Response,
    RunRequest,
    Simulation,
)
from fieldplan.waterflood.horizon import Horizon

_REMEMBERED_BYTES = 300_000_000


class Batches:
    """The simulations of one ensemble over one ``horizon``."""

    def __init__(self, ensemble: Ensemble, horizon: Horizon, runner: Runner, pacer: Pacer) -> None:
        self.horizon, self.pacer, self.producers = horizon, pacer, ensemble.producers
        self._members, self._runner = ensemble.members, runner
        self._restarts = ensemble.adjoint and horizon.first_step > 0
        self._histories: dict[int, History | Failure] = {}
        self._remembered: OrderedDict[str, Response] = OrderedDict()

    def run(
        self, requests: Sequence[tuple[int, RunRequest]], on_done: Callable[[float], None] | None = None
    ) -> list[Response | Failure]:
        """The response to each (member, request), or ``LimitReached``."""
        simulations = [Simulation(self._members[member], request) for member, request in requests]
        found: dict[str, Response | Failure] = {
            one.key: self._remembered[one.key] for one in simulations if one.key in self._remembered
        }
        new = {one.key: pair for one, pair in zip(simulations, requests, strict=True) if one.key not in found}
        if new:
            self.pacer.require(sum(request.cost for _, request in new.values()))
            self._simulate_histories({member for member, _ in new.values()})
            ready = {}
            for key, (member, request) in new.items():
                if isinstance(history := self._histories.get(member, {}), Failure):
                    found[key] = history
                else:
                    ready[key] = Simulation(self._members[member], request, history)
            report = on_done or (lambda fraction: self.pacer.report())
            found |= zip(
                ready, self._runner.run(list(ready.values()), self.pacer.should_stop, report), strict=True
            )
        for one in simulations:
            if isinstance(response := found[one.key], Response):
                self._remember(one, response)
        return [found[one.key] for one in simulations]

    def _simulate_histories(self, members: set[int]) -> None:
        if self._restarts and (missing := sorted(members - self._histories.keys())):
            simulations = [
                Simulation(self._members[member], RunRequest(self.horizon, None)) for member in missing
            ]
            responses = self._runner.run(
                simulations, self.pacer.should_stop, lambda fraction: self.pacer.report()
            )
            for member, response in zip(missing, responses, strict=True):
                self._histories[member] = response.history if isinstance(response, Response) else response

    def _remember(self, simulation: Simulation, response: Response) -> None:
        self._remembered[simulation.key] = response
        self._remembered.move_to_end(simulation.key)
        if simulation.request.weights is not None:
            forward = Simulation(simulation.member, RunRequest(self.horizon, simulation.request.controls))
            self._remembered.setdefault(forward.key, replace(response, gradients=None))
        size = response.well_volumes.nbytes + response.well_pressures.nbytes
        while len(self._remembered) > _REMEMBERED_BYTES // size:
            self._remembered.popitem(last=False)
