"""Wells and completions that a run closes for passing a limit, and the tests that may open them again."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.reservoir.simulator.implicit.layout import ModelLayout
from fieldplan.reservoir.wells import Control, EconomicLimits, Role

#: Why a well is closed. The letters are WTEST's.
OPEN, PHYSICAL, ECONOMIC = 0, 1, 2
_LETTERS = {PHYSICAL: "P", ECONOMIC: "E"}

#: Solves the wells as they now stand. Gives their rates [well, 3], their connections' and which wells can flow.
Trial = Callable[[], tuple[Floats, Floats, Bools]]


def nothing_closed(layout: ModelLayout) -> dict[str, np.ndarray]:
    """The part of a run's state that ``Closures`` keeps, before anything has been closed."""
    wells = len(layout.model.wells)
    return {
        "closed_for": np.full(wells, OPEN),
        "open_connections": np.ones(layout.well_of.size, np.bool_),
        "last_test": np.zeros(wells),
        "tests": np.zeros(wells, np.int64),
        "watered_out": np.full(wells, np.nan),
    }


class Closures:
    """Acts on the arrays of a run's ``state``. ``watered_out`` is the day on which a plan's limit shut each well."""

    def __init__(self, layout: ModelLayout, state: dict[str, np.ndarray]) -> None:
        self._layout, self._reason, self.open_connections = (
            layout,
            state["closed_for"],
            state["open_connections"],
        )
        self._last_test, self._tests, self.watered_out = (
            state["last_test"],
            state["tests"],
            state["watered_out"],
        )
        lumps = [
            layout.model.wells[well].connections[own].completion
            for well, own in zip(layout.well_of, layout.connections, strict=True)
        ]
        self._completion = np.array(
            [-1 - place if lump is None else lump for place, lump in enumerate(lumps)]
        )

    def open_wells(self, controls: Sequence[Control]) -> Bools:
        """Which wells may flow. One that watered out may still inject."""
        producing = np.array([control.role is Role.PRODUCER for control in controls], np.bool_)
        return np.asarray((self._reason == OPEN) & (np.isnan(self.watered_out) | ~producing))

    def reopen(self, well: int) -> None:
        """Open a well. Its completions open with it if all of them were closed."""
        own = self._layout.well_of == well
        self._reason[well] = OPEN
        if not self.open_connections[own].any():
            self.open_connections[own] = True

    def close(self, well: int, reason: int, day: float) -> None:
        """Close a well on ``day``."""
        self._reason[well], self._last_test[well] = reason, day

    def check_water_cuts(self, controls: Sequence[Control], rates: Floats, day: float) -> None:
        """Shut for good each producer whose (water, oil, gas) ``rates`` pass its ``water_cut_limit``."""
        for well, control in enumerate(controls):
            water, oil, _ = rates[well]
            if control.water_cut_limit < math.inf and water > max(
                control.water_cut_limit * (water + oil), 0.0
            ):
                self.watered_out[well] = day

    def check_economics(
        self, controls: Sequence[Control], rates: Floats, inflows: Floats, day: float
    ) -> None:
        """Apply WECON to the wells' ``rates`` and their connections' ``inflows``, on ``day``."""
        for well, control in enumerate(controls):
            if self._reason[well] == OPEN and np.isnan(self.watered_out[well]):
                self._work_over(well, control, rates[well], inflows, day)

    def _work_over(self, well: int, control: Control, rates: Floats, inflows: Floats, day: float) -> bool:
        """Close a well or its worst completion if it passes a limit, and say whether anything was closed."""
        limits = control.economic_limits
        if limits is None or control.role is not Role.PRODUCER or control.liquid_rate == 0:
            return False
        _, oil, gas = np.maximum(rates, 0.0) / control.efficiency
        excess = _excess(limits, rates)
        too_slow = oil < limits.oil_rate or (gas < limits.gas_rate and self._layout.n == 3)
        if not too_slow and (excess.max() <= 1 or limits.workover == "NONE"):
            return False
        own = np.flatnonzero((self._layout.well_of == well) & self.open_connections)
        if not too_slow and limits.workover != "WELL":
            flows = np.pad(inflows[own], ((0, 0), (0, 3 - inflows.shape[1])))
            lumps = [self._completion[own] == lump for lump in np.unique(self._completion[own])]
            worst = max(lumps, key=lambda lump: _excess(limits, flows[lump].sum(axis=0))[excess.argmax()])
            closing = np.maximum.accumulate(worst) if limits.workover == "+CON" else worst
            self.open_connections[own[closing]] = False
            self._last_test[well] = day
            if flows[~closing].any():
                return True
        self.close(well, ECONOMIC, day)
        return True

    def retest(self, controls: Sequence[Control], day: float, trial: Trial) -> None:
        """Try each closed well whose test is due, with all its completions, and leave it open if it passes."""
        for well, control in enumerate(controls):
            if (test := control.retest) is None or control.role is Role.SHUT:
                continue
            own, reason = self._layout.well_of == well, int(self._reason[well])
            letter = _LETTERS.get(reason, "" if self.open_connections[own].all() else "C")
            if test.since > self._last_test[well]:
                self._tests[well] = 0
            due = day - self._last_test[well] >= test.interval - 1e-6 and self._tests[well] < test.attempts
            if not (letter and letter in test.reasons and due):
                continue
            before = self.open_connections[own]
            self._reason[well], self.open_connections[own] = OPEN, True
            while self._reason[well] == OPEN:
                rates, inflows, flowing = trial()
                if not flowing[well]:
                    self.close(well, PHYSICAL, day)
                elif not self._work_over(well, control, rates[well], inflows, day):
                    break
            if self._reason[well] != OPEN:
                self._reason[well], self.open_connections[own] = reason, before
            self._last_test[well] = day
            self._tests[well] += 1


def _excess(limits: EconomicLimits, rates: Floats) -> Floats:
    """The water cut, gas-oil ratio and water-gas ratio of (water, oil, gas) rates, each over its limit."""
    water, oil, gas = np.maximum(rates, 0.0)
    ratios = np.array([water, gas, water]) / (np.array([water + oil, oil, gas]) + 1e-30)
    return np.asarray(
        ratios / np.maximum([limits.water_cut, limits.gas_oil_ratio, limits.water_gas_ratio], 1e-30)
    )
