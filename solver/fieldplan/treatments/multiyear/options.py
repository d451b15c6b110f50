"""How a multi-year front is to be found."""

from dataclasses import dataclass
from typing import Literal, get_args

from fieldplan.errors import InputError

Method = Literal["adaptive", "static", "stochastic"]
PartitionRule = Literal["automatic", "delivered oil", "committed oil", "Voronoi"]
Solver = Literal["exact", "NSGA-II"]

# Branches left to the planner are a table of about a page, unless more are needed to come within the accepted gap.
USUAL_BRANCHES = 25
ACCEPTED_GAP = 0.05
MAX_BRANCHES = 1000
MAX_FRONT_POINTS = 500
# Branches × years × treatments, in one policy and in a whole front.
MAX_POLICY_WORKLOADS = 100_000
MAX_FRONT_WORKLOADS = 1_000_000
CONFIDENCE_RANGE = (0.5, 0.999)


@dataclass(frozen=True)
class MultiyearOptions:
    """How a front is to be found.

    Attributes:
        method: Policies or fixed plans for the worst case, or policies for the mean.
        front_points: The most plans to return.
        branches: The most branches in a policy. None is 25, but under ``automatic`` and ``committed oil`` as
            many more as bring a policy within 5% of its bound.
        partition: How the adaptive method splits the outcomes. ``automatic`` is ``delivered oil`` for up to three
            years to plan, and ``committed oil`` for more. Conditions of that kind have ``earlier_weights``.
        solver: For the adaptive and static methods.
        stop_gap: Refinement ends once the gap to the bound is this fraction of the fixed plan's.
        confidence: The probability with which the stochastic method meets each year's target.
        seed: For NSGA-II and the audit's samples.
    """

    method: Method = "adaptive"
    front_points: int = 11
    branches: int | None = USUAL_BRANCHES
    partition: PartitionRule = "delivered oil"
    solver: Solver = "exact"
    stop_gap: float = 0.1
    confidence: float = 0.9
    seed: int = 1

    def __post_init__(self) -> None:
        for name, choices in (("method", Method), ("partition", PartitionRule), ("solver", Solver)):
            if getattr(self, name) not in get_args(choices):
                raise InputError(f"The {name} is one of {get_args(choices)}, not {getattr(self, name)!r}.")
        limits = {
            "front_points": (1, MAX_FRONT_POINTS),
            "branches": (1, MAX_BRANCHES),
            "stop_gap": (0, 1),
            "confidence": CONFIDENCE_RANGE,
            "seed": (0, 2**63),
        }
        for name, (low, high) in limits.items():
            value = self.usual_branches if name == "branches" else getattr(self, name)
            if not low <= value <= high:
                raise InputError(f"{name} must be from {low} to {high}, not {value}.")
        if (self.method, self.solver, self.partition) == ("adaptive", "NSGA-II", "committed oil"):
            raise InputError(
                "NSGA-II cannot search the partition 'committed oil', whose cells follow its workloads."
            )

    @property
    def usual_branches(self) -> int:
        """``branches``, or 25 if that is None."""
        return USUAL_BRANCHES if self.branches is None else self.branches

    @property
    def grows(self) -> bool:
        """Whether a policy may have more than ``usual_branches``, to come within 5% of its bound."""
        return (
            self.branches is None
            and self.solver == "exact"
            and self.partition in ("automatic", "committed oil")
        )

    def most_branches(self, years: int, treatments: int) -> int:
        """The largest ``branches`` that a problem of this size allows."""
        room = min(MAX_POLICY_WORKLOADS, MAX_FRONT_WORKLOADS // self.front_points) // (years * treatments)
        return MAX_BRANCHES if self.method == "static" else room
