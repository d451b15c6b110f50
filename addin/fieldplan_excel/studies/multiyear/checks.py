"""The checks across cells. Each names the cell at fault, and passes over cells that have already failed."""

from collections import Counter
from collections.abc import Mapping, Sequence

from fieldplan.treatments.multiyear.problem import MAX_TREATMENTS
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.names import nearest, quoted
from fieldplan_excel.inputs.rows import Row, Rows
from fieldplan_excel.studies.multiyear.plausible import check_plausible


def check_cells(inputs: Inputs, uses: Sequence[Mapping[str, float]]) -> None:
    """``uses`` has what each row of Treatments uses of each resource."""
    years = inputs["Years"].distinct("Year") if inputs["Years"].sound("Year") else []
    for table, column in (
        ("Treatments", "Year"),
        ("Oil costs", "Year"),
        ("Oil costs", "Observed year"),
        ("Resources", "Year"),
        ("Actuals", "Year"),
    ):
        _check_known_years(inputs[table], column, years)
    _check_reserves(inputs["Treatments"])
    _check_after_effects(inputs)
    check_plausible(inputs, uses)
    if years and inputs["Treatments"].sound("Year", "Treatment"):
        _check_every_year(inputs)
        _check_actuals(inputs, years)


def _check_known_years(rows: Rows, column: str, years: list[int]) -> None:
    for row in rows:
        if years and row[column] is not None and row[column] not in years:
            row.fault(
                column,
                f"year {row[column]} is not in Years. Expected {years[0]} to {years[-1]}, or add it there.",
            )


def _check_reserves(rows: Rows) -> None:
    for row in rows:
        for given, blank in (("Reserves low", "Reserves high"), ("Reserves high", "Reserves low")):
            if row.given(given) and not row.given(blank):
                row.fault(blank, f"{blank} is blank, but {given} is filled in. Expected both or neither.")
    for column in ("Effect median", "Reserves median"):
        if first := next((row for row in rows if row.given(column)), None):
            first.warn(column, f"{column} is not used: a multi-year plan works from the low and high values.")


def _check_after_effects(inputs: Inputs) -> None:
    rows = inputs["After-effect"]
    if rows.located and not rows and len(inputs["Years"]) > 1:
        inputs.findings.warn(
            rows.located.corner, "there are no rows, so wells yield only in the year they are treated."
        )
    for row in rows:
        if row.sound() and row["Age"] == 0 and (row["Ratio"], row["Error"]) != (1, 0):
            row.fault(
                "Age",
                "at age 0 the ratio is always 1, with no error. Expected 1 for the year after treatment.",
            )


def _check_every_year(inputs: Inputs) -> None:
    """Every treatment needs a row in every year. A gap is most often a misspelt name."""
    rows = inputs["Treatments"]
    counts = Counter(rows.values("Treatment"))
    if len(counts) > MAX_TREATMENTS:
        rows.fault(f"there are {len(counts):,} treatments. The limit is {MAX_TREATMENTS}.")
        return
    slips = set()
    gaps = []
    for year in inputs["Years"]:
        present = {row["Treatment"]: row for row in rows if row["Year"] == year["Year"]}
        if not present:
            year.fault(
                "Year", f"year {year['Year']} has no rows in Treatments. Expected one for each treatment."
            )
            continue
        absent = [name for name in counts if name not in present]
        for name, row in present.items():
            commoner = [other for other in absent if counts[other] >= counts[name] and other not in slips]
            if (
                counts[name] == 1
                and (meant := nearest(name, commoner, cutoff=0.8))
                and _is_later(rows, row, meant)
            ):
                row.fault("Treatment", f"{quoted(name)} is in no other year. Did you mean {quoted(meant)}?")
                slips.add(name)
                absent.remove(meant)
        gaps += [(year["Year"], name) for name in absent]
    for name in counts:
        if name not in slips and (missing := [str(year) for year, gap in gaps if gap == name]):
            next(row for row in rows if row["Treatment"] == name).fault(
                "Treatment",
                f"{quoted(name)} has no row for year {', '.join(missing)}. Expected one in every year; "
                "give it 0 wells where it cannot be used.",
            )


def _is_later(rows: Rows, row: Row, meant: str) -> bool:
    """Of two spellings that each stand once, the later is taken for the slip."""
    others = [other.number for other in rows if other["Treatment"] == meant]
    return len(others) > 1 or others[0] < row.number


def _check_actuals(inputs: Inputs, years: list[int]) -> None:
    rows = inputs["Actuals"]
    planned = {(row["Year"], row["Treatment"]): row for row in inputs["Treatments"]}
    for row in rows:
        if row["Wells"] and not row.given("Effect"):
            row.fault("Effect", "Effect is blank. Expected the mean oil that one of these wells gave.")
        if row.sound() and (plan := planned.get((row["Year"], row["Treatment"]))) and plan.sound():
            _warn_if_outside(row, plan)
    if not rows or not rows.sound("Year", "Treatment"):
        return
    given = {(row["Year"], row["Treatment"]) for row in rows}
    last = max(rows, key=lambda row: row["Year"])
    for year in range(years[0], last["Year"] + 1):
        if missing := [quoted(name) for when, name in planned if when == year and (year, name) not in given]:
            next((row for row in rows if row["Year"] == year), last).fault(
                "Year",
                f"year {year} has no row for {', '.join(missing)}. Expected a row for every treatment in every "
                "past year; type 0 wells for one that was not used.",
            )
    if last["Year"] == years[-1]:
        last.fault(
            "Year",
            f"year {years[-1]} is the last in Years, so nothing is left to plan. Expected earlier years only.",
        )


def _warn_if_outside(row: Row, plan: Row) -> None:
    ranges = {"Wells": ("Min wells", "Max wells")}
    if row["Wells"]:
        ranges |= {name: (f"{name} low", f"{name} high") for name in ("Effect", "Reserves")}
    for column, ends in ranges.items():
        low, high = (plan[end] or 0 for end in ends)
        if row[column] is not None and not low <= row[column] <= high:
            row.warn(
                column,
                f"{column} of {quoted(row['Treatment'])} in year {row['Year']}, {row[column]:,.12g}, is outside its "
                f"planned range of {low:,.12g} to {high:,.12g}. It is used as typed; check the later years' ranges.",
            )
