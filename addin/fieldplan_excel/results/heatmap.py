"""Maps drawn in coloured square cells, each cell keeping its value."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from fieldplan.arrays import Floats
from fieldplan_excel.results.formats import number_format, shown, text_width
from fieldplan_excel.results.model import Heatmap
from fieldplan_excel.results.style import INK, Canvas, put

Box = tuple[int, int, int, int]
"""Left, top, right and bottom."""

_DOT, _LABEL_HEIGHT = 4, 22
# Each shade is a cell format, of which a workbook holds only so many.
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
    box = {"line": {"color": INK, "width": 0.75}, "object_position": 2}
    dot = {**box, "fill": {"color": INK}, "line": {"color": "#FFFFFF"}, "width": 2 * _DOT, "height": 2 * _DOT}
    text = {
        "font": {"size": 9, "bold": True, "color": INK},
        "align": {"vertical": "middle", "horizontal": "center"},
    }
    for (row, column, label), (left, upper, right, _) in zip(
        heatmap.pins, label_boxes(heatmap, cell), strict=True
    ):
        corner = cell // 2 - _DOT
        sheet.insert_textbox(top + row, span[column], "", {**dot, "x_offset": corner, "y_offset": corner})
        place = {"x_offset": left, "y_offset": upper, "width": right - left, "height": _LABEL_HEIGHT}
        sheet.insert_textbox(top, span[0], label, {**box, **place, **text, "fill": {"color": "#FFFFFF"}})


def _text_box(label: str) -> tuple[int, int]:
    """A text box keeps 20 pixels of its width as margins, and wraps what does not fit."""
    return round(text_width(label) * 0.9) + 24, _LABEL_HEIGHT


def label_boxes(
    heatmap: Heatmap, cell: float, size: Callable[[str], tuple[int, int]] = _text_box
) -> list[Box]:
    """Each pin's label, in pixels from the map's corner: beside its pin, where it hides the least of the others.

    ``size`` gives a label's width and height.
    """
    down, across = (int(count * cell) for count in map_shape(heatmap))
    centres = [(int((column + 0.5) * cell), int((row + 0.5) * cell)) for row, column, _ in heatmap.pins]
    taken = [(x - _DOT, y - _DOT, x + _DOT, y + _DOT) for x, y in centres]

    def hidden(box: Box) -> int:
        return sum(
            max(min(box[2], other[2]) - max(box[0], other[0]), 0)
            * max(min(box[3], other[3]) - max(box[1], other[1]), 0)
            for other in taken
        )

    for (x, y), (_, _, label) in zip(centres, heatmap.pins, strict=True):
        (width, height), gap = size(label), _DOT + 2
        beside = [(left, y - height * rise // 2) for rise in (1, 2, 0) for left in (x + gap, x - gap - width)]
        corners = [
            (max(min(left, across - width), 0), max(min(upper, down - height), 0))
            for left, upper in [*beside, (x - width // 2, y - gap - height), (x - width // 2, y + gap)]
        ]
        taken.append(
            min(((left, upper, left + width, upper + height) for left, upper in corners), key=hidden)
        )
    return taken[len(centres) :]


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
