"""Native Excel charts, with their data on the chart's own sheet."""

import math
import re
from typing import Any

from fieldplan_excel.results.axes import Scale, x_scale, y_scale
from fieldplan_excel.results.formats import number_format, text_width
from fieldplan_excel.results.labels import short_labels
from fieldplan_excel.results.model import ByPlan, Chart, Series, Values, plain, variants, with_unit
from fieldplan_excel.results.style import GREY, INK, MUTED, NAVY, ORANGE, PALETTE, RED, RULE, Canvas
from fieldplan_excel.results.workings import Reference, Workings

MAX_SERIES = 255
"""Excel's limit for one chart."""

_VALUE_AXIS = 100
"""Pixels of a chart's width that its categories cannot use."""
_SLANTED = 18
"""Pixels between slanted labels."""
_NUMBER_OR_DATE = re.compile(r"[\d.-]+")

_SMALL = {"size": 9, "color": MUTED}
_AXIS_TITLE = {"size": 10, "bold": False, "color": INK}


def series_colours(chart: Chart) -> list[str]:
    """The colour of each series."""
    colours, taken = [], 0
    for series in chart.series:
        if series.mark in ("recommended", "chosen", "base") and series.colour is None:
            colours.append(ORANGE if series.mark == "recommended" else NAVY)
        elif isinstance(series.colour, str):
            colours.append(GREY if series.colour == "grey" else RED)
        else:
            colours.append(PALETTE[(taken if series.colour is None else series.colour) % len(PALETTE)])
            taken += series.colour is None
    return colours


def chart_height(chart: Chart, width: int) -> int:
    """Pixels that leave the plot its room beside the legend and the category labels."""
    labels = short_labels(series.name for series in chart.series)
    entries = [text_width(labels[series.name]) * 0.85 + 45 for series in chart.series if series.in_legend]
    in_a_row = max(1, int(width * 0.9 // max(entries, default=1)))
    legend = 0 if sum(entries) < width * 0.9 else 18 * math.ceil(len(entries) / in_a_row)
    if chart.kind == "bars":
        return max(300, 120 + len(chart.categories) * max(20, 9 * len(chart.series))) + legend
    return 320 + legend


def draw_chart(canvas: Canvas, workings: Workings, chart: Chart, width: int, height: int) -> Any:
    """The XlsxWriter chart, its data written to the workings."""
    layers: dict[str, Any] = {}
    labels = short_labels(series.name for series in chart.series)
    unlisted = []
    written: dict[int, Reference] = {}
    drawn = list(zip(chart.series, series_colours(chart), strict=True))[:MAX_SERIES]
    # Excel numbers legend entries by layer, and the first layer owns the axes.
    drawn.sort(key=lambda pair: ("area", "column", "bar", "line", "scatter").index(_layer(chart, pair[0])))
    for index, (series, colour) in enumerate(drawn):
        layer = _layer(chart, series)
        if layer not in layers:
            stacked = layer == "area" or (layer == "column" and chart.kind == "stacked")
            subtype = "straight_with_markers" if layer == "scatter" else "stacked" if stacked else None
            layers[layer] = canvas.book.add_chart(
                {"type": layer, **({"subtype": subtype} if subtype else {})}
            )
        across = series.x if chart.kind == "scatter" else chart.categories
        if id(across) not in written:
            written[id(across)] = _write(workings, chart.x.title, across, chart.x.format)[1]
        name, values = _write(workings, labels[series.name], series.y, chart.y.format)
        look = _look(series, colour, max(map(len, variants(series.y))))
        layers[layer].add_series({"name": name, "categories": written[id(across)], "values": values, **look})
        if not series.in_legend or series.mark == "base" or _is_unseen(chart, series):
            unlisted.append(index)

    native, *others = layers.values()
    for other in others:
        native.combine(other)
    _set_axes(native, chart, width)
    title_font = {"size": 12, "bold": True, "color": NAVY}
    native.set_title({"name": _not_a_reference(chart.title), "name_font": title_font})
    legend = {"position": "bottom", "font": {"size": 9, "color": INK}, "delete_series": unlisted}
    native.set_legend(legend if len(drawn) > 1 and len(unlisted) < len(drawn) else {"none": True})
    native.set_chartarea({"border": {"color": RULE}})
    native.set_size({"width": width, "height": height})
    return native


def _is_unseen(chart: Chart, series: Series) -> bool:
    """A layer of a stack that is 0 throughout."""
    is_layer = chart.kind == "stacked" and series.mark == "bar"
    return is_layer and not any(plain(value) for values in variants(series.y) for value in values)


def _write(
    workings: Workings, title: str, values: Values | ByPlan[Values], format: str
) -> tuple[Reference, Reference]:
    labels = short_labels(v for one in variants(values) for v in one if isinstance(v, str))
    by_plan = [[labels[v] if isinstance(v, str) else plain(v) for v in one] for one in variants(values)]
    format = format or number_format(value for one in by_plan for value in one)
    return workings.chart_data(title, by_plan, format)


def _layer(chart: Chart, series: Series) -> str:
    if chart.kind in ("scatter", "bars"):
        return "scatter" if chart.kind == "scatter" else "bar"
    return "column" if series.mark == "bar" else "area" if series.mark in ("band", "base") else "line"


def _look(series: Series, colour: str, points: int) -> dict[str, Any]:
    none = {"none": True}
    if series.mark == "bar":
        marked = [] if series.marked is None else [*[None] * series.marked, {"fill": {"color": ORANGE}}]
        return {"fill": {"color": colour}, "border": none, "gap": 50, "points": marked}
    if series.mark in ("band", "base"):
        return {
            "fill": none if series.mark == "base" else {"color": colour, "transparency": 72},
            "border": none,
        }
    solid = {"fill": {"color": colour}, "border": {"color": colour}}
    dot = {"type": "circle", "size": 3 if points > 60 else 4 if points > 25 else 6, **solid}
    bare = {"type": "none"} if points > 1 else dot
    line = {"color": colour, "width": 2.0}
    marks: dict[str, tuple[Any, Any]] = {
        "line": (line, bare),
        "dashed": ({**line, "width": 1.5, "dash_type": "dash"}, bare),
        "thin": ({**line, "width": 0.75}, bare),
        "line+points": ({**line, "width": 1.5}, dot),
        "points": (none, dot),
        "recommended": (none, {"type": "diamond", "size": 13, **solid}),
        "chosen": (none, {"type": "square", "size": 8, **solid}),
    }
    return dict(zip(("line", "marker"), marks[series.mark], strict=True))


def _set_axes(native: Any, chart: Chart, width: int) -> None:
    values = _value_axis(y_scale(chart))
    if chart.y.rescales:
        name = _not_a_reference(with_unit(chart.y.title, chart.y.unit))
        values |= {"name": name, "max": None, "major_unit": None, "num_format": "General"}
    if chart.kind == "scatter":
        native.set_x_axis({**_value_axis(x_scale(chart)), "crossing": "min"})
        native.set_y_axis({**values, "crossing": "min"})
        return
    categories: dict[str, Any] = {
        "name": _not_a_reference(with_unit(chart.x.title, chart.x.unit)),
        "name_font": _AXIS_TITLE,
        "num_font": _SMALL,
        "line": {"color": GREY},
        "label_position": "low",
        "major_tick_mark": "none",
    }
    labels = list(map(str, chart.categories))
    if labels and chart.kind != "bars" and all(_NUMBER_OR_DATE.fullmatch(label) for label in labels):
        # These can be read between their labels, so crowded ones are slanted, and then thinned out.
        room = max(width - _VALUE_AXIS, 1) / len(labels)
        if room < 0.85 * max(map(text_width, labels)) + 8:
            categories |= {
                "num_font": {**_SMALL, "rotation": -45},
                "interval_unit": math.ceil(_SLANTED / room),
            }
    if chart.kind == "bars":
        # XlsxWriter names a bar chart's axes by where they lie. Reversed, the first category is on top.
        native.set_y_axis({**categories, "reverse": True, "interval_unit": 1, "crossing": "max"})
        native.set_x_axis(values)
    else:
        native.set_x_axis(categories)
        native.set_y_axis(values)


def _value_axis(scale: Scale) -> dict[str, Any]:
    return {
        "name": _not_a_reference(scale.title),
        "name_font": _AXIS_TITLE,
        "num_font": _SMALL,
        "num_format": scale.format,
        "min": scale.low,
        "max": scale.high,
        "major_unit": scale.step,
        "line": {"color": GREY},
        "major_gridlines": {"visible": True, "line": {"color": "#E8ECF1", "width": 0.75}},
    }


def _not_a_reference(title: str) -> str:
    """XlsxWriter would read a title such as ``Well!A1`` as a link to a cell."""
    return title.replace("!", "!\u2060")
