"""A report's cells and charts follow the template's theme."""

import io
import re
import zipfile

import openpyxl

from fieldplan_excel.report import shipped_template
from tests.support.office import assert_valid
from tests.support.reports import filled, template


def edited(source, out, change):
    """A copy of a workbook with each part's text changed. A part whose text becomes None is left out."""
    with zipfile.ZipFile(io.BytesIO(source.read_bytes())) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            if (text := change(name, old.read(name).decode())) is not None:
                new.writestr(name, text)
    return out


def part(path, name):
    with zipfile.ZipFile(path) as archive:
        return archive.read(name).decode()


def test_changing_the_theme_recolours_headings_and_charts(tmp_path):
    def in_green(name, text):
        return re.sub("1F3A5F|2563A8", "006633", text) if name == "xl/theme/theme1.xml" else text

    out, _ = filled(edited(shipped_template(), tmp_path / "ours.xlsx", in_green))
    assert_valid(out)
    theme, chart = part(out, "xl/theme/theme1.xml"), part(out, "xl/charts/chart1.xml")
    assert re.findall(r'<a:(\w+)><a:srgbClr val="006633"', theme) == ["dk2", "accent1"]
    assert openpyxl.load_workbook(out).active["A1"].font.color.theme == 3
    assert {"tx2", "accent1"} <= set(re.findall(r'schemeClr val="(\w+)"', chart))
    assert not re.search("1F3A5F|2563A8", chart + part(out, "xl/styles.xml"))


def test_without_a_theme_charts_keep_the_colours_of_the_results(tmp_path):
    def unthemed(name, text):
        return None if "theme" in name else re.sub(r"<(Override|Relationship) [^>]*theme[^>]*>", "", text)

    plain = template(tmp_path / "plain.xlsx", {"A1": "{{chart:front_chart}}"})
    out, _ = filled(edited(plain, tmp_path / "ours.xlsx", unthemed))
    assert 'srgbClr val="2563A8"' in part(out, "xl/charts/chart1.xml")
