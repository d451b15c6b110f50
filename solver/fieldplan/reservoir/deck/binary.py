"""Arrays in Eclipse's binary files, or their formatted twins: what IMPORT and GDFILE load."""

from pathlib import Path
from typing import Any

import numpy as np

from fieldplan.reservoir.deck.files import MAX_BYTES
from fieldplan.reservoir.deck.records import Keyword, Place


def read_arrays(path: Path, place: Place) -> list[tuple[str, Any]]:
    """The named arrays of the file that the keyword at ``place`` loads, in the file's order."""
    import resfo

    try:
        if path.stat().st_size > MAX_BYTES:
            raise place.fault(f"{path.name} is past the limit of {MAX_BYTES // 10**6} MB.")
        arrays = [(name.strip().upper(), values) for name, values in resfo.read(path)]
    except OSError as error:
        raise place.fault(f"{path} cannot be read: {error.strerror}.") from None
    except (resfo.ResfoParsingError, UnicodeError, MemoryError, OverflowError, LookupError):
        arrays = []
    if not arrays:
        raise place.fault(f"{path.name} is cut short, or is not a file of Eclipse arrays.")
    return arrays


def imported_arrays(path: Path, place: Place, section: str) -> list[Keyword]:
    """The numeric arrays of an IMPORT, as if the deck had them at that place."""
    return [
        Keyword(name, place, section, values=np.asarray(values, dtype=np.float64))
        for name, values in read_arrays(path, place)
        if isinstance(values, np.ndarray)
        and values.dtype.kind in "if"
        and name not in ("SPECGRID", "FILEHEAD")
    ]
