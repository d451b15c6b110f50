"""What makes a page fit for a manager: figures to four digits, few entries, and no chart of a single point."""

from collections.abc import Mapping
from dataclasses import replace

from fieldplan.arrays import Floats
from fieldplan_excel.results.formats import brief_format, magnitude
from fieldplan_excel.results.model import Block, Chart, Facts, Table, plain, variants


def rounded(block: Block, money: str) -> Block:
    """The block with its ``money``, and its tiles of a million or more, shown to four digits. Values stay whole."""
    if isinstance(block, Facts):
        facts = []
        for fact in block.facts:
            value = plain(variants(fact.value)[0])
            is_large = isinstance(value, int | float) and (fact.unit == money or abs(value) >= 1e6)
            format = brief_format(value) if is_large and fact.unit and "%" not in fact.format else ""
            facts.append(replace(fact, format=format or fact.format))
        return replace(block, facts=facts)
    if isinstance(block, Table) and money:
        columns = list(block.columns)
        for index, column in enumerate(columns):
            cells = [plain(row[index]) for rows in variants(block.rows) for row in rows]
            sizes = sorted(abs(cell) for cell in cells if isinstance(cell, int | float) and cell) or [0]
            format, word = magnitude(sizes[-1], sizes[len(sizes) // 2])
            if column.unit == money and word:
                columns[index] = replace(column, unit=f"{word} {money}", format=format)
        return replace(block, columns=columns)
    return block


def without_lone_points(block: Block) -> Block:
    """A chart of one point is emptied, so that it is not drawn. Lines over one category become bars."""
    if not isinstance(block, Chart):
        return block
    if block.kind == "scatter":
        points = {
            point
            for series in block.series
            for x, y in zip(variants(series.x), variants(series.y), strict=False)
            for point in zip(map(plain, x), map(plain, y), strict=False)
            if None not in point
        }
        return block if len(points) > 1 else replace(block, series=[])
    if len(block.categories) > 1:
        return block
    shown = [series for series in block.series if series.mark not in ("base", "band")]
    if block.kind == "stacked" and any(series.mark == "bar" for series in shown):
        bars = [series for series in shown if series.mark == "bar"]
    else:
        bars = [replace(series, mark="bar") for series in shown]
    return replace(block, series=bars if len(bars) > 1 else [])


def largest_and_rest(sizes: Mapping[int, float] | Floats, most: int) -> tuple[list[int], list[int]]:
    """For at most ``most`` entries: the indices that stand alone, in order, and the rest, which share the last."""
    by_index = sizes if isinstance(sizes, Mapping) else dict(enumerate(sizes))
    order = sorted(by_index, key=lambda index: -by_index[index])
    alone = len(order) if len(order) <= most else most - 1
    return sorted(order[:alone]), order[alone:]
