"""The trade-off between NPV and total oil, and its ideal compromise."""

import math

import numpy as np

from fieldplan.audit import require_passed
from fieldplan.decision import ideal_compromise
from fieldplan.errors import InputError, SolveError
from fieldplan.pareto import nondominated
from fieldplan.progress import Progress
from fieldplan.wells.audit import Claim, audit_plans
from fieldplan.wells.curves import fit_field, fit_warnings
from fieldplan.wells.model import RateModel
from fieldplan.wells.plan import WellsResult, describe
from fieldplan.wells.planner import Planner
from fieldplan.wells.problem import MAX_FRONT_POINTS, MAX_RATES, Goal, WellsProblem, require_count
from fieldplan.wells.schedule import TIE, RateSchedule
from fieldplan.wells.single import BEST

NO_CONFLICT = "Best NPV and most oil"

_MAXIMISE = ("max", "max")


def plan_front(
    problem: WellsProblem,
    points: int = 11,
    *,
    norm: float = 2,
    seed: int = 1,
    progress: Progress | None = None,
) -> WellsResult:
    """The best NPV at evenly spaced floors on oil, from the best-NPV plan to the most-oil plan.

    The ideal compromise is solved for directly. It is one more plan, in its place on the front, and is the one
    selected. Where the goals do not conflict there is one plan.

    Args:
        problem: The wells, the plant and the prices.
        points: How many floors, counting both ends; at least 2.
        norm: Of the compromise: 1, 2 or ``math.inf``.
        seed: Starts the random numbers from which the search draws its further starts.
        progress: For reports, a cancel and a time limit.
    """
    require_count("front points", points, MAX_FRONT_POINTS, least=2)
    require_count("points × wells × years", points * len(problem.wells) * len(problem.prices), MAX_RATES)
    if norm not in (1, 2, math.inf):
        raise InputError(f"The compromise norm must be 1, 2 or infinity, not {norm}.")
    fits = fit_field(problem)
    search = _FrontSearch(RateModel.of(problem, fits), Planner(seed, progress))
    search.trace(points, norm)

    front = [search.found[index] for index in nondominated(_totals(search.found), _MAXIMISE)]
    selected = ideal_compromise(_totals(front), _MAXIMISE, norm).index
    plans = tuple(
        describe(search.name(index, len(front), selected), search.goal_of(schedule), search.field, schedule)
        for index, schedule in enumerate(front)
    )
    checks = require_passed(audit_plans([Claim(plan, problem) for plan in plans]))
    warnings = (*fit_warnings(fits), *search.failures)
    return WellsResult(plans, selected, search.planner.status(plans), fits, checks, warnings, None)


class _FrontSearch:
    """Collects the points of a front, so that those in hand survive a stop or one failed solve."""

    def __init__(self, field: RateModel, planner: Planner) -> None:
        self.field = field
        self.planner = planner
        self.found: list[RateSchedule] = []
        self.failures: list[str] = []
        self._most_oil: RateSchedule | None = None

    def trace(self, points: int, norm: float) -> None:
        """Find the two ends, the points between them, and the compromise."""
        progress = self.planner.progress
        progress.update(0, "Finding the best NPV")
        best_npv = self.planner.best(self.field, Goal.NPV)
        self.found.append(best_npv)
        with self.planner.until_stopped():
            progress.update(0.2, "Finding the most oil")
            self._most_oil = most_oil = self.planner.best(self.field, Goal.OIL)
            if _ties_or_beats(best_npv.oil, most_oil.oil):
                return
            if _ties_or_beats(most_oil.npv, best_npv.npv):
                self.found = [most_oil]
                return
            self.found.append(most_oil)
            self._between(best_npv, most_oil, points, progress.part(0.4, 0.9))
            progress.update(0.9, "Finding the ideal compromise")
            self._compromise(best_npv, most_oil, norm)
            progress.update(1, "Done")

    def goal_of(self, schedule: RateSchedule) -> Goal:
        """What the schedule maximises."""
        return Goal.OIL if schedule is self._most_oil else Goal.NPV

    def name(self, index: int, size: int, selected: int) -> str:
        """Plans are numbered along the front, and the ends and the compromise say what they are."""
        if size == 1:
            return BEST[Goal.NPV] if self._most_oil is None else NO_CONFLICT
        role = {selected: " (compromise)", 0: " (best NPV)", size - 1: " (most oil)"}.get(index, "")
        return f"Plan {index + 1}{role}"

    def _between(
        self, best_npv: RateSchedule, most_oil: RateSchedule, points: int, progress: Progress
    ) -> None:
        previous = best_npv
        for number, floor in enumerate(np.linspace(best_npv.oil, most_oil.oil, points)[1:-1], start=2):
            progress.update((number - 2) / points, f"Front point {number} of {points}")
            try:
                previous = self.planner.search(
                    self.field, Goal.NPV, [previous.oil_rates], float(floor), [most_oil]
                )
            except SolveError:
                self.failures.append(
                    f"The solve for a total oil of {floor:,.0f} failed, so the front lacks that point."
                )
                continue
            # Where the front has a gap, several floors lead to one plan.
            if not self._is_dominated(previous):
                self.found.append(previous)

    def _compromise(self, best_npv: RateSchedule, most_oil: RateSchedule, norm: float) -> None:
        from fieldplan.wells.programs import compromise_rates

        nearest = self.found[ideal_compromise(_totals(self.found), _MAXIMISE, norm).index]
        try:
            rates = compromise_rates(self.field, best_npv, most_oil, nearest, norm, self.planner.progress)
            # Solving again at its oil gives shadow prices in the same terms as the other points'.
            oil = self.field.totals(rates)[1]
            compromise = self.planner.search(self.field, Goal.NPV, [rates], oil, known=[nearest])
        except SolveError:
            self.failures.append(
                "The solve for the ideal compromise failed: the nearest point stands in for it."
            )
            return
        if not self._is_dominated(compromise):
            self.found.append(compromise)

    def _is_dominated(self, schedule: RateSchedule) -> bool:
        return any(
            _ties_or_beats(other.oil, schedule.oil) and _ties_or_beats(other.npv, schedule.npv)
            for other in self.found
        )


def _ties_or_beats(value: float, other: float) -> bool:
    return value >= other - 2 * TIE * abs(other)


def _totals(schedules: list[RateSchedule]) -> list[tuple[float, float]]:
    return [(schedule.npv, schedule.oil) for schedule in schedules]
