"""What the optimisers maximise. A goal is a function of NPV, whose shape is (2, realizations, scenarios)."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.economics import LONG
from fieldplan.waterflood.risk import sample_variance, smooth_tail_mean, tail_mean

# The directions of long- and short-term NPV.
MAXIMISE = ("max", "max")


@dataclass(frozen=True, eq=False)
class Sample:
    """The realizations and price scenarios that a goal is taken over, as indices.

    ``sizes`` say how many realizations each member stands for.
    """

    members: tuple[int, ...]
    sizes: tuple[int, ...]
    scenarios: tuple[int, ...]

    @property
    def count(self) -> int:
        """The number of outcomes it stands for."""
        return sum(self.sizes) * len(self.scenarios)

    @property
    def weights(self) -> Floats:
        """Each outcome's probability, (members, scenarios)."""
        return np.outer(self.sizes, np.ones(len(self.scenarios))) / self.count

    def means(self, npv: Floats) -> Floats:
        """Mean long- and short-term NPV."""
        return (npv * self.weights).sum(axis=(1, 2))


class NpvGoal(Protocol):
    """Something to maximise, in money."""

    def value(self, npv: Floats, sample: Sample) -> float:
        """The goal as it is reported."""

    def smoothed(self, npv: Floats, sample: Sample) -> tuple[float, Floats]:
        """The goal as a gradient method sees it, and its derivative by each NPV."""

    def basis(self, scenarios: int) -> Floats:
        """(count, 2, scenarios): sums of one realization's NPVs whose gradients suffice for the goal's."""


@dataclass(frozen=True)
class WeightedSum:
    """w · long + (1 − w) · short, where each is its mean less ``aversion`` times its sample variance."""

    long_weight: float
    aversion: float = 0.0

    @property
    def _mix(self) -> Floats:
        return np.array([self.long_weight, 1 - self.long_weight])

    def value(self, npv: Floats, sample: Sample) -> float:
        return self.smoothed(npv, sample)[0]

    def smoothed(self, npv: Floats, sample: Sample) -> tuple[float, Floats]:
        variances, slopes = zip(
            *(sample_variance(term, sample.weights, sample.count) for term in npv), strict=True
        )
        value = self._mix @ (sample.means(npv) - self.aversion * np.array(variances))
        return float(value), self._mix[:, None, None] * (sample.weights - self.aversion * np.array(slopes))

    def basis(self, scenarios: int) -> Floats:
        if self.aversion:
            return _each_npv(self._mix > 0, scenarios)
        return _mean_npvs(self._mix[None], scenarios)


LONG_TERM, SHORT_TERM = WeightedSum(1.0), WeightedSum(0.0)


@dataclass(frozen=True)
class TailMean:
    """The mean long-term NPV of the worst ``share`` of outcomes. ``width`` rounds its kinks."""

    share: float
    width: float

    def value(self, npv: Floats, sample: Sample) -> float:
        return tail_mean(npv[LONG], sample.weights, self.share)

    def smoothed(self, npv: Floats, sample: Sample) -> tuple[float, Floats]:
        value, slopes = smooth_tail_mean(npv[LONG], sample.weights, self.share, self.width)
        return value, np.stack([slopes, np.zeros_like(slopes)])

    def basis(self, scenarios: int) -> Floats:
        return _each_npv([True, False], scenarios)


@dataclass(frozen=True, eq=False)
class NormalLine:
    """Pushes outwards along one line across the front, to reach the front at a chosen place.

    The means are scaled so that the front runs from (1, 0) to (0, 1), using its ``worst`` values and
    its ``spans``. The line is short − long = ``place``, held by an augmented Lagrangian.
    """

    worst: Floats
    spans: Floats
    place: float
    multiplier: float
    penalty: float

    def offset(self, means: Floats) -> float:
        """How far ``means`` lie to the short-term side of the line."""
        long, short = (means - self.worst) / self.spans
        return float(short - long - self.place)

    def value(self, npv: Floats, sample: Sample) -> float:
        return self.smoothed(npv, sample)[0]

    def smoothed(self, npv: Floats, sample: Sample) -> tuple[float, Floats]:
        means = sample.means(npv)
        offset = self.offset(means)
        value = ((means - self.worst) / self.spans).sum() - (
            self.multiplier + self.penalty * offset / 2
        ) * offset
        multiplier = self.multiplier + self.penalty * offset
        slopes = np.array([1 + multiplier, 1 - multiplier]) / self.spans
        return float(value), slopes[:, None, None] * sample.weights

    def basis(self, scenarios: int) -> Floats:
        return _mean_npvs(np.eye(2), scenarios)


def _mean_npvs(mixes: Floats, scenarios: int) -> Floats:
    return np.repeat(mixes[:, :, None], scenarios, axis=2) / scenarios


def _each_npv(terms: "np.typing.ArrayLike", scenarios: int) -> Floats:
    return np.eye(2 * scenarios)[np.repeat(terms, scenarios)].reshape(-1, 2, scenarios)
