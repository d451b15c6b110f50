"""The results: policies, their branches, and the front that they form."""

from dataclasses import dataclass

from fieldplan.arrays import Ints
from fieldplan.audit import Check
from fieldplan.status import Status


@dataclass(frozen=True)
class Condition:
    """``low`` ≤ Σ weight × value ≤ ``high``. The values are tonnes per well, known at the end of their year.

    Attributes:
        step: The year at whose end this can be told, as its position in the horizon from 0.
        effect_weights, reserves_weights: On that year's values, (treatments,).
        low, high: None is no limit.
        earlier_weights: On the effects of each earlier year, (step, treatments). Empty but for ``committed oil``.
        forecast_step: Under ``committed oil``, the sum is the oil in this year from the wells planned so far.
    """

    step: int
    effect_weights: tuple[float, ...]
    reserves_weights: tuple[float, ...]
    low: float | None
    high: float | None
    earlier_weights: tuple[tuple[float, ...], ...] = ()
    forecast_step: int | None = None


@dataclass(frozen=True, eq=False)
class Branch:
    """The ``workload`` in wells, (years, treatments), that applies ``when`` all the conditions hold."""

    when: tuple[Condition, ...]
    workload: Ints


@dataclass(frozen=True, eq=False)
class Policy:
    """One point of a front. The first of its ``branches`` that holds applies; a fixed plan has only one.

    ``cost`` (discounted) and ``reserves`` (tonnes) are worst cases, or means for the stochastic method.
    ``bound`` is a worst-case cost that no policy of any kind with these reserves can beat, and
    ``static_bound`` one that no fixed plan can. Each is None where it was not worked out.
    """

    branches: tuple[Branch, ...]
    cost: float
    reserves: float
    bound: float | None = None
    static_bound: float | None = None
    checks: tuple[Check, ...] = ()


@dataclass(frozen=True)
class Round:
    """The front after a round of refinement: its (cost, reserves) ``points``, and the most ``branches`` of a policy."""

    branches: int
    points: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class MultiyearFront:
    """Audited ``policies``, cheapest first.

    The adaptive method also gives its ``rounds``, of which the first is the static front.
    """

    status: Status
    policies: tuple[Policy, ...]
    rounds: tuple[Round, ...] = ()
