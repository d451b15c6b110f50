"""A waterflood planning problem."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import InputError
from fieldplan.waterflood.controls import Controls, ControlSpace
from fieldplan.waterflood.economics import Economics
from fieldplan.waterflood.horizon import Horizon
from fieldplan.waterflood.limits import ProducerLimits, RateLimits
from fieldplan.waterflood.reservoir import Reservoir
from fieldplan.waterflood.result import Plan
from fieldplan.waterflood.strategy import Method, Strategy
from fieldplan.waterflood.well_limits import WellLimits

MAX_OUTCOMES = 100_000
#: Days from the deck's start: two centuries.
LAST_DAY = 73_050


@dataclass(frozen=True, eq=False)
class WaterfloodProblem:
    """How to run a ``reservoir``'s wells within ``limits``, for the most NPV under ``economics``, by a ``strategy``.

    The plan runs from day ``start`` (None: the end of the deck's history) to day ``end`` (None: the deck's end).

    Periods, discounting, prices and NPV count from ``start``. Past the deck's end its last controls carry on.

    ``rates`` (periods, injectors), ``pressures`` (periods, producers) and ``water_cut_limits`` (producers,), in the
    deck's units, are a plan to evaluate or to start from. Those that ``producers`` does not optimise are held as
    given. The two tables may have fewer periods than ``limits``, if their number divides that.
    """

    reservoir: Reservoir
    economics: Economics
    limits: RateLimits
    strategy: Strategy = field(default_factory=Strategy)
    rates: Floats | None = None
    producers: ProducerLimits = field(default_factory=ProducerLimits)
    start: float | None = None
    end: float | None = None
    pressures: Floats | None = None
    water_cut_limits: Floats | None = None

    def __post_init__(self) -> None:
        outcomes = len(self.reservoir.members) * len(self.economics.oil_prices(self.horizon.elapsed))
        if outcomes > MAX_OUTCOMES:
            raise InputError(
                f"Realizations × price scenarios is {outcomes:,}; the limit is {MAX_OUTCOMES:,}."
            )
        if self.strategy.spare_freedom and not self.reservoir.adjoint:
            raise InputError("Spare freedom needs exact gradients, which only the built-in engine has.")
        if self.water_cut_limits is not None:
            cuts = np.array(self.water_cut_limits, dtype=float)
            if cuts.shape != (len(self.reservoir.producers),) or not ((cuts > 0) & (cuts <= 1)).all():
                raise InputError("Each producer needs one water-cut limit, above 0 and at most 1.")
            object.__setattr__(self, "water_cut_limits", cuts)

    @cached_property
    def horizon(self) -> Horizon:
        """The plan's periods and report steps."""
        start = self.reservoir.history_end if self.start is None else self.start
        end = float(self.reservoir.days[-1]) if self.end is None else self.end
        if not 0 <= start < end <= max(LAST_DAY, self.reservoir.days[-1]):
            raise InputError(
                f"The plan must start on day 0 or later, and end after it starts and by day {LAST_DAY:,}. It would "
                f"run from day {start:,.6g} to day {end:,.6g}."
            )
        monthly = self.producers.control.shuts_in or self.water_cut_limits is not None
        horizon = Horizon.over(self.reservoir.days, start, end, self._periods, monthly)
        caps = np.array([self.limits.max_pressures.get(name, np.nan) for name in self.reservoir.injectors])
        return replace(horizon, injection_pressures=caps) if self.limits.max_pressures else horizon

    @cached_property
    def well_limits(self) -> WellLimits | None:
        """The deck's own controls, where it has any to read."""
        return self.reservoir.well_limits(self.horizon)

    @cached_property
    def idle_injectors(self) -> tuple[str, ...]:
        """The injectors of the deck's past that it keeps shut from the plan's start on."""
        if (limits := self.well_limits) is None:
            return ()
        injectors = self.reservoir.injectors
        ever_open = limits.injecting[self.horizon.first_step :, limits.columns(injectors)].any(axis=0)
        return tuple(injectors[place] for place in np.flatnonzero(~ever_open))

    @cached_property
    def control_space(self) -> ControlSpace:
        """The controls that may vary, and their limits. It raises an error if they conflict."""
        return ControlSpace(
            replace(self.limits, periods=self._periods),
            self.reservoir.injectors,
            self.producers,
            self.reservoir.producers,
            Controls(self.rates, self.pressures, self.water_cut_limits),
            self.idle_injectors,
        )

    def schedule(self, plan: Plan, plan_only: bool = False) -> str:
        """The plan as the body of an Eclipse ``SCHEDULE`` section, to take the place of the deck's own.

        With ``plan_only``, just what follows the plan's start.
        """
        return self.reservoir.export(self.horizon, self.controls_of(plan), plan_only)

    def controls_of(self, plan: Plan) -> Controls:
        """What was simulated for a ``plan`` of this problem's result."""
        rates = None if plan.own_schedule or plan.rates is None else plan.rates[: self._periods]
        cuts = plan.water_cut_limits
        if cuts is None and plan.water_cut_limit is not None:
            cuts = np.full(len(self.reservoir.producers), plan.water_cut_limit)
        return Controls(rates, plan.pressures, cuts)

    @property
    def _periods(self) -> int:
        """The deck's own schedule is scored untouched: no period's end splits its report steps."""
        untouched = self.strategy.method is Method.EVALUATE and self.rates is None and self.pressures is None
        return 1 if untouched else self.limits.periods
