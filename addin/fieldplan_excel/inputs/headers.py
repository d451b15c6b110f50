"""Finds a table's header among a sheet's rows, and matches its cells to the declared columns."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from fieldplan_excel.inputs.cells import Cell, Lines
from fieldplan_excel.inputs.declare import InputTable
from fieldplan_excel.inputs.kinds import as_text
from fieldplan_excel.inputs.names import fold_header, fold_label, without_unit
from fieldplan_excel.inputs.synonyms import usual_names, word_set
from fieldplan_excel.inputs.units import is_measure, split_label

ROWS_SEARCHED = 200


@dataclass(frozen=True)
class Header:
    """A row, or two, read as a header."""

    top: int
    row: int
    texts: dict[int, str]
    columns: dict[str, int]
    """The declared columns that it names."""
    score: int
    """Two for each name that is expected, and one for each synonym."""


class HeaderFinder:
    """``expected`` are the names that the table's further columns should have, where they are known."""

    def __init__(self, table: InputTable, expected: Iterable[str] = ()) -> None:
        self._declared = {fold_label(field.name): field.name for field in table.fields}
        self._usual = {field.name: usual_names(field.name) for field in table.fields}
        self._expected = {fold_header(name)[1] for name in expected}

    def best(self, lines: Lines) -> Header | None:
        """The likeliest header, or None if no row names any column."""
        # A title may repeat a column's name, but it stands alone in its row. Ties go to the first.
        best = max(self._candidates(lines), key=lambda one: (one.score, len(one.texts) > 1), default=None)
        return best if best and best.score else None

    def declared_name(self, text: str) -> str | None:
        """The declared column that this text spells."""
        return self._declared.get(fold_label(text))

    def _candidates(self, lines: Lines) -> Iterator[Header]:
        searched = dict(islice(lines.items(), ROWS_SEARCHED))
        singles = {n: self._match(n, n, _texts(cells)) for n, cells in searched.items()}
        for number, single in singles.items():
            below = singles.get(number + 1)
            if (
                below
                and len(single.texts) > 1
                and all(isinstance(c, str) for c in lines[number + 1].values())
            ):
                double = self._match(number, number + 1, self._joined(single.texts, below.texts))
                # Groups over the user's own columns add no known name: they show by the gaps between them.
                grouped = bool(below.texts.keys() - single.texts.keys()) and below.texts.keys().isdisjoint(
                    single.columns.values()
                )
                if double.score + grouped > max(single.score, below.score):
                    yield double
            yield single

    def _match(self, top: int, row: int, texts: dict[int, str]) -> Header:
        columns: dict[str, int] = {}
        spare: dict[int, str] = {}
        expected = set()
        for column, text in texts.items():
            if name := self.declared_name(text):
                columns.setdefault(name, column)
            elif self._expected and fold_header(text)[1] in self._expected:
                expected.add(fold_header(text)[1])
            elif text[:1].isalpha():
                spare[column] = text
        spelt = len(columns)
        # As typed first, since a name may end in a word that is also a unit. Then as in "Capex, kUSD".
        for form in (str, without_bare_unit):
            by_words = {word_set(form(text)): column for column, text in reversed(spare.items())}
            for name, usual in self._usual.items():
                if name not in columns and (words := next((one for one in usual if one in by_words), None)):
                    columns[name] = by_words.pop(words)
                    del spare[columns[name]]
        return Header(top, row, texts, columns, len(columns) + spelt + 2 * len(expected))

    def _joined(self, upper: Mapping[int, str], lower: Mapping[int, str]) -> dict[int, str]:
        """Effect over low and high gives Effect low and Effect high. An upper cell reaches to the next one."""
        texts, group = {}, ""
        for column in sorted({*upper, *lower}):
            group, own = upper.get(column, group), lower.get(column, "")
            name = without_unit(group)
            both = f"{name} {own}" + (group[len(name) :] if without_unit(own) == own else "")
            if not own or not group:
                texts[column] = own or group
            elif self._is_known(both):
                texts[column] = both
            elif column in upper and self._is_known(group) and not self._is_known(own):
                texts[column] = f"{group} ({own.strip('()[]')})"
            elif column in upper and is_measure(group) and not split_label(own)[1]:
                texts[column] = f"{own} ({group.strip('()[]')})"
            elif is_measure(unit := split_label(group)[1]) and not split_label(own)[1]:
                texts[column] = f"{own} ({unit})"
            else:
                texts[column] = own
        return texts

    def _is_known(self, text: str) -> bool:
        return bool(self._match(0, 0, {0: text}).score)


@lru_cache(maxsize=4096)
def without_bare_unit(header: str) -> str:
    """A header's name, also where its unit has no brackets."""
    return split_label(header)[0]


def _texts(cells: Mapping[int, Cell]) -> dict[int, str]:
    return {column: as_text(cell) for column, cell in sorted(cells.items())}
