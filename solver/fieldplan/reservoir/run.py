"""What a simulation gives, on any engine."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.reservoir.model import Production

#: From weights [set, 3, report step] to the derivatives in rates [set, row, column] and in bottom-hole pressures.
#: A scheme gives both by [report step, well]; ``Simulator`` sums them to [period, injector] and [period, producer].
Adjoint = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Run:
    """The outcome of a simulation. Volumes are surface m³ within each report step, which ends on ``days``.

    ``well_volumes`` is [oil, water, water injected] × report step × well, in the order of ``wells``.
    ``gas_volumes`` is [produced, injected] × report step × well, if there is gas. ``well_pressures`` is the
    bottom-hole pressure (bar) at the end of each report step × well, NaN while shut.
    ``saturation`` (of water) and ``pressure`` (bar) are the final ones, [nz, ny, nx], NaN where inactive.
    ``shut_days`` gives the day on which each producer was shut for its water cut.
    ``in_place`` is [at the start, at the end] × [oil, water], summed over the cells, where it is known. Of the water,
    ``influx`` came from aquifers.
    ``warnings`` are the reader's and the run's.
    ``scheme`` names what ran it, and ``state`` is what that needs to carry on from the last day.
    """

    days: Floats
    well_volumes: Floats
    saturation: Floats
    pressure: Floats
    shut_days: dict[str, float]
    warnings: tuple[str, ...]
    _record: Adjoint | None = field(default=None, repr=False)
    wells: tuple[str, ...] = ()
    well_pressures: Floats | None = None
    gas_volumes: Floats | None = None
    in_place: Floats | None = None
    influx: float = 0.0
    scheme: str = ""
    state: object = field(default=None, repr=False)

    @property
    def oil(self) -> Floats:
        """The oil produced in each report step."""
        return self.well_volumes[0].sum(axis=1)

    @property
    def water(self) -> Floats:
        """The water produced in each report step."""
        return self.well_volumes[1].sum(axis=1)

    @property
    def injected(self) -> Floats:
        """The water injected in each report step."""
        return self.well_volumes[2].sum(axis=1)

    @property
    def production(self) -> Production:
        """The field's cumulative totals."""
        oil, water, injected = self.well_volumes.sum(axis=2).cumsum(axis=1)
        return Production(
            self.days, oil, water, injected, self.warnings, self.saturation.ravel(), self.shut_days
        )

    def gradient(self, weights: ArrayLike) -> Floats:
        """The first of ``gradients``: for ``weights`` [..., 3, report step], [..., period, injector] in the rates."""
        return self.gradients(weights)[0]

    def gradients(self, weights: ArrayLike) -> tuple[Floats, Floats]:
        """The derivatives of sum(weights × volumes) in the plan's rates and pressures, by the adjoint method.

        ``weights`` is [..., 3, report step], for oil, water and water injected. The results are
        [..., period, injector], per m³/day, and [..., period, producer], per bar. A control has no effect, and so no
        gradient, while another of its well's limits holds. The days on which wells were shut are held fixed.
        """
        if self._record is None:
            raise InputError("A gradient needs a run that was made with rates and for_gradient=True.")
        prices = np.asarray(weights, np.float64)
        if prices.shape[-2:] != (3, self.days.size) or not np.isfinite(prices).all():
            raise InputError(f"Weights must be finite, and end in the shape (3, {self.days.size}).")
        rates, pressures = self._record(prices.reshape(-1, 3, self.days.size))
        sets = prices.shape[:-2]
        return rates.reshape(*sets, *rates.shape[1:]), pressures.reshape(*sets, *pressures.shape[1:])
