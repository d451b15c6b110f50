"""The synthetic example that fills the template."""

from collections.abc import Sequence
from dataclasses import astuple

from fieldplan.wells import Scenario, WellsProblem
from fieldplan.wells.synthetic import example_problem, example_scenarios
from fieldplan_excel.inputs.declare import BookData, InputTable, TableData
from fieldplan_excel.inputs.kinds import Value
from fieldplan_excel.studies.wells.sheets import CURVES, PRICES, SCENARIOS, WELLS


def example() -> BookData:
    """Five wells over 20 years, with nine scenarios."""
    return as_book(example_problem(), example_scenarios(), wells_to_select=3)


def as_book(problem: WellsProblem, scenarios: Sequence[Scenario], wells_to_select: int) -> BookData:
    """The input sheets that describe a problem."""
    wells = problem.wells
    contents: dict[InputTable, Sequence[Sequence[Value]]] = {
        WELLS: [
            (w.name, w.productivity_index, w.max_oil_rate, w.cost, w.bottom_hole_pressure) for w in wells
        ],
        CURVES: [(well.name, *point) for well in wells for point in zip(*astuple(well.curves), strict=True)],
        PRICES: [(year, *astuple(prices)) for year, prices in enumerate(problem.prices, start=1)],
        SCENARIOS: [astuple(scenario) for scenario in scenarios],
    }
    settings: dict[str, Value] = {
        "Method": "front",
        "Discount rate": problem.discount_rate,
        "Separator capacity": problem.separator_capacity,
        "Wells to select": wells_to_select,
    }
    tables = {table.name: TableData([f.name for f in table.fields], rows) for table, rows in contents.items()}
    return BookData(settings, tables)
