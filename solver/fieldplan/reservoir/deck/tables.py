"""Tables of numbers, and keywords with one for each region."""

import math

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.reservoir.deck.records import Keyword, Record


def region_records(keyword: Keyword) -> list[Record]:
    """The keyword's record for each region. An empty one repeats the one before it."""
    if not keyword.record.items and keyword.name != "ROCK":
        raise keyword.place.fault("it has no data.")
    records = [keyword.record]
    for record in keyword.records[1:]:
        records.append(record if record.items else records[-1])
    return records


def table(
    record: Record, columns: tuple[str, ...], skip: int = 0, least_rows: int = 2, order: int = 1
) -> Floats:
    """The rows of numbers after the first ``skip`` items. Defaults in all but the first column are interpolated.

    The first column must rise, or fall if ``order`` is -1.
    """
    count, width = len(record.items) - skip, len(columns)
    if count % width or count < least_rows * width:
        rows = "one" if least_rows == 1 else "two"
        raise record.place.fault(
            f"it has {count} values; expected {rows} or more rows of {', '.join(columns)}."
        )
    values = [
        record.number(skip + item + 1, columns[item % width], math.nan if item % width else None)
        for item in range(count)
    ]
    found = np.array(values).reshape(-1, width)
    key = order * found[:, 0]
    if (flat := np.diff(key) <= 1e-12).any():
        way = "rise" if order > 0 else "fall"
        raise record.place.fault(
            f"{columns[0]} must {way} from row to row, and does not in row {int(np.argmax(flat)) + 2}."
        )
    for name, column in zip(columns[1:], found.T[1:], strict=True):
        given = ~np.isnan(column)
        if given.any():
            column[~given] = np.interp(key[~given], key[given], column[given])
        elif name == "Pc":
            column[:] = 0
        else:
            raise record.place.fault(f"{name} cannot be defaulted in every row.")
    return found
