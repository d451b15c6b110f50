"""The page that sets the fitted curves beside the tables that they were fitted to."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldplan.wells import Well, WellFit
from fieldplan.wells.curves import POOR_FIT
from fieldplan_excel.results.model import (
    PERCENT,
    WHOLE,
    Axis,
    Block,
    Chart,
    Column,
    Page,
    Series,
    Table,
    Value,
)
from fieldplan_excel.studies.wells.pages.details import span_of
from fieldplan_excel.studies.wells.problem import WellsRequest

# A chart's data stand on its sheet, and more of them would show no more.
_WELLS_ON_A_CHART = 6
_LINE_POINTS = 31
_MOST_DOTS = 60
_CURVES = {
    "pressure": Axis("Pressure", "{pressure}"),
    "water_cut": Axis("Water cut", format="0%"),
    "gor": Axis("GOR", "{gas}/{oil}"),
}


def fits_page(request: WellsRequest, fits: Sequence[WellFit]) -> Page:
    """A table of how well each curve fits, then the charts, a few wells at a time."""
    pairs = list(zip(request.problem.wells, fits, strict=True))
    blocks: list[Block] = [_quality_table(pairs, request)]
    for forecast in (False, True):
        axes = _CURVES | ({"pressure": Axis("Liquid capacity", "{liquid}/day")} if forecast else {})
        alike = [pair for pair in pairs if (pair[0].name in request.from_history) == forecast]
        for first in range(0, len(alike), _WELLS_ON_A_CHART):
            group = alike[first : first + _WELLS_ON_A_CHART]
            blocks += [
                _chart(curve, axes[curve], group, request)
                for curve in axes
                if any(any(getattr(well.curves, curve)) for well, _ in group)
            ]
    return Page("Curve fits", "The fitted curves", blocks)


def _quality_table(pairs: Sequence[tuple[Well, WellFit]], request: WellsRequest) -> Table:
    columns = [
        Column("Well"),
        Column("Points"),
        Column("Curve"),
        *(Column(f"Worst miss: {name}", format=PERCENT) for name in ("pressure", "water cut", "GOR")),
        Column("Oil within reach", request.units.oil, WHOLE),
        Column("Verdict"),
    ]
    rows: list[list[Value]] = [
        [
            well.name,
            len(well.curves.cumulative_oil),
            "forecast"
            if well.name in request.from_history
            else "shape-preserving"
            if well.shape_preserving
            else f"degree {fit.degree}",
            *(
                None if well.name in request.from_history else getattr(fit, curve).worst_miss
                for curve in _CURVES
            ),
            max(fit.recoverable - well.past_oil, 0),
            "Follows its forecast" if well.name in request.from_history else _verdict(well, fit),
        ]
        for well, fit in pairs
    ]
    note = (
        f"A miss is a share of the table's largest value (for water cut, of 100%); above {POOR_FIT:.0%} the fit is "
        "poor. A well's oil ends with its table, or sooner where its water cut reaches 100% or its drawdown 0. "
        "On the charts, dots are your table and lines are the fit."
    )
    return Table("fits", "", columns, rows, note)


def _chart(curve: str, axis: Axis, pairs: Sequence[tuple[Well, WellFit]], request: WellsRequest) -> Chart:
    series, units, names = [], request.units, [well.name for well, _ in pairs]
    for colour, (well, fit) in enumerate(pairs):
        oil, values = np.array(well.curves.cumulative_oil), np.array(getattr(well.curves, curve))
        dots = np.argsort(oil)[np.linspace(0, len(oil) - 1, min(len(oil), _MOST_DOTS)).round().astype(int)]
        along = np.linspace(0, oil.max(), _LINE_POINTS)
        # Rounded, so that the round-off in a constant fit is not charted as if it were a trend.
        series.append(Series(well.name, getattr(fit, curve)(along).round(8), along, "line", colour))
        series.append(
            Series(f"{well.name}, table", values[dots], oil[dots], "points", colour, in_legend=False)
        )
    axis = replace(axis, unit=units.label(axis.unit))
    title = f"{axis.title}: {span_of(names, request.well_names)}"
    across = Axis("Cumulative oil", units.oil, low=0)
    return Chart(
        f"{curve}_{request.well_names.index(names[0]) + 1}",
        title,
        "scatter",
        across,
        axis,
        series,
        wide=curve == "gor",
    )


def _verdict(well: Well, fit: WellFit) -> str:
    """Each warning's first clause. The sheet About this run has them in full."""
    faults = [
        warning.removeprefix(f"{well.name}: ").split(": ")[0].split(", so")[0] for warning in fit.warnings
    ]
    text = "; ".join(faults) or "good"
    return text[0].upper() + text[1:]
