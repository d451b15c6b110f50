"""A field's production, month by month."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fieldplan.arrays import Floats
from fieldplan.errors import InputError

Months = NDArray[np.datetime64]
MONTH_DAYS = 365.25 / 12


def days_in(months: Months) -> Floats:
    """The calendar days of each month."""
    return ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(float)


@dataclass(frozen=True, eq=False)
class History:
    """Monthly volumes, each shaped (wells, months), with NaN for what was not reported.

    Attributes:
        wells: The wells' names.
        start: The first month.
        oil, water: Volumes in one unit, such as stb or Sm³. A month of 0 is downtime; one of NaN is a gap.
        gas: Volumes in any unit.
        days_on: Days on stream.
        last_month_days: The days of the last month that the volumes cover, if it is not yet over.
    """

    wells: tuple[str, ...]
    start: np.datetime64
    oil: Floats
    water: Floats
    gas: Floats
    days_on: Floats
    last_month_days: float | None = None

    @classmethod
    def of(
        cls,
        wells: Sequence[str],
        start: str,
        oil: ArrayLike,
        water: ArrayLike | None = None,
        gas: ArrayLike | None = None,
        days_on: ArrayLike | None = None,
    ) -> "History":
        """A history from lists, with NaN for what was not reported.

        Args:
            wells: (wells,): their names.
            start: The first month, such as "2019-03".
            oil: (wells, months): each month's volume, such as stb or Sm³.
            water: (wells, months), in the oil's unit.
            gas: (wells, months), in any unit.
            days_on: (wells, months): days on stream.
        """
        shape = np.shape(oil)
        arrays = [
            np.full(shape, np.nan) if one is None else np.array(one, dtype=float)
            for one in (oil, water, gas, days_on)
        ]
        return cls(tuple(wells), np.datetime64(start, "M"), arrays[0], arrays[1], arrays[2], arrays[3])

    def __post_init__(self) -> None:
        arrays = self.oil, self.water, self.gas, self.days_on
        if (
            self.oil.ndim != 2
            or not self.oil.size
            or any(one.shape != (len(self.wells), self.oil.shape[1]) for one in arrays)
        ):
            raise InputError(
                "A history needs a row for each well and a column for each month, in every array."
            )
        if any(np.isinf(one).any() for one in arrays):
            raise InputError("A history's figures must be finite, or NaN where they are unknown.")

    @property
    def months(self) -> Months:
        """(months,)"""
        return self.start + np.arange(self.oil.shape[1])

    @property
    def days(self) -> Floats:
        """The calendar days that each month's volumes cover, (months,)."""
        days = days_in(self.months)
        days[-1] = self.last_month_days or days[-1]
        return days

    def until(self, count: int) -> "History":
        """The first ``count`` months: what was known then."""
        oil, water, gas, days_on = (one[:, :count] for one in (self.oil, self.water, self.gas, self.days_on))
        partial = self.last_month_days if count >= self.oil.shape[1] else None
        return replace(self, oil=oil, water=water, gas=gas, days_on=days_on, last_month_days=partial)
