"""Whether a run has stayed where the scheme's straight-line fluids hold."""

from typing import NamedTuple

import numpy as np

from fieldplan.arrays import Floats, Ints
from fieldplan.reservoir.fluids import growth
from fieldplan.reservoir.model import Model, UnsupportedError

_SAMPLE = 200
# The largest estimates of error that pass, as shares of the oil produced.
_EXPANSION, _MOBILITY = 0.005, 0.01
# Where rates are fixed, oil recovery changes by up to this share of a change in mobility.
_RATE_SENSITIVITY = 0.2


class PressureSample(NamedTuple):
    """The ``pressure`` of the sampled cells in the step that ends on ``day``, and the wells' ``flow`` in it, in m³.

    The flow is ``pressure_driven`` if rates do not fix it.
    """

    day: float
    pressure: Floats
    flow: float
    pressure_driven: bool


class LinearityCheck:
    """Judges, from the pressures that a run reaches, what the engine's straight-line fluids have left out.

    ``cells`` are the places in the grid of a sample of the pore volume, and then of the wells' connections.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        volume = np.cumsum(model.grid.pore_volume)
        self._pore_volume = float(volume[-1])
        # Steps of the golden ratio do not fall in with the grid's rows.
        sample = np.searchsorted(volume, volume[-1] * (np.arange(1, _SAMPLE + 1) * 0.6180339887 % 1))
        wells = [each.cell for well in model.wells for each in well.connections]
        self.cells: Ints = np.array([*sample, *(cell for cell in wells if model.grid.active[cell])], np.int64)

    def check(self, samples: list[PressureSample], days: Floats, oil: Floats, injected: Floats) -> None:
        """Raise ``UnsupportedError`` if the cumulative ``oil`` and water ``injected`` on ``days`` cannot be trusted."""
        if not samples:
            return
        ends, pressures, flows, driven = (np.array(each) for each in zip(*samples, strict=True))
        judged = ends >= min(365, ends[-1])
        least = 1e-6 * self._pore_volume
        output = np.interp(ends, days, np.maximum(oil, injected / 4)) * self._model.oil.volume_factor + least
        initial = self._model.initial_pressure[self.cells[None]]
        with np.errstate(all="ignore"):
            missed = np.abs(self._unmodelled_volume(pressures) - self._unmodelled_volume(initial)) / output
            weights = flows * np.where(driven, 1, _RATE_SENSITIVITY)
            shifted = np.cumsum(weights * self._mobility_change(pressures)) / (np.cumsum(flows) + least)
        for error, limit, reason in (
            (missed, _EXPANSION, "The field depends too much on the expansion of its fluids and rock"),
            (shifted, _MOBILITY, "The fluids' viscosity or volume factor changes too much with pressure"),
        ):
            if not error[judged].max() <= limit:
                raise UnsupportedError(f"{reason}: {self._swing(pressures)}. Use the implicit scheme.")

    def _swing(self, pressures: Floats) -> str:
        units = self._model.units
        start, low, high = (
            np.array([self._model.oil.pressure, pressures.min(), pressures.max()]) / units.pressure
        )
        return (
            f"from about {start:,.0f} {units.pressure_name} at the start, pressures range from {low:,.0f} to "
            f"{high:,.0f}, and the sequential scheme would get that wrong"
        )

    def _unmodelled_volume(self, pressures: Floats) -> Floats:
        """By how many m³ the field's content at each row of pressures departs from a straight line."""
        model, pressure = self._model, pressures[:, :_SAMPLE]
        rise = pressure - model.oil.pressure
        rock = model.rock_compressibility * rise
        saturation = model.initial_saturation[self.cells[:_SAMPLE]]
        departure = np.zeros_like(pressure)
        for phase, fraction in ((model.oil, 1 - saturation), (model.water, saturation)):
            content = growth(rock) * phase.volume_factor / phase.volume_factor_at(pressure)
            departure += fraction * (content - (1 + rock + phase.compressibility * rise))
        return self._pore_volume * departure.mean(axis=1)

    def _mobility_change(self, pressures: Floats) -> Floats:
        """The larger of the phases' changes in mobility. Half of the resistance to flow lies next to the wells."""
        changes = []
        for phase in (self._model.oil, self._model.water):
            resistance = phase.volume_factor_at(pressures) * phase.viscosity_at(pressures)
            change = resistance / (phase.volume_factor * phase.viscosity) - 1
            parts = [part.mean(axis=1) for part in np.split(change, [_SAMPLE], axis=1) if part.size]
            changes.append(np.abs(np.mean(parts, axis=0)))
        return np.maximum(changes[0], changes[1])
