"""Placeholders: ``{{name}}`` for a value, and ``{{kind:key}}`` for a slot that takes whole blocks."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from fieldplan_excel.inputs.faults import Findings
from fieldplan_excel.report.template import Box, TemplateSheet

PATTERN = re.compile(r"\{\{(.*?)\}\}", re.DOTALL)

HEADING, MAIN, ROWS, NOTE = "heading", "main", "rows", "note"
MARKERS = (HEADING, ROWS, NOTE)
"""Placeholders that stand above or below a block's, and lend their style to that part of it."""
EVERY_OTHER = "*"


@dataclass(frozen=True)
class Placeholder:
    """``kind`` is empty for a value, which may stand inside other text."""

    kind: str
    name: str
    optional: bool

    @classmethod
    def parse(cls, inside: str) -> "Placeholder":
        inside = " ".join(inside.split())
        found = re.fullmatch(r"(?:(\w+) ?: ?)?(.*?) ?(\??)", inside)
        assert found is not None
        return cls((found[1] or "").lower(), found[2], bool(found[3]))

    @property
    def marker(self) -> str | None:
        return self.name.lower() if not self.kind and self.name.lower() in MARKERS else None

    def __str__(self) -> str:
        return "{{" + (f"{self.kind}:" if self.kind else "") + self.name[:80] + "}}"


def sole_placeholder(text: str) -> Placeholder | None:
    """The placeholder that is all of the text, if one is."""
    found = PATTERN.match(text.strip())
    return Placeholder.parse(found[1]) if found and found[0] == text.strip() else None


@dataclass(frozen=True)
class Slot:
    """A block's placeholder (``MAIN``) and the markers stacked on it, from the top down."""

    placeholder: Placeholder
    boxes: Mapping[str, Box]

    @property
    def main(self) -> Box:
        return self.boxes[MAIN]

    @property
    def body(self) -> Box:
        """The box under which new rows go."""
        return self.boxes.get(ROWS, self.main)

    @property
    def rows(self) -> range:
        return range(min(b.row for b in self.boxes.values()), max(b.rows.stop for b in self.boxes.values()))

    @property
    def is_fixed(self) -> bool:
        """An area merged over several rows keeps the size that it was given."""
        return len(self.main.rows) > 1


def find_slots(sheet: TemplateSheet, findings: Findings) -> tuple[list[Slot], list[Box]]:
    """The slots, and the boxes that hold values."""
    markers: dict[tuple[int, int, str], Box] = {}
    blocks, values = [], []
    for box in sheet.boxes.values():
        sole = sole_placeholder(box.text)
        inside = [Placeholder.parse(text) for text in PATTERN.findall(box.text)]
        if box.in_excel_table:
            findings.fault(
                box.place, "a placeholder is inside an Excel table. Convert that table to a range."
            )
        elif sole and sole.marker:
            markers[box.row, box.column, sole.marker] = box
        elif sole and sole.kind:
            blocks.append((sole, box))
        elif misplaced := [one for one in inside if one.kind or one.marker]:
            findings.fault(box.place, f"{misplaced[0]} shares its cell with other text. Expected it alone.")
        elif "{{" in PATTERN.sub("", box.text):
            findings.fault(box.place, "a placeholder is opened with {{ and never closed. Expected }}.")
        else:
            values.append(box)

    slots = []
    for placeholder, box in blocks:
        heading = markers.pop((box.row - 1, box.column, HEADING), None)
        rows = markers.pop((box.rows.stop, box.column, ROWS), None)
        note = markers.pop(((rows or box).rows.stop, box.column, NOTE), None)
        stack = {HEADING: heading, MAIN: box, ROWS: rows, NOTE: note}
        is_grid = placeholder.kind in ("table", "facts")
        may_be_fixed = not is_grid and placeholder.name != EVERY_OTHER
        if not is_grid and (rows or note):
            findings.fault(
                box.place, f"{placeholder} has no rows or note. Expected at most a {{{{heading}}}}."
            )
        elif any(one and len(one.rows) > 1 and not (may_be_fixed and one is box) for one in stack.values()):
            findings.fault(
                box.place, f"{placeholder} grows by rows. Expected its cells merged along one row each."
            )
        else:
            slots.append(Slot(placeholder, {role: one for role, one in stack.items() if one}))
    for (_, _, marker), box in markers.items():
        side = "above" if marker == HEADING else "below"
        expected = f"Expected it straight {side} a placeholder such as {{{{table:plan}}}}."
        findings.fault(box.place, f"{{{{{marker}}}}} belongs to nothing. {expected}")
    return slots, values
