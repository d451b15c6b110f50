"""Checks across cells, and the problem that the sheets describe."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fieldplan.wells import CurveTable, Goal, Scenario, Well, WellsProblem, YearPrices
from fieldplan.wells.problem import (
    MAX_CURVE_POINTS,
    MAX_RATES,
    MAX_WELL_STEPS,
    MAX_WELL_YEARS,
    PROBABILITY_TOLERANCE,
)
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.kinds import CALENDAR
from fieldplan_excel.inputs.names import fold, quoted, suggestion
from fieldplan_excel.inputs.rows import Row
from fieldplan_excel.inputs.unit_systems import Units
from fieldplan_excel.studies.history_table import read_history
from fieldplan_excel.studies.planning import Preferences, read_preferences
from fieldplan_excel.studies.wells.history import forecast_wells
from fieldplan_excel.studies.wells.pages.figures import measure_names
from fieldplan_excel.studies.wells.plausible import warn_of_implausible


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
    from_history: frozenset[str] = frozenset()
    """The wells whose curves come from a forecast, with their liquid capacity standing as their pressure."""

    @property
    def well_names(self) -> list[str]:
        return [well.name for well in self.problem.wells]

    def year_name(self, index: int) -> str:
        """A year of the plan for a sentence: ``2031``, or ``year 5``."""
        year = self.years[index]
        return str(year) if year >= CALENDAR else f"year {year}"


def read(inputs: Inputs) -> WellsRequest:
    """The request, once every fault has been reported. Poor fits are warned of here, so `check` shows them."""
    settings = inputs.settings
    points: dict[str, list[Row]] = defaultdict(list)
    for row in inputs["Curves"]:
        points[row["Well"]].append(row)
    faults = len(inputs.findings.faults)
    history = read_history(inputs)
    if len(inputs.findings.faults) == faults:
        _check_wells(inputs, points, history.wells if history else ())
    _check_start_years(inputs)
    _check_probabilities(inputs)
    _check_size(inputs)
    if settings["Method"] == "stochastic":
        _check_selection(inputs)
    preferences = read_preferences(
        inputs, measure_names(inputs.units), {"Oil": "Total oil", "Net present value": "NPV"}
    )
    inputs.raise_faults()

    years, method = tuple(inputs["Prices"].values("Year")), settings["Method"]
    forecasts = forecast_wells(inputs, history, points) if history else {}
    wells = tuple(
        _with_limits(forecasts.get(row["Well"]) or _from_curves(row, points[row["Well"]], settings), row)
        for row in inputs["Wells"]
    )
    prices = tuple(
        YearPrices(row["Oil price"], row["Gas price"], row["Gas cost"], row["Water cost"])
        for row in inputs["Prices"]
    )
    problem = WellsProblem(
        wells,
        prices,
        settings["Discount rate"],
        settings["Separator capacity"],
        settings["Curve degree"],
        steps_per_year=settings["Steps per year"],
        water_capacity=settings["Water capacity"] or math.inf,
        gas_capacity=settings["Gas capacity"] or math.inf,
        uptime=settings["Uptime"],
        royalty=settings["Royalty"],
        first_year=years[0],
    )
    warn_of_implausible(inputs, problem, points)
    if preferences.criteria and method in ("myopic", "cases", "stochastic"):
        settings.warn("Method", "the criteria are not used, since this method gives no front to choose from.")
    if settings["Goal"] == "oil" and method in ("front", "npv"):
        settings.warn("Goal", f"the {method} method does not use Goal. For the most oil, set Method to oil.")
    return WellsRequest(
        problem=problem,
        years=years,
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
        from_history=frozenset(forecasts),
    )


def _from_curves(row: Row, points: Sequence[Row], settings: Row) -> Well:
    columns = ("Cumulative oil", "Pressure", "Water cut", "GOR")
    return Well(
        row["Well"],
        row["Productivity index"],
        row["Max oil rate"],
        CurveTable(*(tuple(point[column] for point in points) for column in columns)),
        bottom_hole_pressure=row["Bottom-hole pressure"],
        past_oil=row["Past oil"],
        shape_preserving=settings["Curve fit"] == "shape-preserving",
    )


def _with_limits(well: Well, row: Row) -> Well:
    return replace(
        well,
        max_oil_rate=well.max_oil_rate if row["Max oil rate"] is None else row["Max oil rate"],
        cost=row["Well cost"],
        start_year=row["Start year"] or 0,
        max_liquid_rate=math.inf if row["Max liquid rate"] is None else row["Max liquid rate"],
        min_oil_rate=row["Min oil rate"],
        fixed_cost=row["Fixed cost"],
    )


def _check_wells(inputs: Inputs, points: Mapping[str, Sequence[Row]], with_history: Sequence[str]) -> None:
    """Each well needs curves, with the figures that go with them, or else history."""
    forecast = {fold(name) for name in with_history}
    for row in inputs["Wells"]:
        table = points.get(row["Well"], ())
        if not row.sound("Well") or (not table and fold(row["Well"]) in forecast):
            continue
        name = quoted(row["Well"])
        if with_history and not table:
            hint = suggestion(row["Well"], with_history)
            row.fault("Well", f"{name} has no rows in Curves, and no oil in History. {hint}".strip())
            continue
        for column in ("Productivity index", "Max oil rate"):
            if row.sound(column) and row[column] is None:
                row.fault(
                    column, f"{name} has no {column}, which a well without History needs. Expected a number."
                )
        # A misspelt name in Curves has its own fault, and would leave a well short of points as well.
        if inputs["Curves"].sound("Well") and not 2 <= len(table) <= MAX_CURVE_POINTS:
            rows = {0: "no rows", 1: "only one row"}.get(len(table), f"{len(table):,} rows")
            row.fault("Well", f"{name} has {rows} in Curves. Expected 2 to {MAX_CURVE_POINTS:,}.")


def _check_start_years(inputs: Inputs) -> None:
    if not inputs["Prices"].sound("Year"):
        return
    first, *_, last = inputs["Prices"].values("Year") * 2
    for row in inputs["Wells"]:
        start = row["Start year"]
        if start not in (None, 0, 1) and (start >= CALENDAR) != (first >= CALENDAR):
            row.fault(
                "Start year", f"{start} is not counted like the years of Prices. Expected {first} to {last}."
            )
        elif start is not None and start > last:
            row.warn("Start year", f"{row['Well']} never flows: the plan ends with year {last}.")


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
    elif wells * years * (settings["Steps per year"] or 1) > MAX_WELL_STEPS:
        most = MAX_WELL_STEPS // (wells * years)
        settings.fault("Steps per year", f"this is too many for {size}. Expected at most {most}.")
    elif settings["Method"] == "front" and (settings["Front points"] or 0) * wells * years > MAX_RATES:
        most = MAX_RATES // (wells * years)
        settings.fault("Front points", f"this is too many for {size}. Expected at most {most}.")
    elif settings["Method"] == "stochastic" and len(inputs["Scenarios"]) * wells * years > MAX_RATES:
        most = MAX_RATES // (wells * years)
        inputs["Scenarios"].fault(f"there are too many scenarios for {size}. Expected at most {most}.")
