"""The workloads on the Alternatives sheet: plans of the front, and the engineer's own."""

from collections.abc import Sequence
from dataclasses import dataclass

from fieldplan_excel.inputs.declare import Field
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.names import fold, fold_header, quoted
from fieldplan_excel.inputs.rows import Row, further_key
from fieldplan_excel.studies.planning import Preferences
from fieldplan_excel.studies.planning.criteria import leaf_names
from fieldplan_excel.studies.planning.preferences import FROM_FRONT
from fieldplan_excel.studies.treatment_table import WELLS


@dataclass(frozen=True)
class Listed:
    """A row of Alternatives, with its wells in the order of the treatments."""

    row: Row
    wells: tuple[int, ...]


def workload_headers(inputs: Inputs, measures: Sequence[str]) -> list[str]:
    """Each treatment's column: its name, unless a measure or a criterion has that already."""
    taken = {fold_header(name)[1] for name in ("Plan", "Origin", *measures, *leaf_names(inputs))}
    names = inputs["Treatments"].distinct("Treatment")
    used = {fold(name) for name in names}
    headers = []
    for name in names:
        header = name
        while fold_header(header)[1] in taken or (header != name and fold(header) in used):
            header += " workload"
        headers.append(header)
    return headers


def read_listed(inputs: Inputs, headers: Sequence[str], preferences: Preferences) -> tuple[Listed, ...]:
    """All rows if the shortlist is to be ranked, and otherwise the engineer's own, to be shown by the front."""
    rows = inputs["Alternatives"]
    if not preferences.keep_sheet or not any(rows.header_of(header) for header in headers):
        return ()
    columns = rows.require_columns(headers, "treatment", Field("Wells", WELLS, "", optional=True))
    listed = []
    for row, wells in zip(rows, zip(*columns, strict=True), strict=True):
        if not preferences.shortlist and (row["Origin"] or "").casefold() == FROM_FRONT:
            continue
        for header, count in zip(headers, wells, strict=True):
            key = further_key(header)
            if count is None and key in row.values and row.sound(key):
                row.fault(key, f"{quoted(header)} is blank. Expected this plan's number of wells.")
        listed.append(Listed(row, wells))
    return tuple(listed)
