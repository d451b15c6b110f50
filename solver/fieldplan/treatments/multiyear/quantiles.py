"""The chance that a year's target is met at one node of a tree of bands, when the values are normal.

Given its band, a year's oil is a cut-off normal along the band's weights plus an independent normal across
them. So a few thousand quasi-random draws, of one number a year, give its quantile closely.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.treatments.multiyear.model import Model
from fieldplan.treatments.multiyear.partition import Cell
from fieldplan.treatments.multiyear.regions import Region

# A quantile is met through its tangents, which usually settle in under ten passes.
TANGENT_PASSES = 40


@dataclass(frozen=True)
class Observation:
    """What a band tells: effects move by ``regression``, (treatments,), times its standardised score's ``draws``."""

    probability: float
    regression: Floats
    draws: Floats
    mean: float = 0.0
    variance: float = 1.0


class OilQuantiles:
    """Quantiles of oil. Each range is six standard deviations wide."""

    def __init__(self, model: Model, confidence: float) -> None:
        from scipy.special import ndtri
        from scipy.stats.qmc import Sobol

        self._model = model
        self._deviation = model.span[:, : model.treatments] / 6
        power = 12 if confidence <= 0.95 else 15
        self._uniform = Sobol(model.horizon + 1, seed=0).random_base2(power).T.clip(1e-9, 1 - 1e-9)
        self._normal = ndtri(self._uniform[0])
        self.observation = cache(self._observation)

    def assured_oil(self, cell: Cell, year: int, workload: Floats, confidence: float) -> Floats:
        """Oil per well, (years up to ``year``, treatments), that is reached with this ``confidence``.

        Its sum over ``workload`` is the quantile. For other workloads it is the tangent to the quantile.
        """
        model, wells = self._model, workload[: year + 1]
        ratio, observations = (
            model.ratio[year, : year + 1],
            [self.observation(region) for region in cell[:year]],
        )
        mean = -model.mean[year, : year + 1]
        # Half the gradient of the variance, before and then after allowing for what the bands tell.
        risk = ((ratio * self._deviation[: year + 1]) ** 2 + (model.error[year, : year + 1] / 3) ** 2) * wells
        unexplained, draws = (risk * wells).sum(), np.zeros_like(self._normal)
        for step, observation in enumerate(observations):
            regression = ratio[step] * observation.regression
            if along := regression @ wells[step]:
                mean[step] += regression * observation.mean
                risk[step] -= regression * along * (1 - observation.variance)
                unexplained -= along**2
                draws += along * (observation.draws - observation.mean)
        variance = (risk * wells).sum()
        if variance <= 0:
            return mean
        draws += np.sqrt(max(unexplained, 0.0)) * self._normal
        return mean + np.quantile(draws, 1 - confidence) * risk / variance

    def _observation(self, region: Region) -> Observation:
        from scipy.special import ndtr, ndtri

        model, step = self._model, region.step
        if not region.conditions:
            return Observation(1.0, np.zeros(model.treatments), self._normal)
        (condition,) = region.conditions
        weights, variances = np.array(condition.effect_weights), self._deviation[step] ** 2
        centre = weights @ (model.low[step] + model.high[step])[: model.treatments] / 2
        deviation = np.sqrt(weights**2 @ variances)
        below = 0.0 if condition.low is None else ndtr((condition.low - centre) / deviation)
        above = 1.0 if condition.high is None else ndtr((condition.high - centre) / deviation)
        draws = ndtri(below + (above - below) * self._uniform[step + 1])
        return Observation(above - below, weights * variances / deviation, draws, draws.mean(), draws.var())
