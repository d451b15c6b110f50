"""When to solve for pressure. It changes more slowly than saturation, so one solve serves a *stage* of several ticks.

A plan's stages depend on the model and the control periods but never on the rates, so results do not jump as those
change.
"""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from fieldplan.reservoir.model import UnsupportedError
from fieldplan.reservoir.simulator.sequential.discrete_model import Field
from fieldplan.reservoir.simulator.sequential.timesteps import SAME_DAY, Tick
from fieldplan.reservoir.simulator.sequential.wellbore import OIL, UNLIMITED, WATER, Orders

# A stage lasts at most this share of the time that has passed, within these shares of the whole schedule.
_SHARE_OF_AGE = 0.3
_SHORTEST, _LONGEST = 1 / 120, 1 / 20
# In settling times: the longest stage, and the tick beyond which gravity currents rule the pressure.
_STABLE, _BUOYANT = 2.6, 1.4
# Also in settling times: the longest tick, and the longest schedule.
_LONGEST_TICK, _LONGEST_RUN = 10, 5_000
# In draining times: how long pressure takes to follow a change of orders.
_TRANSIENT = 20
# In drawdowns: by how much water in place of oil in the producers' bores can change their head without unsettling them.
_HEAVY_BORE = 1.5


@dataclass(frozen=True)
class Stage:
    """Ticks that share a pressure solve.

    Its mobilities are those expected ``lead`` days after the start. They are found by ``forecasts`` trial steps of that
    length, each of which moves them by ``relaxation`` towards its outcome. The first trial uses the last stage's
    fluxes, unless it needs ``fresh`` ones. The wellbores' columns move only the share ``lag`` of that way.
    """

    ticks: tuple[Tick, ...]
    days: float
    lead: float
    lag: float
    forecasts: int
    fresh: bool
    relaxation: float


@dataclass(frozen=True)
class _Spell:
    """A stretch of time in which the wells keep their orders: the deck's, and those of one control period."""

    start: float
    days: float


def longest_tick(field: Field) -> float:
    """The days beyond which trial steps cannot bring pressure and gravity currents into agreement."""
    if field.days[-1] * field.settling > _LONGEST_RUN:
        raise UnsupportedError(
            f"Oil and water separate under gravity within {24 / field.settling:.2g} hours in this rock, which is too "
            "fast for the built-in engine to follow through the schedule. Use the external engine."
        )
    return _LONGEST_TICK / field.settling


class Stager:
    """Groups a run's ticks into stages, one after another. A ``refinement`` above 1 shortens them."""

    def __init__(self, field: Field, ticks: list[Tick], refinement: float) -> None:
        self._field, self._ticks, self._refinement = field, ticks, refinement
        self._horizon = float(field.days[-1])
        self._spells = _spells(field, ticks)
        distinct = {id(orders): orders for orders in field.schedule}
        self._traits = {key: _traits(field, orders) for key, orders in distinct.items()}

    def stage(self, first: int, upset: bool, throttled: bool) -> Stage:
        """The stage that starts at tick ``first``.

        It is ``upset`` if wells have just opened or shut, and ``throttled`` if an injector is on its pressure limit.
        """
        ticks, settling = self._ticks, self._field.settling
        tick, spell = ticks[first], self._spells[first]
        touchy, draining = self._traits[id(self._field.schedule[tick.report])]
        buoyant = max(tick.days, _SHORTEST * self._horizon) * settling * self._refinement**2 > _BUOYANT
        stable = (1 if buoyant else _STABLE) / settling
        longest = min(self._longest(tick, spell, draining), stable) / self._refinement
        longest = 0 if upset or touchy else longest
        last, days = first + 1, tick.days
        while last < len(ticks) and self._spells[last] is spell:
            if days + ticks[last].days > longest + SAME_DAY:
                break
            last, days = last + 1, days + ticks[last].days
        shared = tuple(ticks[first:last])
        # An implicit step uses the mobilities at its end but, in OPM Flow, the wellbore columns at its start.
        to_starts = sum(each.days * (each.start - tick.start) for each in shared) / days
        lead = to_starts + sum(each.days**2 for each in shared) / days
        relaxation = 1 / max(1, 0.5 + 0.5 * days / stable)
        young, hurried = days > 0.5 * tick.start, throttled and days > 0.05 * tick.start
        forecasts = round((1 + buoyant + young + hurried + 2 * touchy) / relaxation**1.5)
        # A spell's first stage is its least accurate, and where spells are brief those errors add up. A search
        # would learn to pulse the rates and gain from them. So its first trial is at its own orders.
        brief = spell.days / 2 < _LONGEST * self._horizon - SAME_DAY
        fresh = upset or (brief and tick.start == spell.start)
        return Stage(shared, days, lead, to_starts / lead, forecasts, fresh, relaxation)

    def _longest(self, tick: Tick, spell: _Spell, draining: float) -> float:
        by_age = max(_SHARE_OF_AGE * tick.start, _SHORTEST * self._horizon)
        longest = min(by_age, _LONGEST * self._horizon, spell.days / 2)
        elapsed = tick.start - spell.start
        if elapsed + tick.days / 2 < _TRANSIENT * draining:
            return min(longest, elapsed / 2)
        return longest


def _spells(field: Field, ticks: list[Tick]) -> list[_Spell]:
    """The spell that each tick falls in."""
    spells: list[_Spell] = []
    for _, group in groupby(ticks, lambda tick: (tick.period, id(field.schedule[tick.report]))):
        alike = list(group)
        spells += [_Spell(alike[0].start, sum(tick.days for tick in alike))] * len(alike)
    return spells


def _traits(field: Field, orders: Orders) -> tuple[bool, float]:
    """Whether the producers are touchy under these orders, and the days that they take to drain compressed fluid.

    A producer is touchy if its rates hang on its water cut: through a limit on one phase, or because it draws so
    gently that the weight of what is in its bore decides which connections flow.
    """
    fluid, completions = field.fluid, field.completions
    wells = orders.sense.size
    well = np.repeat(np.arange(wells), np.diff(completions.first))
    index = np.bincount(well, orders.factor, wells) * float(fluid.table[2::4].max())
    producing, injecting = orders.sense > 0, orders.sense < 0
    drainage = float(index[producing].sum())
    if not drainage:
        return False, np.inf
    limit = orders.rates.min(axis=1)
    push = np.maximum(orders.pressure - orders.pressure[producing].min(), 0)
    flow = min(limit[producing].sum(), np.minimum(limit, index * push / 4)[injecting].sum())
    head = np.bincount(well, np.abs(completions.drop), wells) * abs(
        float(fluid.water_gradient - fluid.oil_gradient)
    )
    gentle = (index * head)[producing].sum() > _HEAVY_BORE * flow
    one_phase = (orders.rates[producing][:, [WATER, OIL]] < UNLIMITED).any()
    storage = float(field.pore_volume.sum()) * max(field.oil_compressibility, field.water_compressibility)
    return bool(gentle or one_phase), storage / drainage
