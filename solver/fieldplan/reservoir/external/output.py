"""Reading a simulator's summary and restart files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fieldplan.arrays import Floats


@dataclass(frozen=True, eq=False)
class Summary:
    """Vectors by (keyword, well), in the deck's units, with a value for each of ``days``. A field has no well."""

    days: Floats
    vectors: dict[tuple[str, str], Floats]

    def total(self, keyword: str, days: Floats) -> Floats:
        """A cumulative field vector on other days."""
        return np.interp(days, np.append(0, self.days), np.append(0, self.vectors[keyword, ""]))


def read_summary(folder: Path, case: str) -> Summary:
    """Raises OSError, ValueError or LookupError if the files are missing, cut short or of another kind."""
    header = dict(_arrays(folder, case, "SMSPEC"))
    keywords, wells = _words(header["KEYWORDS"]), _words(header.get("WGNAMES", header.get("NAMES")))
    rows = np.array(
        [values for name, values in _arrays(folder, case, "UNSMRY") if name == "PARAMS"], dtype=float
    )
    vectors = {
        (keyword, well if keyword.startswith("W") else ""): rows[:, column]
        for column, (keyword, well) in enumerate(zip(keywords, wells, strict=True))
    }
    return Summary(vectors["TIME", ""], vectors)


def read_saturation(folder: Path, case: str, cells: int) -> Floats:
    """The last water saturation of every cell, NaN where inactive. Raises as ``read_summary`` does."""
    grid = dict(reversed(_arrays(folder, case, "EGRID")))
    active = np.asarray(grid.get("ACTNUM", np.ones(cells))) > 0
    saturation = np.full(cells, np.nan)
    saturation[active] = dict(_arrays(folder, case, "UNRST"))["SWAT"]
    return saturation


def _arrays(folder: Path, case: str, extension: str) -> list[tuple[str, Any]]:
    import resfo

    path = folder / f"{case}.{extension}"
    formatted = folder / f"{case}.F{extension}"
    return [(name.strip(), values) for name, values in resfo.read(formatted if formatted.exists() else path)]


def _words(values: Any) -> list[str]:
    return [(word.decode("utf-8", "replace") if isinstance(word, bytes) else word).strip() for word in values]
