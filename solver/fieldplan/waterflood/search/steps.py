"""The length of a step along a gradient. Lengths are fractions of each control's range."""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.controls import ControlSpace

FIRST_STEP = 0.2


def stepped(space: ControlSpace, controls: Floats, gradient: Floats, step: float) -> Floats:
    """The plan reached by moving along ``gradient`` until some control has changed by ``step``."""
    scaled = space.scaled(controls)
    direction = gradient * preconditioner(space, gradient) ** 2
    return space.unscaled(scaled + direction * step / steepest(scaled, direction))


def modest(step: float, space: ControlSpace, controls: Floats) -> float:
    """``step``, or less where the limits are so far above these rates that it would be a leap."""
    if not space.span[space.rates].any():
        return step
    return min(step, max(2 * float(space.scaled(controls)[space.rates].mean()), 0.01))


def steepest(scaled: Floats, gradient: Floats, lowest: Floats | float = 0.0) -> float:
    """The largest derivative that a bound does not block."""
    blocked = ((scaled <= lowest) & (gradient < 0)) | ((scaled >= 1) & (gradient > 0))
    return float(np.abs(gradient[~blocked]).max(initial=0.0)) or 1.0


def preconditioner(space: ControlSpace, gradient: Floats) -> Floats:
    """A unit for each scaled control, in which NPV is no steeper by the pressures than by the rates.

    A range of pressures can be many times a well's drawdown, and then a step that suits the rates would stall it.
    """
    units = np.ones(space.size)
    by_rate, by_pressure = (
        np.abs(gradient[part]).max(initial=0.0) for part in (space.rates, space.pressures)
    )
    if by_pressure > by_rate > 0:
        units[space.pressures] = max(by_rate / by_pressure, 0.02)
    return units
