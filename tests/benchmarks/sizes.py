"""Large input, on Linux: ``python -m tests.benchmarks.sizes [tenfold [STUDY]... | beyond]``.

tenfold runs each study's example, and then a synthetic workbook of ten times its size. beyond gives
``fieldplan run`` input past the stated limits, with 2 GB of address space and 60 s of processor time.
"""

import itertools
import json
import os
import resource
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import measure_command, timed
from tests.support import multiyear, wells
from tests.support.books import example_sheets, write_book
from tests.support.wells import random_problem

RUN = [sys.executable, "-m", "fieldplan_excel", "run"]


def annual_sheets(copies):
    """The example's treatments, each copy with its costs and effects moved by up to a tenth."""
    sheets = example_sheets("annual", Production_target=1.2e6 * copies, Natural_production=0)
    draw = np.random.default_rng(1).uniform
    header, *rows = sheets["Treatments"]
    sheets["Treatments"] = [header]
    for copy, (name, least, most, *figures) in itertools.product(range(1, copies + 1), rows):
        factors = [draw(0.9, 1.1), draw(0.9, 1.1), *[draw(0.9, 1.1)] * (len(figures) - 2)]
        moved = [figure and round(figure * factor) for figure, factor in zip(figures, factors, strict=True)]
        sheets["Treatments"].append([f"{name} {copy}", least, most, *moved])
    return sheets


def ranking_sheets(plans, groups):
    random = np.random.default_rng(1)
    tree = {f"Group {g}": [f"Criterion {g}.{n}" for n in range(1, 9)] for g in range(1, groups + 1)}
    leaves = [[name, group, "max"] for group, names in tree.items() for name in names]
    pairs = [pair for names in (tree, *tree.values()) for pair in itertools.combinations(names, 2)]
    return {
        "Settings": [["Setting", "Value"], ["Study", "ranking"]],
        "Criteria": [["Criterion", "Parent", "Direction"], *([group, None, None] for group in tree), *leaves],
        "Judgements": [["First", "Second", "Ratio"], *([*pair, random.choice([1.0, 2.0])] for pair in pairs)],
        "Alternatives": [
            ["Plan", *(leaf[0] for leaf in leaves)],
            *([f"P{n}", *random.uniform(1, 100, len(leaves)).round(1).tolist()] for n in range(plans)),
        ],
    }


TENFOLD = {
    "annual": ("40 treatments", lambda: annual_sheets(10)),
    "multiyear": ("12 treatments, 10 years", lambda: multiyear.sheets_of(multiyear.synthetic(12, 10))),
    "wells": ("50 wells", lambda: wells.sheets_of(random_problem(50, 20, 80_000))),
    "waterflood": (
        "200 realizations",
        lambda: example_sheets("waterflood", **{"Built-in realizations": 200}),
    ),
    "ranking": ("100 plans, 80 criteria", lambda: ranking_sheets(100, 10)),
}


def tenfold(folder, *studies):
    for study in studies or TENFOLD:
        for label, make in (("example", lambda study=study: example_sheets(study)), TENFOLD[study]):
            book = write_book(folder / f"{study} {label}.xlsx", make())
            os.environ["FIELDPLAN_SAVED_WORK"] = str(book.with_suffix(""))
            before = sum(os.times()[2:4])
            measured = measure_command([*RUN, book, "--json"])
            result = json.loads(measured.stdout)
            print(
                f"{study}, {label}: {result['status']}, {measured.seconds:.1f} s "
                f"({result['seconds']:.1f} solving, {sum(os.times()[2:4]) - before:.1f} of processor time), "
                f"{measured.megabytes:.0f} MB",
                flush=True,
            )


def with_rows(path, pieces, before=b"</sheetData>"):
    """The annual example, with more XML in its Treatments sheet."""
    plain = write_book(path.with_name("plain.xlsx"), example_sheets("annual"))
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, True, 1) as copy:
        for name in source.namelist():
            with copy.open(name, "w", force_zip64=True) as part:
                start, found, end = source.read(name).partition(before)
                middle = pieces if name == "xl/worksheets/sheet2.xml" else ()
                part.writelines(itertools.chain([start], middle, [found, end]))


def past_the_limits():
    """{what: a function that writes it at a path}."""

    def rows(pieces, **where):
        return lambda path: with_rows(path, pieces, **where)

    def setting(study, name, value):
        return lambda path: write_book(path, example_sheets(study, **{name: value}))

    many_wells = example_sheets("wells")
    many_wells["Wells"] += [[f"New {number}", 1, 1000] for number in range(995)]
    merge = b'<mergeCells><mergeCell ref="A5:XFD1048576"/></mergeCells>'
    return {
        "a sheet that unpacks to 3 GB": rows([b" " * 10**6] * 3000),
        "a million rows": rows([b"<row><c><v>1</v></c><c><v>1</v></c></row>" * 10**6]),
        "a million cells in one row": rows([b"<row>", b"<c><v>1</v></c>" * 10**6, b"</row>"]),
        "19 MB of empty cells": rows([b"<row>" + b"<c/>" * 16_000 + b"</row>"] * 295),
        "a note in the sheet's last cell": rows([b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>']),
        "a merge to the sheet's last cell": rows([merge], before=b"<pageMargins"),
        "4,000 treatments": lambda path: write_book(path, annual_sheets(1000)),
        "1,000 wells": lambda path: write_book(path, many_wells),
        "6,000 plans to rank": lambda path: write_book(path, ranking_sheets(6000, 1)),
        "a billion front points": setting("annual", "Front points", 10**9),
        "a million branches": setting("multiyear", "Branches", 10**6),
        "a million control periods": setting("waterflood", "Control periods", 10**6),
        "a million realizations": setting("waterflood", "Built-in realizations", 10**6),
    }


def beyond(folder):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    for label, write in past_the_limits().items():
        write(book := folder / "large.xlsx")
        before = sum(os.times()[2:4])
        done, seconds = timed(subprocess.run, [*RUN, book], preexec_fn=cap, capture_output=True, text=True)
        print(
            f"{label}: exit {done.returncode} in {seconds:.1f} s ({sum(os.times()[2:4]) - before:.1f} of "
            f"processor time)\n  {done.stderr.partition(chr(10))[0]}",
            flush=True,
        )


if __name__ == "__main__":
    part, *studies = sys.argv[1:] or ["tenfold"]
    with tempfile.TemporaryDirectory() as scratch:
        {"tenfold": tenfold, "beyond": beyond}[part](Path(scratch), *studies)
