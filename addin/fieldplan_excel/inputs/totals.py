"""Recognises totals, subtotals, averages, and best and worst rows, by their arithmetic and their position.

No list of words covers every language, so a label only lowers the evidence needed. The evidence is the number of
digits that agree, since round figures often agree by chance: a base case is the mean of a low and a high one.
"""

import math
import re
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fieldplan_excel.inputs.cells import Cell
from fieldplan_excel.inputs.declare import InputTable
from fieldplan_excel.inputs.kinds import Choice, Number, as_text
from fieldplan_excel.inputs.locate import Located, is_word
from fieldplan_excel.inputs.names import fold
from fieldplan_excel.inputs.numbers import CellValueError, parse_number

_TOTAL = re.compile(
    r"\b((sub|grand)-? ?)?(totale?s?|totaal|totalt|sum|summe|summa|suma|soma|somme|gesamt|insgesamt|zwischensumme"
    r"|toplam|razem|jumlah|итого?|всего|сумма|المجموع|الإجمالي)\b|[合总總小共][计計]|합계|소계|[σ∑]$"
)
_OTHER_LABEL = re.compile(
    r"\W*(average|avg|mean|median|best|worst|(anti-? ?)?ideal|nadir|min(imum)?|max(imum)?|moyenne|promedio|m[eé]dia"
    r"|mittelwert|durchschnitt|gjennomsnitt|среднее|平均值?|最[大小优差]值?)\W*"
)
_REAL_NAME = re.compile(r"(?=.*#)(?!.*[a-z]{3})[ -~]+|.+ \+ .+")
"""A code such as B-1H, with # for its digits, or a plan that joins others, such as Tie-back + Infill."""
_ENOUGH_DIGITS = 5
"""Two sums of two rows reach this only if one has more than one digit: 10, 20, 30 may be three real wells."""
_MOST_AT_AN_END = 6
"""Rows in a block of statistics: total, mean, median, deviation, least and most."""


@dataclass(frozen=True)
class Verdict:
    """What a row is taken for. If that is not ``certain``, the row is read, with a warning."""

    what: str
    certain: bool = True


@dataclass(frozen=True)
class _Row:
    number: int
    figures: dict[int, float]
    labels: frozenset[str]
    """Its words, with # for digits, so that W3 is seen to belong with W1 and W2."""
    group: Cell | None
    """The first part of a key that has several, such as the year."""
    could_be_data: bool

    @property
    def says_total(self) -> bool:
        return any(map(_TOTAL.search, self.labels))

    @property
    def is_labelled(self) -> bool:
        return self.says_total or any(map(_OTHER_LABEL.fullmatch, self.labels))


def is_total_label(text: str) -> bool:
    """Whether the text has a word for a total, in one of the commoner languages."""
    return _TOTAL.search(fold(text)) is not None


def is_summary_label(text: str) -> bool:
    """Whether the text has a word for a total, or is one for an average or an extreme."""
    return is_total_label(text) or _OTHER_LABEL.fullmatch(fold(text)) is not None


def find_totals(located: Located, table: InputTable, numbers: Sequence[int]) -> dict[int, Verdict]:
    """Those of the rows ``numbers`` that sum up others, above or below them."""
    rows = list(_describe(located, table, numbers))
    verdicts: dict[int, Verdict] = {}

    def remaining(order: Sequence[_Row]) -> list[_Row]:
        return [row for row in order if not (row.number in verdicts and verdicts[row.number].certain)]

    for order in (rows, rows[::-1]):
        verdicts |= _subtotals(remaining(order))
        verdicts |= _last_rows(remaining(order))
    if table.further_from and len(rows) > 2:
        for row, others in ((rows[0], rows[1:]), (rows[-1], rows[:-1])):
            if _holds_weights(row, others):
                verdicts[row.number] = Verdict(f"weights, which belong on {table.further_from}")
    for row in remaining(rows) if len(rows) > 1 else ():
        if not row.could_be_data and any(map(_TOTAL.fullmatch, row.labels)):
            verdicts[row.number] = Verdict("a total")
    return verdicts


def _describe(located: Located, table: InputTable, numbers: Sequence[int]) -> Iterator[_Row]:
    present = {located.columns[field.name]: field for field in table.fields if field.name in located.columns}
    counters = {*table.key, table.consecutive}
    numeric = {column for column, field in present.items() if isinstance(field.kind, Number)}
    # Not the choices, among which are "min" and "max".
    labelled = {column for column, field in present.items() if not isinstance(field.kind, Choice)}
    figures = {column for column in numeric if present[column].name not in counters}
    figures |= set(located.others) if table.further else set()
    required = {column for column, field in present.items() if field.required}
    grouped_by = located.columns.get(table.key[0], 0) if len(table.key) > 1 else 0
    for number in numbers:
        cells = located.body[number]
        words = {c: cell for c, cell in cells.items() if c in labelled and _figure(cell) is None}
        yield _Row(
            number,
            {c: value for c in figures & cells.keys() if (value := _figure(cells[c])) is not None},
            frozenset(re.sub(r"\d+|\b[a-z]$", "#", fold(as_text(word))) for word in words.values()),
            cells.get(grouped_by),
            required <= cells.keys() and not any(is_word(words[c]) for c in numeric & words.keys()),
        )


def _figure(cell: Cell) -> float | None:
    if isinstance(cell, str) and not is_word(cell):
        for mark in ".,":
            try:
                return parse_number(cell, mark)
            except CellValueError:
                continue
    return cell if isinstance(cell, float) and abs(cell) < 1e100 else None


def _subtotals(rows: Sequence[_Row]) -> dict[int, Verdict]:
    """Rows that close a block: the rows since the last subtotal, or those of one year or well."""
    verdicts = {}
    block: list[_Row] = []
    run: list[_Row] = []
    sums: dict[int, float] = {}
    closed = False
    for row, following in zip(rows, [*rows[1:], None], strict=False):
        ends_run = bool(run) and (following is None or following.group != run[-1].group)
        adds_up = sum(math.isclose(value, sums.get(c, 0)) for c, value in row.figures.items() if value) > 1
        groups = [run] if ends_run or (run and (closed or row.is_labelled)) else []
        if adds_up or (len(block) < 1_000 and (row.is_labelled or not row.could_be_data)):
            groups.append(block)
        verdict = next((v for group in groups if (v := _judge(row, group)) and v.certain), None)
        if verdict:
            verdicts[row.number], closed = verdict, True
            continue
        if closed:
            block, sums, closed = [], {}, False
        if row.group is None or (run and row.group != run[-1].group):
            run = []
        if row.group is not None:
            run.append(row)
        block.append(row)
        for column, value in row.figures.items():
            sums[column] = sums.get(column, 0) + value
    return verdicts


def _last_rows(rows: Sequence[_Row]) -> dict[int, Verdict]:
    """The longest run of last rows of which each sums up all the rows before the run."""
    for count in range(min(_MOST_AT_AN_END, len(rows) - 1), 0, -1):
        verdicts = {}
        for row in rows[-count:]:
            verdict = _judge(row, rows[:-count])
            if verdict is None or (count > 1 and not verdict.certain):
                break
            verdicts[row.number] = verdict
        else:
            return verdicts
    return {}


def _holds_weights(row: _Row, others: Sequence[_Row]) -> bool:
    """Whether its figures add up to 100% across the columns, and mostly lie far from those of the other rows."""

    def is_whole(one: _Row) -> bool:
        return any(math.isclose(sum(one.figures.values()), whole) for whole in (1, 100))

    def is_far(column: int, value: float) -> bool:
        return not any(0.3 * value <= one.figures.get(column, 0) <= 3 * value for one in others)

    far = sum(is_far(*figure) for figure in row.figures.items())
    return is_whole(row) and not any(map(is_whole, others)) and far > 1 and 2 * far >= len(row.figures)


def _judge(row: _Row, group: Sequence[_Row]) -> Verdict | None:
    """Whether the row sums up the group."""
    if not group or not row.figures:
        return None
    own = row.labels.difference(*(other.labels for other in group))
    if row.could_be_data and (not own or (not row.is_labelled and all(map(_REAL_NAME.fullmatch, own)))):
        return None
    found = [
        _relation(value, [one.figures[column] for one in group if column in one.figures], len(group))
        for column, value in row.figures.items()
    ]
    counts = Counter(relation for relation, _ in found)
    sums, means, extremes, same = (counts[relation] for relation in ("sum", "mean", "extreme", "same"))
    count, evidence = len(found), sum(digits for _, digits in found)
    agreeing = sums + means + extremes + same
    what = "a total" if sums else "an average" if means > extremes else "the best or worst figures"

    if row.says_total and 2 * (sums + same) >= count and (sums or len(group) == 1 or not row.could_be_data):
        return Verdict("a total")
    # A scenario named Mean may be just that, with half of the probability and factors of 1.
    fits_label = agreeing + counts["rounded"] == count or 2 * means >= count
    fits_label = fits_label and (evidence > 2 or not means or len(group) > 2)
    if row.is_labelled and (means or extremes) and not sums and fits_label:
        return Verdict(what)
    if not row.could_be_data and (sums or means) and 2 * (sums + means) >= count - same:
        return Verdict(what)
    if row.says_total and 2 * (sums + counts["above"]) >= count:
        return Verdict("a total", certain=False)
    # A total may hold weighted averages, which lie within their columns.
    explained = agreeing + counts["rounded"] + counts["within"] * (sums > 1) == count or (
        sums > 2 and 4 * agreeing >= 3 * count
    )
    if not explained or agreeing - same < 2 or (len(group) < 3 and sums < 2):
        return None
    if not sums and not means and any(other.figures == row.figures for other in group):
        return None
    if (
        len(group) == 2 and group[0].figures == group[1].figures
    ):  # Twice a typical job is a typical large one.
        return None
    # Means and extremes are nearer to what a real row holds than sums are.
    needed = _ENOUGH_DIGITS if sums > 1 or not (sums or means) else _ENOUGH_DIGITS + 2
    return Verdict(what, evidence >= needed) if evidence >= needed - 1 else None


def _relation(value: float, column: Sequence[float], size: int) -> tuple[str, int]:
    """How a figure follows from its column in a group of ``size`` rows, and how many digits vouch for that."""
    if not column:
        return ("other" if value else "same"), 0
    low, high, total = min(column), max(column), math.fsum(column)
    mantissa, _, power = f"{abs(value):.11e}".partition("e")
    digits = len(mantissa.replace(".", "").rstrip("0"))
    # A pasted figure may have been rounded, but agreement to one or two digits would mean nothing.
    last_place = min(1, 10.0 ** (int(power) + 1 - digits))
    rounding = last_place / 2 if digits > 2 else 0.0
    digits = min(digits, 6)

    def equals(statistic: float) -> bool:
        return math.isclose(value, statistic, rel_tol=1e-9, abs_tol=rounding * 1.000001)

    addends = sum(map(bool, column))
    if addends > 1 and equals(total):
        return "sum", 1 + (addends > 2 and low % 1 > 0) if value in range(10) else digits + min(
            addends - 1, 2
        )
    if value == low == high or (addends < 2 and value == total):
        return "same", 0
    if value in (low, high):
        # Where figures repeat, as in a grid of cases or on a scale of 1 to 5, a real row often has the extremes.
        return "extreme", digits if 4 * len(set(column)) >= 3 * len(column) else 0
    if equals(total / len(column)) or equals(total / size):
        return "mean", digits
    if len(column) > 2 and (value == statistics.median(column) or equals(statistics.stdev(column))):
        return "mean", digits - 1
    if min(abs(value - total), abs(value - total / len(column))) <= last_place / 2:
        return "rounded", 0
    return ("within" if low < value < high else "above" if value > high else "other"), 0
