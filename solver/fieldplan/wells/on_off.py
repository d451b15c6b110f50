"""Choosing the years in which each well is open, where a fixed cost or a min rate makes that a decision.

The relaxation, in which a well may be partly open, gives shadow prices near the best for the whole plan.
Replanning each well at those prices proposes the open years. Where the decisions are few, branch and bound follows.
"""

import contextlib
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.errors import SolveError
from fieldplan.wells.model import RateModel, Weights
from fieldplan.wells.problem import Goal
from fieldplan.wells.replanning import replanned
from fieldplan.wells.schedule import TIE, OpenYears, RateSchedule, best_schedule

if TYPE_CHECKING:
    from fieldplan.wells.programs import RatePrograms

MOST_BRANCHED = 24
"""Branch and bound is used on up to this many decisions. Beyond, it would not finish."""

# With more decisions, up to this many losing well-years are tried shut instead.
_MOST_SHUT_INS = 6
# A well counts as shut below this share of open, and as open within it of 1.
_INTEGRALITY = 1e-5
# Open years that give less than this share of a floor on oil are not tried: they are slow to prove infeasible.
_NEAR_FLOOR = 0.995


class OpenYearsSearch:
    """Collects plans in ``found``, so that those in hand survive a stop. ``oil_floor`` is in stb."""

    def __init__(
        self, field: RateModel, goal: Goal, oil_floor: float | None, programs: "RatePrograms"
    ) -> None:
        self._field, self._goal, self._oil_floor, self._programs = field, goal, oil_floor, programs
        self._weights = Weights.of(goal, field)
        self._tried: set[bytes] = set()
        self.found: list[RateSchedule] = []

    @property
    def best(self) -> RateSchedule:
        return best_schedule(self._goal, self.found)

    def run(
        self, relaxed: RateSchedule, known: Sequence[RateSchedule], most_solves: int, thorough: bool
    ) -> None:
        """Search from a relaxation. ``known`` plans meet the floor; ``most_solves`` limits branch and bound."""
        field = self._field
        *earlier, last = replanned(field, self._weights, relaxed, self._oil_floor, self._programs.progress)
        self._try(last)
        for rates in earlier if thorough else ():
            if field.days * rates.sum() >= _NEAR_FLOOR * (self._oil_floor or 0):
                self._try(rates)
        if self._goal == Goal.OIL or not self.found:
            self._try(relaxed.oil_rates)
        for plan in known:
            if all(each.npv < plan.npv for each in self.found):
                self._try(plan.oil_rates)
        if self._oil_floor is None and all(each.npv < 0 for each in self.found):
            self._try(np.zeros(field.shape))
        if field.on_off.sum() <= MOST_BRANCHED:
            self._branch_and_bound(relaxed, most_solves)
        elif thorough and self.found:
            self._try_shut_ins()

    def _solve(self, years: OpenYears, start: Floats) -> RateSchedule:
        return self._programs.solve(self._field, self._goal, years, start, self._oil_floor)

    def _try(self, oil_rates: Floats) -> None:
        """Solve for the best rates in the years in which these flow."""
        years = _feasible_years(self._field, oil_rates)
        if years.surely.tobytes() not in self._tried:
            self._tried.add(years.surely.tobytes())
            with contextlib.suppress(SolveError):
                self.found.append(self._solve(years, oil_rates))

    def _branch_and_bound(self, relaxed: RateSchedule, most_solves: int) -> None:
        """Depth first, the better branch first. Each relaxation is solved only locally."""

        def score(schedule: RateSchedule) -> float:
            return self._weights.score(schedule.npv, schedule.oil)

        nodes = [(OpenYears.free(self._field), relaxed)]
        while nodes and most_solves > 0:
            years, parent = nodes.pop()
            if any(score(each) >= score(parent) - TIE * abs(score(parent)) for each in self.found):
                continue
            children = []
            for child in _branches(self._field, years, parent):
                most_solves -= 1
                with contextlib.suppress(SolveError):
                    schedule = self._solve(child, parent.oil_rates)
                    if child.relaxed:
                        children.append((child, schedule))
                    else:
                        self.found.append(schedule)
            nodes += sorted(children, key=lambda node: score(node[1]))

    def _try_shut_ins(self) -> None:
        best = self.best
        trials = self._shut_in_trials(best)
        for _ in range(_MOST_SHUT_INS):
            if (trial := next(trials, None)) is None:
                return
            self._try(trial)
            if self.best is not best:
                best, trials = self.best, self._shut_in_trials(self.best)

    def _shut_in_trials(self, plan: RateSchedule) -> Iterator[Floats]:
        """The plan's rates with one well shut for one year in which it loses at the shadow prices, worst first."""
        field, rates = self._field, plan.oil_rates
        oil = field.days * field.by_year(rates)
        gain = self._weights.npv * field.discount * field.cash_by_well(rates)
        gain += (self._weights.oil + plan.oil_shadow_price) * oil
        gain -= field.by_year((field.flows(rates) * plan.shadow_prices[:, None]).sum(axis=0))
        wide_open = field.oil_rate_limit(*field.state(field.cumulative(rates)))
        spare = field.days * field.by_year(wide_open) * plan.open_share - oil
        # The others must be able to make up the oil that a floor needs.
        replaceable = plan.oil - oil + spare.sum() - spare >= (self._oil_floor or 0)
        losing = field.on_off & (oil > 0) & (gain < 0) & replaceable
        for index in np.argsort(np.where(losing, gain, 0), axis=None)[: losing.sum()]:
            yield rates * field.by_step(np.arange(oil.size).reshape(oil.shape) != index)


def _feasible_years(field: RateModel, oil_rates: Floats) -> OpenYears:
    """The years in which these rates flow, less any that break a limit even with all wells at their min rates."""
    mean_rates = field.by_year(oil_rates) / field.steps_per_year
    is_open = field.on_off & (mean_rates > _INTEGRALITY * field.peak_rate)
    produced = field.produced
    for year in range(is_open.shape[1] if field.min_rate.any() else 0):
        least = field.min_rate * np.ones(field.steps_per_year)
        cumulative = produced + field.days * np.cumsum(least, axis=1)
        inflow, wor, gor = field.state(cumulative)
        holds = (field.oil_rate_limit(inflow, wor, gor) >= least * (1 - 1e-12)) & (
            cumulative <= field.recoverable
        )
        flowing = is_open[:, year]
        flowing &= holds.all(axis=1)
        loads = least * np.array([1 + wor, wor, gor])
        while (loads[:, flowing].sum(axis=1) > field.capacities[:, None] * (1 + 1e-12)).any():
            use = mean_rates[:, year] / np.maximum(field.min_rate[:, 0], 1e-300)
            flowing[np.where(flowing & (field.min_rate[:, 0] > 0), use, np.inf).argmin()] = False
        produced = np.where(flowing[:, None], cumulative[:, -1:], produced)
    return OpenYears.exactly(field, is_open)


def _branches(field: RateModel, years: OpenYears, relaxed: RateSchedule) -> list[OpenYears]:
    """The most fractional well and year, shut and open; or the one plan that an integral solution stands for."""
    share = relaxed.open_share
    below_min = field.by_year(relaxed.oil_rates < field.min_rate * (1 - _INTEGRALITY)) > 0
    fractional = np.minimum(share, 1 - share) * (years.undecided & (below_min | (field.fixed_cost > 0)))
    if fractional.max() < _INTEGRALITY:
        return [OpenYears.exactly(field, years.surely | (years.possibly & (share > _INTEGRALITY)))]
    one: Bools = np.zeros(share.shape, bool)
    one.flat[(fractional * (fractional >= _INTEGRALITY) * field.discount * field.peak_rate).argmax()] = True
    return [OpenYears(years.surely, years.possibly & ~one), OpenYears(years.surely | one, years.possibly)]
