"""The ways in which people type and arrange the same tables. Each takes and gives {sheet: rows}."""

from fieldplan_excel.studies import all_studies


def _is_number(value):
    return isinstance(value, int | float) and not isinstance(value, bool)


def _cells(sheets, change):
    return {name: [rows[0], *([change(v) for v in row] for row in rows[1:])] for name, rows in sheets.items()}


def _numbers_as(spell):
    return lambda sheets: _cells(sheets, lambda value: spell(value) if _is_number(value) else value)


def _labels_as(spell):
    def habit(sheets):
        settings = [
            [spell(name), spell(value) if name in ("Study", "Method") else value]
            for name, value in sheets["Settings"]
        ]
        sheets = {**sheets, "Settings": settings}
        return {
            spell(name): [[spell(header) for header in rows[0]], *rows[1:]] for name, rows in sheets.items()
        }

    return habit


def _each(change):
    return lambda sheets: {name: change(name, rows) for name, rows in sheets.items()}


def _unambiguous(value):
    """Four decimals or more, which no one could take for a group of thousands."""
    text = repr(float(value))
    return text if "e" in text else text + "000"


def _grouped(value):
    return f"{value:,}".replace(",", "\u00a0") if isinstance(value, int) else value


def _with_units(place):
    """Each column's own unit, put by ``place(header, units)`` in the rows that stand for the header."""

    def retyped(sheets):
        study = all_studies()[dict(map(tuple, sheets["Settings"]))["Study"]]
        units = {one.name: one.unit for one in study.units.fields(study.fields)}

        def with_units(name, rows):
            stated = [units.get(header) or "-" for header in rows[0]]
            return (
                rows if name == "Settings" or set(stated) == {"-"} else [*place(rows[0], stated), *rows[1:]]
            )

        return _each(with_units)(sheets)

    return retyped


def _with_total(name, rows):
    sums = [sum(filter(_is_number, column)) or None for column in zip(*rows[1:], strict=True)]
    return [*rows, ["Total", *sums[1:]]] if name != "Settings" and any(sums[1:]) else rows


HABITS = {
    "a row of units": _with_units(lambda header, units: [header, units]),
    "a row of totals": _each(_with_total),
    "upper case": _labels_as(str.upper),
    "lower case": _labels_as(str.lower),
    "spaces in labels": _labels_as(lambda text: f" {text.replace(' ', chr(0xA0))} "),
    "spaces in names": lambda sheets: _cells(sheets, lambda v: f"\u00a0{v}  " if isinstance(v, str) else v),
    "units in headers": _each(lambda _, rows: [[f"{header} (per well)" for header in rows[0]], *rows[1:]]),
    "units in square brackets": _with_units(lambda *row: [list(map("{}\n[{}]".format, *row))]),
    "columns reversed": _each(lambda _, rows: [row[::-1] for row in rows]),
    "a column of notes": _each(
        lambda _, rows: [["Notes", *rows[0]], *(["see the memo", *row] for row in rows[1:])]
    ),
    "a title above": _each(lambda name, rows: [[name], ["Prepared for the budget"], [], *rows]),
    "a title that is a header": _each(lambda _, rows: [[rows[0][0]], *rows]),
    "starting at C5": _each(lambda _, rows: [[]] * 4 + [[None, None, *row] for row in rows]),
    "empty rows": _each(lambda _, rows: [one for row in rows for one in (row, [], [" "])]),
    "extra sheets": lambda sheets: {
        "Notes": [["#REF!"]],
        **sheets,
        "Settings (2)": [["Setting", "Value"], ["Study", "x"]],
    },
    "numbers as text": _numbers_as(_unambiguous),
    "decimal commas": _numbers_as(lambda value: _unambiguous(value).replace(".", ",")),
    "thousands spaced": _numbers_as(_grouped),
    "exponents": _numbers_as(lambda value: f"{value:.16E}"),
    "fractions": _numbers_as(lambda value: f"{4 * value}/4" if isinstance(value, int) else value),
    "percentages": _numbers_as(
        lambda value: f"{value * 100:.0f}%" if 0 < value == round(value, 2) < 1 else value
    ),
}
