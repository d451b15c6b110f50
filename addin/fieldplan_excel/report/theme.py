"""Ties a report's colours to its template's theme, so that a company restyles cells and charts in one step."""

import re

from fieldplan_excel.report.xlsx.package import Package
from fieldplan_excel.results.style import INK, NAVY, ORANGE, PALETTE, TINT

_ACCENTS = {f"accent{number}": colour for number, colour in enumerate(PALETTE[:6], start=1)}
_SLOTS = {"dk1": INK, "dk2": NAVY, "lt2": TINT, **_ACCENTS}
# Cells name the slots by number, and charts by role. Orange marks one thing among others in the first accent.
_IN_CELLS = {INK: 1, TINT: 2, NAVY: 3}
_IN_CHARTS = {INK: "tx1", NAVY: "tx2", ORANGE: "accent2"} | {
    colour: slot for slot, colour in _ACCENTS.items()
}
_CHART_COLOUR = re.compile(r'<a:srgbClr val="(\w{6})"(?:/>|>(.*?)</a:srgbClr>)')


def in_theme_colours(chart: bytes) -> bytes:
    """A chart part that takes its colours from the theme of whichever workbook holds it."""

    def by_role(found: re.Match[str]) -> str:
        role = _IN_CHARTS.get(f"#{found[1]}")
        return f'<a:schemeClr val="{role}">{found[2] or ""}</a:schemeClr>' if role else found[0]

    return _CHART_COLOUR.sub(by_role, chart.decode()).encode()


def with_house_theme(workbook: bytes) -> bytes:
    """One of our own workbooks, looking the same, with its colours moved from its cells into its theme."""
    package = Package(workbook)
    parts = dict(package.relations(package.workbook).values())
    theme, styles = (package.parts[parts[kind]].decode() for kind in ("theme", "styles"))
    theme = theme.replace('<a:clrScheme name="Office"', '<a:clrScheme name="fieldplan"')
    for slot, colour in _SLOTS.items():
        theme = re.sub(f"(?<=<a:{slot}>).*?(?=</a:{slot}>)", f'<a:srgbClr val="{colour[1:]}"/>', theme)
    for colour, number in _IN_CELLS.items():
        styles = styles.replace(f'rgb="FF{colour[1:]}"', f'theme="{number}"')
    package.parts |= {parts["theme"]: theme.encode(), parts["styles"]: styles.encode()}
    return package.packed()
