"""A study's example in another system of units."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fieldplan_excel.inputs.conversion import factor_between
from fieldplan_excel.inputs.declare import BookData, Field
from fieldplan_excel.inputs.kinds import Value
from fieldplan_excel.inputs.unit_systems import SYSTEMS, UNITS
from fieldplan_excel.studies.study import Study


def in_system(study: Study[Any], data: BookData, system: str) -> BookData:
    def converted(fields: Sequence[Field], name: str, value: Value) -> Value:
        unit = next((field.unit for field in fields if field.name == name), "")
        factor = factor_between(unit, study.units, SYSTEMS[system])
        return float(f"{value * factor:.6g}") if isinstance(value, int | float) and factor != 1 else value

    settings = {name: converted(study.settings, name, value) for name, value in data.settings.items()}
    tables = {}
    for table in study.tables:
        if content := data.tables.get(table.name):
            rows = [
                [converted(table.fields, *cell) for cell in zip(content.columns, row, strict=False)]
                for row in content.rows
            ]
            tables[table.name] = replace(content, rows=rows)
    return BookData(settings | {UNITS.name: system}, tables)
