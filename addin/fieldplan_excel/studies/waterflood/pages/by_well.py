"""A large plan's controls in a row for each well, as few as the Summary has room for."""

from dataclasses import replace

import numpy as np

from fieldplan.arrays import Floats
from fieldplan_excel.results.formats import number_format
from fieldplan_excel.results.model import Block, Column, Table, Value
from fieldplan_excel.results.summary import largest_and_rest
from fieldplan_excel.studies.waterflood.pages.plan import last_flow, typical_day
from fieldplan_excel.studies.waterflood.pages.view import View

# The most rows, and wells across a table, that leave the Summary legible on one page.
_ROWS, _WELLS_ACROSS = 9, 8
_SEE = "The Plans sheet has every well and period."


def injectors_in_brief(view: View) -> Table | None:
    """The largest injectors. None if the table by period fits."""
    rates, names = view.result.plan.rates, view.result.injectors
    if rates is None or (len(rates) <= _ROWS and len(names) <= _WELLS_ACROSS):
        return None
    own, rest = largest_and_rest(rates.sum(axis=0), _ROWS if len(names) <= _ROWS else _ROWS - 1)
    groups = [(names[well], [well]) for well in own]
    groups += [(f"{len(rest)} other injectors", rest)] * bool(rest) + [("All injectors", [*own, *rest])]
    rows = [[name, *_course(rates[:, wells].sum(axis=1))] for name, wells in groups]
    columns = [Column("Injector"), *_course_columns(view, rates.sum(axis=1))]
    return Table("plan", f"Injection rates ({view.volume}/day)", columns, rows, total=True, see=_SEE)


def producers_in_brief(view: View, whole: list[Block]) -> list[Block]:
    """The ``whole`` tables if they fit, or else one for the producers that stop first."""
    plan, names = view.result.plan, view.result.producers
    periods = 0 if plan.pressures is None else len(plan.pressures)
    count = len(names) * (plan.water_cut_limits is not None) + periods
    if count <= _ROWS and not (periods and len(names) > _WELLS_ACROSS):
        return whole
    stops = [typical_day(last_flow(view, plan, name)) for name in names]
    first = np.argsort(stops, kind="stable")[:_ROWS].tolist()
    columns, rows = [Column("Producer")], [list[Value]([names[well]]) for well in first]
    if plan.water_cut_limits is not None:
        columns += [Column("Water cut limit", format="0.0%"), Column("Typically shut on")]
        for row, well in zip(rows, first, strict=True):
            row += [float(plan.water_cut_limits[well]), view.moment(stops[well])]
    if plan.pressures is not None:
        unit = view.problem.reservoir.units.pressure_name
        columns += [replace(one, unit=unit) for one in _course_columns(view, plan.pressures)]
        for row, well in zip(rows, first, strict=True):
            row += _course(plan.pressures[:, well])
    order = ", by when they stop" if np.isfinite(stops).any() else ""
    some = f": the first {len(first)} of {len(names)}{order}" * (len(first) < len(names))
    note = "Pressures are the lowest allowed at the bottom of the hole." * bool(periods)
    return [Table("producers", f"Producers{some}", columns, rows, note, see=_SEE, is_digest=True)]


def _course(by_period: Floats) -> list[Value]:
    return [float(by_period[0]), float(by_period.min()), float(by_period.max())]


def _course_columns(view: View, values: Floats) -> list[Column]:
    format = number_format([float(values.max()) + 0.1])
    return [
        Column(title, format=format)
        for title in (f"From {view.moment(view.result.start)}", "Lowest", "Highest")
    ]
