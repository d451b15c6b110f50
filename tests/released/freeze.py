"""Records what is about to be released: ``python -m tests.released.freeze``.

It adds to interface.json, refusing a change that would break a caller. It also writes a template, a results
workbook and their record for each study that has none in the current format's folder. It never rewrites those.
"""

import json
import sys
import tempfile
from pathlib import Path

from fieldplan_excel.pipeline import prepare_file
from fieldplan_excel.studies import FORMAT_VERSION, all_studies
from fieldplan_excel.studies.templates import build_template
from tests.released import interface
from tests.support.books import run_json, write_book
from tests.support.full_books import full_sheets

FOLDER = Path(__file__).parent
INTERFACE = FOLDER / "interface.json"


def as_read(path):
    """A workbook's inputs as plain data, leaving out what is blank."""
    data = prepare_file(path).inputs.as_read()
    tables = {
        name: [{c: v for c, v in zip(table.columns, row, strict=True) if v is not None} for row in table.rows]
        for name, table in data.tables.items()
    }
    return {"Settings": {name: v for name, v in data.settings.items() if v is not None}, **tables}


def freeze_interface():
    current = interface.describe()
    released = json.loads(INTERFACE.read_text("utf-8")) if INTERFACE.exists() else {}
    if reasons := interface.breaks(released, current):
        sys.exit("\n".join(reasons))
    lines = [f"{json.dumps(name)}: {json.dumps(parameters)}" for name, parameters in sorted(current.items())]
    INTERFACE.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def freeze_workbooks(study, folder):
    template, results = folder / f"{study}.xlsx", folder / f"{study} results.xlsx"
    template.write_bytes(build_template(all_studies()[study]))
    sheets = full_sheets(study)
    if any(field.name == "Front points" for field in all_studies()[study].settings):
        sheets["Settings"] = [row for row in sheets["Settings"] if row[0] != "Front points"]
        sheets["Settings"].append(["Front points", 3])
    with tempfile.TemporaryDirectory() as scratch:
        book = write_book(Path(scratch) / template.name, sheets)
        run_json(book, book.with_name(results.name))
        results.write_bytes(book.with_name(results.name).read_bytes())
        # The results hold a shortlist that the first workbook lacked, so they are what a later release must match.
        output = run_json(results, book.with_name("again.xlsx")) | {"files": [], "seconds": 0}
    record = {"template": as_read(template), "results": as_read(results), "output": output}
    (folder / f"{study}.json").write_text(json.dumps(record, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    freeze_interface()
    (current_format := FOLDER / f"format-{FORMAT_VERSION}").mkdir(exist_ok=True)
    for name in all_studies():
        if not (current_format / f"{name}.json").exists():
            freeze_workbooks(name, current_format)
