"""Checks across cells, and the problem that the sheets describe."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fieldplan.wells import CurveTable, Goal, Scenario, Well, WellsProblem, YearPrices, fit_curves
from fieldplan.wells.problem import MAX_CURVE_POINTS, MAX_RATES, MAX_WELL_YEARS, PROBABILITY_TOLERANCE
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.names import quoted
from fieldplan_excel.inputs.rows import Row
from fieldplan_excel.inputs.unit_systems import Units
from fieldplan_excel.studies.planning import Preferences, read_preferences
from fieldplan_excel.studies.wells.pages.figures import measure_names

# Even a lean gas condensate stays below this (Mscf/stb), while black oil in scf/stb lies above it.
_SUSPECT_GOR = 100


@dataclass(frozen=True)
class WellsRequest:
    """A problem, how to solve it, and the years as the workbook numbers them."""

    problem: WellsProblem
    years: tuple[int, ...]
    method: str
    goal: Goal
    front_points: int
    scenarios: tuple[Scenario, ...]
    wells_to_select: int
    seed: int
    preferences: Preferences
    units: Units

    @property
    def well_names(self) -> list[str]:
        return [well.name for well in self.problem.wells]


def read(inputs: Inputs) -> WellsRequest:
    """The request, once every fault has been reported. Poor fits are warned of here, so `check` shows them."""
    settings = inputs.settings
    points: dict[str, list[Row]] = defaultdict(list)
    for row in inputs["Curves"]:
        points[row["Well"]].append(row)
    _check_curves(inputs, points)
    _check_probabilities(inputs)
    _check_size(inputs)
    if settings["Method"] == "stochastic":
        _check_selection(inputs)
    preferences = read_preferences(
        inputs, measure_names(inputs.units), {"Oil": "Total oil", "Net present value": "NPV"}
    )
    inputs.raise_faults()

    wells = tuple(_well(row, points[row["Well"]]) for row in inputs["Wells"])
    for well in wells:
        _warn_of_curves(well, points[well.name][0], settings["Curve degree"], inputs.units)
    if preferences.criteria and settings["Method"] in ("myopic", "cases", "stochastic"):
        settings.warn("Method", "the criteria are not used, since this method gives no front to choose from.")
    prices = tuple(
        YearPrices(row["Oil price"], row["Gas price"], row["Gas cost"], row["Water cost"])
        for row in inputs["Prices"]
    )
    method = settings["Method"]
    return WellsRequest(
        problem=WellsProblem(
            wells, prices, settings["Discount rate"], settings["Separator capacity"], settings["Curve degree"]
        ),
        years=tuple(inputs["Prices"].values("Year")),
        method=method,
        goal=Goal(method if method in ("npv", "oil") else settings["Goal"]),
        front_points=settings["Front points"],
        scenarios=tuple(
            Scenario(row["Scenario"], row["Probability"], row["Price factor"], row["Productivity factor"])
            for row in inputs["Scenarios"]
        ),
        wells_to_select=settings["Wells to select"] or len(wells),
        seed=settings["Seed"],
        preferences=preferences,
        units=inputs.units,
    )


def _well(row: Row, points: Sequence[Row]) -> Well:
    columns = ("Cumulative oil", "Pressure", "Water cut", "GOR")
    curves = CurveTable(*(tuple(point[column] for point in points) for column in columns))
    return Well(
        row["Well"],
        row["Productivity index"],
        row["Max oil rate"],
        curves,
        row["Well cost"],
        row["Bottom-hole pressure"],
    )


def _warn_of_curves(well: Well, first_row: Row, degree: int, units: Units) -> None:
    for warning in fit_curves(well, degree).warnings:
        first_row.warn("Well", warning)
    if units.gas == "Mscf" and min(well.curves.gor) > _SUSPECT_GOR:
        first_row.warn("GOR", f"{well.name}: the GOR is very high. It is read as Mscf/stb: is it in scf/stb?")


def _check_curves(inputs: Inputs, points: Mapping[str, Sequence[Row]]) -> None:
    # A misspelt name in Curves has its own fault, and would leave a well short of points as well.
    if not inputs["Curves"].sound("Well"):
        return
    for row in inputs["Wells"]:
        count = len(points.get(row["Well"], ()))
        if row.sound("Well") and not 2 <= count <= MAX_CURVE_POINTS:
            rows = {0: "no rows", 1: "only one row"}.get(count, f"{count:,} rows")
            row.fault(
                "Well", f"{quoted(row['Well'])} has {rows} in Curves. Expected 2 to {MAX_CURVE_POINTS:,}."
            )


def _check_probabilities(inputs: Inputs) -> None:
    scenarios = inputs["Scenarios"]
    if scenarios and scenarios.sound("Probability"):
        total = math.fsum(scenarios.values("Probability"))
        if abs(total - 1) > PROBABILITY_TOLERANCE:
            hint = " For a third, type =1/3." if abs(total - 1) < 0.011 else ""
            scenarios[-1].fault(
                "Probability", f"the probabilities sum to {total:.7g}. Expected a sum of 1.{hint}"
            )


def _check_selection(inputs: Inputs) -> None:
    settings, wells = inputs.settings, len(inputs["Wells"])
    count = settings["Wells to select"]
    if settings.sound("Wells to select") and count is None:
        settings.fault(
            "Wells to select", "the stochastic method needs Wells to select. Expected a number of wells."
        )
    elif count is not None and count > wells > 0:
        settings.fault(
            "Wells to select", f"{count:,} wells cannot be chosen from {wells}. Expected 1 to {wells}."
        )
    if not inputs["Scenarios"]:
        settings.fault(
            "Method", "the stochastic method needs the Scenarios sheet. Expected at least one scenario."
        )


def _check_size(inputs: Inputs) -> None:
    settings, wells, years = inputs.settings, len(inputs["Wells"]), len(inputs["Prices"])
    size = f"{wells:,} wells × {years:,} years"
    if wells * years > MAX_WELL_YEARS:
        inputs["Wells"].fault(f"{size} is beyond the limit. Expected at most {MAX_WELL_YEARS:,} well-years.")
    elif settings["Method"] == "front" and (settings["Front points"] or 0) * wells * years > MAX_RATES:
        most = MAX_RATES // (wells * years)
        settings.fault("Front points", f"this is too many for {size}. Expected at most {most}.")
    elif settings["Method"] == "stochastic" and len(inputs["Scenarios"]) * wells * years > MAX_RATES:
        most = MAX_RATES // (wells * years)
        inputs["Scenarios"].fault(f"there are too many scenarios for {size}. Expected at most {most}.")
