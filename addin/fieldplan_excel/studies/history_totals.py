"""What an export puts among History's rows that is not production: notes, totals, and wells that sum up others."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from fieldplan.arrays import Floats
from fieldplan_excel.inputs.data_rows import repeats_header
from fieldplan_excel.inputs.dates import month_number, read_dates
from fieldplan_excel.inputs.kinds import as_text
from fieldplan_excel.inputs.locate import is_word
from fieldplan_excel.inputs.long_table import LongRows
from fieldplan_excel.inputs.totals import is_summary_label, is_total_label


def leave_out_undated(table: LongRows, date_column: str) -> None:
    """Repeated headers, notes and totals. None of them has a date, so only such rows are looked at."""
    cells, oil = table.cells(date_column), table.cells("Oil")
    with_year = date_column == "Month" and "Year" in table.at.columns
    texts = {cell for cell in cells if isinstance(cell, str) and any(map(str.isalpha, cell))}
    faulty = {text for text, date in read_dates(texts).items() if "is not a date" in str(date)}
    if with_year:  # A month then needs no year of its own.
        faulty = {text for text in faulty if is_word(text) and not month_number(as_text(text))}
    undated = {None, *faulty, *filter(is_total_label, texts)}
    indices = [index for index, cell in enumerate(cells) if cell in undated]
    if not indices:
        return
    dated = (v if isinstance(v, float) and c not in undated else 0.0 for v, c in zip(oil, cells, strict=True))
    sums = list(accumulate(dated, initial=0.0))
    breaks = sorted({0.0, sums[-1], *(sums[index] for index in indices)})

    def adds_up(index: int) -> bool:
        """Whether its oil is that of all rows, or of those from it to another undated row, above or below."""
        if not isinstance(value := oil[index], float) or value <= 0:
            return False
        slack = 1e-6 * value
        for end in (sums[index] - value, sums[index] + value):
            at = bisect_left(breaks, end - slack)
            if at < len(breaks) and breaks[at] <= end + slack:
                return True
        return abs(value - sums[-1]) <= slack

    others: dict[str, list[int]] = {}
    previous = 0
    for index in indices:
        row = table.at.body[table.numbers[index]]
        words = [as_text(cell) for cell in row.values() if is_word(cell)]
        is_text = len(words) == len(row) and (oil[index] is None or index == previous > 0)
        if repeats_header(table.at, row):
            why = "the header again"
        elif is_text or (len(row) == 1 and isinstance(next(iter(row.values())), str)):
            why = "taken for a note"
        elif any(map(is_summary_label, words)) or adds_up(index):
            why = "taken for a total"
        else:
            continue
        others.setdefault(why, []).append(table.numbers[index])
        previous = index + 1
    for why, numbers in others.items():
        table.leave_out(np.searchsorted(table.numbers, numbers).tolist(), "Well", why)


def summary_wells(names: Sequence[str], volumes: Floats) -> dict[int, str]:
    """The "wells" that are a total or an average of others. ``volumes`` is oil by well and month, with no NaN."""
    sums, months = volumes.sum(axis=1), (volumes != 0).sum(axis=1)
    stems = [name.rstrip("0123456789") for name in names]
    found: dict[int, str] = {}

    def remaining() -> list[int]:
        return [well for well in np.flatnonzero(sums > 0).tolist() if well not in found]

    def sums_up(well: int, group: Sequence[int], divisor: float = 1, *, by_name: bool = False) -> bool:
        own, rounding = volumes[well], 0.5 * (len(group) + 1)
        rounding *= own.mean() > 200 * rounding
        if not np.allclose(own, volumes[group].sum(axis=0) / divisor, rtol=1e-4, atol=rounding):
            return False
        # Made-up wells of 1, 2 and 3 times one curve also add up, so the shapes or the names must differ.
        shapes_differ = any(abs(volumes[one] / sums[one] - own / sums[well]).sum() > 0.01 for one in group)
        stands_out = by_name and stems.count(stems[well]) == 1 and len(names[well]) > 2
        return is_summary_label(names[well]) or (len(group) > 1 and (shapes_differ or stands_out))

    # A total over time, dated like the last row that it sums.
    for well in np.flatnonzero(months == 1).tolist():
        beside = [sums[one] for one in (well - 1, well + 1) if 0 <= one < len(sums) and months[one] > 1]
        if any(math.isclose(sums[well], one, rel_tol=1e-6) for one in (*beside, sums[months > 1].sum())):
            found[well] = "a total"

    # The field's total, which is half of the rest if they have subtotals too.
    if len(wells := remaining()) > 1:
        largest = max(wells, key=lambda well: sums[well])
        rest = [well for well in wells if well != largest]
        if sums_up(largest, rest, by_name=True) or sums_up(largest, rest, 2):
            found[largest] = "a total"

    for step in (1, -1):  # Subtotals, below their wells or above them.
        block: list[int] = []
        running = 0.0
        for well in remaining()[::step]:
            if math.isclose(sums[well], running, rel_tol=0.01) and sums_up(well, block):
                found[well], block, running = "a total", [], 0.0
            else:
                block.append(well)
                running += sums[well]

    if len(wells := remaining()) > 3:
        for well in (wells[-1], wells[0]):
            rest = [other for other in wells if other != well]
            if sums_up(well, rest, len(rest)):
                found[well] = "the average"
                break
    return found
