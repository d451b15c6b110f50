"""Where a table's cells stand on a sheet that fieldplan wrote."""

from dataclasses import replace

from fieldplan_excel.inputs.declare import Field, InputTable, TableData
from fieldplan_excel.inputs.kinds import Name, Value

FIRST_ROW = 5
"""Of a table's data, as Excel numbers it. Above it are the title, the help, a gap and the header."""
UNREAD = Field("", Name(), "This column is kept as you typed it.", optional=True)


def laid_out(table: InputTable, data: TableData | None) -> tuple[list[Field], list[list[Value]]]:
    """The sheet's columns and their values: the declared ones, then any others of the data's."""
    given = list(data.columns) if data else []
    declared = [field.name for field in table.fields]
    extra = [
        index for index, column in enumerate(given) if column not in declared or given.index(column) < index
    ]
    sources = [given.index(column) if column in given else None for column in declared] + list(extra)
    fields = [*table.fields, *(replace(table.further or UNREAD, name=given[i], unit="") for i in extra)]
    fields = [replace(one, unit=data.units.get(one.name, one.unit)) if data else one for one in fields]
    columns = [[None if i is None else row[i] for row in (data.rows if data else ())] for i in sources]
    return fields, columns
