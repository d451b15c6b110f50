"""Searches for the best rates from several starts, since the problem is not convex."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import SolveError, StoppedError
from fieldplan.progress import Progress
from fieldplan.status import Status
from fieldplan.wells.model import RateModel, Weights
from fieldplan.wells.on_off import MOST_BRANCHED, OpenYearsSearch
from fieldplan.wells.plan import STATIONARY, Plan
from fieldplan.wells.priced import plan_alone
from fieldplan.wells.problem import Goal
from fieldplan.wells.schedule import OpenYears, RateSchedule, best_schedule

if TYPE_CHECKING:
    from fieldplan.wells.programs import RatePrograms

# Each start costs a whole solve, so few are drawn.
_RANDOM_STARTS = 2
_MOST_FURTHER_ROUNDS = 4
# Further starts are tried while the wells, planned alone, promise this much more than the best plan found.
_DUALITY_GAP = 0.002
# With more rates than this a solve takes seconds, and one start comes as near the bound as several.
_MANY_RATES = 2000
# The most solves in branch and bound: for a best plan, for one of a few that are reported, and for one of many.
_SOLVES_FOR_BEST, _SOLVES_FOR_REPORTED, _SOLVES_FOR_SCREENED = 600, 150, 40


class Planner:
    """The state of one run: its built programs, its random numbers, and whether it was cut short."""

    def __init__(self, seed: int, progress: Progress | None) -> None:
        self.progress = progress or Progress()
        self.stopped = False
        self._random = np.random.default_rng(seed)

    def status(self, plans: Sequence[Plan]) -> Status:
        """``LOCAL`` only if no work was cut short and every plan passes the KKT test."""
        if self.stopped:
            return Status.STOPPED
        return Status.LOCAL if all(plan.stationarity <= STATIONARY for plan in plans) else Status.HEURISTIC

    @contextlib.contextmanager
    def until_stopped(self) -> Iterator[None]:
        """Run work that improves on a result in hand, and so may be abandoned on a cancel or time limit."""
        try:
            yield
        except StoppedError:
            self.stopped = True

    def best(self, field: RateModel, goal: Goal, myopic: RateSchedule | None = None) -> RateSchedule:
        """The most thorough search. Starting from the myopic plan too keeps it from ever losing to that."""
        relaxed = self._relaxation(field, goal, self.random_starts(field))
        with self.until_stopped(), contextlib.suppress(SolveError):
            for _ in range(_MOST_FURTHER_ROUNDS if field.size <= _MANY_RATES else 0):
                if not _may_be_beaten(field, goal, relaxed):
                    break
                found = self._from_starts(field, goal, self.random_starts(field))
                relaxed = best_schedule(goal, [relaxed, self._from_priced_wells(field, goal, found)])
        best = self._decide(field, goal, relaxed, None, _SOLVES_FOR_BEST)
        with self.until_stopped(), contextlib.suppress(SolveError):
            if myopic or (field.size <= _MANY_RATES and not field.on_off.any()):
                myopic = myopic or self.myopic(field, goal)
                years = OpenYears.exactly(field, myopic.open_share > 0)
                found = self._programs.solve(field, goal, years, myopic.oil_rates, None)
                best = best_schedule(goal, [best, replace(found, relaxed_prices=best.relaxed_prices)])
        return best

    def search(
        self,
        field: RateModel,
        goal: Goal,
        starts: Sequence[Floats] = (),
        oil_floor: float | None = None,
        known: Sequence[RateSchedule] = (),
    ) -> RateSchedule:
        """The best local optimum from an even start, from ``starts``, and from each well's global best.

        The open years of ``known`` plans, which meet the floor, are tried where the search's own do no better.
        """
        relaxed = self._relaxation(field, goal, starts, oil_floor)
        return self._decide(
            field, goal, relaxed, oil_floor, _SOLVES_FOR_REPORTED if starts else _SOLVES_FOR_SCREENED, known
        )

    def myopic(self, field: RateModel, goal: Goal, like: RateSchedule | None = None) -> RateSchedule:
        """Each year optimised alone, in turn, with the open years of ``like`` wherever they still hold.

        Single years' multipliers ignore later years, so none is kept.
        """
        years, produced = [], field.produced
        for year in range(len(field.discount)):
            alone, found = field.year(year, produced), None
            if like is not None:
                is_open = OpenYears.exactly(alone, like.open_share[:, [year]] > 0)
                with contextlib.suppress(SolveError):
                    start = np.hsplit(like.oil_rates, len(field.discount))[year]
                    found = self._programs.solve(alone, goal, is_open, start, None)
            if found is None:
                starts = [share * alone.peak_rate * np.ones(alone.shape) for share in (0.1, 1)]
                found = self._decide(
                    alone, goal, self._from_starts(alone, goal, starts), None, _SOLVES_FOR_SCREENED
                )
            years.append(found)
            produced = alone.cumulative(found.oil_rates)[:, -1:]
        rates = np.hstack([year.oil_rates for year in years])
        return RateSchedule(
            rates,
            *field.totals(rates),
            open_share=np.hstack([year.open_share for year in years]),
            shadow_prices=np.zeros((3, field.shape[1])),
            stationarity=max(year.stationarity for year in years),
        )

    def random_starts(self, field: RateModel) -> list[Floats]:
        """Rates that differ from well to well in level, and from step to step in timing."""
        draw, count = self._random.random, _RANDOM_STARTS if field.size <= _MANY_RATES else 0
        return [field.peak_rate * draw((field.shape[0], 1)) * draw(field.shape) for _ in range(count)]

    @cached_property
    def _programs(self) -> "RatePrograms":
        from fieldplan.wells.programs import RatePrograms

        return RatePrograms(self.progress)

    def _relaxation(
        self, field: RateModel, goal: Goal, starts: Sequence[Floats], oil_floor: float | None = None
    ) -> RateSchedule:
        """The best rates if wells may be partly open. Without on-off decisions they are a plan."""
        steady = np.minimum(
            field.peak_rate, (field.recoverable - field.produced) / field.days / field.shape[1]
        )
        starts = [np.broadcast_to(steady / 2, field.shape), *starts]
        if field.on_off.sum() > MOST_BRANCHED:
            # The plan then rests on replanning each well, which is global, so one start is usually enough.
            with contextlib.suppress(SolveError):
                return self._from_starts(field, goal, starts[-1:], oil_floor)
        best = self._from_starts(field, goal, starts, oil_floor)
        # Choosing the open years plans each well alone anyway.
        return best if field.on_off.any() else self._from_priced_wells(field, goal, best, oil_floor)

    def _decide(
        self,
        field: RateModel,
        goal: Goal,
        relaxed: RateSchedule,
        oil_floor: float | None,
        most_solves: int,
        known: Sequence[RateSchedule] = (),
    ) -> RateSchedule:
        """A plan from a relaxation, with each well open or shut in each year."""
        if not field.on_off.any():
            return relaxed
        search = OpenYearsSearch(field, goal, oil_floor, self._programs)
        try:
            search.run(
                relaxed, known, most_solves, most_solves > _SOLVES_FOR_SCREENED and field.size <= _MANY_RATES
            )
        except StoppedError:
            if not search.found:
                raise
            self.stopped = True
        if not search.found:
            raise SolveError("No choice of the years in which each well is open could be solved.")
        return replace(search.best, relaxed_prices=relaxed.shadow_prices)

    def _from_starts(
        self, field: RateModel, goal: Goal, starts: Sequence[Floats], oil_floor: float | None = None
    ) -> RateSchedule:
        found, failures = [], []
        for start in starts:
            try:
                found.append(self._programs.solve(field, goal, OpenYears.free(field), start, oil_floor))
            except SolveError as failure:
                failures.append(failure)
            except StoppedError:
                if not found:
                    raise
                self.stopped = True
        if not found:
            raise SolveError(
                f"The solve failed from every start, so there is no plan to show: {failures[-1]}. "
                "Check the units of the inputs, and try a lower curve degree."
            )
        return best_schedule(goal, found)

    def _from_priced_wells(
        self, field: RateModel, goal: Goal, known: RateSchedule, oil_floor: float | None = None
    ) -> RateSchedule:
        """``known``, or the better optimum near what each well would do alone at its shadow prices."""
        weights = Weights.of(goal, field)
        _, start = plan_alone(
            field, Weights(weights.npv, weights.oil + known.oil_shadow_price), known.shadow_prices
        )
        with self.until_stopped(), contextlib.suppress(SolveError):
            known = best_schedule(goal, [known, self._from_starts(field, goal, [start], oil_floor)])
        return known


def _may_be_beaten(field: RateModel, goal: Goal, known: RateSchedule) -> bool:
    weights = Weights.of(goal, field)
    dual_value = plan_alone(field, weights, known.shadow_prices)[0].sum() + field.capacity_value(
        known.shadow_prices
    )
    return bool(dual_value - weights.score(known.npv, known.oil) > _DUALITY_GAP * dual_value)
