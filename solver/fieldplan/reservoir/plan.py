"""A plan, as an edit to a schedule of well controls."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.arrays import Floats, Ints
from fieldplan.errors import InputError
from fieldplan.reservoir.wells import Control, Role, Scheduled, Step

MAX_PERIODS = 10_000
#: Days. Two times that are closer than this are one: a deck's dates are no finer, and a sliver of a step helps nobody.
SAME_DAY = 1e-3
#: Days. Past the deck's end, a report step is at most a quarter of a year.
_QUARTER = 91.3125


@dataclass(frozen=True, eq=False)
class Plan:
    """What to change in a schedule, from the day ``edges[0]`` to the day ``edges[-1]``, where the run ends.

    ``edges`` bound the periods. Each array may be None, and NaN in it leaves the deck's own control:

    - ``rates`` [period, injector], surface m³/day. They replace the deck's rates, and its groups' limits on water
      injection. The deck still says when an injector is open, and its highest pressure.
    - ``pressures`` [period, producer], bar: the lowest bottom-hole pressure. Rate limits, and groups', still hold.
    - ``water_cut_limits`` [producer]: a producer that ends a report step above its limit is shut for good.
    - ``injection_pressures`` [injector], bar: a highest bottom-hole pressure, where it is below the deck's.

    Within the plan no report step is longer than ``longest_report`` days. Past the deck's end its last controls
    carry on, as ``carried_on`` gives them.
    """

    edges: Floats
    rates: Floats | None = None
    pressures: Floats | None = None
    water_cut_limits: Floats | None = None
    injection_pressures: Floats | None = None
    longest_report: float = math.inf

    def __post_init__(self) -> None:
        for name in ("edges", "rates", "pressures", "water_cut_limits", "injection_pressures"):
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, np.array(values, np.float64))
                if (getattr(self, name) < 0).any():
                    raise InputError(f"A plan's {name.replace('_', ' ')} cannot be negative.")
        edges = self.edges
        if (
            edges.ndim != 1
            or edges.size < 2
            or not np.isfinite(edges).all()
            or np.diff(edges).min() <= SAME_DAY
        ):
            raise InputError("A plan needs at least one period, and each must end after it starts.")
        if any(values is not None and np.isinf(values).any() for values in (self.rates, self.pressures)):
            raise InputError("A plan's rates and pressures must be finite.")
        if not self.longest_report >= 1:
            raise InputError("A plan's longest report step must be at least a day.")

    @property
    def start(self) -> float:
        """The day on which the plan takes over."""
        return float(self.edges[0])

    def check(self, injectors: int, producers: int) -> None:
        """Raise ``InputError`` unless the arrays suit a field with these numbers of wells."""
        periods = self.edges.size - 1
        for name, shape in (
            ("rates", (periods, injectors)),
            ("pressures", (periods, producers)),
            ("water_cut_limits", (producers,)),
            ("injection_pressures", (injectors,)),
        ):
            if (values := getattr(self, name)) is not None and values.shape != shape:
                raise InputError(
                    f"The plan's {name.replace('_', ' ')} need the shape {shape}, not {values.shape}."
                )

    def report_days(self, days: Floats) -> Floats:
        """The ends of the report steps of a planned run, given the deck's own ``days``. Each edge is one of them."""
        own = days[days < self.edges[-1] + SAME_DAY]
        known = np.concatenate([[0.0], own])
        nearest = np.abs(self.edges[:, None] - known).min(axis=1)
        marks = np.sort(np.concatenate([known, self.edges[nearest > SAME_DAY]]))
        pieces = []
        for begin, end in itertools.pairwise(marks):
            longest = self.longest_report if end > self.start + SAME_DAY else math.inf
            longest = min(longest, _QUARTER) if end > days[-1] + SAME_DAY else longest
            count = max(math.ceil((end - begin - SAME_DAY) / longest), 1)
            pieces.append(np.linspace(begin, end, count + 1)[1:])
        return np.concatenate(pieces)

    def periods(self, report_days: Floats) -> Ints:
        """The period of each report step that ends on ``report_days``; -1 before the plan starts."""
        middles = report_days - np.diff(report_days, prepend=0.0) / 2
        return np.minimum(np.searchsorted(self.edges, middles), self.edges.size - 1) - 1

    def steps(self, model: Scheduled) -> tuple[Step, ...]:
        """The model's schedule with this plan in it. Its steps end on ``report_days(model.days)``."""
        injectors, producers = model.injectors, model.producers
        self.check(len(injectors), len(producers))
        columns = [
            tuple(names.index(well.name) if well.name in names else None for names in (injectors, producers))
            for well in model.wells
        ]
        own_days = model.days
        days = self.report_days(own_days)
        lengths = np.diff(days, prepend=0.0)
        sources = np.searchsorted(own_days, days - lengths / 2)
        last = model.steps[-1]
        own = (*model.steps, replace(last, controls=tuple(map(carried_on, last.controls)), reopened=()))
        steps: list[Step] = []
        before = (-1, -1)
        for length, source, period in zip(lengths.tolist(), sources, self.periods(days), strict=True):
            step = own[source]
            controls, groups = step.controls, step.groups
            if period >= 0 and period == before[1] and controls == own[before[0]].controls:
                controls = steps[-1].controls
            elif period >= 0:
                controls = tuple(
                    self.edited(one, period, *at) for one, at in zip(controls, columns, strict=True)
                )
            if period >= 0 and self.rates is not None:
                groups = tuple(replace(group, water_injection=None) for group in groups)
            reopened = step.reopened if source != before[0] else ()
            steps.append(replace(step, days=length, controls=controls, groups=groups, reopened=reopened))
            before = (source, period)
        return tuple(steps)

    def edited(self, control: Control, period: int, injector: int | None, producer: int | None) -> Control:
        """A well's control in one period, given its column among the injectors and among the producers."""
        if control.role is Role.INJECTOR and injector is not None:
            if (rate := _given(self.rates, period, injector)) is not None:
                control = replace(control, water_rate=rate, reservoir_rate=math.inf)
            if (highest := _given(self.injection_pressures, injector)) is not None:
                control = replace(control, pressure=min(control.pressure, highest))
        elif control.role is Role.PRODUCER and producer is not None:
            if (pressure := _given(self.pressures, period, producer)) is not None:
                control = replace(control, pressure=pressure)
            if (limit := _given(self.water_cut_limits, producer)) is not None:
                control = replace(control, water_cut_limit=limit)
        return control


def equal_periods(rates: ArrayLike, injectors: int, last_day: float) -> Plan:
    """The plan of ``rates`` [period, injector] in m³/day, over equal periods from day 0 to ``last_day``."""
    table = np.array(rates, np.float64)
    if table.ndim != 2 or table.shape[1] != injectors or not 1 <= len(table) <= MAX_PERIODS:
        raise InputError(
            f"Rates need a row for each of 1 to {MAX_PERIODS:,} periods and a column for each of the "
            f"{injectors} injectors, not the shape {table.shape}."
        )
    if not (np.isfinite(table) & (table >= 0)).all():
        raise InputError("Injection rates must be finite and cannot be negative.")
    return Plan(np.linspace(0.0, last_day, len(table) + 1), table)


def limits_by_step(water_cut_limit: ArrayLike, steps: int) -> Floats:
    """A limit on water cut for each of so many report steps, from one for all or one for each."""
    limits = np.asarray(water_cut_limit, np.float64)
    if limits.shape not in ((), (steps,)) or np.isnan(limits).any():
        raise InputError(f"Give one water cut limit, or one for each of the {steps} report steps.")
    return np.broadcast_to(limits, steps)


def _given(values: Floats | None, *place: int) -> float | None:
    return None if values is None or math.isnan(values[place]) else float(values[place])


def carried_on(control: Control) -> Control:
    """A control past the deck's end. A producer's last observed liquid rate becomes its only limit on rate."""
    if control.observed is None:
        return control
    if control.role is not Role.PRODUCER or control.liquid_rate == 0:
        return replace(control, observed=None)
    oil, water, _ = control.observed
    free = replace(
        control, oil_rate=math.inf, water_rate=math.inf, gas_rate=math.inf, reservoir_rate=math.inf
    )
    return replace(free, liquid_rate=oil + water, observed=None, matches_voidage=False)
