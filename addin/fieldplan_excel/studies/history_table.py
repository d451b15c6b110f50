"""The History sheet, which the forecast and wells studies share: a production table as it comes from a database."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.forecast.history import History, Months, days_in
from fieldplan_excel.inputs.cells import Cell
from fieldplan_excel.inputs.dates import read_dates
from fieldplan_excel.inputs.declare import Field, InputTable, TableData
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.kinds import Date, Name, Number, as_text, read_cell
from fieldplan_excel.inputs.long_table import LongRows
from fieldplan_excel.inputs.names import fold, listed, quoted
from fieldplan_excel.inputs.numbers import CellValueError
from fieldplan_excel.inputs.rows import Row
from fieldplan_excel.inputs.synonyms import word_set
from fieldplan_excel.inputs.totals import is_total_label
from fieldplan_excel.studies.history_totals import leave_out_undated, summary_wells

HISTORY = InputTable(
    "History",
    "Paste production by well, daily or monthly, with its own headers. Give volumes, or rates with a unit such as "
    "(stb/d). Rows for the same well and month are added up.",
    (
        Field("Well", Name(), "The well's name."),
        Field("Date", Date(), "The day or month. Year and Month may stand for it.", optional=True),
        Field("Oil", Number(), "Oil produced. 0 is downtime; a blank is not known.", "{oil}", period="row"),
        Field("Water", Number(), "Water produced.", "{liquid}", optional=True, period="row"),
        Field("Gas", Number(), "Gas produced.", "{gas}", optional=True, period="row"),
        Field("Days on", Number(), "Time on stream, in days or (hours).", "days", optional=True),
        Field("Year", Number(whole=True, format="0"), "With Month, in place of Date.", optional=True),
        Field("Month", Date(), "Its number or name.", optional=True),
    ),
    max_rows=1_048_000,
    long=True,
)

MOST_ROWS_KEPT = 25_000
"""In the results. Writing a longer history back would take longer than forecasting it."""
_MOST_WELL_MONTHS = 3_000_000
_MOST_MSCF_A_BARREL = 40
_DAYS = frozenset(range(1, 32))
_FLUIDS = ("Oil", "Water", "Gas")
_RATE_WORDS = frozenset({"rate", "daily", "qo", "qw", "qg", "wopr", "wwpr", "wgpr"})


def read_history(inputs: Inputs) -> History | None:
    """Monthly volumes of the wells that have produced oil, in the workbook's units. None if empty, or after faults.

    Afterwards ``inputs["History"]`` has one row for each of these wells: its first.
    """
    table = inputs["History"]
    if not isinstance(table, LongRows) or not {"Well", "Oil"} <= table.at.columns.keys():
        return None
    for name in _FLUIDS[1:]:
        if re.search(r"(?i)\b(inj|lift)", table.at.headers.get(table.at.columns.get(name, 0), "")):
            del table.at.columns[
                name
            ]  # Water (injected) is not produced, and is named among the unread columns.
    leave_out_undated(table, _date_column(table))
    names, wells = _read_wells(table)
    dates = _read_dates(table)
    figures = {name: table.array(name) for name in (*_FLUIDS, "Days on")}
    if table.faulty:
        return None
    reported = ~np.isnan(figures["Oil"])
    if not (figures["Oil"] > 0).any():
        table.reject(None, "Oil", "no well has produced any oil. Expected volumes or rates in this column.")
        return None

    months = dates.astype("datetime64[M]")
    start, end = months[reported].min(), months[reported].max()
    shape = len(names), int((end - start).astype(int)) + 1
    _check_years_as_days(table, wells, dates)
    if not _has_sound_span(table, dates, reported, shape):
        return None
    # Rows outside the span have no oil figure: an injector's, or months to come.
    inside = (months >= start) & (months <= end)
    slot = np.where(inside, wells * shape[1] + (months - start).astype(int), shape[0] * shape[1])
    distinct_days = np.unique(slot[reported] * 32 + (dates - months).astype(int)[reported]) // 32
    dates_in_month = np.bincount(distinct_days, minlength=shape[0] * shape[1] + 1)
    daily = bool(np.median(dates_in_month[dates_in_month > 0]) > 3)
    last_day = int((dates[reported].max() - end).astype(int)) + 1
    days = np.where(daily & (months == end), last_day, days_in(months))
    # A day's rate is for that day alone, while a weekly test stands for its share of the month.
    well_days = wells * 2**20 + dates.astype(int)
    running = reported & (np.isin(well_days + 1, well_days) | np.isin(well_days - 1, well_days))
    span = np.where(np.isin(slot, slot[running]), 1, days / np.maximum(dates_in_month[slot], 1))
    _to_volumes(table, figures, span, days, daily)
    _count_days_once(figures["Days on"], well_days, span)

    def by_month(values: Floats) -> Floats:
        known = ~np.isnan(values)
        size = shape[0] * shape[1] + 1
        sums = np.bincount(slot[known], values[known], size)
        return np.where(np.bincount(slot[known], minlength=size) > 0, sums, np.nan)[:-1].reshape(shape)

    oil, water, gas, days_on = map(by_month, figures.values())
    first_rows = np.unique(wells, return_index=True)[1]
    kept = _producers(table, names, first_rows, oil)
    history = History(
        tuple(names[well] for well in kept), start, oil[kept], water[kept], gas[kept], days_on[kept],
        last_day if daily else None,
    )  # fmt: skip
    _check_plausible(table, history, first_rows[kept], gas_in_mscf=inputs.units.gas == "Mscf")
    _warn_of_odd_rows(table, wells, dates, figures["Oil"], oil)
    for well in kept:
        row = Row(inputs.findings, table.place(first_rows[well], "Well"), table.numbers[first_rows[well]])
        row.values["Well"] = names[well]
        table.rows.append(row)
    if len(wells) <= MOST_ROWS_KEPT:
        when = (dates if daily or (dates != months).any() else months).astype(str).tolist()
        columns = [[None if math.isnan(v) else v for v in values.tolist()] for values in figures.values()]
        lines = zip((names[well] for well in wells), when, *columns, strict=True)
        table.kept = TableData(["Well", "Date", *figures], list(lines))
    return None if table.faulty else history


def _date_column(table: LongRows) -> str:
    """Date, or else Month, which may hold whole dates."""
    if "Month" not in table.at.columns:
        return "Date"
    # A column of days of the month, beside Year and Month, holds no dates.
    filled = any(cell is not None and cell not in _DAYS for cell in table.cells("Date"))
    return "Date" if filled else "Month"


def _read_wells(table: LongRows) -> tuple[list[str], Ints]:
    """The wells' names in order of appearance, and each row's index into them."""
    cells = table.cells("Well")
    named = [cell for cell in cells if cell is not None]
    if (
        cells and cells[0] is not None and len(set(named)) == len(named) < len(cells) / 2
    ):  # As in a pivot table.
        table.warn(cells.index(None), "Well", "a blank Well is read as the one above it.")
        for index in range(1, len(cells)):
            cells[index] = cells[index - 1] if cells[index] is None else cells[index]
    names: list[str] = []
    by_fold: dict[str, int] = {}
    index_of: dict[Cell | None, int] = {}
    faults: dict[Cell | None, str] = {None: "Well is blank. Expected its name in every row."}
    for cell in filter(lambda cell: cell is not None, dict.fromkeys(cells)):
        try:
            name = str(read_cell(cell, Name()))  # type: ignore[arg-type]
        except CellValueError as error:
            faults[cell] = str(error)
            continue
        index_of[cell] = by_fold.setdefault(fold(name), len(names))
        names += [name] * (index_of[cell] == len(names))
    wells = np.array([index_of.get(cell, -1) for cell in cells], dtype=np.int64)
    for index in np.flatnonzero(wells < 0).tolist():
        table.reject(index, "Well", faults[cells[index]])
    return names, wells


def _read_dates(table: LongRows) -> Months:
    """Each row's day; for a row that names only a month, its first."""
    name = _date_column(table)
    cells = table.cells(name)
    if name not in table.at.columns:
        table.reject(
            None, "Well", "the column Date is missing from this header row. Expected it, or Year and Month."
        )
        return np.empty(0, "datetime64[D]")
    if name == "Month" and "Year" in table.at.columns:
        day = next((c for c, header in table.at.headers.items() if fold(header) == "day"), 0)
        table.at.read.add(day)
        parts = zip(
            table.cells("Year"), cells, (table.at.body[n].get(day, 1.0) for n in table.numbers), strict=True
        )
        spelt: dict[tuple[Cell | None, ...], Cell | None] = {}
        cells = [spelt.get(one) or spelt.setdefault(one, _spell(*one)) for one in parts]
    dates = read_dates(cell for cell in cells if cell is not None)
    days = {cell: date.toordinal() for cell, date in dates.items() if isinstance(date, dt.date)}
    ordinals = np.array([days.get(cell, 0) for cell in cells], np.int64)  # type: ignore[arg-type]
    for index in np.flatnonzero(ordinals == 0).tolist():
        cell = cells[index]
        message = f"{name} is blank. Expected one in every row." if cell is None else str(dates[cell])
        table.reject(index, name, message, most=1 if "ambiguous" in message or "swapped" in message else 20)
    return np.datetime64("0001-01-01") + (ordinals - 1)


def _spell(year: Cell | None, month: Cell | None, day: Cell | None) -> Cell | None:
    if isinstance(month, str) and (both := re.fullmatch(r"(\d\d?)\W+[^\W\d]+", month)):  # As in 03-Mar.
        month = both[1]
    if not isinstance(month, str | float) or (len(as_text(month)) > 5 and not as_text(month).isalpha()):
        return month
    return "-".join("?" if part is None else as_text(part) for part in (year, month, day))


def _check_years_as_days(table: LongRows, wells: Ints, dates: Months) -> None:
    """Excel takes Jan-21 for 21 January of this year. Each well's dates then go round that year, a month at a time."""
    months = dates.astype("datetime64[M]")
    if len(np.unique(dates.astype("datetime64[Y]"))) > 1:
        return
    order = np.argsort(wells, kind="stable")
    month_steps = np.diff(months[order].astype(int))
    day_steps = np.diff((dates - months)[order].astype(int))
    same_well = np.diff(wells[order]) == 0
    new_year = same_well & (month_steps * day_steps == -11)
    next_month = same_well & (abs(month_steps) == 1) & (day_steps == 0)
    if new_year.any() and (new_year | next_month).sum() > 0.8 * same_well.sum():
        table.reject(
            int(order[new_year.argmax() + 1]),
            _date_column(table),
            "these dates go round one year: Excel has taken months such as Jan-21 for days, as in 21 January. "
            "Import them again as text, or with four-digit years.",
        )


def _has_sound_span(table: LongRows, dates: Months, reported: Bools, shape: tuple[int, int]) -> bool:
    """One mistyped year would end the history years late, and so show every well as shut in."""
    name, months = _date_column(table), dates.astype("datetime64[M]")
    present = np.unique(months[reported])
    gaps = np.diff(present).astype(int)
    last = np.flatnonzero(reported & (months == present[-1]))
    in_january = (present.astype(int) % 12 == 0).all() and 1 < (dates - months).astype(int).max() < 12
    if len(present) > 1 and in_january:
        table.reject(
            1, name, "every date is from 1 to 12 January: Excel has swapped day and month. Import them again."
        )
    elif len(present) > 3 and gaps[-1] > 12 * max(np.median(gaps), 1):
        table.reject(
            last[0],
            name,
            f"{present[-1]} is long after the rest, which end in {present[-2]}. Check its year.",
        )
    elif shape[0] * shape[1] > _MOST_WELL_MONTHS:
        table.reject(
            int(months.argmin()),
            name,
            f"{shape[0]:,} wells since {present[0]} are past the limit of {_MOST_WELL_MONTHS:,} well-months.",
        )
    return not table.faulty


def _period(table: LongRows, name: str) -> str:
    """What the column is a rate for: a day, a month or a year. Empty for volumes."""
    words = word_set(table.at.headers.get(table.at.columns.get(name, 0), "")).split()
    return table.per(name) or ("day" if _RATE_WORDS.intersection(words) else "")


def _to_volumes(table: LongRows, figures: dict[str, Floats], span: Floats, days: Floats, daily: bool) -> None:
    """Turn rates into volumes and hours into days. Each row stands for ``span`` of its month's ``days``."""
    on = figures["Days on"]
    if not table.states_unit("Days on") and (on > 0).any():
        header = table.at.headers[table.at.columns["Days on"]]
        named = bool({"hours", "hrs"}.intersection(word_set(header).split()))
        if named or np.median(on[on > 0]) > (1.5 if daily else 32):
            on /= 24
            if not named:
                table.warn(None, "Days on", "these figures are too large for days, and are read as hours.")
        elif not daily and np.nanmax(on) <= 1:
            on *= span
            table.warn(None, "Days on", "no figure is above 1, so they are read as shares of the month.")
    # A day has 25 hours when the clocks go back.
    for index in np.flatnonzero(
        (on < 0) | (on > (1.05 if daily else 31.05) + 30 * (span > 1.5) * daily)
    ).tolist():
        table.reject(
            index, "Days on", f"{on[index]:.4g} days on stream do not fit in a {'day' if daily else 'month'}."
        )
    for name in _FLUIDS:
        if period := _period(table, name):
            figures[name] *= span / (days if period == "month" else 365.25 if period == "year" else 1)
    for name in _FLUIDS[1:] if _period(table, "Oil") == "day" and not daily else ():
        if not _period(table, name) and not table.states_unit(name) and (figures[name] > 0).any():
            table.warn(
                None, name, f"Oil is a rate, but {name} states no unit, and is read as the month's volume."
            )
    if _period(table, "Oil") == "day" and ((on < 0.9 * span) & (figures["Oil"] > 0)).any() and not daily:
        table.warn(
            None,
            "Oil",
            "rates are read as averages over the whole month. If they are for a day on stream, give volumes.",
        )


def _count_days_once(on: Floats, well_days: Ints, span: Floats) -> None:
    """A well's zones flow at the same time. Where its rows for one date add up past ``span``, the longest counts."""
    group = np.unique(well_days, return_inverse=True)[1]
    known, longest = np.nan_to_num(on), np.zeros(len(on))
    np.maximum.at(longest, group, known)
    sums = np.bincount(group, known)[group]
    over = sums > span + 0.05
    on[over] *= longest[group][over] / sums[over]


def _producers(table: LongRows, names: Sequence[str], first_rows: Ints, oil: Floats) -> Ints:
    """The wells to keep: not injectors, nor a "well" that is the field's total."""
    volumes = np.nan_to_num(oil)
    kept = volumes.max(axis=1) > 0
    if idle := np.flatnonzero(~kept).tolist():
        left_out = listed([quoted(names[well]) for well in idle], most=8)
        table.warn(first_rows[idle[0]], "Well", f"left out, as injectors or wells with no oil: {left_out}.")
    for well, what in summary_wells(names, volumes).items():
        kept[well] = False
        table.warn(
            first_rows[well], "Well", f"{quoted(names[well])} is {what} of other wells, and is left out."
        )
    for well in np.flatnonzero(kept).tolist() if kept.sum() > 1 else ():
        if is_total_label(names[well]) and volumes[well].sum() == volumes[kept].sum(axis=1).max():
            table.warn(
                first_rows[well],
                "Well",
                f"{quoted(names[well])} is read as a well. If it is a total, delete it.",
            )
    return np.flatnonzero(kept)


def _check_plausible(table: LongRows, history: History, first_rows: Ints, gas_in_mscf: bool) -> None:
    oil, known = history.oil, ~np.isnan(history.oil)
    count, index = known.sum(axis=1), np.arange(oil.shape[1])
    first, last = known.argmax(axis=1), (known * index).max(axis=1)
    neighbours = (known[:, 1:] & known[:, :-1]).sum()
    if not _period(table, "Oil") and (count - 1).sum() > 2 and not neighbours:
        table.reject(
            None,
            _date_column(table),
            "no well has two months running. Expected daily or monthly volumes, or rates.",
        )
    if gapped := np.flatnonzero(count <= last - first).tolist():
        missing = int((last - first + 1 - count).sum())
        table.warn(
            first_rows[gapped[0]],
            "Well",
            f"{listed([history.wells[well] for well in gapped], most=5)}: no oil figure for {missing:,} months. "
            "They count as not known. Type 0 for a month of downtime.",
        )
    spellings: dict[tuple[str, ...], int] = {}
    for well, name in enumerate(history.wells):
        parts = re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFKC", name).casefold())
        other = spellings.setdefault(tuple(part.lstrip("0") for part in parts), well)
        if other != well and not (known[well] & known[other]).any():
            alike = f"{quoted(name)} and {quoted(history.wells[other])}"
            table.warn(
                first_rows[well], "Well", f"{alike} are read as two wells. If they are one, spell them alike."
            )
    gas_oil_ratio = np.nansum(history.gas) / np.maximum(oil, 0)[known].sum()
    if gas_in_mscf and gas_oil_ratio > _MOST_MSCF_A_BARREL and not table.states_unit("Gas"):
        table.warn(
            None,
            "Gas",
            f"this states no unit, and as Mscf gives {gas_oil_ratio:,.0f} Mscf/stb, which is no oil well's ratio. "
            "If the table is in Sm³, set Units to metric. Otherwise state the units in the headers.",
        )
    steps = np.diff(oil, axis=1)
    if (steps > 0).sum() >= 12 and not (steps < 0).any():
        table.warn(
            None,
            "Oil",
            "oil never falls from one month to the next. If these are cumulative, give each month's own.",
        )


def _warn_of_odd_rows(table: LongRows, wells: Ints, dates: Months, oil: Floats, monthly: Floats) -> None:
    order = np.lexsort((oil, dates, wells))
    later, earlier = order[1:], order[:-1]
    same = (
        (wells[later] == wells[earlier])
        & (dates[later] == dates[earlier])
        & (oil[later] == oil[earlier])
        & (oil[later] > 0)
    )
    if same.any():
        at = int(np.where(same, later, len(oil)).argmin())
        table.warn(
            int(later[at]),
            "Oil",
            f"this has the well, date and oil of {table.at.line_name(table.numbers[earlier[at]])}. All {same.sum():,} "
            "such repeats are added in. Delete them if they were pasted twice.",
        )
    usual = np.nansum(np.maximum(monthly, 0), axis=1) / np.maximum((monthly > 0).sum(axis=1), 1)
    if large := np.flatnonzero((oil < -usual[wells]) & (usual[wells] > 0)).tolist():
        table.warn(
            large[0], "Oil", "this correction is larger than the well's average month. Check its sign."
        )
