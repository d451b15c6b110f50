"""A cursor over one file's text, which reads keywords' names and data."""

import re

from fieldplan.reservoir.deck.keywords import KNOWN, SECTIONS, Layout, layout
from fieldplan.reservoir.deck.records import Place, Record, quoted

MAX_RECORD_ITEMS = 100_000

# Keywords that are also the names of phases and of the top group.
_ALSO_NAMES = ("OIL", "WATER", "GAS", "FIELD")
_NAME = r"[A-Za-z][A-Za-z0-9_+-]*"
# Between keywords: blank lines, stray slashes with any text after them, and rules such as "=====".
_FILLER = re.compile(r"(?:\s+|/[^\n]*|[=*#_-]+(?=\s|\Z))*+")
_SPACE = re.compile(r"[\s,]*")
_WORD = re.compile(_NAME + r"(?![^\s/=])")
_LINE_OF_DATA = re.compile(r"""[^\S\n]*(?:['"]|[+-]?\.?[0-9]|/|[^\n]*(?:\s/|/$))""", re.MULTILINE)
_LONE_WORD = re.compile(rf"({_NAME})[^\S\n]*(?:\n|\Z)")
_LINE_START = re.compile(rf"^([^\S\n]*)({_NAME})(?![^\s=])([^\n]*)", re.MULTILINE)
_ITEM = re.compile(r"""(?:([0-9]+)\*)?(?:'([^'\n]*)'|"([^"\n]*)"|([^\s,/'"]*))""")
_FILE_NAME = re.compile(r"""\s*(?:'([^'\n]*)'|"([^"\n]*)"|(\S*[^\s/]))""")
_ENDSKIP = re.compile(r"^[^\S\n]*ENDSKIP\b", re.MULTILINE | re.IGNORECASE)


class Scanner:
    """Reads ``text``, which has no comments, from ``position`` on."""

    def __init__(self, text: str, file: str) -> None:
        self.text = text
        self.position = 0
        self._file = file
        self._keyword = ""
        self._counted = (0, 1)

    @property
    def place(self) -> Place:
        """Where the cursor is."""
        position, line = self._counted
        line += self.text.count("\n", position, self.position)
        self._counted = (self.position, line)
        return Place(self._file, line, self._keyword)

    def name(self) -> str | None:
        """The next keyword in capitals, or None at the end of the file."""
        self._skip(_FILLER)
        previous, self._keyword = self._keyword, ""
        if self.position == len(self.text):
            return None
        word = _WORD.match(self.text, self.position)
        if word is None:
            found = self.text[self.position : self.position + 50].split()[0]
            hint = f" Has {previous} a slash too early, or too many records?" if previous else ""
            raise self.place.fault(f"found {quoted(found)} where a keyword should be.{hint}")
        self.position = word.end()
        self._keyword = word[0].upper()[:40]
        return self._keyword

    def skip_remark(self) -> None:
        """Pass any text after a keyword on its line, unless it is the keyword's data."""
        if not _LINE_OF_DATA.match(self.text, self.position):
            self.skip_line()

    def skip_line(self) -> None:
        """Go to the end of this line."""
        end = self.text.find("\n", self.position)
        self.position = len(self.text) if end < 0 else end

    def free_text(self) -> str:
        """The next line that has anything on it, unless that is a keyword."""
        self._skip(_SPACE)
        start = self.position
        if not self._keyword_here():
            self.skip_line()
        return self.text[start : self.position]

    def file_name(self) -> str:
        """A record that holds one path, which may have slashes in it even without quotes."""
        match = _FILE_NAME.match(self.text, self.position)
        if match is None:
            raise self.place.fault("the file's name is missing.")
        self.position = match.end()
        self.skip_line()
        return (match[1] or match[2] or match[3] or "").strip()

    def array(self) -> str:
        """The text up to the next slash."""
        end = self.text.find("/", self.position)
        if end < 0:
            raise self.place.fault("the file ends before the closing slash.")
        text = self.text[self.position : end]
        self.position = end
        self.skip_line()
        return text

    def record(self) -> Record:
        """The items up to the next slash. The rest of that line is a remark."""
        self._skip(_SPACE)
        place = self.place
        items: list[str | None] = []
        while not self.text.startswith("/", self.position):
            if self.position == len(self.text):
                raise place.fault("the file ends before the closing slash.")
            if not self._keyword.startswith("RPT") and (name := self._keyword_here()):
                raise place.fault(f"a closing slash is missing before {name} on line {self.place.line}.")
            count, value = self._item()
            if len(items) + count > MAX_RECORD_ITEMS:
                raise self.place.fault(f"a record can have at most {MAX_RECORD_ITEMS:,} items.")
            items += [value] * count
            self._skip(_SPACE)
        self.skip_line()
        return Record(tuple(items), place)

    def at_numbers(self) -> bool:
        """Whether another record of numbers comes before the next keyword."""
        self._skip(_SPACE)
        return re.match(r"[/0-9.]|[+-][0-9.]", self.text[self.position : self.position + 2]) is not None

    def unknown_data(self, section: str) -> str:
        """The text up to the next line with a known keyword or, outside SUMMARY, with the look of one."""
        start, self.position = self.position, len(self.text)
        for line in _LINE_START.finditer(self.text, start):
            word, alone = line[2].upper(), not line[3].strip(" \t=")
            if word in _ALSO_NAMES and section != "RUNSPEC":
                continue
            likely = word in KNOWN or (not line[1] and section != "SUMMARY")
            if word == "INCLUDE" or (word in SECTIONS and not line[1]) or (alone and likely):
                self.position = line.start()
                break
        return self.text[start : self.position]

    def skip_block(self) -> None:
        """Go to just after the next ENDSKIP."""
        end = _ENDSKIP.search(self.text, self.position)
        if end is None:
            raise self.place.fault("there is no ENDSKIP after it in this file.")
        self.position = end.end()

    def _item(self) -> tuple[int, str | None]:
        match = _ITEM.match(self.text, self.position)
        if match is None or match.end() == self.position:
            raise self.place.fault("a quotation mark is not closed on its line.")
        repeat, single, double, bare = match.groups()
        if repeat is not None and (len(repeat) > 9 or int(repeat) == 0):
            raise self.place.fault(f"{quoted(match[0])} has an impossible repeat count.")
        self.position = match.end()
        value = (bare or None) if bare is not None else (single or double or "").strip()
        return int(repeat or 1), value

    def _keyword_here(self) -> str | None:
        """The keyword that stands alone on the line at the cursor. An array's name may be data, so is none."""
        word = _LONE_WORD.match(self.text, self.position)
        if word is None or word[1] not in KNOWN or word[1] in _ALSO_NAMES:
            return None
        first = self.text[self.position - 1] == "\n"
        operand = layout(word[1]) is Layout.ARRAY and layout(self._keyword) is Layout.LIST
        return word[1] if first and not operand else None

    def _skip(self, pattern: re.Pattern[str]) -> None:
        if match := pattern.match(self.text, self.position):
            self.position = match.end()
