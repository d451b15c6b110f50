"""Two stages: choose the wells now, then let the rates adapt to the scenario."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldplan.audit import Check, require_passed
from fieldplan.errors import SolveError
from fieldplan.progress import Progress
from fieldplan.status import Status
from fieldplan.wells.audit import Claim, audit_plans
from fieldplan.wells.curves import fit_field, fit_warnings
from fieldplan.wells.master import Choice
from fieldplan.wells.model import RateModel
from fieldplan.wells.plan import Plan, WellsResult, describe
from fieldplan.wells.planner import Planner
from fieldplan.wells.problem import MAX_RATES, Goal, Scenario, WellsProblem, require_count, require_scenarios
from fieldplan.wells.schedule import TIE, goal_value
from fieldplan.wells.selection import Selector
from fieldplan.wells.single import within_bound


@dataclass(frozen=True)
class Outcome:
    """A choice of ``wells``, by name, with its ``npv`` ($, after their cost) and ``oil`` (stb).

    These are of one scenario, or averages over all.
    """

    wells: tuple[str, ...]
    npv: float
    oil: float


@dataclass(frozen=True)
class StochasticResult(WellsResult):
    """``plans`` holds the chosen wells' plan for each scenario; the likeliest is selected.

    ``chosen`` and ``mean_value`` (the wells that are best on mean factors) are averages over the scenarios,
    as is each of ``tried``, best first. ``mean_value_outcomes`` and ``foresight`` (the best wells had the
    scenario been known) are by scenario. ``vss`` and ``evpi``, the values of the stochastic solution and of
    perfect information, are in the goal's unit. A stopped run may lack ``foresight`` and ``evpi``.
    """

    chosen: Outcome
    mean_value: Outcome
    tried: tuple[Outcome, ...]
    mean_value_outcomes: tuple[Outcome, ...]
    foresight: tuple[Outcome, ...]
    vss: float
    evpi: float | None


def select_wells(
    problem: WellsProblem,
    scenarios: Sequence[Scenario],
    count: int,
    goal: Goal = Goal.NPV,
    *,
    seed: int = 1,
    progress: Progress | None = None,
) -> StochasticResult:
    """Choose wells, paying their cost at once, for the best expected value of the goal.

    Args:
        problem: The candidate wells, the plant and the prices.
        scenarios: (scenarios,), with probabilities that sum to 1. The rates adapt to each.
        count: Exactly how many wells to choose.
        goal: What to maximise: NPV ($) or total oil (stb).
        seed: Starts the random numbers from which the search draws its further starts.
        progress: For reports, a cancel and a time limit.
    """
    require_scenarios(tuple(scenarios))
    require_count("wells to select", count, len(problem.wells))
    require_count(
        "scenarios × wells × years", len(scenarios) * len(problem.wells) * len(problem.prices), MAX_RATES
    )
    study = _TwoStages(problem, tuple(scenarios), count, Goal(goal), Planner(seed, progress))
    study.solve()
    return study.result()


class _TwoStages:
    """The stages of the work, ordered so that a stop leaves the most useful result."""

    def __init__(
        self, problem: WellsProblem, scenarios: tuple[Scenario, ...], count: int, goal: Goal, planner: Planner
    ) -> None:
        self._problem, self._scenarios, self._count, self._goal = problem, scenarios, count, goal
        self._planner = planner
        self._fits = fit_field(problem)
        self._mean = Scenario(
            "Mean factors",
            1.0,
            math.fsum(scenario.probability * scenario.price_factor for scenario in scenarios),
            math.fsum(scenario.probability * scenario.productivity_factor for scenario in scenarios),
        )
        field = RateModel.of(problem, self._fits)
        self._fields = [field.under(scenario) for scenario in (*scenarios, self._mean)]
        costs = np.array([well.cost for well in problem.wells], dtype=float)
        self._selector = Selector(self._fields, costs, count, goal, planner)
        self._probabilities = {
            index: each.probability for index, each in enumerate(scenarios) if each.probability > 0
        }
        self._every = dict.fromkeys(range(len(scenarios)), 1.0)
        self._mean_choice: Choice = ()
        self._choice: Choice = ()
        self._bound: float | None = None
        self._foresight: list[Choice] = []

    def solve(self) -> None:
        """Only the first stage must finish: it gives a choice that has been valued in every scenario."""
        selector, progress = self._selector, self._planner.progress
        on_means = {len(self._scenarios): 1.0}
        self._mean_choice = selector.choose(on_means, progress.part(0, 0.1), "Choosing wells on mean factors")
        selector.expected(self._mean_choice, self._every)
        with self._planner.until_stopped():
            selector.search_again(self._mean_choice, self._every)
            choice = selector.choose(
                self._probabilities, progress.part(0.15, 0.55), "Choosing wells for all scenarios"
            )
            selector.search_again(choice, self._every)
            if not selector.enumerates:
                progress.update(0.55, "Bounding the result")
                with contextlib.suppress(SolveError):
                    self._bound = selector.bound(self._probabilities)
            stage, steps = progress.part(0.65, 1), len(self._scenarios)
            self._foresight = [
                selector.choose(
                    {index: 1.0}, stage.part(index / steps, (index + 1) / steps), "Valuing foresight"
                )
                for index in range(steps)
            ]
            progress.update(1, "Done")
        complete = selector.tried(self._every)
        best = selector.best_tried(self._probabilities)
        self._choice = best if best in complete else self._mean_choice

    def result(self) -> StochasticResult:
        """The audited result."""
        selector, probabilities, goal = self._selector, self._probabilities, self._goal
        chosen, mean_value = (
            self._outcome(choice, probabilities) for choice in (self._choice, self._mean_choice)
        )
        foresight = tuple(self._outcome(choice, {index: 1.0}) for index, choice in enumerate(self._foresight))
        value = self._value(chosen)
        vss = value - self._value(mean_value)
        evpi = (
            sum(probabilities[i] * self._value(foresight[i]) for i in probabilities) - value
            if foresight
            else None
        )
        tried = sorted(
            (self._outcome(choice, probabilities) for choice in selector.tried(probabilities)),
            key=self._value,
        )

        claims = [
            self._claim(index, choice)
            for choices in (
                [self._choice] * len(self._every),
                [self._mean_choice] * len(self._every),
                self._foresight,
            )
            for index, choice in enumerate(choices)
        ]
        plans = tuple(claim.plan for claim in claims[: len(self._every)])
        checks = [*audit_plans(claims), *self._checks(plans, chosen, vss, evpi)]
        if self._bound is not None:
            checks.append(within_bound(goal_value(goal, chosen.npv, chosen.oil), self._bound))
        status = self._planner.status(plans)
        if status != Status.STOPPED and not selector.enumerates:
            status = Status.HEURISTIC if self._bound is None else Status.BOUNDED
        return StochasticResult(
            plans=plans,
            selected=self._likeliest(),
            status=status,
            fits=self._fits,
            checks=require_passed(checks),
            warnings=fit_warnings(self._fits),
            bound=self._bound,
            chosen=chosen,
            mean_value=mean_value,
            tried=tuple(reversed(tried)),
            mean_value_outcomes=tuple(
                self._outcome(self._mean_choice, {index: 1.0}) for index in self._every
            ),
            foresight=foresight,
            # A tie can leave these a rounding error below 0; the audit allows no more than that.
            vss=max(vss, 0.0),
            evpi=None if evpi is None else max(evpi, 0.0),
        )

    def _checks(self, plans: Sequence[Plan], chosen: Outcome, vss: float, evpi: float | None) -> list[Check]:
        mean_npv = math.fsum(
            each.probability * plan.npv for each, plan in zip(self._scenarios, plans, strict=True)
        )
        # Probabilities may miss 1 by round-off, and the wells are paid for once.
        npv_slack = 2 * TIE * (abs(mean_npv) + plans[0].well_cost)
        slack = 2 * TIE * (abs(self._value(chosen)) + plans[0].well_cost * (self._goal == Goal.NPV))
        gains = {"the stochastic solution": vss, "perfect information": evpi}
        return [
            Check(
                "The right number of wells is chosen",
                len(chosen.wells) == self._count,
                f"{len(chosen.wells)}",
            ),
            Check(
                "Expected NPV recomputed from the scenarios' plans",
                abs(mean_npv - chosen.npv) <= npv_slack,
                f"differs by {abs(mean_npv - chosen.npv):,.2f}",
            ),
            *(
                Check(f"The value of {name} is not negative", gain >= -slack, f"{round(gain):,}")
                for name, gain in gains.items()
                if gain is not None
            ),
        ]

    def _claim(self, index: int, choice: Choice) -> Claim:
        field, scenario = self._fields[index], self._scenarios[index]
        schedule = self._selector.schedule(index, choice)
        rates = np.zeros(field.shape)
        rates[list(choice)] = schedule.oil_rates
        cost = self._selector.cost(choice)
        plan = describe(scenario.name, self._goal, field, replace(schedule, oil_rates=rates), cost)
        return Claim(plan, self._problem, scenario, self._names(choice))

    def _likeliest(self) -> int:
        """Of equally likely scenarios, the one nearest the mean factors."""

        def rank(index: int) -> tuple[float, float]:
            scenario, mean = self._scenarios[index], self._mean
            price = scenario.price_factor - mean.price_factor
            return -scenario.probability, math.hypot(
                price, scenario.productivity_factor - mean.productivity_factor
            )

        return min(self._every, key=rank)

    def _outcome(self, choice: Choice, probabilities: dict[int, float]) -> Outcome:
        return Outcome(self._names(choice), *self._selector.expected(choice, probabilities))

    def _names(self, choice: Choice) -> tuple[str, ...]:
        return tuple(self._problem.wells[well].name for well in choice)

    def _value(self, outcome: Outcome) -> float:
        return goal_value(self._goal, outcome.npv, outcome.oil)
