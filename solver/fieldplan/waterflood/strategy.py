"""The method to plan with, and its options."""

import math
from dataclasses import dataclass
from enum import StrEnum

from fieldplan.errors import InputError

MAX_FRONT_POINTS = 200
MAX_BUDGET = 10_000_000


class Method(StrEnum):
    """The planning methods, by the names that workbooks use."""

    EVALUATE = "evaluate"
    REACTIVE = "reactive"
    NOMINAL = "nominal"
    MEAN = "mean"
    HIERARCHICAL = "hierarchical"
    MEAN_VARIANCE = "mean-variance"
    CVAR = "CVaR"
    WEIGHTED_SUM = "weighted sum"
    FRONT = "front"
    MOPSO = "MOPSO"
    NSGA2 = "NSGA-II"

    @property
    def optimises(self) -> bool:
        """Whether it searches for rates, rather than scoring given ones."""
        return self not in (Method.EVALUATE, Method.REACTIVE)

    @property
    def gives_front(self) -> bool:
        """Whether its plans trade long-term NPV against short-term NPV."""
        return self in (Method.WEIGHTED_SUM, Method.FRONT, Method.MOPSO, Method.NSGA2)


class ClusterBy(StrEnum):
    """What makes two realizations alike."""

    PERMEABILITY = "permeability"
    RECOVERY_FACTOR = "recovery factor"


@dataclass(frozen=True)
class Strategy:
    """How to plan.

    ``representatives`` is how many realizations to optimise on (None: all). ``budget`` limits the
    simulations of the whole run, a gradient counting as two. ``risk_aversion`` is per unit of money;
    None means 2e-6 for ``mean-variance`` and 0 for ``weighted sum``. ``switching`` makes ``hierarchical``
    alternate between the two gradients instead of using a constrained solver. ``front_points`` of None
    means 15 for ``front``, and the whole archive for ``MOPSO`` and ``NSGA-II``.
    """

    method: Method = Method.MEAN
    representatives: int | None = None
    cluster_by: ClusterBy = ClusterBy.PERMEABILITY
    budget: int | None = None
    allowed_loss: float = 0.003
    switching: bool = False
    risk_aversion: float | None = None
    tail_share: float = 0.2
    front_points: int | None = None
    fronts_per_scenario: bool = False
    spare_freedom: bool = False
    seed: int = 1

    def __post_init__(self) -> None:
        for name, choices in (("method", Method), ("cluster_by", ClusterBy)):
            if getattr(self, name) not in list(choices):
                raise InputError(f"{name} must be one of {', '.join(choices)}; not {getattr(self, name)!r}.")
            object.__setattr__(self, name, choices(getattr(self, name)))
        _require("Representatives", self.representatives, 1, math.inf, whole=True)
        _require("Simulation budget", self.budget, 1, MAX_BUDGET, whole=True)
        _require("Allowed loss", self.allowed_loss, 0, 1)
        _require("Risk aversion", self.risk_aversion, 0, 1)
        _require("Tail share", self.tail_share, 0.001, 1)
        _require("Front points", self.front_points, 2, MAX_FRONT_POINTS, whole=True)
        _require("Seed", self.seed, 0, math.inf, whole=True)

    def sample_size(self, realizations: int) -> int:
        """How many of these realizations the method works on."""
        wanted = self.representatives if self.method.optimises else None
        return min(wanted or realizations, realizations)

    @property
    def aversion(self) -> float:
        """The risk aversion in force."""
        if self.risk_aversion is not None:
            return self.risk_aversion
        return 2e-6 if self.method is Method.MEAN_VARIANCE else 0.0


def _require(name: str, value: float | None, least: float, most: float, whole: bool = False) -> None:
    if value is not None and (not least <= value <= most or (whole and not hasattr(value, "__index__"))):
        kind = "a whole number" if whole else "a number"
        within = f"of at least {least:g}" if most == math.inf else f"from {least:,} to {most:,}"
        raise InputError(f"{name} must be {kind} {within}, not {value}.")
