"""Reading a simulator's summary and restart files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fieldplan.arrays import Floats, Ints

#: What reading a file raises if it is missing, cut short or of another kind.
UNREADABLE = (OSError, ValueError, LookupError, TypeError)


@dataclass(frozen=True, eq=False)
class Summary:
    """Vectors by (keyword, well), in the deck's units, with a value for each of ``days``. A field has no well."""

    days: Floats
    vectors: dict[tuple[str, str], Floats]

    def total(self, keyword: str, days: Floats, well: str = "") -> Floats:
        """A cumulative vector on other days. It is 0 throughout for a well that the simulator never met."""
        values = self.of_well(keyword, well) if well else self.vectors[keyword, ""]
        return np.interp(days, np.append(0, self.days), np.append(0, values))

    def of_well(self, keyword: str, well: str) -> Floats:
        """A well's vector. Summary files may keep only the first eight letters of its name."""
        return self.vectors.get(
            (keyword, well), self.vectors.get((keyword, well[:8]), np.zeros(self.days.size))
        )

    def rows(self, days: Floats) -> Ints:
        """The row of the time step that ends on each of ``days``, which the file has in single precision."""
        return np.minimum(np.searchsorted(self.days, days * (1 - 1e-6)), self.days.size - 1)


def read_summary(folder: Path, case: str) -> Summary:
    """The summary of a case in a folder. Raises one of ``UNREADABLE`` if that cannot be done."""
    header = dict(_arrays(folder, case, "SMSPEC"))
    keywords, wells = words(header["KEYWORDS"]), words(header.get("WGNAMES", header.get("NAMES")))
    rows = np.array(
        [values for name, values in _arrays(folder, case, "UNSMRY") if name == "PARAMS"], dtype=float
    )
    vectors = {
        (keyword, well if keyword.startswith("W") else ""): rows[:, column]
        for column, (keyword, well) in enumerate(zip(keywords, wells, strict=True))
    }
    return Summary(vectors["TIME", ""], vectors)


def read_final_state(folder: Path, case: str, cells: int) -> tuple[Floats, Floats]:
    """The last water saturation and pressure of every cell, NaN where inactive. Raises as ``read_summary`` does."""
    grid = dict(reversed(_arrays(folder, case, "EGRID")))
    active = np.asarray(grid.get("ACTNUM", np.ones(cells))) > 0
    last = dict(_arrays(folder, case, "UNRST"))
    state = np.full((2, cells), np.nan)
    state[:, active] = last["SWAT"], last["PRESSURE"]
    return state[0], state[1]


def _arrays(folder: Path, case: str, extension: str) -> list[tuple[str, Any]]:
    import resfo

    path = folder / f"{case}.{extension}"
    formatted = folder / f"{case}.F{extension}"
    return [(name.strip(), values) for name, values in resfo.read(formatted if formatted.exists() else path)]


def words(values: Any) -> list[str]:
    """An array of names as text."""
    return [(word.decode("utf-8", "replace") if isinstance(word, bytes) else word).strip() for word in values]
