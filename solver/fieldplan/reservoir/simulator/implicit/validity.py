"""Whether a run has stayed where the scheme's wells are accurate."""

import numpy as np

from fieldplan.reservoir.model import Model, UnsupportedError
from fieldplan.reservoir.simulator.implicit.cells import CellProperties
from fieldplan.reservoir.simulator.implicit.layout import ModelLayout
from fieldplan.reservoir.simulator.implicit.well_system import WellSystem
from fieldplan.reservoir.simulator.implicit.wellbore import VOLUME_IN

#: The share of a wellbore's head by which a segmented well's can differ from a perfectly mixed one's.
_HEAD_DOUBT = 0.02
#: The largest share of all wells' flow that this doubt may move. Against OPM Flow, oil was 0.6% off at a
#: third of this, and 5% off at twice it.
_MOVED = 0.015
#: The largest share of the field's oil that may hang on wells at the brink of dying.
_AT_STAKE = 0.01


class SegmentCheck:
    """Sums the flow that multi-segment producers would gain or lose by a slightly different head."""

    def __init__(self, layout: ModelLayout) -> None:
        self._layout = layout
        self._moved = {place: 0.0 for place, well in enumerate(layout.model.wells) if well.segmented}
        self._total = 0.0

    def add(self, days: float, wells: WellSystem, properties: CellProperties) -> None:
        """Count a time step."""
        if not self._moved:
            return
        layout = self._layout
        volumes = (wells.flow.rates * properties.weights[layout.completions.cells, 0]).sum(axis=1)
        self._total += days * np.abs(volumes).sum()
        for place in self._moved:
            own = (layout.well_of == place) & (wells.settings.factor > 0)
            if own.any() and wells.settings.sign[place] > 0:
                doubt = _HEAD_DOUBT * np.ptp(wells.settings.head[own])
                moved = doubt * wells.flow.mobility[own, VOLUME_IN, 0].sum()
                self._moved[place] += days * min(moved, np.abs(volumes[own]).sum())

    def check(self) -> None:
        """Raise ``UnsupportedError`` if too much has been moved."""
        if sum(self._moved.values()) > _MOVED * self._total:
            worst = self._layout.model.wells[max(self._moved, key=self._moved.__getitem__)]
            raise UnsupportedError(
                f"The multi-segment well {worst.name} flows on so little drawdown that the pressure along its segments "
                "matters, and the built-in engine runs it as an ordinary well. Use the external engine."
            )


def death_warnings(
    model: Model, died: dict[int, tuple[float, float]], end: float, oil: float, refuse: bool
) -> list[str]:
    """A warning for each well that ``died`` against its tubing, with its day and last oil rate.

    A well at the brink flows by fits and starts, and simulators disagree on how much. So if asked to ``refuse``, raise
    ``UnsupportedError`` where those rates until the day ``end`` would move the field's ``oil`` (m³).
    """
    events = [f"{model.wells[well].name} on day {day:,.0f}" for well, (day, _) in died.items()]
    if refuse and sum(rate * (end - day) for day, rate in died.values()) > _AT_STAKE * oil:
        raise UnsupportedError(
            f"Wells die against their tubing-head pressure ({', '.join(events)}), and the oil produced depends "
            "on when they would flow again, which the built-in engine cannot tell. Use the external engine."
        )
    return [f"Well {event} could no longer lift its flow, and was shut." for event in events]
