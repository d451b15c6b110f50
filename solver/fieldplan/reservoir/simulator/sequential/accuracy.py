"""The settings as they apply to one grid."""

from dataclasses import dataclass

from fieldplan.reservoir.simulator.settings import Settings

# Below this many cells a grid gets more care, up to this factor: each of its cells matters more to a well, and its
# runs are short anyway.
_FINE_GRID, _MOST_CARE = 10_000, 1.7
# What a tolerance leaves over barely moves the totals, but it does move their derivatives in a plan's controls.
_FOR_A_PLAN = 0.3


@dataclass(frozen=True)
class Accuracy:
    """The tolerance on ``pressure`` is a fraction of the wells' flow, and that on ``saturation`` of each cell's pores.

    Those of their adjoints are fractions of the first residual and of the highest price.
    """

    longest_step: float
    refinement: float
    pressure: float
    saturation: float
    adjoint_pressure: float
    adjoint_saturation: float


def accuracy_for(settings: Settings, cells: int, planned: bool) -> Accuracy:
    """For a grid of this many active ``cells``, and a run whose controls are a plan's or the deck's."""
    care = min(max((_FINE_GRID / cells) ** 0.5, 1.0), _MOST_CARE)
    scale = settings.tolerance / care**3
    forward = min(scale, _FOR_A_PLAN * settings.tolerance) if planned else scale
    # The floors are what single precision can reach.
    return Accuracy(
        settings.longest_step,
        settings.refinement * care,
        max(1e-3 * forward, 2e-6),
        max(1.5e-3 * forward, 1e-6),
        max(1e-4 * scale, 1e-6),
        max(2e-3 * scale, 2e-6),
    )
