"""The best long-term plan first; then the most short-term NPV that a small long-term loss can buy."""

import math
from dataclasses import dataclass, replace

from fieldplan.waterflood.case import Findings, FloodCase
from fieldplan.waterflood.methods.single import MEAN_PLAN, best_mean
from fieldplan.waterflood.search.ascent import maximise, within_capacity
from fieldplan.waterflood.search.goals import LONG_TERM, SHORT_TERM, WeightedSum
from fieldplan.waterflood.search.incumbent import TOLERANCE, npv_scale, searching
from fieldplan.waterflood.search.objective import ScoredPlan
from fieldplan.waterflood.search.switching import switch_gradients

_ROUNDS = 6
_INTERPOLATIONS = 4
# The share of the allowed loss that counts as having used it.
_USED = 0.9


@dataclass(frozen=True)
class _Trial:
    """A plan on the representatives, with its long- and short-term NPV on all realizations."""

    point: ScoredPlan
    long: float
    short: float


class _Allowance:
    """The plans tried so far. The loss is measured on every realization, as representatives can misjudge it.

    It counts from ``highest``: the mean plan, unless a trial finds a higher local optimum.
    """

    def __init__(self, case: FloodCase, best: ScoredPlan) -> None:
        case.simulate(
            [case.space.controls(best.controls)], list(case.members)
        )  # this weeds out any that cannot be run
        self._everyone = replace(case.objective(case.everyone), capacity=None)
        self._share = case.strategy.allowed_loss
        self._sample = case.sample
        self.highest = self._scored(best)
        self.trials = [self.highest]

    def measure(self, point: ScoredPlan) -> _Trial:
        self.trials.append(trial := self._scored(point))
        gain = LONG_TERM.value(point.npv - self.highest.point.npv, self._sample)
        if gain > TOLERANCE * npv_scale(point) and trial.long > self.highest.long:
            self.highest = trial
        return trial

    def loss(self, trial: _Trial) -> float:
        return self.highest.long - trial.long

    @property
    def allowed(self) -> float:
        return self._share * abs(self.highest.long)

    @property
    def within(self) -> _Trial:
        """The best plan that keeps to the allowance."""
        return max(
            (trial for trial in self.trials if self.loss(trial) <= self.allowed),
            key=lambda trial: trial.short,
        )

    @property
    def beyond(self) -> _Trial | None:
        """The plan nearest to the allowance among those that gain more by passing it."""
        gaining = [trial for trial in self.trials if trial.short > self.within.short]
        return min(gaining, key=self.loss, default=None)

    def _scored(self, point: ScoredPlan) -> _Trial:
        return _Trial(point, *self._everyone.sample.means(self._everyone.point(point.controls).npv).tolist())


def hierarchical(case: FloodCase, start: ScoredPlan) -> Findings:
    """The hierarchical plan, then the mean plan that it is measured against."""
    point = best = best_mean(case, start, 0.35)
    # From here on every plan is scored as it is found, so that needs no reserve.
    case.pacer.release(2 * (len(case.members) - len(case.sample.members)))
    with case.pacer.stage("Raising short-term NPV", 1.0), searching(case.pacer):
        with case.pacer.stage("Scoring the mean plan on every realization", 0.02, limited=False):
            allowance = _Allowance(case, best)
        with case.pacer.stage("Raising short-term NPV", 0.85), searching(case.pacer):
            if LONG_TERM.value(start.npv, case.sample) >= _floor(case, best):
                allowance.measure(start)
            (_switch if case.strategy.switching else _price_the_loss)(case, allowance)
        with searching(case.pacer):
            _use_up(case, allowance)
        point, best = allowance.within.point, allowance.highest.point
    own = replace(case.candidate("Hierarchical", point, SHORT_TERM), optimal_for=(LONG_TERM, SHORT_TERM))
    return Findings([own, case.candidate(MEAN_PLAN, best, LONG_TERM)])


def _price_the_loss(case: FloodCase, allowance: _Allowance) -> None:
    """Maximise long + price × short, seeking the Lagrange multiplier whose optimum just uses the allowance."""
    objective = case.objective()
    # Near an optimum the loss grows as the square of the price, and of the distance moved.
    price = 1.5 * math.sqrt(max(case.strategy.allowed_loss, TOLERANCE))
    for _ in range(_ROUNDS):
        goal = WeightedSum(1 / (1 + price))
        start = max(
            (trial.point for trial in allowance.trials), key=lambda one: goal.value(one.npv, case.sample)
        )
        with case.pacer.stage("Raising short-term NPV", 0.5):
            point = maximise(objective, goal, start, TOLERANCE / 2 * npv_scale(start), step=0.1)
        loss, allowed = allowance.loss(allowance.measure(point)), allowance.allowed
        if _USED * allowed <= loss <= 1.5 * allowed or (
            allowance.beyond and allowance.loss(allowance.within) > allowed / 3
        ):
            return
        price *= min(max(math.sqrt(1.2 * allowed / loss), 1 / 3), 3) if loss > 0 else 3


def _switch(case: FloodCase, allowance: _Allowance) -> None:
    floor = _floor(case, allowance.trials[0].point)
    with case.pacer.stage("Raising short-term NPV", 0.9):
        point = switch_gradients(case.objective(), floor, allowance.within.point)
    allowance.measure(point)


def _use_up(case: FloodCase, allowance: _Allowance) -> None:
    """Interpolate between the plans on either side of the allowance."""
    for _ in range(_INTERPOLATIONS):
        within, beyond = allowance.within, allowance.beyond
        if beyond is None or allowance.loss(within) >= _USED * allowance.allowed:
            return
        near, far = math.sqrt(max(allowance.loss(within), 0.0)), math.sqrt(allowance.loss(beyond))
        share = (math.sqrt(0.98 * allowance.allowed) - near) / (far - near)
        controls = within.point.controls + share * (beyond.point.controls - within.point.controls)
        objective = case.objective()
        if (between := within_capacity(objective, objective.point(case.space.feasible(controls)))) is None:
            return
        allowance.measure(between)


def _floor(case: FloodCase, best: ScoredPlan) -> float:
    long = LONG_TERM.value(best.npv, case.sample)
    return long - case.strategy.allowed_loss * abs(long)
