"""What a waterflood study returns. Money and volumes are in the units of the prices and the deck."""

from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.audit import Check
from fieldplan.status import Status
from fieldplan.waterflood.economics import LONG, SHORT
from fieldplan.waterflood.risk import Ellipse
from fieldplan.waterflood.search.freedom import SpareFreedom


@dataclass(frozen=True, eq=False)
class WellResults:
    """What each of the wells ``names`` did in every report step from the deck's start, which end on ``days``.

    ``volumes`` is (realizations, 3, report steps, wells): oil, produced water and injected water. ``pressures`` is
    (realizations, report steps, wells): the bottom-hole pressure at each step's end, NaN while shut. ``in_place`` is
    (realizations, 2, 2): at the first and the last day, the oil and the water in the cells, less any from aquifers.
    """

    names: tuple[str, ...]
    days: Floats
    volumes: Floats
    pressures: Floats
    in_place: Floats


@dataclass(frozen=True, eq=False)
class Plan:
    """A plan, scored on the result's ``realizations`` over the report steps that end on its ``days``.

    ``rates`` is (periods, injectors), or None for a deck's own schedule that sets no rates.
    ``npv`` is (2, realizations, scenarios): long term, then short term.
    ``volumes`` is (realizations, 3, report steps): the oil, produced water and injected water of each step.
    ``band`` is (4, report steps): long-term NPV so far, as its mean and 10th, 50th and 90th percentiles.
    ``goal`` is the value that its own search reached on the representatives, where there was one.
    ``water_cut_limit`` is where the reactive plan shuts a producer. ``own_schedule`` marks the deck's own plan.
    ``warnings`` are the simulator's most common ones.
    ``pressures`` (periods, producers) and ``water_cut_limits`` (producers,) are None where the deck's controls stay.
    ``stationarity`` is the fraction of NPV that a 1% move of every control could still gain, where it was measured.
    """

    name: str
    rates: Floats | None
    npv: Floats
    volumes: Floats
    band: Floats
    goal: float | None = None
    water_cut_limit: float | None = None
    own_schedule: bool = False
    warnings: tuple[str, ...] = ()
    pressures: Floats | None = None
    water_cut_limits: Floats | None = None
    stationarity: float | None = None
    wells: WellResults | None = None

    @property
    def long_npv(self) -> float:
        """The mean over realizations and prices."""
        return float(self.npv[LONG].mean())

    @property
    def short_npv(self) -> float:
        """The mean over realizations and prices."""
        return float(self.npv[SHORT].mean())

    @property
    def spread(self) -> float:
        """The sample standard deviation of long-term NPV; zero for a single outcome."""
        return float(np.sqrt(self.ellipse.covariance[LONG, LONG]))

    @property
    def percentiles(self) -> tuple[float, float, float]:
        """P10, P50 and P90 of long-term NPV. P10 is the low case: 10% of outcomes fall below it."""
        low, middle, high = np.percentile(self.npv[LONG], [10, 50, 90])
        return float(low), float(middle), float(high)

    @property
    def ellipse(self) -> Ellipse:
        """The 95% ellipse of its outcomes."""
        return Ellipse.around(self.npv.reshape(2, -1))


@dataclass(frozen=True, eq=False)
class Trace:
    """A front as a search saw it: ``goals`` is (plans, 2), mean long- and short-term NPV.

    ``simulations`` is how many the run had spent by then.
    """

    name: str
    goals: Floats
    simulations: int


@dataclass(frozen=True)
class FailedRealization:
    """``left_out`` says that it is missing from every mean; if not, only trial plans were lost."""

    name: str
    simulations: int
    reason: str
    left_out: bool


@dataclass(frozen=True, eq=False)
class WaterfloodResult:
    """The plans, and the evidence for them.

    ``selected`` is the index of the recommended plan. ``injectors``, ``producers`` and price ``scenarios`` are names,
    in the order of the plans' arrays. ``status`` says what is proven, and ``checks`` are the audit's.
    ``scenario_fronts``, ``spare_freedom`` and ``remaining_oil`` are there if asked for and afforded.
    ``realizations`` names those behind every mean: all, unless ``failures`` or ``notes`` say otherwise.
    ``representatives`` gives those optimised on, each with the number it stands for.
    The plans run from day ``start``, and ``days`` are the ends of their report steps; both count from the deck's start.
    ``baseline`` is the reactive strategy, and ``deck_schedule`` the deck's own controls carried on. ``without_risk``
    holds the weighted-sum plans for γ = 0 where γ > 0 was asked for. ``growth`` is the front after each iteration.
    ``simulations`` counts a gradient as two, and includes the ``reused`` ones that an earlier run had saved.
    """

    status: Status
    plans: tuple[Plan, ...]
    selected: int
    injectors: tuple[str, ...]
    days: Floats
    realizations: tuple[str, ...]
    scenarios: tuple[str, ...]
    representatives: dict[str, int]
    baseline: Plan | None
    simulations: int
    reused: int
    checks: tuple[Check, ...]
    failures: tuple[FailedRealization, ...] = ()
    notes: tuple[str, ...] = ()
    without_risk: tuple[Plan, ...] = ()
    growth: tuple[Trace, ...] = ()
    scenario_fronts: tuple[Trace, ...] = ()
    spare_freedom: SpareFreedom | None = None
    remaining_oil: "RemainingOil | None" = None
    start: float = 0.0
    producers: tuple[str, ...] = ()
    deck_schedule: Plan | None = None

    @property
    def plan(self) -> Plan:
        """The recommended plan."""
        return self.plans[self.selected]


@dataclass(frozen=True, eq=False)
class RemainingOil:
    """The oil saturation that the recommended plan leaves in one realization, for every cell in deck order."""

    realization: str
    saturation: Floats
