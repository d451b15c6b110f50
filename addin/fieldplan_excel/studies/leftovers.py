"""Finds what is left of a template's example after a smaller table of the user's own was pasted over it."""

from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any

from fieldplan_excel.inputs.cells import Cell
from fieldplan_excel.inputs.declare import InputTable, TableData
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.kinds import Value
from fieldplan_excel.inputs.locate import Located
from fieldplan_excel.inputs.names import listed
from fieldplan_excel.inputs.template_layout import FIRST_ROW, laid_out
from fieldplan_excel.inputs.unit_systems import UNITS
from fieldplan_excel.studies.examples import in_system
from fieldplan_excel.studies.study import Study

# A lone figure below this could be the user's own by chance.
_TELLING = 100


def warn_of_leftovers(study: Study[Any], inputs: Inputs) -> None:
    """Only in a workbook of the user's own field, since an example with a few changes is meant as it stands."""
    examples = [study.example()]
    examples += [in_system(study, examples[0], "metric")] if UNITS in study.settings else []
    for example in examples:
        tables = [
            _Pasted(rows.table, rows.located, data)
            for name, data in example.tables.items()
            if (rows := inputs[name]).located and rows.located.header_row < FIRST_ROW and data.rows
        ]
        if any(table.is_own for table in tables):
            for table in tables:
                table.warn(inputs)


class _Pasted:
    """A table as typed, beside the example's cells where a template has them."""

    def __init__(self, table: InputTable, located: Located, example: TableData) -> None:
        self._located = located
        fields, columns = laid_out(table, example)
        self._keys = {place for place, field in enumerate(fields, start=1) if field.name in table.key}
        self._example = {
            row: {place: value for place, value in enumerate(values, start=1) if value is not None}
            for row, values in enumerate(zip(*columns, strict=True), start=FIRST_ROW)
        }

    @property
    def is_own(self) -> bool:
        """Whether the first row has a name that the example lacks, and a figure that is not the example's."""
        example, typed = self._example[FIRST_ROW], self._typed(FIRST_ROW)
        names = {value for row in self._example.values() for value in row.values()}
        is_new = any(
            isinstance(value, str) and typed.get(place, value) not in names
            for place, value in example.items()
        )
        return is_new and any(
            not isinstance(value, str) and typed.get(place, value) != value
            for place, value in example.items()
        )

    def warn(self, inputs: Inputs) -> None:
        located, rows = self._located, [row for row in self._example if self._typed(row)]
        last = list(takewhile(lambda row: self._matches(row, list(self._example[row])), reversed(rows)))
        own = rows[: len(rows) - len(last)]
        if last and own:
            which = f"rows {last[-1]} to {last[0]} are" if len(last) > 1 else f"row {last[0]} is"
            inputs.findings.warn(
                located.place(last[-1], 1),
                f"{which} still the template's example, and read with your own. Clear what is not yours.",
            )
        if self.is_own and (columns := [place for place in located.headers if self._is_left(place, own)]):
            inputs.findings.warn(
                located.place(own[0], columns[0]),
                f"the figures under {listed([located.headers[place] for place in columns])} are still the template's "
                "example, and read with your own. Clear what is not yours.",
            )

    def _typed(self, row: int) -> Mapping[int, Cell]:
        return self._located.body.get(row, {})

    def _matches(self, row: int, columns: Sequence[int]) -> bool:
        return all(self._typed(row).get(place) == self._example[row].get(place) for place in columns)

    def _is_left(self, place: int, rows: Sequence[int]) -> bool:
        values: set[Value] = {self._example[row].get(place) for row in rows}
        figures = [abs(value) for value in values if isinstance(value, int | float) and value]
        telling = len(figures) > 1 or max(figures, default=0) >= _TELLING
        return telling and place not in self._keys and all(self._matches(row, [place]) for row in rows)
