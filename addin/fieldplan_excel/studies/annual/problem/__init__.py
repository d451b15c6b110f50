"""From the sheets to the annual problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fieldplan.pareto import Nsga2Settings
from fieldplan.treatments.annual import AnnualProblem, Treatment
from fieldplan.treatments.annual.evolution import PUBLISHED_SETTINGS
from fieldplan.uncertainty import Distribution, Opinion, linear, pool, zigzag
from fieldplan_excel.inputs.faults import Place
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.rows import Row, Rows
from fieldplan_excel.studies.annual.problem.experts import PanelRows, Topic, check_panels, opinions
from fieldplan_excel.studies.annual.problem.shortlist import Listed, read_listed, workload_headers
from fieldplan_excel.studies.annual.sheets import QUANTITIES
from fieldplan_excel.studies.planning import Preferences, read_preferences

MEASURES = ("Cost", "Reserves", "Expected oil", "Assured oil", "Cost per tonne", "Wells treated")
MAX_WORKLOADS = 1_000_000
"""The most treatments times Front points, which is about as many figures as a results workbook can carry."""


@dataclass(frozen=True)
class AnnualRequest:
    """An annual workbook with no faults. ``headers`` names each treatment's column in tables of plans."""

    problem: AnnualProblem
    method: str
    front_points: int
    nsga2: Nsga2Settings
    panels: Mapping[Topic, Sequence[Opinion]]
    delphi_tolerance: float
    preferences: Preferences
    headers: Sequence[str]
    listed: Sequence[Listed]
    currency: str
    oil_unit: str
    target_cell: Place


def read(inputs: Inputs) -> AnnualRequest:
    settings, rows = inputs.settings, inputs["Treatments"]
    panel_rows = check_panels(inputs["Experts"])
    _check_ranges(rows, panel_rows, inputs["Experts"].sound("Quantity"))
    _check_settings(settings, len(rows))
    preferences = read_preferences(inputs, MEASURES)
    headers = workload_headers(inputs, MEASURES)
    listed = read_listed(inputs, headers, preferences)
    inputs.raise_faults()

    panels = {topic: opinions(panel) for topic, panel in panel_rows.items()}
    problem = AnnualProblem(
        tuple(_treatment(row, panels) for row in rows),
        settings["Production target"],
        settings["Natural production"],
        settings["Confidence"],
    )
    search = {name.lower(): settings[name] for name in ("Population", "Generations", "Seed")}
    return AnnualRequest(
        problem=problem,
        method=settings["Method"],
        front_points=settings["Front points"],
        nsga2=replace(PUBLISHED_SETTINGS, **search),
        panels=panels,
        delphi_tolerance=settings["Delphi tolerance"],
        preferences=preferences,
        headers=headers,
        listed=listed,
        currency=inputs.units.money,
        oil_unit=inputs.units.oil,
        target_cell=settings.place("Production target"),
    )


def _range_columns(quantity: str) -> list[str]:
    return [f"{quantity.capitalize()} {part}" for part in ("low", "median", "high")]


def _check_ranges(rows: Rows, panels: Mapping[Topic, PanelRows], panels_known: bool) -> None:
    """Without experts, the effect needs both ends of its range, and the reserves both or neither."""
    present = rows.located.columns if rows.located else {}
    for row in rows:
        for quantity in QUANTITIES:
            low, median, high = _range_columns(quantity)
            started = any(row.given(name) for name in (low, median, high))
            if (row["Treatment"], quantity) in panels or not (
                started or (quantity == "effect" and panels_known)
            ):
                continue
            other = (
                "this treatment's effect on Experts" if quantity == "effect" else "no reserves figure at all"
            )
            for name in (low, high):
                if name not in present:
                    rows.fault(f'the column "{name}" is missing. Expected it in this header row.')
                elif not row.given(name):
                    row.fault(name, f"{name} is blank. Expected a number of at least 0, or {other}.")


def _check_settings(settings: Row, treatments: int) -> None:
    if (settings["Front points"] or 0) * treatments > MAX_WORKLOADS:
        settings.fault(
            "Front points",
            f"this is too many plans to list for {treatments:,} treatments. "
            f"Expected at most {MAX_WORKLOADS // treatments:,}.",
        )
    if settings.sound("Confidence") and settings["Confidence"] < 0.5:
        settings.warn("Confidence", "below 50%, the target is more likely to be missed than met.")


def _treatment(row: Row, panels: Mapping[Topic, Sequence[Opinion]]) -> Treatment:
    effect, reserves = (_distribution(row, quantity, panels) for quantity in QUANTITIES)
    return Treatment(
        row["Treatment"],
        row["Min wells"],
        row["Max wells"],
        row["Oil cost"],
        row["Well cost"],
        effect,
        reserves,
    )


def _distribution(row: Row, quantity: str, panels: Mapping[Topic, Sequence[Opinion]]) -> Distribution:
    if (row["Treatment"], quantity) in panels:
        return pool(panels[row["Treatment"], quantity])
    low, median, high = (row[name] for name in _range_columns(quantity))
    return linear(low or 0.0, high or 0.0) if median is None else zigzag(low, median, high)
