"""Figures that are valid but seldom meant. Each is used as typed, with a warning, unless no field could have it."""

from collections.abc import Mapping, Sequence

from fieldplan.treatments.amounts import amount
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.names import quoted
from fieldplan_excel.inputs.rows import Row, Rows
from fieldplan_excel.studies.multiyear.example import example_oil_costs

# A well that came on stream in the autumn gives three times its first year's oil in its second. Ten times is a
# percentage without its sign.
_DOUBTFUL_RATIO = 3
_IMPOSSIBLE_RATIO = 10
# One error for this many rows, whose yields differ this many times over, is more likely a percentage than tonnes.
_ROWS_ALIKE = 3
_YIELDS_APART = 2.5
_LARGEST_PERCENT = 50
# An oil cost seldom rises or falls by this factor within a year of the treatment.
_COST_JUMP = 1.5


def check_plausible(inputs: Inputs, uses: Sequence[Mapping[str, float]]) -> None:
    """``uses`` has what each row of Treatments uses of each resource."""
    for row in inputs["Years"]:
        if row.sound() and row["Production target"] < (row["Natural production"] or 0):
            row.warn(
                "Production target",
                f"this is below Natural production, {amount(row['Natural production'])} "
                f"({row.place('Natural production')}), so it asks for no treatment. If it is the extra oil alone, add "
                "the natural production to it, or clear that cell.",
            )
    _check_ratios(inputs["After-effect"])
    _check_ages(inputs["After-effect"], len(inputs["Years"]))
    _check_errors(inputs)
    _check_oil_costs(inputs)
    _check_blank_uses(inputs["Treatments"], uses)


def _check_ratios(rows: Rows) -> None:
    largest = max(
        (row for row in rows if row["Ratio"] is not None), key=lambda row: row["Ratio"], default=None
    )
    typed_as_percent = any(
        one.field.name == "Ratio" and one.stated and one.stated.percent for one in rows.figures
    )
    if largest is None or typed_as_percent or _shown_as_percent(rows, largest, "Ratio"):
        return
    ratio = largest["Ratio"]
    words = (
        f"a ratio of {ratio:g} means {ratio:g} times the oil of the year of treatment. If the column is in percent, "
        f"head it Ratio (%), or type {ratio:g}% or {ratio / 100:g}."
    )
    if ratio >= _IMPOSSIBLE_RATIO:
        largest.fault("Ratio", f"{words} If it is meant, type {ratio * 100:g}%.")
    elif ratio > _DOUBTFUL_RATIO:
        largest.warn("Ratio", f"{words} It is used as typed.")


def _check_ages(rows: Rows, years: int) -> None:
    if not rows.sound("Treatment", "Age"):
        return
    for name in rows.distinct("Treatment"):
        by_age = {row["Age"]: row for row in rows if row["Treatment"] == name}
        if missing := [age for age in range(1, min(max(by_age), years)) if age not in by_age]:
            later = min(age for age in by_age if age > missing[0])
            by_age[later].warn(
                "Age",
                f"{quoted(name)} has Age {later} but no Age {', '.join(map(str, missing))}, so its wells yield nothing "
                "then. Add each missing row, with a Ratio of 0 if that is meant.",
            )


def _check_errors(inputs: Inputs) -> None:
    """An Error is oil per well. People also think of it as a percentage of the yield."""
    rows, unit = inputs["After-effect"], inputs.units.label("{oil}/well")
    lowest: dict[str, float] = {}
    for row in inputs["Treatments"]:
        if row.sound() and row["Max wells"]:
            lowest[row["Treatment"]] = min(row["Effect low"], lowest.get(row["Treatment"], row["Effect low"]))
    yields = {
        row: lowest[row["Treatment"]] * row["Ratio"]
        for row in rows
        if row.sound() and row["Error"] and row["Treatment"] in lowest
    }
    cure = f"An Error is in {unit}: for a percentage, type that share of effect × ratio."
    percents = [row for row in yields if _shown_as_percent(rows, row, "Error")]
    if percents and len(percents) == len(yields):
        percents[0].fault("Error", f"this is a percentage. {cure}")
        return
    if percents:
        percents[0].warn("Error", f"this is a percentage, and is read as {percents[0]['Error']:g}. {cure}")
    for row, oil in yields.items():
        if 0 <= oil * (1 + 1e-12) < row["Error"]:
            row.warn(
                "Error",
                f"this is more than Effect low × Ratio, {amount(oil)}, so in the worst case these wells take oil away "
                "at this age. It is used as typed.",
            )
    errors, sizes = {row["Error"] for row in yields}, [abs(oil) for oil in yields.values()]
    alike = len(yields) >= _ROWS_ALIKE and len(errors) == 1 and max(sizes) > _YIELDS_APART * min(sizes)
    if alike and (error := errors.pop()) <= _LARGEST_PERCENT:
        next(iter(yields)).warn(
            "Error",
            f"every Error is {error:g}, for yields from {amount(min(sizes))} to {amount(max(sizes))}, as if it were "
            f"{error * 100 if error < 1 else error:g} percent. It is used as typed. {cure}",
        )


def _check_oil_costs(inputs: Inputs) -> None:
    """Oil costs overrides Treatments from another sheet, where it is easily forgotten."""
    if not inputs["Years"].sound("Year"):
        return
    planned = {(row["Year"], row["Treatment"]): row for row in inputs["Treatments"] if row.sound("Oil cost")}
    pairs = [
        (row, planned[key])
        for row in inputs["Oil costs"]
        if row.sound() and (key := (row["Year"], row["Treatment"])) in planned
    ]
    example, before = example_oil_costs(), inputs["Years"][0]["Year"] - 1
    leftovers = [
        (row, own, costs)
        for row, own in pairs
        if (costs := example.get((row["Year"] - before, row["Observed year"] - before, row["Oil cost"])))
    ]
    # One row may match the example by chance, but hardly half of them.
    stale = [
        (row, own)
        for row, own, costs in leftovers
        if own["Oil cost"] not in costs and 2 * len(leftovers) >= len(pairs)
    ]
    jumps = [
        (row, own)
        for row, own in pairs
        if (age := row["Observed year"] - row["Year"]) <= 1
        and max(row["Oil cost"], own["Oil cost"])
        > (_COST_JUMP if age else 1) * min(row["Oil cost"], own["Oil cost"])
    ]
    for row, own in (stale or jumps)[:1]:
        lead = "Oil costs still holds the template's example: " if stale else ""
        others = f" The like holds for {count} more rows." if (count := len(stale or jumps) - 1) > 1 else ""
        row.warn(
            "Oil cost",
            f"{lead}{amount(row['Oil cost'])} overrides the {amount(own['Oil cost'])} at {own.place('Oil cost')} "
            f"in year {row['Observed year']}.{others} Clear the rows of Oil costs "
            "to use the costs on Treatments in every year.",
        )


def _check_blank_uses(rows: Rows, uses: Sequence[Mapping[str, float]]) -> None:
    """A use that is typed for a treatment's first year only would leave its other years free of the limit."""
    given = {
        (row["Treatment"], name) for row, use in zip(rows, uses, strict=True) for name in use if use[name]
    }
    for treatment, name in sorted(given, key=str):
        blank = [
            row
            for row, use in zip(rows, uses, strict=True)
            if row["Treatment"] == treatment and name not in use and row.sound() and row["Max wells"]
        ]
        if years := ", ".join(str(row["Year"]) for row in blank):
            blank[0].warn(
                "Treatment",
                f"{quoted(name)} is blank for {quoted(treatment)} in year {years}, so "
                "it uses none then, though it does in other years. Type its use, or 0.",
            )


def _shown_as_percent(rows: Rows, row: Row, name: str) -> bool:
    """Whether the cell is formatted as a percentage, or is text that ends in its sign."""
    assert rows.located is not None
    column = rows.located.columns[name]
    cell = rows.located.body[row.number].get(column)
    return rows.located.percent(row.number, column) or (
        isinstance(cell, str) and cell.strip().endswith(("%", "％"))
    )
