"""A synthetic engine whose answers have closed forms, for testing the waterflood planner on its own.

Each injector sweeps a tank of its own towards one producer, and stops when that is shut. The tank
gives up size × (1 − exp(−water injected / size)) of oil.
"""

import os
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fieldplan import SolveError, StoppedError
from fieldplan.waterflood import (
    Economics,
    Execution,
    ProducerLimits,
    RateLimits,
    Strategy,
    WaterfloodProblem,
    solve,
)
from fieldplan.waterflood.execution.simulation import Response

DAYS = np.arange(1, 25) * 150.0
INJECTORS, PRODUCERS = ("I1", "I2", "I3"), ("P1", "P2", "P3")
ECONOMICS = Economics(126, 19, 6)
LIMITS = RateLimits(4, 1.0, 60.0)


@dataclass(frozen=True, eq=False)
class Tanks:
    """One realization. It raises an error, or with ``crashes`` dies, on a rate above ``fails_above``.

    A well takes no more than ``injectivity``, as under a pressure limit.
    """

    name: str
    sizes: tuple
    fails_above: float = np.inf
    crashes: bool = False
    injectivity: float = np.inf
    seconds: float = 0.0
    log: Path | None = None
    memory: float = 1e6

    @property
    def identity(self):
        return repr((self.name, self.sizes, self.fails_above, self.injectivity))

    def run(self, request, history, should_stop):
        rates = (
            np.full((1, len(self.sizes)), 30.0) if request.controls.rates is None else request.controls.rates
        )
        if self.log:
            with self.log.open("a", encoding="utf-8") as log:
                log.write(f"{os.getpid()}\n")
        end = time.monotonic() + self.seconds
        while self.seconds and time.monotonic() < end:
            if should_stop():
                raise StoppedError("The simulation was stopped before its end.")
            time.sleep(0.01)
        if rates.max() > self.fails_above:
            if self.crashes:
                os._exit(3)
            raise SolveError("The pressure solve did not converge.")
        sizes, days, edges = np.array(self.sizes), request.horizon.days, request.horizon.edges
        rates = np.broadcast_to(rates, (len(edges) - 1, len(sizes)))
        days_in_period = np.diff(np.clip(days[:, None] - edges[:-1], 0, np.diff(edges)), axis=0, prepend=0)
        injected = days_in_period @ np.minimum(rates, self.injectivity)
        is_open = np.ones(injected.shape, bool)
        if (limits := request.controls.water_cut_limits) is not None:
            is_open[1:] = (1 - np.exp(-injected.cumsum(axis=0) / sizes) <= limits)[:-1]
        injected = injected * is_open
        left = np.exp(-injected.cumsum(axis=0) / sizes)
        oil, none = np.diff(sizes * (1 - left), axis=0, prepend=0), np.zeros_like(injected)
        volumes = np.block([[[none, oil]], [[none, injected - oil]], [[injected, none]]])
        gradients = None
        if (weights := request.weights) is not None:
            if request.capacity:
                weights = np.concatenate([weights, [request.capacity.penalty(volumes.sum(axis=2))[1]]])
            by_total = -np.diff(weights, axis=2, append=0)[..., None]
            by_water = by_total[:, 0] * left + by_total[:, 1] * (1 - left) + by_total[:, 2]
            by_step = by_water[:, ::-1].cumsum(axis=1)[:, ::-1] * is_open
            gradients = (days_in_period.T @ by_step * (rates <= self.injectivity)).reshape(len(weights), -1)
        in_place = np.array([[sizes.sum(), 0], [sizes.sum() - oil.sum(), oil.sum()]])
        pressures = np.full((len(days), 2 * len(sizes)), np.nan)
        saturation = 1 - left[-1] if request.saturation else None
        return Response(INJECTORS + PRODUCERS, volumes, pressures, in_place, gradients, saturation)


@dataclass
class TankField:
    members: list
    adjoint: bool = True
    injectors, producers, days, history_end = INJECTORS, PRODUCERS, DAYS, 0.0
    shut_injectors = ()

    def prepare(self, progress):
        pass

    def well_limits(self, horizon):
        return None

    def plan_notes(self, horizon, controls):
        return ()

    def stock_tank_oil(self, member):
        return self.oil_in_place(member)

    def log_permeability(self, member):
        return np.log(self.members[member].sizes)

    def oil_in_place(self, member):
        return sum(self.members[member].sizes)

    def altered(self, member, **changes):
        members = [
            replace(one, **changes) if place == member else one for place, one in enumerate(self.members)
        ]
        return replace(self, members=members)


def tank_field(realizations=6, adjoint=True, **options):
    sizes = np.random.default_rng(7).lognormal(np.log([2e4, 4e4, 6e4]), 0.3, (realizations, 3))
    return TankField([Tanks(f"r{place}", tuple(row), **options) for place, row in enumerate(sizes)], adjoint)


def plan(
    field,
    method,
    economics=ECONOMICS,
    limits=LIMITS,
    rates=None,
    progress=None,
    execution=None,
    control="deck",
    **options,
):
    problem = WaterfloodProblem(
        field, economics, limits, Strategy(method, **options), rates, ProducerLimits(control)
    )
    return solve(problem, progress, execution or Execution(workers=1))


def undiscounted_npv(field, water):
    """Each realization's NPV in closed form, from the total water that each injector takes."""
    sizes = np.array([member.sizes for member in field.members])
    return ((126 + 19) * sizes * (1 - np.exp(-np.asarray(water) / sizes)) - (19 + 6) * np.asarray(water)).sum(
        axis=1
    )
