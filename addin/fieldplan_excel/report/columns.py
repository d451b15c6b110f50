"""Shares the columns of a merged placeholder among a table's, in bands if they do not all fit."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from fieldplan_excel.report.contents import PlaceholderError
from fieldplan_excel.report.template import TemplateSheet

Band = dict[int, range]
"""The sheet's columns for each of some of the table's columns, by index."""


def bands(
    sheet: TemplateSheet, room: range, least: Sequence[float], wish: Sequence[float], repeat_first: bool
) -> list[Band]:
    """As few and as even bands as give each column its ``least`` pixels. Spare room goes by ``wish``."""
    lead = [0] if repeat_first and len(least) > 1 else []
    rest = range(len(lead), len(least))
    for count in range(1, len(rest) + 1):
        size = math.ceil(len(rest) / count)
        groups = [[*lead, *rest[start : start + size]] for start in range(0, len(rest), size)]
        tight = [_tightest(sheet, room, [least[index] for index in group]) for group in groups]
        if all(tight):
            return [
                dict(
                    zip(
                        group, _spread(sheet, room, counts, [(least[i], wish[i]) for i in group]), strict=True
                    )
                )
                for group, counts in zip(groups, tight, strict=True)
            ]
    raise PlaceholderError("the merged cell is too narrow for its columns. Widen it, or unmerge it.")


def _tightest(sheet: TemplateSheet, room: range, least: Sequence[float]) -> list[int]:
    """How many of the sheet's columns each needs; empty if they do not fit."""
    counts, start = [], room.start
    for pixels in least:
        ends = range(start + 1, room.stop + 1)
        end = next((end for end in ends if sheet.width(range(start, end)) >= pixels), None)
        if end is None:
            return []
        counts.append(end - start)
        start = end
    return counts


def _spread(
    sheet: TemplateSheet, room: range, counts: list[int], needs: Sequence[tuple[float, float]]
) -> list[range]:
    def spans(trial: Sequence[int]) -> list[range]:
        return [range(start, end) for start, end in pairwise(accumulate(trial, initial=room.start))]

    for _ in range(len(room) - sum(counts)):
        now = spans(counts)
        # Widening one moves those after it onto other columns, which may be narrower. The last always can.
        for index in sorted(range(len(counts)), key=lambda i: sheet.width(now[i]) / needs[i][1]):
            trial = [count + (i == index) for i, count in enumerate(counts)]
            if all(sheet.width(span) >= least for span, (least, _) in zip(spans(trial), needs, strict=True)):
                counts = trial
                break
    return spans(counts)
