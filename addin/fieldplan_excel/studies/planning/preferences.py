"""How the engineer wants a plan chosen: by compromise, by computed criteria, or from a completed shortlist."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.faults import Place
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.kinds import Name, Number
from fieldplan_excel.inputs.names import fold_label, nearest, quoted
from fieldplan_excel.inputs.rows import Row, Rows, further_key
from fieldplan_excel.studies.planning.criteria import (
    CRITERIA,
    JUDGEMENTS,
    Criteria,
    leaf_names,
    read_criteria,
)

FROM_FRONT = "front"

ALTERNATIVES = InputTable(
    "Alternatives",
    "A shortlist to rank on Criteria; each run lays one out. Fill in the criteria that cannot be computed, and run "
    "again. While all criteria are computed and every Origin says front, the whole front is ranked instead.",
    (
        Field("Plan", Name(), "The plan's name."),
        Field(
            "Origin",
            Name(),
            "front, for a plan that a run listed. Blank for a plan of your own.",
            optional=True,
        ),
    ),
    key=("Plan",),
    further=Field("Figure", Number(), "The plan's workload, or its figure on this criterion.", optional=True),
    optional=True,
    max_rows=2_000,
    further_from="Criteria",
)

CHOICE_TABLES = (
    replace(
        CRITERIA,
        optional=True,
        help="Leave this empty to get the ideal compromise. A criterion named like a column of the results' Front "
        "sheet is computed; others need your figures in Alternatives.",
    ),
    JUDGEMENTS,
    ALTERNATIVES,
)


@dataclass(frozen=True)
class Preferences:
    """The choice sheets as read."""

    norm: float = 2.0
    criteria: Criteria | None = None
    computed: Mapping[str, str] = field(default_factory=dict)
    """For each criterion that the study computes, the name of its measure."""
    shortlist: Sequence[Row] = ()
    """The rows of Alternatives to rank. Empty if the choice is from the whole front."""
    figures: Mapping[str, Sequence[float | None]] = field(default_factory=dict)
    """The shortlist's columns, by criterion for the engineer's figures and by measure for the rest."""
    keep_sheet: bool = False
    """Whether Alternatives holds the engineer's work, which a fresh shortlist must not replace."""


def read_preferences(
    inputs: Inputs, measures: Sequence[str], synonyms: Mapping[str, str] | None = None
) -> Preferences:
    """Read the choice sheets. ``measures`` are the names that the study's ``Front`` will have."""
    norm = {"1": 1.0, "infinity": math.inf}.get(inputs.settings["Compromise norm"], 2.0)
    rows, leaves = inputs["Alternatives"], leaf_names(inputs)
    known = {fold_label(name): name for name in measures}
    known |= {fold_label(other): name for other, name in (synonyms or {}).items()}
    computed = {leaf: known[fold_label(leaf)] for leaf in leaves if fold_label(leaf) in known}
    wanted = [leaf for leaf in leaves if leaf not in computed]
    figures = {leaf: rows.column(leaf) for leaf in wanted}
    started = any(
        column and any(row.given(further_key(leaf)) for row in rows) for leaf, column in figures.items()
    )
    has_own = any((origin or "").casefold() != FROM_FRONT for origin in rows.values("Origin"))

    if started:
        _check_complete(rows, figures)
    elif wanted:
        _warn_of_missing_figures(inputs, wanted, measures)
    elif has_own and not leaves:
        rows[0].warn("Plan", "Alternatives is not ranked, since the workbook has no Criteria.")
    in_use = started or (has_own and bool(leaves) and not wanted)
    if in_use:
        figures |= {name: rows.column(name) for name in measures}
    if rows.located and FROM_FRONT in rows.values("Origin"):
        # A run lays out its plans' decisions and then their measures, which are for the engineer to read.
        laid_out = [c for c, header in rows.located.others.items() if fold_label(header) in known]
        rows.located.read.update(range(max(laid_out, default=0) + 1))
    return Preferences(
        norm,
        read_criteria(inputs),
        computed,
        shortlist=list(rows) if in_use else (),
        figures={name: column for name, column in figures.items() if column is not None and in_use},
        keep_sheet=in_use or has_own,
    )


def _check_complete(rows: Rows, figures: Mapping[str, Sequence[float | None] | None]) -> None:
    for leaf, column in figures.items():
        if column is None:
            rows.fault(
                f"there is no column for the criterion {quoted(leaf)}. Expected a figure for each plan."
            )
            continue
        for row in rows:
            if not row.given(further_key(leaf)):
                row.fault(further_key(leaf), f"{quoted(leaf)} is blank. Expected this plan's figure.")


def _warn_of_missing_figures(inputs: Inputs, wanted: Sequence[str], measures: Sequence[str]) -> None:
    slips = [(leaf, nearest(leaf, measures, cutoff=0.8)) for leaf in wanted]
    hints = "".join(f' If {quoted(leaf)} means "{meant}", rename it.' for leaf, meant in slips if meant)
    inputs.findings.warn(
        Place(),
        f"The criteria are not used yet, since these need your figures: {', '.join(wanted)}. Complete the "
        f"Alternatives sheet of the results, and run them again.{hints}",
    )
