"""``python -m fieldplan_excel.excel.functions``, in a checkout, rebuilds the functions' workbook and docs page."""

from fieldplan_excel.excel.functions.reference import reference_page
from fieldplan_excel.excel.functions.workbook import build_workbook
from fieldplan_excel.files.resources import resource

if __name__ == "__main__":
    resource("workbook_templates/functions.xlsx").write_bytes(build_workbook())
    resource("docs/functions.md").write_text(reference_page(), encoding="utf-8", newline="\n")
