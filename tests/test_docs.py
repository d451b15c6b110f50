"""The docs' examples run, and their links lead somewhere."""

import re
import shlex
import subprocess
import sys

import openpyxl
import pytest

from tests.support.books import fieldplan
from tests.support.needs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def type_tables(page, name):
    """Type into a template each table that the page gives for it, over the example."""
    book = openpyxl.load_workbook(name)
    for title, table in re.findall(
        rf"^`(\w+)` of `{name}`.*\n\n((?:\|.*\n)+)", page.read_text("utf-8"), re.M
    ):
        header, _, *rows = (
            [cell.strip() or None for cell in row.split("|")[1:-1]] for row in table.splitlines()
        )
        places = {str(cell.value).partition(" (")[0]: cell for row in book[title].rows for cell in row[::-1]}
        if title == "Settings":
            for setting, value in rows:
                places[setting].offset(column=1).value = value
            continue
        corner = places[header[0]]
        for row in book[title].iter_rows(corner.row + 1):
            for cell in row:
                cell.value = None
        for column, values in zip(header, zip(*rows, strict=True), strict=True):
            top = places.get(column) or corner.offset(
                column=sum(bool(cell.value) for cell in book[title][corner.row])
            )
            top.value = top.value or column
            for down, value in enumerate(values, 1):
                top.offset(down).value = value
    book.save(name)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda page: page.name
    )


@pages_with("python")
def test_python_examples_run(page, tmp_path):
    script = tmp_path / "example.py"
    script.write_text("\n".join(blocks(page, "python")), "utf-8")
    done = subprocess.run(
        [sys.executable, "-X", "utf8", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pages_with("console")
def test_console_examples_print_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for step in "".join(blocks(page, "console")).split("$ fieldplan ")[1:]:
        command, *shown = step.splitlines()
        words = shlex.split(command)
        output = fieldplan(*words).output
        if words[0] == "new":
            type_tables(page, words[2])
        for line in shown:
            assert re.search(".*".join(map(re.escape, line.split("..."))), output), (command, output)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w\- ]", "", h).lower().replace(" ", "-") for h in headings], anchor


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
