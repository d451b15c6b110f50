"""Warns of figures that are valid, but more likely a slip than meant."""

import statistics

import numpy as np

from fieldplan.treatments.amounts import amount
from fieldplan.treatments.annual import AnnualProblem
from fieldplan.treatments.annual.model import AnnualModel
from fieldplan.treatments.limits import BUDGET, TARGET
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.rows import Row, Rows

# A figure typed in thousands is about 1,000 times out. Real jobs, from a scale squeeze to a new well, span a few
# hundred times at most, and fill the range between.
_FROM_MEDIAN, _FROM_NEAREST = 400, 100
# With this much oil from a well, no real cost of one unit of it is above the cost of the whole job.
_MUCH_OIL = 100


def warn_of_implausible(inputs: Inputs, problem: AnnualProblem) -> None:
    settings, target, natural = inputs.settings, problem.production_target, problem.natural_production
    if 0 < target < natural:
        settings.warn(
            TARGET,
            f"the target, {amount(target)}, is below Natural production, {amount(natural)} "
            f"({settings.place('Natural production')}), so it asks for no extra oil. It is for the whole field: "
            f"if this is the extra oil alone, type {amount(target + natural)}.",
        )
    if problem.confidence < 0.5:
        settings.warn("Confidence", "below 50%, the target is more likely to be missed than met.")
    if problem.oil_price is not None and problem.oil_price < min(one.oil_cost for one in problem.treatments):
        settings.warn(
            "Oil price",
            "this is below every Oil cost, so all extra oil loses money. Is it for the same unit of oil?",
        )
    model = AnnualModel.of(problem)
    _warn_of_tiny_limits(inputs, model)
    for job in np.flatnonzero((model.cost < 0) & (model.max_wells > model.min_wells)).tolist():
        index = job - model.first_candidate
        (inputs["Candidates"][index] if index >= 0 else inputs["Treatments"][model.treatment[job]]).warn(
            "Effect low",
            "this job is expected to lose oil, and the Oil cost saved on it exceeds the Well cost. So it lowers a "
            "plan's cost, and may be chosen for that alone.",
        )
    for row in inputs["Treatments"]:
        if row["Oil cost"] > row["Well cost"] > 0 and (row["Effect high"] or 0) >= _MUCH_OIL:
            row.warn(
                "Well cost",
                f"treating a well costs less than one unit of its oil ({row.place('Oil cost').cell}). Is Well cost in "
                "thousands, or are the two swapped?",
            )
        if row["Max wells"] > 1 and (row["Effect low"] or 0) > max(target, natural) and natural > 0:
            row.warn("Effect low", "one well would give more than the whole field. Effect is for one well.")
    for name in ("Oil cost", "Well cost", "Effect high", "Reserves high"):
        _warn_of_outliers(name, inputs["Treatments"], inputs["Candidates"])


def _warn_of_tiny_limits(inputs: Inputs, model: AnnualModel) -> None:
    cells = {BUDGET: (inputs.settings, BUDGET)} | {
        row["Resource"]: (row, "Limit") for row in inputs["Resources"]
    }
    for limit in model.problem.limits[1:]:
        used = model.uses[limit.name][model.uses[limit.name] > 0]
        if len(used) and 0 < limit.value < used.min():
            row, column = cells[limit.name]
            row.warn(
                column,
                f"{limit.name}, {amount(limit.value)}, is less than any one job needs ({amount(used.min())} or more). "
                "Is it in thousands or millions?",
            )


def _warn_of_outliers(name: str, *tables: Rows) -> None:
    """The largest or smallest figure of a column, if it stands far from all the others."""
    cells: list[Row] = sorted(
        (row for rows in tables for row in rows if name in row.values and (row[name] or 0) > 0),
        key=lambda row: row[name],
    )
    if len(cells) < 3:
        return
    for odd, *others in (cells, cells[::-1]):
        nearest, median = others[0][name], statistics.median(row[name] for row in others)
        times = [max(odd[name] / other, other / odd[name]) for other in (median, nearest)]
        if times[0] >= _FROM_MEDIAN and times[1] >= _FROM_NEAREST:
            large = odd[name] > median
            cure = (
                " To switch a job off, set Max wells to 0 or Decision to never."
                if large and "cost" in name
                else ""
            )
            odd.warn(
                name,
                f"{name}, {amount(odd[name])}, is far {'above' if large else 'below'} all the others, which are about "
                f"{amount(median)}. Is it in the same unit?{cure}",
            )
