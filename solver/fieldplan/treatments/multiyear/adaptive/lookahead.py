"""The program by which a node of a ``committed oil`` tree chooses its year's wells.

It plans the later years twice. The first plan meets the targets with every effect low, and so is safe. The second
sees high effects, and shows whether later wells are left that their extra oil could replace.
"""

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.treatments.multiyear.adaptive.batch import Knapsacks
from fieldplan.treatments.multiyear.model import COST, RESERVES, Model

# Bands of finite width win back about this much of the oil above the low effects.
_RECOVERED = 0.9
# The high plan's weight in the objective. On synthetic fields the gap is level from 0.3 to 0.5.
_HIGH_WEIGHT = 0.4
# The shadow prices and the costs that they are found with depend on each other. This many passes settle them.
_PRICE_PASSES = 6
# A year's oil is worth watching if its shadow price is at least this fraction of any later year's.
_WATCHED_PRICE = 0.25


class Lookahead:
    """For policies with at least ``floor`` reserves.

    ``watched`` gives, for each open year but the last, the next year whose target binds. ``price`` is what a tonne
    in such a year saves. A shadow price holds only at the margin, so their mean is the better guide over a range.
    """

    def __init__(self, model: Model, floor: float) -> None:
        self._model, self._floor, self.price = model, floor, 0.0
        surplus = _RECOVERED * -model.swing[:COST] * np.tri(model.horizon, k=-1)[:, :, None]
        self._high = model.worst - np.concatenate([surplus, np.zeros_like(model.worst[COST:])])
        years, past = len(model.open_years), model.past
        settled = (model.worst * model.min_wells)[:, :past].sum(axis=(1, 2))[None, self.losses(past)]
        prices = np.zeros(model.horizon)
        for done in range(_PRICE_PASSES):
            # A well is charged for a high effect only as far as the later wells saved do not pay for its oil.
            saved = self.price * surplus.sum(axis=0)
            self._high_cost = model.base[COST] + np.maximum(model.swing[COST], saved)
            self._low_cost = self._high_cost - saved
            duals = self.programs(past, settled).prices[0]
            found = duals[:years] + np.append(0.0, duals[years + 1 + len(model.limits) :][: years - 1])
            found *= model.scale[COST] / model.scale[past:COST]
            prices[past:] = (prices[past:] + found) / 2 if done else found
            self.watched = {
                step: step
                + 1
                + int(np.argmax(prices[step + 1 :] >= _WATCHED_PRICE * prices[step + 1 :].max()))
                for step in model.open_years[:-1]
            }
            self.price = max(float(prices[list(self.watched.values())].mean()), 0.0)

    def losses(self, step: int) -> list[int]:
        """Those that are still limited in year ``step``: each year's oil from then on, and the reserves."""
        return [*range(step, self._model.horizon), RESERVES]

    def programs(self, step: int, settled: Floats) -> Knapsacks:
        """One for each node, given the most that its earlier wells add to the ``losses``: (nodes, losses).

        The columns are the wells of year ``step``, then the low plan's later years, then the high plan's. Each plan
        has rows for its targets, the reserves and its limits, in that order.
        """
        model, count, losses = self._model, self._model.treatments, self.losses(step)
        ahead = np.flatnonzero(model.limit_steps >= step)
        spare = np.append(-model.targets[step:], -self._floor) - settled
        scale = np.append(model.scale[losses], np.maximum(model.uses[ahead].max(axis=1), 1e-30))
        most = np.hstack([spare, np.tile(model.capacity[ahead], (len(spare), 1))]) / scale
        uses = np.zeros((len(ahead), *model.min_wells.shape))
        uses[np.arange(len(ahead)), model.limit_steps[ahead]] = model.uses[ahead]
        low, high = (
            np.concatenate([per_well[losses], uses])[:, step:].reshape(len(scale), -1) / scale[:, None]
            for per_well in (model.worst, self._high)
        )
        later = np.array([*range(step, model.horizon), model.horizon - 1, *model.limit_steps[ahead]]) > step
        none = np.zeros_like(low[:, count:])
        rows = np.block([[low, none], [high[later, :count], none[later], high[later, count:]]])
        low_cost, high_cost = (
            (1 - _HIGH_WEIGHT) * self._low_cost[step:],
            _HIGH_WEIGHT * self._high_cost[step:],
        )
        cost = np.vstack([low_cost[:1] + high_cost[:1], low_cost[1:], high_cost[1:]]) / model.scale[COST]
        lower, upper = (
            np.append(side[step:], side[step + 1 :]) for side in (model.min_wells, model.max_wells)
        )
        return Knapsacks(cost.ravel(), rows, np.hstack([most, most[:, later]]), lower, upper)
