"""Cell styles that differ from a workbook's own in a few respects."""

from dataclasses import dataclass
from typing import Any

from fieldplan_excel.report.xlsx.package import child, children

_FIRST_CUSTOM_FORMAT = 164


@dataclass(frozen=True)
class Style:
    """What to change of a cell's look. Whatever is empty or false stays as the template has it."""

    format: str = ""
    align: str = ""
    wrap: bool = False
    bold: bool = False
    fill: str = ""


class Styles:
    """Adds to the ``styleSheet`` element of a workbook."""

    def __init__(self, root: Any) -> None:
        self._root = root
        self._made: dict[tuple[int, Style], int] = {}

    def changed(self, index: int, style: Style) -> int:
        """The index of a cell style that is the one at ``index`` with these changes."""
        if style == Style():
            return index
        if (index, style) not in self._made:
            self._made[index, style] = self._add("cellXfs", self._derive(index, style))
        return self._made[index, style]

    def _derive(self, index: int, style: Style) -> Any:
        cell = children(child(self._root, "cellXfs"))[index].cloneNode(True)
        format = style.format
        if style.align or style.wrap:
            alignment = child(cell, "alignment", first=True)
            cell.setAttribute("applyAlignment", "1")
            if style.align:
                alignment.setAttribute("horizontal", style.align)
            if style.wrap:
                alignment.setAttribute("wrapText", "1")
            if format and style.align == "right" and alignment.getAttribute("indent") == "1":
                # As on the result sheets, the format carries the margin: LibreOffice drops some right indents.
                alignment.removeAttribute("indent")
                format = ";".join(f"{section}_)_)" for section in format.split(";"))
        if format:
            formats = child(self._root, "numFmts", first=True)
            numbers = {
                one.getAttribute("formatCode"): one.getAttribute("numFmtId") for one in children(formats)
            }
            if format not in numbers:
                taken = [
                    int(one.getAttribute("numFmtId"))
                    for one in self._root.getElementsByTagNameNS("*", "numFmt")
                ]
                numbers[format] = str(max([_FIRST_CUSTOM_FORMAT - 1, *taken]) + 1)
                self._add("numFmts", self._element("numFmt", numFmtId=numbers[format], formatCode=format))
            cell.setAttribute("numFmtId", numbers[format])
            cell.setAttribute("applyNumberFormat", "1")
        if style.bold:
            font = children(child(self._root, "fonts"))[int(cell.getAttribute("fontId") or 0)].cloneNode(True)
            child(font, "b", first=True).setAttribute("val", "1")
            cell.setAttribute("fontId", str(self._add("fonts", font)))
            cell.setAttribute("applyFont", "1")
        if style.fill:
            fill = self._element("fill")
            pattern = fill.appendChild(self._element("patternFill", patternType="solid"))
            pattern.appendChild(self._element("fgColor", rgb="FF" + style.fill.lstrip("#")))
            cell.setAttribute("fillId", str(self._add("fills", fill)))
            cell.setAttribute("applyFill", "1")
        return cell

    def _add(self, group: str, element: Any) -> int:
        parent = child(self._root, group)
        parent.appendChild(element)
        parent.setAttribute("count", str(count := len(children(parent))))
        return count - 1

    def _element(self, name: str, **attributes: str) -> Any:
        root = self._root
        element = root.ownerDocument.createElementNS(
            root.namespaceURI, root.tagName.replace("styleSheet", name)
        )
        for attribute, value in attributes.items():
            element.setAttribute(attribute, value)
        return element
