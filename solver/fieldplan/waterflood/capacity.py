"""The plant's limits on produced water and liquid, and the penalty that steers a search towards them."""

from dataclasses import dataclass

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.waterflood.horizon import Horizon
from fieldplan.waterflood.limits import RateLimits

# What each limit counts of oil, produced water and injected water.
_STREAMS = {"Max water rate": (0.0, 1.0, 0.0), "Max liquid rate": (1.0, 1.0, 0.0)}
# A volume a day. It stands in for a limit of zero, which nothing could be measured against.
_LEAST_RATE = 1e-6


@dataclass(frozen=True, eq=False)
class Capacity:
    """``allowed``, (limits, report steps), is the volume that each of the limits ``names`` allows; infinite in history.

    ``price`` is the penalty's coefficient, in money a volume.
    """

    names: tuple[str, ...]
    allowed: Floats
    price: float = 0.0

    @classmethod
    def of(cls, limits: RateLimits, horizon: Horizon) -> "Capacity | None":
        """None if production has no limit."""
        if not limits.produced:
            return None
        lengths = np.where(horizon.period_of_step < 0, np.inf, horizon.lengths)
        rates = np.maximum(list(limits.produced.values()), _LEAST_RATE)
        return cls(tuple(limits.produced), np.outer(rates, lengths))

    def usage(self, volumes: Floats) -> Floats:
        """The fraction of each limit that ``volumes``, (..., 3, report steps), use: (..., limits, report steps)."""
        return self._streams @ volumes / self.allowed

    def penalty(self, volumes: Floats) -> tuple[float, Floats]:
        """price · Σ allowed · (usage − 1)₊² for ``volumes``, (3, report steps), and its derivative by each."""
        excess = np.maximum(self.usage(volumes) - 1, 0.0)
        value = (np.where(excess > 0, self.allowed, 0.0) * excess**2).sum()
        return self.price * float(value), 2 * self.price * self._streams.T @ excess

    @property
    def _streams(self) -> Floats:
        return np.array([_STREAMS[name] for name in self.names])
