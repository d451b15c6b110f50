"""The arrays with a value for each cell, as the deck's keywords build and edit them in turn."""

import math
from collections.abc import Callable

import numpy as np

from fieldplan.arrays import Bools, Floats
from fieldplan.reservoir.deck import keywords
from fieldplan.reservoir.deck.records import LARGEST_NUMBER, Keyword, Place, Record, quoted
from fieldplan.reservoir.deck.values import array_values

MAX_CELL_EDITS = 2_000_000_000

#: The sections in which each array may be set.
_SECTIONS = {
    **dict.fromkeys(
        ["DX", "DY", "DZ", "TOPS", "ACTNUM", "PERMX", "PERMY", "PERMZ", "PORO", "NTG"], ("GRID",)
    ),
    **dict.fromkeys(["MULTX", "MULTY", "MULTZ", "MULTPV"], ("GRID", "EDIT")),
    "PORV": ("EDIT",),
    **dict.fromkeys(["SATNUM", "PVTNUM", "EQLNUM"], ("REGIONS",)),
    **dict.fromkeys(["PRESSURE", "SWAT"], ("SOLUTION",)),
}
_ONE_BY_DEFAULT = ("ACTNUM", "NTG", "MULTX", "MULTY", "MULTZ", "MULTPV", "SATNUM", "PVTNUM", "EQLNUM")
_TOP_LAYER_WILL_DO = ("DX", "DY", "DZ", "TOPS")
_VECTORS = {"DXV": 2, "DYV": 1, "DZV": 0}
_OPERATIONS: dict[str, Callable[[Floats, float], Floats]] = {
    "EQUALS": np.full_like,
    "MULTIPLY": np.multiply,
    "ADD": np.add,
    "MINVALUE": np.maximum,
    "MAXVALUE": np.minimum,
}
ARRAY_KEYWORDS = frozenset([*_SECTIONS, *_VECTORS, *_OPERATIONS, "COPY", "BOX", "ENDBOX"])

Box = tuple[slice, ...]


class CellArrays:
    """Arrays in the deck's units, indexed [k, j, i], with NaN where nothing has been said.

    ``places`` tells where each array was last set. An array that the deck has not touched is not in it.
    """

    def __init__(self, shape: tuple[int, int, int]) -> None:
        self.shape = shape
        self.places: dict[str, Place] = {}
        self._arrays: dict[str, Floats] = {}
        self._everywhere: Box = tuple(slice(0, count) for count in shape[::-1])
        self._box = self._everywhere
        self._edits = 0

    def __getitem__(self, name: str) -> Floats:
        if name not in self._arrays:
            self._arrays[name] = np.full(self.shape[::-1], 1.0 if name in _ONE_BY_DEFAULT else math.nan)
        return self._arrays[name]

    def end_box(self) -> None:
        """Make later keywords apply to the whole grid."""
        self._box = self._everywhere

    def apply(self, keyword: Keyword) -> None:
        """Carry out one of ``ARRAY_KEYWORDS``."""
        if keyword.name == "ENDBOX":
            self.end_box()
        elif keyword.name == "BOX":
            self._box = self._read_box(keyword.record, 1, self._everywhere)
        elif keyword.name in _VECTORS:
            self._set_vector(keyword)
        elif keyword.name in _SECTIONS:
            self._set(keyword)
        else:
            box = self._box
            for record in keyword.records:
                # A record with no box of its own takes that of the record before it.
                box = self._read_box(record, 3, box)
                self._operate(keyword, record, box)

    def checked(self, name: str, cells: Bools, low: float = 0.0, high: float = math.inf) -> Floats:
        """A flat array that must be set and in range in ``cells``. Elsewhere, any bad value becomes 0."""
        values = self[name].ravel()
        good = (values >= low) & (values <= high) & (np.abs(values) < LARGEST_NUMBER)
        if (cells & ~good).any():
            cell = int(np.argmax(cells & ~good))
            k, j, i = (int(index) + 1 for index in np.unravel_index(cell, self.shape[::-1]))
            found = "has no value" if math.isnan(values[cell]) else f"is {values[cell]:g}"
            wanted = f"from {low:g} to {high:g}" if high < math.inf else f"of at least {low:g}"
            wanted = wanted if low > -math.inf else "there"
            raise self.places[name].fault(
                f"{name} {found} in cell ({i}, {j}, {k}); expected a number {wanted}."
            )
        # Anything smaller would overflow what is divided by it.
        return np.where(good & (np.abs(values) > 1 / LARGEST_NUMBER), values, 0.0)

    def _set(self, keyword: Keyword) -> None:
        target = self._target(keyword.name, keyword.section, keyword.place, self._box)
        values = array_values(keyword, target.size)
        layers, rest = divmod(values.size, target[0].size)
        if values.size < target.size and (rest or not layers or keyword.name not in _TOP_LAYER_WILL_DO):
            raise keyword.place.fault(f"it has {values.size:,} values; expected {target.size:,}.")
        values = values.reshape(layers, *target.shape[1:])
        np.copyto(target[:layers], values, where=~np.isnan(values))

    def _set_vector(self, keyword: Keyword) -> None:
        axis = _VECTORS[keyword.name]
        target = self._target(keyword.name[:2], keyword.section, keyword.place, self._everywhere)
        values = array_values(keyword, target.shape[axis])
        if values.size != target.shape[axis]:
            raise keyword.place.fault(f"it has {values.size:,} values; expected {target.shape[axis]:,}.")
        np.moveaxis(target, axis, -1)[...] = values

    def _operate(self, keyword: Keyword, record: Record, box: Box) -> None:
        name = record.text(2 if keyword.name == "COPY" else 1, "array").upper()
        if keywords.is_region_array(name):
            return
        if keyword.name == "COPY":
            values = self._existing(record.text(1, "array to copy").upper(), record.place)[box]
        else:
            before = self[name] if keyword.name == "EQUALS" and name in _SECTIONS else None
            before = self._existing(name, record.place) if before is None else before
            with np.errstate(all="ignore"):
                values = _OPERATIONS[keyword.name](before[box], record.number(2, "value"))
        self._target(name, keyword.section, record.place, box)[...] = values

    def _existing(self, name: str, place: Place) -> Floats:
        if name in keywords.REFUSED or keywords.is_region_array(name):
            raise place.unsupported(f"{keywords.REFUSED.get(name, 'values copied from regions')} ({name})")
        if name not in _SECTIONS:
            raise place.unsupported(f"an array called {quoted(name)}")
        if name not in self.places and name not in _ONE_BY_DEFAULT:
            raise place.fault(f"{name} is used before it has been given any values.")
        return self[name]

    def _target(self, name: str, section: str, place: Place, box: Box) -> Floats:
        if name not in _SECTIONS:
            self._existing(name, place)
        if section == "SCHEDULE":
            raise place.unsupported(f"changes to {name} during the schedule")
        if section not in _SECTIONS[name]:
            raise place.fault(f"{name} belongs in the {_SECTIONS[name][0]} section.")
        self.places[name] = place
        target = self[name][box]
        self._edits += target.size
        if self._edits > MAX_CELL_EDITS:
            raise place.fault(f"a deck can set at most {MAX_CELL_EDITS:,} cell values in all.")
        return target

    def _read_box(self, record: Record, first: int, default: Box) -> Box:
        if not any(record.given(first + item) for item in range(6)):
            return default
        box = []
        for axis, (letter, count) in enumerate(zip("IJK", self.shape, strict=True)):
            low = record.whole(first + 2 * axis, f"first {letter}", 1, count, default=1)
            high = record.whole(first + 2 * axis + 1, f"last {letter}", low, count, default=count)
            box.append(slice(low - 1, high))
        return tuple(box[::-1])
