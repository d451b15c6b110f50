"""The Settings sheet, and the command line's overrides of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fieldplan_excel.inputs.cells import Book, Cell
from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.faults import Findings, Place
from fieldplan_excel.inputs.kinds import DateOrDay, Name, Number, as_text
from fieldplan_excel.inputs.names import fold_label, is_slip, quoted, suggestion
from fieldplan_excel.inputs.numbers import decimal_mark_of
from fieldplan_excel.inputs.rows import Figures, Row
from fieldplan_excel.inputs.stated_units import Label, header_label
from fieldplan_excel.inputs.tables import find_rows
from fieldplan_excel.inputs.units import is_unit, split_label

SETTINGS = InputTable(
    "Settings",
    "Type in the Value column. A blank setting takes its default.",
    (Field("Setting", Name(), "The setting's name."), Field("Value", Name(), "Its value.")),
    max_rows=500,
)
HELP_HEADER = "What it means"
_UNIT_HEADERS = ("unit", "units", "uom")


@dataclass(frozen=True)
class _Entry:
    name: str
    cell: Cell | None
    name_place: Place
    value_place: Place
    unit: Label | None = None
    """What the sheet's Unit column says."""
    is_percent: bool = False


def _is_span(field: Field, entry: _Entry, labels: Sequence[Label]) -> bool:
    """Whether a date or a day is typed as a time with its unit, as in Plan end (years)."""
    is_figure = isinstance(entry.cell, float) or str(entry.cell).replace(".", "", 1).isdigit()
    return isinstance(field.kind, DateOrDay) and is_figure and any(is_unit(label.text) for label in labels)


class SettingsSheet:
    """The settings as typed. They are read in two goes, since one of them says which others exist."""

    def __init__(self, book: Book, overrides: Mapping[str, str], findings: Findings) -> None:
        self._findings = findings
        self._entries: dict[str, _Entry] = {}
        rows = find_rows(book, SETTINGS, findings)
        located = rows.located
        if located is None or len(located.columns) < len(SETTINGS.fields) or not rows:
            findings.raise_faults()
        assert located is not None
        self._home = located.corner
        columns = located.columns["Setting"], located.columns["Value"]
        units = next((c for c, header in located.others.items() if fold_label(header) in _UNIT_HEADERS), 0)
        beside = [cells[columns[1] + 1] for cells in located.body.values() if columns[1] + 1 in cells]
        if not units and columns[1] + 1 not in located.headers and all(is_unit(as_text(c)) for c in beside):
            units = columns[1] + 1
        located.read.update([units], (c for c, header in located.others.items() if header == HELP_HEADER))
        self.rows = rows
        for row in rows:
            name, cell, unit = (located.body[row.number].get(column) for column in (*columns, units))
            name_place, value_place = (located.place(row.number, column) for column in columns)
            label = None if unit is None else Label(as_text(unit), located.place(row.number, units), True)
            is_percent = located.percent(row.number, columns[1])
            self._add(
                _Entry(
                    "" if name is None else as_text(name), cell, name_place, value_place, label, is_percent
                )
            )
        texts = [entry.cell for entry in self._entries.values() if isinstance(entry.cell, str)]
        self._decimal_mark = decimal_mark_of(texts)
        for name, text in overrides.items():
            self._override(name, text.strip() or None)

    def read(self, fields: Sequence[Field]) -> Row:
        """The values of these settings."""
        settings = Row(self._findings, self._home)
        for field in fields:
            entry = self._find(field.name)
            if entry is not None:
                mark = self._decimal_mark if entry.value_place.cell else None
                labels = [header_label(entry.name, field.name, entry.name_place), *filter(None, [entry.unit])]
                numeric = (
                    replace(field, kind=Number(), unit="days") if _is_span(field, entry, labels) else field
                )
                if isinstance(numeric.kind, Number):
                    settings.figures.append(Figures(numeric, labels, self._findings, is_setting=True))
                    settings.figures[-1].read(
                        [(settings, entry.cell, entry.value_place, entry.is_percent)], mark
                    )
                else:
                    settings.take(field, entry.cell, entry.value_place, mark)
                continue
            settings.take(field, None, None, None)
            if not field.required:
                continue
            slip = next((one for one in self._entries.values() if is_slip(one.name, field.name)), None)
            if slip is not None:
                self._refuse(slip, [field.name])
            else:
                expected = field.kind.describe()
                settings.fault(field.name, f"the setting {field.name} is missing. Expected {expected}.")
        return settings

    def refuse_others(self, fields: Sequence[Field]) -> None:
        """Fault every other setting. A name with no value is taken for a heading."""
        names = [field.name for field in fields]
        known = [self._find(name) for name in names]
        for entry in self._entries.values():
            if entry not in known and (entry.cell is not None or not entry.value_place.cell):
                self._refuse(entry, names)

    def _override(self, name: str, cell: str | None) -> None:
        """As if typed in the setting's cell, so in the unit that the sheet states, unless the name states another."""
        place, (plain_name, unit) = Place(f"--set {quoted(name)}"), split_label(name)
        entry = _Entry(name, cell, place, place)
        if typed := self._find(name) or self._find(plain_name):
            del self._entries[fold_label(typed.name)]
            if not unit and (typed.unit or split_label(typed.name)[1]):
                entry = replace(typed, cell=cell, value_place=place)
        self._entries[fold_label(entry.name)] = entry

    def _find(self, name: str) -> _Entry | None:
        """The setting of this name, which a unit may follow without brackets."""
        key = fold_label(name)
        with_unit = (one for one in self._entries.values() if fold_label(split_label(one.name)[0]) == key)
        return self._entries.get(key) or next(with_unit, None)

    def _refuse(self, entry: _Entry, names: Sequence[str]) -> None:
        message = f"{quoted(entry.name)} is not a setting of this study. {suggestion(entry.name, names)}"
        self._findings.fault(entry.name_place, message)

    def _add(self, entry: _Entry) -> None:
        earlier = self._entries.get(fold_label(entry.name))
        if not entry.name:
            self._findings.fault(entry.name_place, "this value has no name. Expected a setting's name here.")
        elif earlier is not None:
            self._findings.fault(
                entry.name_place,
                f"{quoted(entry.name)} is a duplicate of {earlier.name_place.cell}. Expected it only once.",
            )
        else:
            self._entries[fold_label(entry.name)] = entry
