"""The oilfield of Yan, Ji, Fang and Sun (Computers & Industrial Engineering), in tonnes and dollars."""

from collections.abc import Sequence

from fieldplan_excel.inputs.declare import BookData, InputTable, TableData
from fieldplan_excel.inputs.kinds import Value
from fieldplan_excel.studies.multiyear.sheets import AFTER_EFFECT, OIL_COSTS, TREATMENTS, YEARS

_NAMES = ("New wells", "Fracturing", "Triple replacement", "Perforation adding")

# By year, then in the order of the names.
_TREATMENTS = {
    1: (
        (390, 1145, 96, 29466, 541, 703, 1795, 2205),
        (510, 1245, 57, 27331, 283, 397, None, None),
        (190, 925, 59, 12920, 134, 186, None, None),
        (160, 925, 49, 11837, 123, 205, None, None),
    ),
    2: (
        (125, 945, 96, 31240, 536, 712, 1840, 2260),
        (165, 965, 58, 28964, 285, 391, None, None),
        (100, 825, 62, 13061, 117, 201, None, None),
        (65, 545, 53, 11962, 108, 220, None, None),
    ),
    3: (
        (390, 905, 104, 35102, 533, 715, 1885, 2315),
        (180, 915, 60, 32559, 272, 406, None, None),
        (100, 690, 64, 13265, 113, 205, None, None),
        (65, 545, 57, 12135, 104, 224, None, None),
    ),
}
# (ratio, error) at ages 1 and 2, in the order of the names.
_AFTER_EFFECTS = (
    ((1.72, 8.39), (1.39, 7.39)),
    ((0.61, 1.01), (0.19, 0.4)),
    ((0.6, 0.39), (0.2, 0.12)),
    ((0.59, 0.5), (0.19, 0.19)),
)
_OIL_COSTS = {(1, 2): (99, 60, 60, 50), (1, 3): (103, 60, 60, 50), (2, 3): (99, 58, 62, 56)}


def example_oil_costs() -> dict[tuple[int, int, float], set[float]]:
    """By the (year, observed year, cost) of an Oil costs row: the costs on Treatments that it overrides."""
    overridden: dict[tuple[int, int, float], set[float]] = {}
    for (year, observed), costs in _OIL_COSTS.items():
        for row, cost in zip(_TREATMENTS[year], costs, strict=True):
            overridden.setdefault((year, observed, cost), set()).add(row[2])
    return overridden


def example() -> BookData:
    rows: dict[InputTable, Sequence[Sequence[Value]]] = {
        YEARS: [(1, 800_000), (2, 1_200_000), (3, 2_000_000)],
        TREATMENTS: [
            (year, name, *row)
            for year, rows in _TREATMENTS.items()
            for name, row in zip(_NAMES, rows, strict=True)
        ],
        AFTER_EFFECT: [
            (name, age, *row)
            for name, ages in zip(_NAMES, _AFTER_EFFECTS, strict=True)
            for age, row in enumerate(ages, start=1)
        ],
        OIL_COSTS: [
            (year, name, observed, cost)
            for (year, observed), costs in _OIL_COSTS.items()
            for name, cost in zip(_NAMES, costs, strict=True)
        ],
    }
    return BookData(
        {"Discount rate": 0.06, "Currency": "$"},
        {table.name: _data(table, data) for table, data in rows.items()},
    )


def _data(table: InputTable, rows: Sequence[Sequence[Value]]) -> TableData:
    return TableData([field.name for field in table.fields[: len(rows[0])]], rows)
