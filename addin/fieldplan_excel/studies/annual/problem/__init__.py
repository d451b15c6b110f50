"""From the sheets to the annual problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fieldplan.pareto import Nsga2Settings
from fieldplan.treatments.annual import AnnualProblem, Treatment
from fieldplan.treatments.annual.evolution import PUBLISHED_SETTINGS
from fieldplan.treatments.annual.solver import suitable_front_points
from fieldplan.treatments.limits import BUDGET, TARGET
from fieldplan.uncertainty import Distribution, Opinion, linear, pool, zigzag
from fieldplan_excel.inputs.faults import Place
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.rows import Row, Rows
from fieldplan_excel.studies.annual.problem.candidates import check_candidates, read_candidate
from fieldplan_excel.studies.annual.problem.experts import Topic, check_panels, opinions
from fieldplan_excel.studies.annual.problem.plausibility import warn_of_implausible
from fieldplan_excel.studies.annual.problem.shortlist import Listed, read_listed, workload_headers
from fieldplan_excel.studies.annual.sheets import QUANTITIES
from fieldplan_excel.studies.limits import read_uses
from fieldplan_excel.studies.planning import Preferences, read_preferences

MAX_WORKLOADS = 1_000_000
"""The most treatments and candidates times Front points: about as many figures as a results workbook can carry."""


@dataclass(frozen=True)
class AnnualRequest:
    """An annual workbook with no faults.

    ``measures`` names the plans' figures by their key, and ``headers`` each treatment's column in tables of plans.
    ``limit_cells`` has each limit's cell by its name.
    """

    problem: AnnualProblem
    method: str
    front_points: int
    nsga2: Nsga2Settings
    panels: Mapping[Topic, Sequence[Opinion]]
    delphi_tolerance: float
    preferences: Preferences
    measures: Mapping[str, str]
    headers: Sequence[str]
    listed: Sequence[Listed]
    currency: str
    oil_unit: str
    limit_cells: Mapping[str, Place]

    @property
    def goal(self) -> str:
        """What the front sets against cost, for a sentence."""
        return self.measures[self.problem.goal].lower()


def read(inputs: Inputs) -> AnnualRequest:
    settings, rows, jobs = inputs.settings, inputs["Treatments"], inputs["Candidates"]
    resources = inputs["Resources"]
    panel_rows = check_panels(inputs["Experts"])
    _check_ranges(rows, set(panel_rows), inputs["Experts"].sound("Quantity"), jobs)
    check_candidates(jobs, rows)
    treatment_uses, job_uses = read_uses(resources, rows, jobs)
    most_points = MAX_WORKLOADS // max(len(rows) + len(jobs), 1)
    if (settings["Front points"] or 0) > most_points:
        settings.fault(
            "Front points",
            f"this is too many plans to list for {len(rows) + len(jobs):,} treatments and candidates. "
            f"Expected at most {most_points:,}.",
        )
    measures = _measures(inputs)
    synonyms = {name: f"{name} used" for name in resources.distinct("Resource")}
    synonyms |= dict.fromkeys(("Cost per tonne", "Cost per unit of oil"), measures["unit_cost"])
    preferences = read_preferences(inputs, list(measures.values()), synonyms)
    headers = workload_headers(inputs, list(measures.values()))
    listed = read_listed(inputs, headers, preferences)
    inputs.raise_faults()

    panels = {topic: opinions(panel) for topic, panel in panel_rows.items()}
    treatments = {
        row["Treatment"]: _treatment(row, panels, uses)
        for row, uses in zip(rows, treatment_uses, strict=True)
    }
    candidates = [
        read_candidate(row, treatments[row["Treatment"]], uses)
        for row, uses in zip(jobs, job_uses, strict=True)
    ]
    inputs.raise_faults()
    problem = AnnualProblem(
        tuple(treatments.values()),
        settings[TARGET],
        settings["Natural production"],
        settings["Confidence"],
        settings[BUDGET],
        {row["Resource"]: row["Limit"] for row in resources},
        tuple(candidates),
        settings["Goal"],
        settings["Oil price"],
    )
    warn_of_implausible(inputs, problem)
    search = {name.lower(): settings[name] for name in ("Population", "Generations", "Seed")}
    return AnnualRequest(
        problem=problem,
        method=settings["Method"],
        front_points=settings["Front points"] or min(suitable_front_points(problem), most_points),
        nsga2=replace(PUBLISHED_SETTINGS, **search),
        panels=panels,
        delphi_tolerance=settings["Delphi tolerance"],
        preferences=preferences,
        measures=measures,
        headers=headers,
        listed=listed,
        currency=inputs.units.money,
        oil_unit=inputs.units.oil,
        limit_cells={name: settings.place(name) for name in (TARGET, BUDGET)}
        | {row["Resource"]: row.place("Limit") for row in resources},
    )


def _measures(inputs: Inputs) -> dict[str, str]:
    """A key is an attribute of a plan, ``unit_cost``, ``wells``, or ``uses`` and a resource."""
    settings = inputs.settings
    measures = {
        "cost": "Cost",
        "reserves": "Reserves",
        "expected_oil": "Expected oil",
        "assured_oil": "Assured oil",
        "unit_cost": "Cost per tonne" if inputs.units.oil == "t" else "Cost per unit of oil",
        "wells": "Wells treated",
    }
    optional = {
        "oil": ("Assured extra oil", settings["Goal"] == "oil"),
        "profit": ("Profit", settings.given("Oil price")),
        "well_cost": ("Budget used", settings.given(BUDGET)),
    }
    measures |= {key: name for key, (name, wanted) in optional.items() if wanted}
    return measures | {f"uses {name}": f"{name} used" for name in inputs["Resources"].distinct("Resource")}


def _range_columns(quantity: str) -> list[str]:
    return [f"{quantity.capitalize()} {part}" for part in ("low", "median", "high")]


def _check_ranges(rows: Rows, judged: set[Topic], panels_known: bool, candidates: Rows) -> None:
    """An effect needs both ends, unless experts or all its candidates give it. Reserves need both or neither."""
    present = rows.located.columns if rows.located else {}
    blank = {
        one["Treatment"] for one in candidates if not (one.given("Effect low") and one.given("Effect high"))
    }
    given_by_candidates = set(candidates.values("Treatment")) - blank
    for row in rows:
        for quantity in QUANTITIES:
            low, median, high = _range_columns(quantity)
            started = any(row.given(name) for name in (low, median, high))
            needed = quantity == "effect" and panels_known and row["Treatment"] not in given_by_candidates
            if (row["Treatment"], quantity) in judged or not (started or needed):
                continue
            expected = "a number of at least 0, or no reserves figure at all"
            if quantity == "effect":
                expected = "a number, or this treatment's effect on Experts or on each of its Candidates"
            for name in (low, high):
                if name not in present:
                    rows.fault(f'the column "{name}" is missing. Expected it in this header row.')
                elif not row.given(name):
                    row.fault(name, f"{name} is blank. Expected {expected}.")


def _treatment(row: Row, panels: Mapping[Topic, Sequence[Opinion]], uses: Mapping[str, float]) -> Treatment:
    def distribution(quantity: str) -> Distribution:
        if (row["Treatment"], quantity) in panels:
            return pool(panels[row["Treatment"], quantity])
        low, median, high = (row[name] for name in _range_columns(quantity))
        return linear(low or 0.0, high or 0.0) if median is None else zigzag(low, median, high)

    return Treatment(
        row["Treatment"],
        row["Min wells"],
        row["Max wells"],
        row["Oil cost"],
        row["Well cost"],
        distribution("effect"),
        distribution("reserves"),
        uses,
    )
