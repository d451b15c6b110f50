"""Writes input sheets from their declarations: for templates, and for the inputs kept in results."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from fieldplan_excel.inputs.declare import Field, InputTable, TableData
from fieldplan_excel.inputs.kinds import LARGEST, Choice, DateOrDay, Name, Number, Reference, Value, YesNo
from fieldplan_excel.inputs.settings import SETTINGS
from fieldplan_excel.inputs.template_layout import FIRST_ROW, UNREAD, laid_out
from fieldplan_excel.results.formats import PADDING, header_width, height_for, lines_needed, widest
from fieldplan_excel.results.style import INPUT_FILL, INPUT_INK, MUTED, Canvas, put

TAB = "#E3C443"
_HEADER_ROW = FIRST_ROW - 2  # From 0, as XlsxWriter counts.
_SPARE_ROWS = 5
_LEAST_WIDTH = 720


def write_settings(canvas: Canvas, name: str, fields: Sequence[Field], values: Mapping[str, Value]) -> None:
    """The Settings sheet: every setting, with its unit and help."""
    sheet = canvas.add_sheet(name, TAB)
    filled = [values.get(field.name, field.default) for field in fields]
    formats = [_format(field, value, [value]) for field, value in zip(fields, filled, strict=True)]
    widths = [
        round(widest([field.name for field in fields], "@") * 1.08) + PADDING,
        round(min(max(130, *(widest([v], f) for v, f in zip(filled, formats, strict=True))), 340)) + PADDING,
        round(max(widest([field.unit for field in fields], "@"), 40)) + PADDING,
        560,
    ]
    _begin(canvas, sheet, SETTINGS, widths, ["Setting", "Value", "Unit", "What it means"], [False] * 4)
    left = {"align": "left", "indent": 1}
    for row, (field, value, format) in enumerate(
        zip(fields, filled, formats, strict=True), start=_HEADER_ROW + 1
    ):
        lines = max(lines_needed(field.help, widths[3] / 0.92), lines_needed(str(value), widths[1] + 40))
        sheet.set_row_pixels(row, height_for(lines) + 2)
        put(sheet, row, 0, field.name, canvas.look("cell", bold=field.required, **left))
        put(sheet, row, 1, value, canvas.look("input", num_format=format, text_wrap=True, **left))
        put(sheet, row, 2, field.unit, canvas.look("cell", font_color=MUTED, **left))
        put(
            sheet,
            row,
            3,
            field.help,
            canvas.look("cell", font_color=MUTED, font_size=10, text_wrap=True, **left),
        )
        sheet.data_validation(row, 1, row, 1, _validation(field, {}))


def write_table(
    canvas: Canvas, name: str, table: InputTable, data: TableData | None, others: Sequence[InputTable]
) -> None:
    """One table's sheet. Drop-downs of names look into the ``others``, which must be in the same file."""
    sheet = canvas.add_sheet(name, TAB)
    fields, columns = laid_out(table, data)
    shown = [
        [_format(field, value, values) for value in [*values, None]]
        for field, values in zip(fields, columns, strict=True)
    ]
    widths = [_width(*column) for column in zip(fields, columns, shown, strict=True)]
    numeric = [
        isinstance(field.kind, Number) and not any(isinstance(value, str) for value in values)
        for field, values in zip(fields, columns, strict=True)
    ]
    _begin(canvas, sheet, table, widths, [_header(field) for field in fields], numeric)

    first, count = _HEADER_ROW + 1, len(columns[0])
    last = _HEADER_ROW + table.max_rows
    for index, (field, values, formats) in enumerate(zip(fields, columns, shown, strict=True)):
        side = {"align": "right" if numeric[index] else "left", "indent": 1}
        sheet.set_column_pixels(
            index, index, widths[index], canvas.look("plain", num_format=formats[-1], **side)
        )
        for row, value in enumerate([*values, *[None] * _SPARE_ROWS]):
            look = canvas.look(
                "input", num_format=formats[min(row, count)], text_wrap=not numeric[index], **side
            )
            put(sheet, first + row, index, value, look)
        rule = _validation(
            field if field.help != UNREAD.help else replace(field, kind=Name(32_767)), _name_lists(others)
        )
        sheet.data_validation(first, index, last, index, rule)
    for row in range(count):
        texts = [(values[row], width) for values, width in zip(columns, widths, strict=True)]
        lines = max((lines_needed(text, width) for text, width in texts if isinstance(text, str)), default=1)
        if lines > 1:
            sheet.set_row_pixels(first + row, height_for(lines))
    # Rows typed under the last one take the input look too.
    below = first + count + _SPARE_ROWS
    ends = (
        xl_rowcol_to_cell(below - 1, 0, col_abs=True),
        xl_rowcol_to_cell(below, len(fields) - 1, col_abs=True),
    )
    typed = canvas.book.add_format({"bg_color": INPUT_FILL, "font_color": INPUT_INK})
    rule = {"type": "formula", "criteria": f"=COUNTA({ends[0]}:{ends[1]})>0", "format": typed}
    sheet.conditional_format(below, 0, max(last, below), len(fields) - 1, rule)


def _begin(
    canvas: Canvas,
    sheet: Any,
    table: InputTable,
    widths: Sequence[int],
    headers: Sequence[str],
    numeric: Sequence[bool],
) -> None:
    banner = [*widths, _LEAST_WIDTH - sum(widths)] if sum(widths) < _LEAST_WIDTH - 20 else list(widths)
    for index, width in enumerate(banner):
        sheet.set_column_pixels(index, index, width)
    span = range(next((n for n in range(1, len(banner)) if sum(banner[:n]) > 1200), len(banner)))
    put(sheet, 0, span, f"{table.name} (optional)" if table.optional else table.name, canvas.look("title"))
    put(sheet, 1, span, table.help, canvas.look("subtitle"))
    sheet.set_row_pixels(0, 38)
    sheet.set_row_pixels(1, height_for(lines_needed(table.help, sum(banner[: len(span)]) / 0.92)) + 4)
    sheet.set_row_pixels(2, 10)
    lines = max(lines_needed(header, width / 1.06) for header, width in zip(headers, widths, strict=True))
    sheet.set_row_pixels(_HEADER_ROW, height_for(lines) + 2)
    for index, header in enumerate(headers):
        look = canvas.look("header", align="right" if numeric[index] else "left", indent=1)
        put(sheet, _HEADER_ROW, index, header, look)
    sheet.freeze_panes(_HEADER_ROW + 1, 0)
    sheet.repeat_rows(_HEADER_ROW)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _header(field: Field) -> str:
    """A header wraps before its unit, never inside it."""
    return replace(field, unit=field.unit.replace(" ", "\N{NO-BREAK SPACE}")).header


def _format(field: Field, value: Value, column: Sequence[Value]) -> str:
    """A format that hides none of an input's decimals. Text format keeps a name like 1-2 from becoming a date."""
    kind = field.kind
    if isinstance(kind, DateOrDay):
        return "General"
    if not isinstance(kind, Number):
        return "General" if isinstance(value, int | float) and not isinstance(value, bool) else "@"
    if kind.format or kind.whole:
        return kind.format or "#,##0"
    numbers = [v * (100 if kind.percent else 1) for v in column if isinstance(v, int | float)]
    if value is None or not numbers or any(0 < abs(number) < 1e-4 for number in numbers):
        large = bool(numbers) and min(map(abs, numbers)) >= 1000
        return "0.0#%" if kind.percent else "#,##0" if large else "General"
    places = next(
        (p for p in range(6) if all(abs(n - round(n, p)) <= 1e-12 * abs(n) for n in numbers[:200])), 4
    )
    if max(map(abs, numbers)) >= 1000:
        places = min(places, 2)
    elif not places and not kind.percent:
        return "General"
    return "#,##0" + ("." + "0" * places if places else "") + ("%" if kind.percent else "")


def _width(field: Field, values: Sequence[Value], formats: Sequence[str]) -> int:
    least = 70 if isinstance(field.kind, Number) else 130
    return (
        round(max(min(widest(values, formats[0]) * 1.06, 340), header_width(_header(field)), least)) + PADDING
    )


def _name_lists(tables: Sequence[InputTable]) -> dict[tuple[str, str], str]:
    return {
        (table.name, field.name): f"='{table.name}'!"
        + xl_range_abs(_HEADER_ROW + 1, index, _HEADER_ROW + table.max_rows, index)
        for table in tables
        for index, field in enumerate(table.fields)
    }


def _validation(field: Field, name_lists: Mapping[tuple[str, str], str]) -> dict[str, Any]:
    kind = field.kind
    expected = f"Expected {kind.describe()}."
    hint = field.help + f" Unit: {field.unit}." * bool(field.unit) + " Optional." * (not field.required)
    rule = {"input_title": field.name[:32], "input_message": hint[:255], "error_message": expected[:255]}
    if isinstance(kind, Choice | YesNo):
        return {**rule, "validate": "list", "source": list(kind.options)}
    if isinstance(kind, Reference) and (kind.table, kind.column) in name_lists:
        return {
            **rule,
            "validate": "list",
            "source": name_lists[kind.table, kind.column],
            "error_type": "warning",
        }
    if isinstance(kind, Number):
        low = next(limit for limit in (kind.low, kind.above, -LARGEST) if limit is not None)
        high = next(limit for limit in (kind.high, kind.below, LARGEST) if limit is not None)
        between = {"criteria": "between", "minimum": low, "maximum": high}
        return {**rule, **between, "validate": "integer" if kind.whole else "decimal"}
    return {**rule, "validate": "any"}
