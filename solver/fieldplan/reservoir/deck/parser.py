"""From a deck's files to one flat list of keywords. Nothing is judged here but the syntax."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from fieldplan.reservoir.deck import keywords
from fieldplan.reservoir.deck.binary import imported_arrays
from fieldplan.reservoir.deck.files import MAX_NESTING, Files, file_digest
from fieldplan.reservoir.deck.keywords import Layout
from fieldplan.reservoir.deck.records import Include, Keyword, Place, Record, quoted
from fieldplan.reservoir.deck.scanner import Scanner

MAX_KEYWORDS = 200_000
MAX_ITEMS = 5_000_000

_HUGE_REPEAT = re.compile(r"(?<![0-9.])[1-9][0-9]{8,}+\*")


def parse(path: Path, full_names: bool = False) -> tuple[Keyword, ...]:
    """Every keyword up to ``END``, with includes and imports in place. Unknown keywords keep their text.

    A message names a file from the folder of ``path``, or with ``full_names`` as ``path`` itself is given.
    """
    parser = _Parser(path, path.parent if full_names else Path())
    parser.read(path)
    return tuple(parser.keywords)


class _Parser:
    def __init__(self, main: Path, shown_folder: Path) -> None:
        self._shown_folder = shown_folder
        self.keywords: list[Keyword] = []
        self._files = Files(main)
        self._open: list[Path] = []
        self._includes: tuple[Include, ...] = ()
        self._section = ""
        self._items = 0
        self._ended = False

    def read(self, path: Path, included_at: Place | None = None) -> None:
        scanner = Scanner(self._files.read(path, self._shown(path), included_at), self._shown(path))
        self._open.append(path.resolve())
        while not self._ended and (name := scanner.name()) not in (None, "ENDINC"):
            place = scanner.place
            if name == "END":
                self._ended = True
                for include in self._includes:
                    include.has_end = True
            elif name == "INCLUDE":
                self._include(scanner.file_name(), place)
            elif name == "IMPORT":
                file = self._files.find(scanner.file_name(), place)
                for keyword in imported_arrays(file, place, self._section):
                    self._add(keyword)
            elif name in ("SKIP", "SKIP100"):
                scanner.skip_block()
            elif name and name not in keywords.DIRECTIVES:
                self._add(self._keyword(name, scanner))
        self._open.pop()

    def _shown(self, path: Path) -> str:
        folder = self._files.folder.resolve()
        name = os.path.relpath(path.resolve(), folder) if path.resolve().anchor == folder.anchor else path
        return (self._shown_folder / name).as_posix()

    def _include(self, name: str, place: Place) -> None:
        path = self._files.find(name, place)
        if path in self._open:
            cycle = " -> ".join(file.name for file in [*self._open[self._open.index(path) :], path])
            raise place.fault(f"the files include each other in a cycle: {cycle}.")
        if len(self._open) > MAX_NESTING:
            raise place.fault(f"includes can be nested at most {MAX_NESTING} deep.")
        self._includes += (Include(name),)
        self.read(path, place)
        self._includes = self._includes[:-1]

    def _add(self, keyword: Keyword) -> None:
        if "*" in keyword.text and (repeat := _HUGE_REPEAT.search(keyword.text)):
            line = keyword.place.line + keyword.text.count("\n", 0, repeat.start())
            place = Place(keyword.place.file, line, keyword.name)
            raise place.fault(f"the repeat count in {quoted(repeat[0])} is more than any grid has cells.")
        if len(self.keywords) == MAX_KEYWORDS:
            raise keyword.place.fault(f"a deck can have at most {MAX_KEYWORDS:,} keywords.")
        if keyword.name == "PATHS":
            self._files.aliases |= {row.text(1, "alias"): row.text(2, "folder") for row in keyword.records}
        else:
            self.keywords.append(replace(keyword, includes=self._includes))

    def _keyword(self, name: str, scanner: Scanner) -> Keyword:
        place = scanner.place
        if name in keywords.SECTIONS:
            self._section = name
        layout = keywords.layout(name)
        if self._section == "SUMMARY" and name not in keywords.READ:
            layout = Layout.UNKNOWN
        if layout is Layout.BARE:
            scanner.skip_line()
            return Keyword(name, place, self._section)
        if layout is Layout.LINE:
            return Keyword(name, place, self._section, scanner.free_text())
        scanner.skip_remark()
        if layout is Layout.ARRAY:
            return Keyword(name, place, self._section, scanner.array() + "/")
        if layout is Layout.UNKNOWN:
            return Keyword(name, place, self._section, scanner.unknown_data(self._section))
        start = scanner.position
        records = tuple(self._records(layout, scanner))
        if name in ("GDFILE", "RESTART", "LOAD"):
            return self._with_files(name, records[0], place)
        return Keyword(name, place, self._section, scanner.text[start : scanner.position], records)

    def _with_files(self, name: str, record: Record, place: Place) -> Keyword:
        """A keyword that names files, which the external engine will open from another folder."""
        endings: tuple[str, ...] = ("", ".EGRID", ".FEGRID", ".GRID", ".FGRID")
        if name != "GDFILE":
            step = record.whole(2, "report step", 0, 9999, default=0)
            endings = (".UNRST", ".FUNRST", f".X{step:04}", f".F{step:04}", ".SAVE", ".FSAVE", ".RSSPEC")
            endings += (".EGRID", ".SMSPEC", ".UNSMRY")
        paths = self._files.case_files(record.text(1, "file"), endings, place)
        named = paths[0] if name == "GDFILE" else paths[0].with_suffix("")
        record = Record((named.as_posix(), *record.items[1:]), place)
        files = tuple((path, file_digest(path, place)) for path in paths)
        return Keyword(name, place, self._section, str(record), (record,), files=files)

    def _records(self, layout: Layout, scanner: Scanner) -> Iterator[Record]:
        while layout is not Layout.TABLES or scanner.at_numbers():
            record = scanner.record()
            self._items += len(record.items) + 10
            if self._items > MAX_ITEMS:
                raise record.place.fault(f"a deck can have at most {MAX_ITEMS:,} items outside its arrays.")
            if layout is Layout.LIST and not record.items:
                return
            yield record
            if layout is Layout.RECORD:
                return
