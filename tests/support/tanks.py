"""A synthetic engine whose answers have closed forms, for testing the waterflood planner on its own.

Each injector sweeps a tank of its own, which gives up size × (1 − exp(−water injected / size)) of oil.
"""

import os
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fieldplan import SolveError, StoppedError
from fieldplan.waterflood.economics import Economics
from fieldplan.waterflood.execution.runner import Execution
from fieldplan.waterflood.execution.simulation import Response
from fieldplan.waterflood.limits import RateLimits
from fieldplan.waterflood.planner import plan_field
from fieldplan.waterflood.strategy import Strategy

DAYS = np.arange(1, 25) * 150.0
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

    def run(self, request, should_stop):
        rates = np.full((1, len(self.sizes)), 30.0) if request.rates is None else request.rates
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
        sizes, length = np.array(self.sizes), DAYS[-1] / len(rates)
        days_in_period = np.clip(DAYS[:, None] - length * np.arange(len(rates)), 0, length)
        water = days_in_period @ np.minimum(rates, self.injectivity)
        if request.water_cut_limit is not None:
            wet = np.vstack(
                [np.full(len(sizes), False), 1 - np.exp(-water / sizes) > request.water_cut_limit]
            )
            water = np.cumsum(np.diff(water, axis=0, prepend=0) * ~wet[:-1], axis=0)
        left = np.exp(-water / sizes)
        oil, injected = (sizes * (1 - left)).sum(axis=1), water.sum(axis=1)
        gradients = None
        if request.values is not None:
            by_total = -np.diff(request.values, axis=2, append=0)[..., None]
            by_water = by_total[:, 0] * left + by_total[:, 1] * (1 - left) + by_total[:, 2]
            gradients = days_in_period.T @ by_water * (rates <= self.injectivity)
        volumes = np.diff([oil, injected - oil, injected], axis=1, prepend=0)
        return Response(volumes, gradients, 1 - left[-1] if request.saturation else None)


@dataclass
class TankField:
    members: list
    adjoint: bool = True
    injectors: tuple = ("I1", "I2", "I3")
    days = DAYS

    def prepare(self, progress):
        pass

    def own_rates(self, periods):
        return np.full((periods, len(self.injectors)), 30.0)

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
    field, method, economics=ECONOMICS, limits=LIMITS, rates=None, progress=None, execution=None, **options
):
    strategy = Strategy(method, **options)
    return plan_field(field, economics, limits, strategy, rates, progress, execution or Execution(workers=1))


def undiscounted_npv(field, water):
    """Each realization's NPV in closed form, from the total water that each injector takes."""
    sizes = np.array([member.sizes for member in field.members])
    return ((126 + 19) * sizes * (1 - np.exp(-np.asarray(water) / sizes)) - (19 + 6) * np.asarray(water)).sum(
        axis=1
    )
