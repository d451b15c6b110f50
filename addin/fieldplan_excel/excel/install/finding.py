"""What one of the doctor's checks found."""

from dataclasses import dataclass
from enum import Enum


class Level(Enum):
    OK = "ok"
    WARNING = "warning"
    """It may get in the way, or limits only one feature."""
    FAULT = "FAULT"


@dataclass(frozen=True)
class Finding:
    """``topic`` is also the heading to look for in docs/troubleshooting.md."""

    level: Level
    topic: str
    text: str
    advice: str = ""


REINSTALL = "Close Excel and run the set-up program again, or `fieldplan addin install`."
