"""A workbook's inputs as a study sees them: typed, with the address of every value."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from fieldplan_excel.inputs.conversion import Converter
from fieldplan_excel.inputs.declare import BookData
from fieldplan_excel.inputs.faults import Findings
from fieldplan_excel.inputs.rows import Row, Rows
from fieldplan_excel.inputs.unit_systems import Units


@dataclass(frozen=True)
class Inputs:
    """``inputs.settings["Confidence"]`` is a setting, and ``inputs["Treatments"]`` a table."""

    book_name: str
    folder: Path | None
    settings: Row
    tables: Mapping[str, Rows]
    findings: Findings
    converter: Converter

    @property
    def units(self) -> Units:
        """The units that every figure has been converted to, and that the results are given in."""
        return self.converter.units

    def __getitem__(self, table: str) -> Rows:
        return self.tables[table]

    def raise_faults(self) -> None:
        """Stop here if any fault has been found. After this, every required value is there."""
        self.findings.raise_faults()

    def path(self, setting: str) -> Path | None:
        """A path setting, anchored at the workbook. None if it is blank, or after a fault."""
        typed = self.settings[setting]
        if typed is None:
            return None
        path = Path(typed.replace("\\", "/"))
        if path.is_absolute():
            return path
        if self.folder is None:
            self.settings.fault(
                setting,
                "a relative path needs the workbook to be saved in a folder on this computer. "
                "Expected a full path.",
            )
            return None
        return self.folder / path

    def as_read(self) -> BookData:
        """The inputs for writing back. Settings left to their defaults are spelt out."""
        tables = {name: rows.as_read() for name, rows in self.tables.items() if rows}
        return BookData(self.settings.values | self.converter.settings_used(), tables)
