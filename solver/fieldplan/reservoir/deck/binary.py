"""Arrays in Eclipse's binary files, or their formatted twins: what IMPORT and GDFILE load."""

from pathlib import Path
from typing import Any

import numpy as np

from fieldplan.reservoir.deck.files import MAX_BYTES
from fieldplan.reservoir.deck.records import Keyword, Place, Record

_GRID_ARRAYS = ("COORD", "ZCORN", "ACTNUM")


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
    found = _numeric(read_arrays(path, place), place, section)
    return [each for each in found if each.name not in ("SPECGRID", "FILEHEAD")]


def grid_keywords(gdfile: Keyword, shape: tuple[int, int, int]) -> list[Keyword]:
    """GRIDUNIT, COORD, ZCORN and ACTNUM from the EGRID file that a GDFILE names."""
    path, place = gdfile.files[0][0], gdfile.place
    # The first of each name is the main grid's.
    arrays = dict(reversed(read_arrays(path, place)))
    if "LGR" in arrays or not {"GRIDHEAD", "COORD", "ZCORN"} <= arrays.keys():
        raise place.unsupported(f"a grid file that is not an EGRID without refinement ({path.name})")
    if (found := tuple(np.ravel(arrays["GRIDHEAD"])[1:4].tolist())) != shape:
        raise place.fault(f"{path.name} has a grid of {found} cells, but the deck's is {shape}.")
    keywords = [each for each in _numeric(list(arrays.items()), place, "GRID") if each.name in _GRID_ARRAYS]
    if len(units := np.ravel(arrays.get("GRIDUNIT", []))):
        unit = Record((np.char.strip(units.astype(str)).tolist()[0],), place)
        keywords.append(Keyword("GRIDUNIT", place, "GRID", records=(unit,)))
    return keywords


def _numeric(arrays: list[tuple[str, Any]], place: Place, section: str) -> list[Keyword]:
    return [
        Keyword(name, place, section, values=np.asarray(values, dtype=np.float64))
        for name, values in arrays
        if isinstance(values, np.ndarray) and values.dtype.kind in "if"
    ]
