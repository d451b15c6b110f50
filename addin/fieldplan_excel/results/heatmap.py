"""Maps drawn in coloured square cells, each cell keeping its value."""

import math
from functools import cache
from typing import Any

import numpy as np

from fieldplan.arrays import Floats
from fieldplan_excel.results.formats import number_format, shown, text_width
from fieldplan_excel.results.model import Heatmap
from fieldplan_excel.results.style import INK, Canvas, put

_SHADES = 24
_RAMPS = {
    "rock": ((45, 48, 112), (42, 120, 142), (68, 176, 122), (247, 229, 75)),
    "oil": ((62, 128, 196), (214, 230, 240), (150, 200, 130), (20, 100, 50)),
}


def map_shape(heatmap: Heatmap) -> tuple[int, int]:
    rows, columns = np.shape(np.asarray(heatmap.values, dtype=float))
    return rows, columns


def draw_map(canvas: Canvas, sheet: Any, heatmap: Heatmap, top: int, span: range, cell: int) -> None:
    """Draw the map from row ``top`` in cells of ``cell`` pixels."""
    values = np.asarray(heatmap.values, dtype=float)
    along = shares(heatmap)
    for row, column in np.argwhere(np.isfinite(values)).tolist():
        look = _shade(canvas, heatmap, along[row, column])
        put(sheet, top + row, span[column], float(f"{values[row, column]:.4g}"), look)
    for row, column, label in heatmap.pins:
        _pin(sheet, top + row, span[column], label, cell, leftward=column > values.shape[1] * 0.75)


def draw_key(canvas: Canvas, sheet: Any, heatmap: Heatmap, row: int, span: range) -> None:
    """Draw the colour scale in one row, and its two ends in the next."""
    for index, column in enumerate(span):
        put(sheet, row, column, None, _shade(canvas, heatmap, index / max(len(span) - 1, 1)))
    low, high = key_labels(heatmap)
    half = len(span) // 2
    put(sheet, row + 1, span[:half], low, canvas.look("note"))
    put(sheet, row + 1, span[half:], high, canvas.look("note", align="right"))


def shares(heatmap: Heatmap) -> Floats:
    """(rows, columns): how far along the colour scale each value lies, from 0 to 1."""
    values = np.asarray(heatmap.values, dtype=float)
    low, high = _limits(heatmap)
    scaled = np.log(np.clip(values, low, None)) if heatmap.logarithmic else values
    ends = (math.log(low), math.log(high)) if heatmap.logarithmic else (low, high)
    return (scaled - ends[0]) / ((ends[1] - ends[0]) or 1.0)


def key_labels(heatmap: Heatmap) -> tuple[str, str]:
    """What stands at the two ends of the colour scale."""
    low, high = (
        f"{shown(value, number_format([value]))} {heatmap.unit}".strip() for value in _limits(heatmap)
    )
    return low + (" (log scale)" if heatmap.logarithmic else ""), high


def colour_of(heatmap: Heatmap, share: float) -> str:
    return _colour(heatmap.palette, round(min(max(share, 0.0), 1.0) * _SHADES))


@cache
def _colour(palette: str, shade: int) -> str:
    ramp = np.array(_RAMPS[palette])
    stops = np.linspace(0, _SHADES, len(ramp))
    return "#" + "".join(f"{round(np.interp(shade, stops, channel)):02X}" for channel in ramp.T)


def _limits(heatmap: Heatmap) -> tuple[float, float]:
    values = np.asarray(heatmap.values, dtype=float)
    known = values[np.isfinite(values) & ((values > 0) | (not heatmap.logarithmic))]
    known = known if known.size else np.ones(1)
    return (
        float(known.min()) if heatmap.low is None else heatmap.low,
        float(known.max()) if heatmap.high is None else heatmap.high,
    )


def _shade(canvas: Canvas, heatmap: Heatmap, share: float) -> Any:
    return canvas.look("plain", bg_color=colour_of(heatmap, share), num_format=";;;")


def _pin(sheet: Any, row: int, column: int, label: str, cell: int, leftward: bool) -> None:
    box = {"fill": {"color": "#FFFFFF"}, "line": {"color": INK, "width": 0.75}, "object_position": 2}
    dot = {"width": 8, "height": 8, "x_offset": cell // 2 - 4, "y_offset": cell // 2 - 4}
    sheet.insert_textbox(
        row, column, "", {**box, **dot, "fill": {"color": INK}, "line": {"color": "#FFFFFF"}}
    )
    width = round(text_width(label) * 0.8) + 24
    place = {"x_offset": cell // 2 + (-width - 7 if leftward else 7), "y_offset": cell // 2 - 10}
    text = {"font": {"size": 8, "color": INK}, "align": {"vertical": "middle", "horizontal": "center"}}
    sheet.insert_textbox(row, column, label, {**box, **place, **text, "width": width, "height": 20})
