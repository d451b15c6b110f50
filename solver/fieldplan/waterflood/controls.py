"""A plan's well controls, and the space of them that the optimisers search."""

import copy
import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fieldplan.arrays import Floats
from fieldplan.errors import InfeasibleError, InputError
from fieldplan.waterflood.limits import MAX_CONTROLS, ProducerLimits, RateLimits

#: The range of an optimised water-cut limit. At 1 the well is never shut.
WATER_CUTS = (0.05, 1.0)
# Controls are rounded to about this many figures of their range, so those simulated are the very ones reported.
_FIGURES = 5


@dataclass(frozen=True, eq=False)
class Controls:
    """What a plan sets, in the deck's units. None leaves that to the deck.

    ``rates`` is (periods, injectors). ``pressures``, (periods, producers), are lowest bottom-hole pressures.
    A producer is shut for good once a report step ends above its entry in ``water_cut_limits``, (producers,).
    """

    rates: Floats | None = None
    pressures: Floats | None = None
    water_cut_limits: Floats | None = None


class ControlSpace:
    """All of a plan's controls as one flat vector, with ``low`` and ``high`` bounds.

    The slices ``rates``, ``pressures`` and ``water_cuts`` pick its parts; the last two may be empty. Optimisers work
    on the vector *scaled* to run from 0 at each lower bound to 1 at each upper one. Producer controls that are
    ``given`` but not optimised are held at those values, and so are the ``idle`` injectors at their minimum.
    """

    def __init__(
        self,
        limits: RateLimits,
        injectors: tuple[str, ...],
        producer_limits: ProducerLimits | None = None,
        producers: tuple[str, ...] = (),
        given: Controls | None = None,
        idle: Collection[str] = (),
    ) -> None:
        producer_limits, given = producer_limits or ProducerLimits(), given or Controls()
        if not injectors:
            raise InputError("The deck has no water injector, so there are no rates to plan.")
        for kind, named, wells in (
            ("injector", [*limits.injectors, *limits.max_pressures], injectors),
            ("producer", producer_limits.pressures, producers),
        ):
            if unknown := [name for name in named if name not in wells]:
                raise InputError(f"The deck has no {kind} {unknown[0]}. It has {', '.join(wells) or 'none'}.")
        self.periods, self.injectors, self.producers = limits.periods, len(injectors), len(producers)
        rates = np.array([limits.of(name) for name in injectors], dtype=float).T
        rates[1] = np.where([name in idle for name in injectors], rates[0], rates[1])
        parts = [np.tile(rates, self.periods), *self._producer_bounds(producer_limits, producers, given)]
        ends = np.cumsum([0, *(part.shape[1] for part in parts)]).tolist()
        self.rates, self.pressures, self.water_cuts = map(slice, ends, ends[1:])
        self.low, self.high = np.hstack(parts)
        self.span, self.size = self.high - self.low, ends[-1]
        if self.size > MAX_CONTROLS:
            raise InputError(f"The plan has {self.size:,} controls; the limit is {MAX_CONTROLS:,}.")
        total = math.inf if limits.max_total is None else limits.max_total
        if total < rates[0].sum() * (1 - 1e-12):
            raise InfeasibleError(
                f"Max total rate is {total:g}, but the injectors' minimum rates add up to "
                f"{rates[0].sum():g}, which is the lowest limit that can be met.",
                "Max total rate",
                float(rates[0].sum()),
            )
        self.max_total = total if total < rates[1].sum() else None
        change = math.inf if limits.max_change is None or self.periods == 1 else limits.max_change
        self.max_change = change if change < self.span[self.rates].max() else None
        self._decimals = [
            _FIGURES - 1 - math.floor(math.log10(np.ptp(part, axis=0).max(initial=0.0) or 1.0))
            for part in parts
        ]

    @property
    def shuts_in(self) -> bool:
        """Whether water-cut limits are optimised."""
        return bool(self.span[self.water_cuts].any())

    @property
    def smooth_span(self) -> Floats:
        """``span``, but zero for the water-cut limits, in which NPV has no gradient."""
        return np.where(np.arange(self.size) < self.water_cuts.start, self.span, 0.0)

    def holding(self, part: slice, vector: Floats) -> "ControlSpace":
        """This space with one ``part`` of the controls held at its values in ``vector``."""
        held = copy.copy(self)
        held.low, held.high = self.low.copy(), self.high.copy()
        held.low[part] = held.high[part] = vector[part]
        held.span = held.high - held.low
        return held

    def table(self, vector: NDArray[Any], part: slice) -> NDArray[Any]:
        """A view of the rates or the pressures in a vector, as (periods, wells)."""
        return vector[part].reshape(self.periods, (part.stop - part.start) // self.periods)

    def controls(self, vector: Floats) -> Controls:
        """A vector's parts."""
        pressures, water_cuts = self.table(vector, self.pressures), vector[self.water_cuts]
        return Controls(
            self.table(vector, self.rates),
            pressures if pressures.size else None,
            water_cuts if water_cuts.size else None,
        )

    def vector(self, controls: Controls) -> Floats:
        """The inverse of ``controls``."""
        parts = (controls.rates, controls.pressures, controls.water_cut_limits)
        return np.concatenate([part.ravel() for part in parts if part is not None])

    def scaled(self, vector: Floats) -> Floats:
        """The vector with each control as a fraction of its range."""
        return (vector - self.low) / np.where(self.span > 0, self.span, 1.0)

    def unscaled(self, scaled: Floats) -> Floats:
        """The ``feasible`` vector for these fractions."""
        return self.feasible(self.low + scaled * self.span)

    def feasible(self, wanted: Floats) -> Floats:
        """A plan near ``wanted`` that is within every limit on the controls, rounded as it will be reported."""
        vector = self.rounded(wanted)
        rates, unit = self.table(vector, self.rates), 10.0 ** -self._decimals[0]
        if self.max_total is not None and (over := rates.sum(axis=1) > self.max_total).any():
            lowered = wanted.copy()
            table = self.table(lowered, self.rates)
            table[over] = self._within_total(table[over], self.max_total - self.injectors * unit / 2)
            rates[:] = self.table(self.rounded(lowered), self.rates)
        if self.max_change is not None:
            # The lower envelope only lowers rates, so the bounds and the total still hold.
            change = math.floor(self.max_change / unit + 1e-6) * unit
            for row in (*range(1, self.periods), *range(self.periods - 2, -1, -1)):
                neighbours = rates[max(row - 1, 0) : row + 2].min(axis=0)
                rates[row] = np.minimum(rates[row], np.round(neighbours + change, self._decimals[0] + 6))
        return vector

    def rounded(self, vector: Floats) -> Floats:
        """Rounded and held to each control's own bounds, whatever the rates' total and changes."""
        parts = zip((self.rates, self.pressures, self.water_cuts), self._decimals, strict=True)
        rounded = np.concatenate([np.round(vector[part], decimals) for part, decimals in parts])
        return np.clip(rounded, self.low, self.high) + 0.0

    def steady_rates(self, share: float) -> Floats:
        """(periods, injectors): the steady rates that use ``share`` of the water available above the minimum."""
        low, span = (self.table(bound, self.rates)[0].sum() for bound in (self.low, self.span))
        available = 1.0 if self.max_total is None else (self.max_total - low) / span
        return self.table(self.unscaled(np.full(self.size, share * available)), self.rates)

    def with_rates(self, vector: Floats, rates: Floats) -> Floats:
        """A copy of ``vector`` with other ``rates``, (periods, injectors)."""
        return np.concatenate([rates.ravel(), vector[self.rates.stop :]])

    def linear_constraints(self) -> tuple[Floats, Floats]:
        """(A, b), where A @ scaled ≤ b keeps the rates' total and their changes within their limits."""
        rows, limits = [np.zeros((0, self.rates.stop))], [np.zeros(0)]
        if self.max_total is not None:
            rows.append(np.kron(np.eye(self.periods), np.ones(self.injectors)))
            limits.append(np.full(self.periods, self.max_total))
        if self.max_change is not None:
            changes = np.kron(np.diff(np.eye(self.periods), axis=0), np.eye(self.injectors))
            rows += [changes, -changes]
            limits.append(np.full(2 * len(changes), self.max_change))
        matrix = np.pad(np.vstack(rows), ((0, 0), (0, self.size - self.rates.stop)))
        scale = self.span[self.rates].max() or 1.0
        return matrix * self.span / scale, (np.concatenate(limits) - matrix @ self.low) / scale

    def checked_rates(self, rates: Floats) -> Floats:
        """A user's rates, with each row repeated to fill the control periods; or ``InputError``."""
        rates = self.repeated(rates, self.injectors, "Rates", "injector")
        if self.max_total is not None and rates.sum(axis=1).max() > self.max_total * (1 + 1e-12):
            raise InputError("In some period the rates add up to more than Max total rate.")
        if self.max_change is not None and np.abs(np.diff(rates, axis=0)).max() > self.max_change * (
            1 + 1e-9
        ):
            raise InputError("From one period to the next, some rate changes by more than Max rate change.")
        return rates

    def repeated(self, table: Floats, wells: int, name: str, kind: str) -> Floats:
        """A user's table of (rows, ``wells``) as (periods, ``wells``); or ``InputError``."""
        table = np.array(table, dtype=float)
        if table.ndim != 2 or table.shape[1] != wells or not len(table) or self.periods % len(table):
            raise InputError(
                f"{name} need {wells} columns, one for each {kind}, and {self.periods} rows or a number "
                f"that divides {self.periods}; these have shape {table.shape}."
            )
        return np.repeat(table, self.periods // len(table), axis=0)

    def _producer_bounds(
        self, limits: ProducerLimits, producers: tuple[str, ...], given: Controls
    ) -> tuple[Floats, Floats]:
        """(2, controls), low then high, for the pressures and for the water-cut limits."""
        pressures = water_cuts = np.zeros((2, 0))
        if limits.control.sets_pressures:
            if missing := [name for name in producers if name not in limits.pressures]:
                raise InputError(f"Producer {missing[0]} needs a Min pressure and a Max pressure.")
            bounds = np.array([limits.pressures[name] for name in producers], dtype=float).reshape(-1, 2)
            pressures = np.tile(bounds.T, self.periods)
        elif given.pressures is not None:
            fixed = self.repeated(given.pressures, self.producers, "Pressures", "producer")
            pressures = np.tile(fixed.ravel(), (2, 1))
        if limits.control.shuts_in:
            water_cuts = np.tile(np.array(WATER_CUTS)[:, None], self.producers)
        elif given.water_cut_limits is not None:
            water_cuts = np.tile(given.water_cut_limits, (2, 1))
        return pressures, water_cuts

    def _within_total(self, rates: Floats, total: float) -> Floats:
        """Each row's projection, when scaled, on the plans whose sum is ``total``; found by bisection."""
        low, high = (self.table(bound, self.rates)[0] for bound in (self.low, self.high))
        weights = (high - low) ** 2
        least = np.zeros((len(rates), 1))
        most = least + np.max((rates - low) / np.where(weights > 0, weights, 1.0), initial=0.0) + 1.0
        for _ in range(60):
            middle = (least + most) / 2
            over = np.clip(rates - middle * weights, low, high).sum(axis=1, keepdims=True) > total
            least, most = np.where(over, middle, least), np.where(over, most, middle)
        return rates - most * weights
