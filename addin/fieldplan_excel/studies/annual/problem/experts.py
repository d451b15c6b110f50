"""Reads the Experts sheet into a panel of opinions for each treatment and quantity."""

from collections.abc import Sequence
from itertools import pairwise

from fieldplan.uncertainty import Opinion
from fieldplan_excel.inputs.names import quoted
from fieldplan_excel.inputs.rows import Row, Rows

MAX_PANEL = 100

Topic = tuple[str, str]
"""A treatment, and ``effect`` or ``reserves``."""
PanelRows = dict[str, list[Row]]
"""Each expert's rows on one topic."""


def check_panels(rows: Rows) -> dict[Topic, PanelRows]:
    """Group the rows, and record what is wrong across them."""
    panels: dict[Topic, PanelRows] = {}
    for row in rows:
        if row["Quantity"] == "reserves" and (row["Value"] or 0) < 0:
            row.reject("Value", "reserves cannot be negative. Expected a number of at least 0.")
        if row["Treatment"] is not None and row["Quantity"] is not None:
            panel = panels.setdefault((row["Treatment"], row["Quantity"]), {})
            if row["Expert"] is not None:
                panel.setdefault(row["Expert"], []).append(row)
    for panel in panels.values():
        for theirs in panel.values():
            _check_expert(theirs)
        _check_panel(list(panel.values()))
    return panels


def opinions(panel: PanelRows) -> tuple[Opinion, ...]:
    """The opinions in rows that have no fault."""
    return tuple(
        Opinion(expert, tuple((row["Value"], row["Belief"]) for row in theirs), _weight(theirs))
        for expert, theirs in panel.items()
    )


def _weighted(theirs: Sequence[Row]) -> list[Row]:
    return [row for row in theirs if row["Weight"] is not None]


def _weight(theirs: Sequence[Row]) -> float:
    return next((row["Weight"] for row in _weighted(theirs)), 1.0)


def _check_expert(theirs: Sequence[Row]) -> None:
    expert = quoted(theirs[0]["Expert"])
    points = sorted(
        (row for row in theirs if row.sound("Treatment", "Value", "Belief")), key=lambda r: r["Value"]
    )
    for lower, higher in pairwise(points):
        if higher["Belief"] < lower["Belief"]:
            higher.fault(
                "Belief",
                f"{expert} believes {higher['Belief']:g} in at most {higher['Value']:,g}, but {lower['Belief']:g} "
                f"in at most {lower['Value']:,g} (row {lower.number}). Expected belief not to fall as Value rises.",
            )
    for first, second in pairwise(_weighted(theirs)):
        if first["Weight"] != second["Weight"]:
            second.fault(
                "Weight",
                f"{expert} has the weight {first['Weight']:g} in row {first.number}. Expected the same, or a blank.",
            )
    if len(theirs) == 1:
        theirs[0].warn(
            "Expert", f"{expert} gives only one value, so it is taken as certain. Is a row missing?"
        )


def _check_panel(experts: Sequence[Sequence[Row]]) -> None:
    if len(experts) > MAX_PANEL:
        experts[MAX_PANEL][0].fault(
            "Expert", f"{len(experts):,} experts judge this. The limit is {MAX_PANEL}."
        )
    if experts and not any(_weight(theirs) for theirs in experts):
        _weighted(experts[0])[0].fault(
            "Weight", "every expert on this has the weight 0. Expected one above 0."
        )
    unweighted = [theirs[0] for theirs in experts if not _weighted(theirs)]
    if len(unweighted) < len(experts):
        for row in unweighted:
            row.warn("Weight", f"{quoted(row['Expert'])} has no weight while others do, so 1 is used.")
