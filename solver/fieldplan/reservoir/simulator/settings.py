"""The engine's numerical settings."""

from dataclasses import dataclass

from fieldplan.errors import InputError

_FINE_GRID = 10_000
_MOST_CARE = 1.7
_FOR_A_PLAN = 0.3


@dataclass(frozen=True)
class Settings:
    """The defaults are those at which accuracy and speed were measured.

    ``longest_step`` (days) caps the time step, which otherwise grows to the length of a report step.
    ``refinement`` above 1 solves for pressure that many times more often. ``tolerance`` scales the solvers' own.
    """

    longest_step: float = 365.0
    refinement: float = 1.0
    tolerance: float = 1.0

    def __post_init__(self) -> None:
        if not (self.longest_step >= 0.01 and 0.1 <= self.refinement <= 100 and 1e-3 <= self.tolerance <= 10):
            raise InputError(
                "The simulator needs a longest step of at least 0.01 days, a refinement from 0.1 to 100 "
                "and a tolerance from 0.001 to 10."
            )


@dataclass(frozen=True)
class Accuracy:
    """The settings as they apply to one grid.

    The tolerance on ``pressure`` is a share of the wells' flow, and that on ``saturation`` a share of each cell's
    pores. Those of their adjoints are shares of the first residual and of the highest price.
    """

    longest_step: float
    refinement: float
    pressure: float
    saturation: float
    adjoint_pressure: float
    adjoint_saturation: float


def accuracy_for(settings: Settings, cells: int, planned: bool) -> Accuracy:
    """A coarse grid gets more care: each of its cells matters more to a well, and its runs are short anyway.

    So does a ``planned`` run. What a tolerance leaves over barely moves the totals, but it does move their slopes.
    """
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
