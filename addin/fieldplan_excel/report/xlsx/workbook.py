"""Inserts rows in a workbook as Excel would, and writes cells that take their look from others."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.formula.translate import Translator
from openpyxl.utils import coordinate_to_tuple

from fieldplan_excel.inputs.cells import address
from fieldplan_excel.report.xlsx.package import MAIN, RELATIONS, Package, child, children, text_of
from fieldplan_excel.report.xlsx.references import Insertion, Stretch, move_references, move_text, moved
from fieldplan_excel.report.xlsx.styles import Style, Styles
from fieldplan_excel.results.model import Value

PIXELS_A_CHARACTER = 7
PIXELS_A_POINT = 4 / 3

_PARTS_OF_A_SHEET = ("drawing", "table", "comments", "threadedComment", "pivotTable")


@dataclass(frozen=True)
class Entry:
    """A cell to write. It looks like the cell that stood at ``like`` before any row was inserted."""

    like: tuple[int, int]
    value: Value = None
    style: Style = field(default_factory=Style)


@dataclass
class SheetEdits:
    """Rows and columns count from 1, and stand where they are after the insertions. Sizes are in pixels."""

    name: str
    insertions: list[Insertion] = field(default_factory=list)
    cells: dict[tuple[int, int], Entry] = field(default_factory=dict)
    filled_down: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)
    """The cells that get a copy of a formula, with the cell that has it."""
    unmerged: set[tuple[int, int]] = field(default_factory=set)
    """The top left cells of merged areas to undo."""
    merged: list[tuple[int, range]] = field(default_factory=list)
    heights: dict[int, float] = field(default_factory=dict)
    """A height of 0 hides the row."""
    widths: dict[int, float] = field(default_factory=dict)
    breaks: Sequence[int] = ()
    """The rows after which a page ends. Empty keeps the sheet's own."""

    def row_of(self, original: int) -> int:
        return original + sum(one.count for one in self.insertions if one.after < original)


def add_hidden_sheet(package: Package, name: str) -> None:
    blank = f'<worksheet xmlns="{MAIN}"><sheetData/></worksheet>'.encode()
    part = package.add("xl/worksheets/sheet#.xml", "spreadsheetml.worksheet", blank)
    relation = package.relate(package.workbook, "worksheet", part)
    with package.editing(package.workbook) as root:
        sheets = child(root, "sheets")
        number = 1 + max(int(one.getAttribute("sheetId")) for one in children(sheets))
        entry = sheets.appendChild(root.ownerDocument.createElement(children(sheets)[0].tagName))
        attributes = {
            "name": name,
            "sheetId": str(number),
            "state": "hidden",
            "xmlns:r": RELATIONS,
            "r:id": relation,
        }
        for attribute, value in attributes.items():
            entry.setAttribute(attribute, value)


def edit_workbook(package: Package, edits: Sequence[SheetEdits]) -> None:
    """Make the edits, which must name every worksheet if any inserts rows. Formulas lose their stored values."""
    # From the bottom up, so that each is still at its original row.
    insertions = sorted((one for sheet in edits for one in sheet.insertions), key=lambda one: -one.after)
    related = dict(package.relations(package.workbook).values())
    with package.editing(related["styles"]) as root:
        styles = Styles(root)
        for sheet in edits:
            _edit_sheet(package, sheet, insertions, styles)
    for part in package.parts:
        if insertions and re.fullmatch(r"xl/charts/chart[^/]*\.xml", part):
            with package.editing(part) as root:
                move_references(root, "", insertions)
    with package.editing(package.workbook) as root:
        for name in root.getElementsByTagNameNS("*", "definedName"):
            stretch = Stretch.ALL if name.getAttribute("name") == "_xlnm.Print_Area" else Stretch.NONE
            move_text(name, "", insertions, stretch)
        child(root, "calcPr").setAttribute("fullCalcOnLoad", "1")
    if "calcChain" in related:  # It lists the cells with formulas, and Excel rebuilds it.
        package.remove(related["calcChain"])


def _edit_sheet(package: Package, edits: SheetEdits, insertions: Sequence[Insertion], styles: Styles) -> None:
    part = package.sheet(edits.name)
    for kind, other in package.relations(part).values():
        if kind in _PARTS_OF_A_SHEET and edits.insertions:
            with package.editing(other) as root:
                move_references(root, edits.name, insertions)
        elif kind == "vmlDrawing":
            package.parts[other] = _with_notes_moved(package.parts[other], edits)
    with package.editing(part, with_cells=True) as root:
        prefix = root.tagName.removesuffix("worksheet")
        data = child(root, "sheetData")
        rows = "".join(_rows(data, edits, insertions, styles, prefix))
        data.childNodes[:] = []
        move_references(root, edits.name, insertions)
        merges = _merges(root, edits)
        _set_widths(root, edits.widths, prefix)
        for stale in children(root, "dimension") + (children(root, "rowBreaks") if edits.breaks else []):
            root.removeChild(stale)
        # These are written as text, since a long table is too slow to build as elements.
        texts = {
            "sheetData": rows,
            "mergeCells": "".join(f'<{prefix}mergeCell ref="{area}"/>' for area in merges),
            "rowBreaks": "".join(f'<{prefix}brk id="{row}" max="16383" man="1"/>' for row in edits.breaks),
        }
        for name in (name for name, text in texts.items() if text):
            child(root, name).appendChild(root.ownerDocument.createComment(name))
        for count in ("count", "manualBreakCount") if edits.breaks else ():
            child(root, "rowBreaks").setAttribute(count, str(len(edits.breaks)))
    package.parts[part] = re.sub(
        rb"<!--(sheetData|mergeCells|rowBreaks)-->",
        lambda name: texts[name[1].decode()].encode(),
        package.parts[part],
    )


def _rows(
    data: Any, edits: SheetEdits, insertions: Sequence[Insertion], styles: Styles, prefix: str
) -> Iterator[str]:
    """The XML of every row, after the edits."""
    looks: dict[tuple[int, int], int] = {}
    attributes: dict[int, dict[str, str]] = {}
    cells: dict[int, dict[int, str]] = {}
    formulas: dict[tuple[int, int], str] = {}
    growth = {one.after: one.count for one in edits.insertions}

    def written(row: int, column: int, look: int, content: str = "", kind: str = "") -> None:
        start = f'<{prefix}c r="{address(row, column)}" s="{look}"{kind}'
        cells.setdefault(row, {})[column] = f"{start}>{content}</{prefix}c>" if content else f"{start}/>"

    for original, element, by_column in _original_rows(data):
        row = edits.row_of(original)
        # New rows look like the one above them.
        for new in range(row, row + growth.get(original, 0) + 1):
            attributes[new] = {k: v for k, v in element.attributes.items() if k not in ("r", "spans")}
        for column, cell in by_column.items():
            look = looks[original, column] = int(cell.getAttribute("s") or 0)
            for new in range(row + 1, row + growth.get(original, 0) + 1) if look else ():
                written(new, column, look)
            for formula in children(cell, "f"):
                # Excel leaves out new rows at the very end of a range, which would make a total under a table wrong.
                for one in insertions:
                    is_copied = (one.sheet, one.after) == (edits.name, original)
                    move_text(formula, edits.name, [one], Stretch.ABSOLUTE if is_copied else Stretch.ALL)
                if formula.hasAttribute("ref"):
                    formula.setAttribute("ref", moved(formula.getAttribute("ref"), edits.name, insertions))
                formulas[row, column], cell.childNodes[:] = text_of(formula), [formula]
                if cell.hasAttribute("t"):
                    cell.removeAttribute("t")
            cell.setAttribute("r", address(row, column))
            cells.setdefault(row, {})[column] = cell.toxml()

    originals = {(edits.row_of(row), column): look for (row, column), look in looks.items()}
    for at, source in edits.filled_down.items():
        formula = Translator(f"={formulas[source]}", address(*source)).translate_formula(address(*at))
        written(*at, originals[source], f"<{prefix}f>{escape(formula[1:])}</{prefix}f>")
    for at, entry in edits.cells.items():
        look = styles.changed(looks.get(entry.like, 0), entry.style)
        value = ("yes" if entry.value else "no") if isinstance(entry.value, bool) else entry.value
        if isinstance(value, str) and value:
            # Excel reads _x0041_ as an escaped letter.
            text = escape(
                re.sub(r"_(?=x[0-9a-fA-F]{4}_)", "_x005F_", ILLEGAL_CHARACTERS_RE.sub(" ", value[:32_767]))
            )
            content = f'<{prefix}is><{prefix}t xml:space="preserve">{text}</{prefix}t></{prefix}is>'
            written(*at, look, content, ' t="inlineStr"')
        else:
            written(*at, look, "" if value in (None, "") else f"<{prefix}v>{value}</{prefix}v>")
    for row, pixels in edits.heights.items():
        height = {"ht": f"{pixels / PIXELS_A_POINT:.2f}", "customHeight": "1"} if pixels else {"hidden": "1"}
        attributes.setdefault(row, {}).update(height)
    for row in sorted(attributes.keys() | cells.keys()):
        listed = "".join(f" {name}={quoteattr(value)}" for name, value in attributes.get(row, {}).items())
        inside = "".join(xml for _, xml in sorted(cells.get(row, {}).items()))
        yield f'<{prefix}row r="{row}"{listed}>{inside}</{prefix}row>'


def _original_rows(data: Any) -> Iterator[tuple[int, Any, dict[int, Any]]]:
    """Each row's number, element and cells by column. A formula that several cells share is spelt out in each."""
    shared: dict[str, Translator] = {}
    row = 0
    for element in children(data):
        row, column, cells = int(element.getAttribute("r") or row + 1), 0, {}
        for cell in children(element, "c"):
            column = coordinate_to_tuple(cell.getAttribute("r"))[1] if cell.hasAttribute("r") else column + 1
            cells[column] = cell
            for formula in (one for one in children(cell, "f") if one.getAttribute("t") == "shared"):
                at = address(row, column)
                first = shared.setdefault(formula.getAttribute("si"), Translator(f"={text_of(formula)}", at))
                plain = cell.ownerDocument.createElementNS(formula.namespaceURI, formula.tagName)
                plain.appendChild(cell.ownerDocument.createTextNode(first.translate_formula(at)[1:]))
                cell.replaceChild(plain, formula)
        yield row, element, cells


def _merges(root: Any, edits: SheetEdits) -> list[str]:
    """Every merged area after the edits. The sheet's own list is removed."""
    areas = []
    for group in children(root, "mergeCells"):
        areas = [one.getAttribute("ref") for one in children(root.removeChild(group))]
    kept = [area for area in areas if coordinate_to_tuple(area.partition(":")[0]) not in edits.unmerged]
    return kept + [f"{address(row, span[0])}:{address(row, span[-1])}" for row, span in edits.merged]


def _set_widths(root: Any, widths: dict[int, float], prefix: str) -> None:
    for column, pixels in widths.items():
        columns = child(root, "cols")
        groups = {
            (int(one.getAttribute("min")), int(one.getAttribute("max"))): one for one in children(columns)
        }
        # Columns of one width share a record, which must be split round this one.
        first, last = next((span for span in groups if span[0] <= column <= span[1]), (column, column))
        record = groups.pop((first, last), None) or root.ownerDocument.createElementNS(MAIN, f"{prefix}col")
        for span in ((first, column - 1), (column, column), (column + 1, last)):
            if span[0] <= span[1]:
                groups[span] = record.cloneNode(False)
                groups[span].setAttribute("min", str(span[0]))
                groups[span].setAttribute("max", str(span[1]))
        for name, value in (
            ("width", f"{pixels / PIXELS_A_CHARACTER:.3f}"),
            ("customWidth", "1"),
            ("hidden", "0"),
        ):
            groups[column, column].setAttribute(name, value)
        columns.childNodes[:] = [groups[span] for span in sorted(groups)]


def _with_notes_moved(drawing: bytes, edits: SheetEdits) -> bytes:
    """The boxes of notes and form controls. Their part is not always well-formed XML."""

    def anchor(found: re.Match[bytes]) -> bytes:
        numbers = [int(number) for number in found[2].split(b",")]
        down = edits.row_of(numbers[2] + 1) - 1 - numbers[2]
        return found[1] + b", ".join(b"%d" % (n + down * (i in (2, 6))) for i, n in enumerate(numbers))

    drawing = re.sub(
        rb"(<\w+:Row>)(\d+)", lambda row: b"%b%d" % (row[1], edits.row_of(int(row[2]) + 1) - 1), drawing
    )
    return re.sub(rb"(<\w+:Anchor>)((?:\s*\d+\s*,){7}\s*\d+)", anchor, drawing)
