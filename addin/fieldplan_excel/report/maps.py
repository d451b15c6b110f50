"""Draws a map as a picture, since a template's cells are not square."""

import io

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from fieldplan_excel.results.heatmap import colour_of, key_labels, label_boxes, map_shape, shares
from fieldplan_excel.results.model import Heatmap
from fieldplan_excel.results.style import INK, MUTED, NAVY

_SHARPNESS = 3
"""Picture pixels for each pixel on the screen, so that it prints cleanly."""
_TITLE_HEIGHT, _KEY_HEIGHT = 28, 44


def map_height(heatmap: Heatmap, width: int) -> int:
    """Pixels that the map needs, with its title and key, at this width."""
    rows, columns = map_shape(heatmap)
    return _TITLE_HEIGHT + min(round(width * rows / columns), 420) + _KEY_HEIGHT + 10


def map_picture(heatmap: Heatmap, size: tuple[int, int]) -> bytes:
    """A PNG file for an area of (width, height) pixels. The map's cells stay square."""
    unit = _SHARPNESS
    width, height = (max(side, _TITLE_HEIGHT + _KEY_HEIGHT + 20) * unit for side in size)
    picture = Image.new("RGB", (width, height), "white")
    draw = ImageDraw.Draw(picture)
    small, large = (ImageFont.load_default(points * unit) for points in (11, 15))
    draw.text((0, 4 * unit), heatmap.title, NAVY, large)

    rows, columns = map_shape(heatmap)
    top = _TITLE_HEIGHT * unit
    cell = min(width / columns, (height - top - _KEY_HEIGHT * unit) / rows)
    for (row, column), share in np.ndenumerate(shares(heatmap)):
        if np.isfinite(share):
            corners = column * cell, top + row * cell, (column + 1) * cell, top + (row + 1) * cell
            draw.rectangle(corners, colour_of(heatmap, float(share)))
    # Labels keep the room of a dot to spare, so that none reaches from its own well to the next.
    boxes = label_boxes(heatmap, cell / unit, lambda label: (round(small.getlength(label) / unit) + 8, 14))
    for (row, column, label), (left, upper, right, lower) in zip(heatmap.pins, boxes, strict=True):
        x, y, radius = (column + 0.5) * cell, top + (row + 0.5) * cell, 3 * unit
        draw.ellipse((x - radius, y - radius, x + radius, y + radius), INK, "white", unit)
        at = (left + right) / 2 * unit, top + (upper + lower) / 2 * unit
        draw.rectangle(draw.textbbox(at, label, small, "mm", stroke_width=unit), "white")
        draw.text(at, label, INK, small, "mm")

    key, length = top + rows * cell + 10 * unit, round(max(columns * cell, min(width, 240 * unit)))
    for x in range(length):
        draw.line((x, key, x, key + 10 * unit), colour_of(heatmap, x / length))
    low, high = key_labels(heatmap)
    draw.text((0, key + 14 * unit), low, MUTED, small)
    draw.text((length, key + 14 * unit), high, MUTED, small, "ra")
    picture.save(file := io.BytesIO(), "PNG")
    return file.getvalue()
