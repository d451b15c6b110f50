"""A cursor over one file's text, which reads keywords' names and data."""

import re

from fieldplan.reservoir.deck.keywords import DIRECTIVES, KNOWN, SECTIONS, SKIPPED, Layout, layout
from fieldplan.reservoir.deck.records import Place, Record, quoted

MAX_RECORD_ITEMS = 100_000

# Keywords that are also the names of phases and of the top group.
_ALSO_NAMES = ("OIL", "WATER", "GAS", "FIELD")
# Keywords that are also the data of others. Those that choose output take any array's or table's name too.
_DATA_WORDS = {
    "EQLOPTS": "THPRES",
    "FILEUNIT": "METRIC LAB",
    "ROCKOPTS": "PVTNUM SATNUM ROCKNUM",
    "COMPORD": "DEPTH",
    "VFPPROD": "METRIC",
    "VFPINJ": "METRIC",
    "RPTSCHED": "SUMMARY WELSPECS RESTART VFPPROD AQUCT AQUFET AQUFETP TRACER POLYMER SOLVENT BRINE FOAM TEMP API",
}
_REPORTED = """RESTART THPRES FAULTS NNC PINCH MINPV AQUCT AQUFET AQUFETP AQUANCON AQUNUM AQUCON COORDSYS TRACER POLYMER
    SOLVENT BRINE FOAM TEMP API"""
_NAME = r"[A-Za-z][A-Za-z0-9_+-]*"
# Between keywords: blank lines, stray slashes with any text after them, and rules such as "=====".
_FILLER = re.compile(r"(?:\s+|/[^\n]*|[=*#_-]+(?=\s|\Z))*+")
_SPACE = re.compile(r"[\s,]*")
_WORD = re.compile(_NAME + r"(?![^\s/=])")
_LINE_OF_DATA = re.compile(r"""[^\S\n]*(?:['"]|[+-]?\.?[0-9]|/|[^\n]*(?:\s/|/$))""", re.MULTILINE)
_FIRST_WORD = re.compile(rf"({_NAME})(?![^\s/])([^\n]*)")
_WORD_IN_ARRAY = re.compile(rf"\n[^\S\n]*({_NAME})")
# A number before the next slash or lone word, other than the value of a mnemonic such as FIP=2.
_NUMBER_AHEAD = re.compile(
    r"(?:(?!\n[^\S\n]*[A-Za-z]\w*[^\S\n]*\n)[^/=]|=\s*+[^\s/]*+)*?(?<=[\s,])[+-]?\.?[0-9]"
)
_LINE_START = re.compile(rf"^([^\S\n]*)({_NAME})(?![^\s=])([^\n]*)", re.MULTILINE)
_ITEM = re.compile(r"""(?:([0-9]+)\*)?(?:'([^'\n]*)'|"([^"\n]*)"|([^\s,/'"]*))""")
_PLAIN_NUMBERS = re.compile(r"[0-9.+\-eE\s]*+(?=/)")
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
        word = _FIRST_WORD.match(self.text, start)
        if not (word and word[1] in KNOWN and not word[2].strip()):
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
        if (word := _WORD_IN_ARRAY.search(text)) and word[1].upper() in KNOWN:
            self.position += word.start(1)
            raise self.place.fault(
                f"{quoted(word[1])} is not a number. Is the closing slash missing before it?"
            )
        self.position = end
        self.skip_line()
        return text

    def record(self) -> Record:
        """The items up to the next slash. The rest of that line is a remark."""
        self._skip(_SPACE)
        place = self.place
        if (plain := _PLAIN_NUMBERS.match(self.text, self.position)) and len(plain[0]) < MAX_RECORD_ITEMS:
            # Lift tables have hundreds of thousands of these.
            self.position = plain.end()
            self.skip_line()
            return Record(tuple(plain[0].split()), place)
        items: list[str | None] = []
        while not self.text.startswith("/", self.position):
            if self.position == len(self.text):
                raise place.fault("the file ends before the closing slash.")
            if name := self._keyword_here():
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
            # Before the first slash, a strange word is this keyword's data. Only RUNSPEC's often have none.
            closed = section == "RUNSPEC" or self.text.find("/", start, line.start()) >= 0
            likely = word in KNOWN or (closed and not line[1] and section != "SUMMARY")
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
        """The keyword that starts a line at the cursor, inside a record that has therefore lost its slash."""
        word = _FIRST_WORD.match(self.text, self.position)
        if word is None or self.text[self.text.rfind("\n", 0, self.position) + 1 : self.position].strip():
            return None
        name, alone, within = word[1].upper(), not word[2].strip(" \t="), self._keyword
        if name in _ALSO_NAMES:
            return None
        if name in KNOWN and not self._may_be_data(name, alone):
            return name
        # What is skipped is never checked, so there the look of a keyword and its numbers is enough.
        suspect = within in SKIPPED and layout(within) is not Layout.LIST and (alone or name in KNOWN)
        return name if suspect and _NUMBER_AHEAD.match(self.text, word.end(1), word.end(1) + 500) else None

    def _may_be_data(self, name: str, alone: bool) -> bool:
        within = self._keyword
        if name in DIRECTIVES:
            return False
        if name in _DATA_WORDS.get(within, "").split():
            return True
        if within.startswith("RPT") or within == "OUTSOL":
            return layout(name) in (Layout.ARRAY, Layout.TABLES, Layout.UNKNOWN) or name in _REPORTED.split()
        if layout(within) is Layout.LIST:
            # Its records start with the name of an array, or of a well, which may be a short word such as TIME.
            return layout(name) is Layout.ARRAY or (
                not alone and (len(name) < 5 or layout(name) is Layout.UNKNOWN)
            )
        return within in ("RESTART", "LOAD", "GDFILE")

    def _skip(self, pattern: re.Pattern[str]) -> None:
        if match := pattern.match(self.text, self.position):
            self.position = match.end()
