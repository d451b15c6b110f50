"""Budgets and resources, as the annual and multi-year studies both read and show them."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from typing import Any

from fieldplan.treatments.limits import BUDGET, TARGET, LimitCost
from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.faults import Place
from fieldplan_excel.inputs.kinds import YEAR, Name, Number
from fieldplan_excel.inputs.names import fold_label, listed, nearest, quoted, without_unit
from fieldplan_excel.inputs.rows import Row, Rows, further_key
from fieldplan_excel.inputs.stated_units import Label, read_label
from fieldplan_excel.inputs.units import Term, UnitError, parse_unit, same_currency, split_label
from fieldplan_excel.results.formats import brief, number_format
from fieldplan_excel.results.model import Column, Page, Table, Value

MAX_RESOURCES = 50

USE = Field(
    "Resource",
    Number(low=0),
    "A column named like a row of Resources: what one well uses of it.",
    optional=True,
)
"""The ``further`` column of a table whose rows use resources."""


def resources_table(*, by_year: bool) -> InputTable:
    year = (Field("Year", YEAR, "The year of this limit. Blank means every year.", optional=True),)
    return InputTable(
        "Resources",
        "Optional limits such as Rig days, Crews or Proppant. For each, add a column of that name to Treatments"
        f"{'' if by_year else ' or Candidates'}, with what one well uses.",
        (
            Field("Resource", Name(), "Its name, which also heads its column."),
            *(year if by_year else ()),
            Field("Limit", Number(low=0), "The most of it that a year's jobs may use."),
        ),
        key=("Resource", "Year") if by_year else ("Resource",),
        optional=True,
        max_rows=MAX_RESOURCES * (20 if by_year else 1),
    )


def read_uses(resources: Rows, *tables: Rows) -> list[list[dict[str, float]]]:
    """For each of the ``tables`` and each of its rows, {resource: use per well}, without the blanks.

    A resource needs figures in at least one of them. Uses are given in the unit that the resource's name states.
    """
    uses: list[list[dict[str, float]]] = [[{} for _ in rows] for rows in tables]
    readers: dict[tuple[str, str], Row] = {}
    for name, row in {row["Resource"]: row for row in reversed(resources.rows)}.items():
        if name is None:
            continue
        if fold_label(name) in map(fold_label, (BUDGET, TARGET, "Well cost")):
            row.fault("Resource", f"{quoted(name)} is not a resource. Type it as the Budget or the {TARGET}.")
            continue
        columns = [
            (rows, header, found)
            for rows, found in zip(tables, uses, strict=True)
            if (header := _header_of(rows, name))
        ]
        labels = [
            (f"at {row.place('Resource')}", name),
            *((f"on {rows.table.name}", header) for rows, header, _ in columns),
        ]
        for rows, header, found in columns:
            if (other := readers.setdefault((rows.table.name, header), row)) is not row:
                other.fault(
                    "Resource", f"this and {quoted(name)} both name the column {quoted(header)}. Rename one."
                )
            factor = _factor(rows, header, labels)
            for use, value in zip(found, rows.column(header, USE) or (), strict=False):
                use.update({} if value is None else {name: float(f"{value * factor:.15g}")})
        if not columns:
            typed = nearest(name, [header for rows in tables for header in rows.further_headers()])
            row.fault(
                "Resource",
                f"{quoted(name)} has no column on {' or '.join(rows.table.name for rows in tables)}. Expected one of "
                f"that name, with what one well uses.{f' Is it {quoted(typed)}?' if typed else ''}",
            )
        elif not any(one.given(further_key(header)) for rows, header, _ in columns for one in rows):
            row.fault("Resource", f"the column {quoted(name)} is empty. Expected what one well uses of it.")
    return uses


def _header_of(rows: Rows, name: str) -> str | None:
    """The column of a resource, whatever unit or "per well" either name ends with."""

    def bare(text: str) -> str:
        return fold_label(re.sub(r"\s*(per|/)\s*(well|job)\s*$", "", without_unit(text), flags=re.IGNORECASE))

    others = rows.located.others.values() if rows.located else ()
    return rows.header_of(name) or next((header for header in others if bare(header) == bare(name)), None)


def _factor(rows: Rows, header: str, labels: Sequence[tuple[str, str]]) -> float:
    """What turns a column's figures into the first unit that the ``labels``, each (where, text), state."""
    given = _unit(header)
    if not given:
        return 1.0
    if isinstance(given, Term) and not given.dimension and given != _unit(labels[0][1]):
        return given.scale  # A scale alone, such as thousands.
    where, label = next((where, label) for where, label in labels if _unit(label))
    wanted = _unit(label)
    if isinstance(given, Term) and isinstance(wanted, Term) and given.dimension == wanted.dimension:
        if given.dimension != "money" or same_currency(given.name, wanted.name):
            return given.amount / wanted.amount
    elif given == wanted:
        return 1.0
    rows.header_fault(
        header, f"{quoted(header)} is not in the unit of {quoted(label)} {where}. Expected one unit."
    )
    return 1.0


def _unit(label: str) -> Term | str:
    """The unit after a name, without any "per well": a known one, or else its text. Empty for none or a remark."""
    text = re.sub(
        r"(^|\s|/)(per\s*)?(well|job|year)\b", "", split_label(label)[1], flags=re.IGNORECASE
    ).strip()
    with contextlib.suppress(UnitError):
        if (unit := parse_unit(text)) and not unit.per:
            return unit.top
        if read_label(Label(text, Place()), USE) is None:
            return ""
    return text.casefold().removesuffix("s")


def limit_costs_pages(costs: Sequence[LimitCost], money: str, goal: str, goal_unit: str) -> list[Page]:
    """The Limits page, if there are any."""
    return (
        [Page("Limits", "What each limit costs", [_costs_table(costs, money, goal, goal_unit)])]
        if costs
        else []
    )


def _costs_table(costs: Sequence[LimitCost], money: str, goal: str, goal_unit: str) -> Table:
    """What one step more of each limit would buy. ``goal`` is a name such as ``reserves``, in ``goal_unit``."""
    figures = {
        Column("Saves", money): [one.saving for one in costs],
        Column(f"Raises the most {goal} by", goal_unit): [one.gain for one in costs],
    }
    figures = {
        Column(column.title, column.unit, number_format(values)): values
        for column, values in figures.items()
        if any(value is not None for value in values)
    }
    rows: list[list[Value]] = [
        [
            one.limit.label + (f" ({money})" if one.limit.name == BUDGET else ""),
            one.limit.value,
            one.used,
            one.limit.step,
            *(values[index] for values in figures.values()),
            "proven" if one.exact else "estimate",
        ]
        for index, one in enumerate(costs)
    ]
    columns = [
        *map(Column, ("Limit", "Available", "Used", "With this much more")),
        *figures,
        Column("Result"),
    ]
    note = (
        f"Used is by the recommended plan, and the saving is on reaching its {goal}. Each limit is eased alone."
        + ("" if all(one.exact for one in costs) else " An estimate allows part wells.")
    )
    formats = [number_format([one.limit.value, one.used, one.limit.step]) for one in costs]
    return Table(
        "limit_costs", "What a little more of each limit would buy", columns, rows, note, row_formats=formats
    )


def limit_costs_text(costs: Sequence[LimitCost], money: str, goal: str, goal_unit: str) -> str:
    """A sentence for each of the first three limits of which more would buy something, with like years together."""
    years: dict[tuple[str, str], list[str]] = {}
    for one in costs:
        buys = [f"save {brief(one.saving, money)} for the same {goal}"] if one.saving else []
        buys += [f"add {brief(one.gain, goal_unit)} to the plan with the most {goal}"] if one.gain else []
        if buys:
            step = brief(one.limit.step, money if one.limit.name == BUDGET else "")
            alike = years.setdefault((one.limit.name, f"{step} more would {' and '.join(buys)}"), [])
            alike += [] if one.limit.year is None else [str(one.limit.year)]
    sentences = []
    for (name, effect), alike in years.items():
        when = f", in any one of {listed(alike)}" if len(alike) > 1 else f", year {alike[0]}" if alike else ""
        sentences.append(f"{name}{when}: {effect}.")
    idle = "A little more of any one limit would buy nothing." if costs else ""
    return " ".join(sentences[:3]) or idle


def limit_costs_json(costs: Sequence[LimitCost]) -> list[Mapping[str, Any]]:
    return [
        {
            "limit": one.limit.name,
            "year": one.limit.year,
            "value": one.limit.value,
            "used": one.used,
            "step": one.limit.step,
            "saving": one.saving,
            "gain": one.gain,
            "exact": one.exact,
        }
        for one in costs
    ]
