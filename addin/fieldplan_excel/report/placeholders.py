"""The syntax of placeholders: ``{{name}}``, ``{{kind:key}}``, and either with a closing ``?``."""

import re
from dataclasses import dataclass

PATTERN = re.compile(r"\{\{(.*?)\}\}", re.DOTALL)

HEADING, MAIN, ROWS, NOTE = "heading", "main", "rows", "note"
MARKERS = (HEADING, ROWS, NOTE)
"""Placeholders that stand above or below a block's, and lend their style to that part of it."""
EVERY_OTHER = "*"


@dataclass(frozen=True)
class Placeholder:
    """``kind`` is empty for a value, which may stand inside other text."""

    kind: str
    name: str
    optional: bool

    @classmethod
    def parse(cls, inside: str) -> "Placeholder":
        inside = " ".join(inside.split())
        found = re.fullmatch(r"(?:(\w+) ?: ?)?(.*?) ?(\??)", inside)
        assert found is not None
        return cls((found[1] or "").lower(), found[2], bool(found[3]))

    @property
    def marker(self) -> str | None:
        return self.name.lower() if not self.kind and self.name.lower() in MARKERS else None

    def __str__(self) -> str:
        return "{{" + (f"{self.kind}:" if self.kind else "") + self.name[:80] + "}}"


def sole_placeholder(text: str) -> Placeholder | None:
    """The placeholder that is all of the text, if one is."""
    found = PATTERN.match(text.strip())
    return Placeholder.parse(found[1]) if found and found[0] == text.strip() else None
