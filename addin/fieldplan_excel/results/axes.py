"""Round limits, ticks and units for a chart's value axis."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from fieldplan_excel.results.model import Axis, ByPlan, Chart, Values, plain, variants, with_unit

_MAGNITUDES = ((1e10, 3, "billion"), (1e6, 2, "million"), (1e5, 1, "thousand"))


@dataclass(frozen=True)
class Scale:
    """An axis as it is drawn."""

    title: str
    format: str
    low: float
    high: float
    step: float


def x_scale(chart: Chart) -> Scale:
    """The horizontal axis of a scatter chart."""
    return _scale(chart.x, _numbers(series.x for series in chart.series), most_ticks=9 if chart.wide else 6)


def y_scale(chart: Chart) -> Scale:
    """The value axis, wide enough for every plan, so that it holds still as the drop-down changes."""
    values = _numbers(series.y for series in chart.series if series.mark != "band")
    piled = ("base", "band", "bar") if chart.kind == "stacked" else ("base", "band")
    stack = [variants(series.y) for series in chart.series if series.mark in piled]
    for plan in range(max(map(len, stack), default=0)):
        for column in zip(*(layer[plan % len(layer)] for layer in stack), strict=False):
            parts = _numbers([column])
            if chart.kind == "stacked":
                values += [sum(v for v in parts if v > 0), sum(v for v in parts if v < 0)]
            else:
                values.append(sum(parts))
    if any(series.mark == "bar" for series in chart.series):
        values.append(0.0)
    return _scale(chart.y, values, most_ticks=6)


def _numbers(groups: Iterable[Values | ByPlan[Values]]) -> list[float]:
    cells = (plain(value) for group in groups for values in variants(group) for value in values)
    return [cell for cell in cells if isinstance(cell, int | float)]


def _scale(axis: Axis, values: list[float], most_ticks: int) -> Scale:
    low = min(values, default=0.0) if axis.low is None else axis.low
    high = max(values, default=1.0) if axis.high is None else axis.high
    if high - low <= 1e-9 * abs(high):
        low, high = (low - abs(low) * 0.05, low + abs(low) * 0.05) if low else (0.0, 1.0)
    power = 10.0 ** math.floor(math.log10((high - low) / most_ticks))
    step = next(power * m for m in (1, 2, 5, 10) if (high - low) / (power * m) <= most_ticks)
    if all(value == int(value) for value in values) and high - low >= 1 and "%" not in axis.format:
        step = max(step, 1.0)
    # A little room keeps markers off the frame, but an axis never crosses zero for it.
    room = 0.0 if axis.format == "0" else 0.02 * (high - low)
    if axis.low is None:
        low = step * math.floor((max(low - room, 0) if low >= 0 else low - room) / step + 1e-9)
    if axis.high is None:
        high = step * math.ceil((min(high + room, 0) if high <= 0 else high + room) / step - 1e-9)

    largest = max(abs(low), abs(high))
    commas, word = next(((c, w) for limit, c, w in _MAGNITUDES if largest >= limit), (0, ""))
    percent = "%" in axis.format
    places = max(0, -math.floor(math.log10(step * (100 if percent else 1) / 1000**commas) + 1e-9))
    format = "#,##0" + ("." + "0" * places if places else "") + ("%" if percent else "," * commas)
    if axis.format == "0" and not places and not commas:
        format = "0"
    low, high, step = (float(f"{value:.12g}") for value in (low, high, step))
    return Scale(with_unit(axis.title, f"{word} {axis.unit}".strip()), format, low, high, step)
