"""Seeded damage to the text of a deck."""

import random
import re

from fieldplan.reservoir.deck import keywords
from tests.support.decks import TINY, deck_text
from tests.support.field_variants import VARIANTS, field_text

_WORDS = [
    *[
        "/",
        "//",
        "*",
        "1*",
        "0*",
        "3*",
        "2*2*2",
        "'",
        '"',
        "''",
        "--",
        "\n",
        "\0",
        "é",
        "١",
        "²",
        ",",
        "$",
        "\\",
        "[",
    ],
    *["0", "-1", "1", "2", "0.5", "1e30", "-1e30", "1e-30", "1e-320", "1e400", "nan", "inf", "1_0", ".", "-"],
    *[
        "99999",
        "999999999*1",
        "99999*",
        "9" * 5000,
        "9" * 5000 + "*1",
        "A" * 5000,
        "'*'",
        "SHUT",
        "STOP",
        "X",
    ],
    *["PERMX", "PORO", "DZ", "ACTNUM", "SATNUM", "PORV", "CASE.DATA"],
]
_KEYWORDS = sorted({*keywords.READ, *keywords.DIRECTIVES, "TITLE", "PATHS", "IMPORT", "GRIDUNIT", "ACTIONX"})
_RICH = deck_text(
    sizes="DXV\n 4*50 /\nDYV\n 40 30 20 /\nDZ\n 24*5 /",
    grid="BOX\n 1 2 1 2 1 1 /\nNTG\n 4*0.5 /\nENDBOX\nEQUALS\n MULTZ 0.5 1 4 1 3 1 1 /\n/\nMINPV\n 1 /\nPINCH\n 0.1 /",
    edit="EDIT\nMULTIPLY\n PORV 2 1 1 1 1 1 2 /\n/",
    density="GRAVITY\n 35 1.02 /",
    oil="PVDO\n 100 1.2 2\n 200 1* 1*\n 300 1.1 3 /",
    relperm="SWFN\n 0.2 0 0\n 0.8 0.6 0 /\nSOF2\n 0.2 0\n 0.5 0.2\n 0.8 1 /",
    regions="SATNUM\n 24*1 /",
    solution="PRESSURE\n 24*200 /\nSWAT\n 24*0.3 /",
    time=f"""DATES\n 1 FEB 2030 06:00:00 /\n/\nWELOPEN\n P SHUT 0 0 1 /\n/\nWELTARG\n I WRAT 9 /\n/\nWEFAC\n I 0.9 /\n/
WPIMULT\n P 2 /\n/\nCOMPDAT\n P 3 3 1 1 OPEN 0 1* 0.2 50 1 1* X 4 /\n/\nWECON\n P 0 /\n/\nTIME\n 50 /
WCONHIST\n P OPEN LRAT 5 5 /\n/\nWCONINJH\n I WATER OPEN 10 /\n/\n{TINY["time"]}""",
)
SOUND_DECKS = (deck_text(), _RICH)


def damaged(seed):
    """A sound deck with up to three words or lines changed, dropped, added or moved."""
    dice = random.Random(seed)
    return _damage(dice.choice(SOUND_DECKS), dice)


def damaged_field(seed):
    """A variant of the faulted field, damaged in the same way within a part that makes it that variant."""
    dice = random.Random(seed)
    name = dice.choice([name for name, parts in VARIANTS.items() if parts])
    # Short parts are the likelier, as the long ones are only arrays.
    parts = VARIANTS[name]
    (part,) = dice.choices(list(parts), [1 / (300 + len(text)) for text in parts.values()])
    return field_text(name, **{part: _damage(parts[part], dice)})


def _damage(text, dice):
    for _ in range(dice.choice([1, 1, 2, 3])):
        pieces = text.splitlines(keepends=True) if dice.random() < 0.25 else re.findall(r"\S+\s*", text)
        if not pieces:
            break
        at = dice.randrange(len(pieces))
        repeat, space = re.fullmatch(r"(\d+\*)?.*?(\s*)", pieces[at], re.DOTALL).groups("")
        pieces[at] = dice.choice(
            [
                "",
                dice.choice(_WORDS) + space,
                repeat + dice.choice(_WORDS[20:30]) + space,
                repeat + dice.choice(_WORDS[20:30]) + space,
                f"{dice.choice(_WORDS)} {pieces[at]}",
                f"{dice.choice(_KEYWORDS)}\n",
                dice.choice(pieces) + pieces[at],
            ]
        )
        text = "".join(pieces[: at + 1] if dice.random() < 0.03 else pieces)
    return text
