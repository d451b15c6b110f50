"""Searches for the best rates from several starts, since the problem is not convex."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import SolveError, StoppedError
from fieldplan.progress import Progress
from fieldplan.status import Status
from fieldplan.wells.model import RateModel, Weights
from fieldplan.wells.plan import STATIONARY, Plan
from fieldplan.wells.priced import plan_alone
from fieldplan.wells.problem import DAYS_PER_YEAR, Goal
from fieldplan.wells.schedule import Schedule, best_schedule

if TYPE_CHECKING:
    from fieldplan.wells.programs import RateProgram

RANDOM_STARTS = 2
_MOST_FURTHER_ROUNDS = 4
# Further starts are tried while the wells, planned alone, promise this much more than the best plan found.
_SUSPECT_GAP = 0.002


class Planner:
    """The state of one run: its built programs, its random numbers, and whether it was cut short."""

    def __init__(self, seed: int, progress: Progress | None) -> None:
        self.progress = progress or Progress()
        self.stopped = False
        self._random = np.random.default_rng(seed)
        self._programs: dict[tuple[int, int], RateProgram] = {}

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

    def best(self, field: RateModel, goal: Goal, myopic: Schedule | None = None) -> Schedule:
        """The most thorough search. Starting from the myopic plan too keeps it from ever losing to that."""
        best = self.search(field, goal, self.random_starts(field))
        with self.until_stopped(), contextlib.suppress(SolveError):
            myopic = myopic or self.myopic(field, goal)
            best = best_schedule(goal, [best, self._solve(field, goal, myopic.oil_rates)])
        with self.until_stopped(), contextlib.suppress(SolveError):
            for _ in range(_MOST_FURTHER_ROUNDS):
                if not _may_be_beaten(field, goal, best):
                    break
                found = self._from_starts(field, goal, self.random_starts(field))
                best = best_schedule(goal, [best, self._from_priced_wells(field, goal, found)])
        return best

    def search(
        self, field: RateModel, goal: Goal, starts: Sequence[Floats] = (), oil_floor: float | None = None
    ) -> Schedule:
        """The best local optimum from an even start, from ``starts``, and from each well's global best."""
        best = self._from_starts(field, goal, [self._even_start(field), *starts], oil_floor)
        return self._from_priced_wells(field, goal, best, oil_floor)

    def myopic(self, field: RateModel, goal: Goal) -> Schedule:
        """Each year optimised alone, in turn. Single years' multipliers ignore later years, so none is kept."""
        rates = np.zeros(field.shape)
        produced, residual = field.produced, 0.0
        for year in range(field.shape[1]):
            alone = field.year(year, produced)
            step = self._from_starts(alone, goal, [0.1 * alone.peak_rate, alone.peak_rate])
            rates[:, year] = step.oil_rates[:, 0]
            produced = produced + DAYS_PER_YEAR * step.oil_rates
            residual = max(residual, step.stationarity)
        return Schedule(rates, *field.totals(rates), np.zeros(field.shape[1]), stationarity=residual)

    def random_starts(self, field: RateModel) -> list[Floats]:
        """Rates that differ from well to well in level, and from year to year in timing."""
        draw = self._random.random
        return [field.peak_rate * draw((field.shape[0], 1)) * draw(field.shape) for _ in range(RANDOM_STARTS)]

    def _from_starts(
        self, field: RateModel, goal: Goal, starts: Sequence[Floats], oil_floor: float | None = None
    ) -> Schedule:
        found, failures = [], []
        for start in starts:
            try:
                found.append(self._solve(field, goal, start, oil_floor))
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
        self, field: RateModel, goal: Goal, known: Schedule, oil_floor: float | None = None
    ) -> Schedule:
        """``known``, or the better optimum near what each well would do alone at its separator values."""
        weights = Weights.of(goal, field)
        _, start = plan_alone(
            field, Weights(weights.npv, weights.oil + known.oil_shadow_price), known.separator_value
        )
        with self.until_stopped(), contextlib.suppress(SolveError):
            known = best_schedule(goal, [known, self._solve(field, goal, start, oil_floor)])
        return known

    def _solve(self, field: RateModel, goal: Goal, start: Floats, oil_floor: float | None = None) -> Schedule:
        from fieldplan.wells.programs import RateProgram

        if field.shape not in self._programs:
            self._programs[field.shape] = RateProgram(field, self.progress)
        return self._programs[field.shape].solve(field, Weights.of(goal, field), start, oil_floor)

    @staticmethod
    def _even_start(field: RateModel) -> Floats:
        steady = np.minimum(field.peak_rate, field.recoverable / DAYS_PER_YEAR / field.shape[1])
        return np.broadcast_to(steady / 2, field.shape)


def _may_be_beaten(field: RateModel, goal: Goal, known: Schedule) -> bool:
    weights = Weights.of(goal, field)
    values, _ = plan_alone(field, weights, known.separator_value)
    promise = values.sum() + field.capacity * known.separator_value.sum()
    return bool(promise - weights.score(known.npv, known.oil) > _SUSPECT_GAP * promise)
