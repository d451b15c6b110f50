"""The arrays with a value for each cell, as the deck's keywords build and edit them in turn."""

import copy
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from fieldplan.arrays import Bools, Floats, Ints
from fieldplan.reservoir.deck import keywords
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.keywords import CELL_ARRAYS, FACE_MULTIPLIERS
from fieldplan.reservoir.deck.records import LARGEST_NUMBER, Keyword, Place, Record, quoted
from fieldplan.reservoir.deck.values import array_values
from fieldplan.reservoir.model import UnsupportedError

MAX_CELL_EDITS = 2_000_000_000

_ONE_BY_DEFAULT = (
    "ACTNUM",
    "NTG",
    "MULTPV",
    *FACE_MULTIPLIERS,
    *(name for name in CELL_ARRAYS if "NUM" in name),
)
_TOP_LAYER_WILL_DO = ("DX", "DY", "DZ", "TOPS")
_VECTORS = {"DXV": 2, "DYV": 1, "DZV": 0}
_REGION_SETS = {"M": "MULTNUM", "F": "FLUXNUM", "O": "OPERNUM"}

#: The functions of OPERATE, of the target r, the source x and the parameters a and b, with how many they need.
_FORMULAS: dict[str, tuple[int, Callable[[Floats, Floats, float, float], Floats]]] = {
    "COPY": (0, lambda r, x, a, b: x),
    "MULTA": (2, lambda r, x, a, b: a * x + b),
    "POLY": (2, lambda r, x, a, b: r + a * x**b),
    "SLOG": (2, lambda r, x, a, b: 10 ** (a + b * x)),
    "LOG10": (0, lambda r, x, a, b: np.log10(x)),
    "LOGE": (0, lambda r, x, a, b: np.log(x)),
    "INV": (0, lambda r, x, a, b: 1 / x),
    "MULTX": (1, lambda r, x, a, b: a * x),
    "ADDX": (1, lambda r, x, a, b: a + x),
    "MAXLIM": (1, lambda r, x, a, b: np.minimum(x, a)),
    "MINLIM": (1, lambda r, x, a, b: np.maximum(x, a)),
    "MULTP": (2, lambda r, x, a, b: a * x**b),
    "ABS": (0, lambda r, x, a, b: np.abs(x)),
    "MULTIPLY": (0, lambda r, x, a, b: r * x),
}
_WITH_A_NUMBER: dict[str, Callable[[Floats, float], Floats]] = {
    "EQUALS": np.full_like,
    "EQUALREG": np.full_like,
    "MULTIPLY": np.multiply,
    "MULTIREG": np.multiply,
    "ADD": np.add,
    "ADDREG": np.add,
    "MINVALUE": np.maximum,
    "MAXVALUE": np.minimum,
}
_OPERATIONS = (*_WITH_A_NUMBER, "COPY", "COPYREG", "COPYBOX", "OPERATE", "OPERATER")
ARRAY_KEYWORDS = frozenset([*CELL_ARRAYS, *_VECTORS, *_OPERATIONS, "BOX", "ENDBOX"])

Box = tuple[slice, ...]


class CellArrays:
    """Arrays in the deck's units, indexed [k, j, i], with NaN where nothing has been said.

    ``places`` tells where each array was last set. An array that the deck has not touched is not in it.
    ``defaults`` gives the flat values that an array starts with, where these follow from other data.
    """

    def __init__(self, shape: tuple[int, int, int]) -> None:
        self.shape = shape
        self.places: dict[str, Place] = {}
        self.defaults: dict[str, Callable[[], Floats]] = dict.fromkeys(
            _ONE_BY_DEFAULT, partial(np.ones, math.prod(shape))
        )
        self._arrays: dict[str, Floats] = {}
        self._everywhere: Box = tuple(slice(0, count) for count in shape[::-1])
        self._box = self._everywhere
        self._edits = 0

    def __getitem__(self, name: str) -> Floats:
        if name not in self._arrays:
            start = self.defaults[name]() if name in self.defaults else math.nan
            self._arrays[name] = np.full(math.prod(self.shape), start).reshape(self.shape[::-1])
        return self._arrays[name]

    def copy(self, without: tuple[str, ...]) -> "CellArrays":
        """A copy in which some arrays start afresh. It shares the others' values, but for the faces' multipliers."""
        other = copy.copy(self)
        other._arrays = {name: values for name, values in self._arrays.items() if name not in without}
        other._arrays |= {name: self[name].copy() for name in FACE_MULTIPLIERS if name in self.places}
        other.places = {name: place for name, place in self.places.items() if name not in without}
        other.defaults = dict(self.defaults)
        return other

    def read_section(self, deck: Contents, section: str) -> None:
        """Carry out that section's array keywords, and note any that the built-in engine must refuse."""
        self._box = self._everywhere
        for keyword in deck.keywords:
            if keyword.section == section and (
                keyword.name in ARRAY_KEYWORDS or keywords.is_own_array(keyword.name)
            ):
                try:
                    self.apply(keyword)
                except UnsupportedError as error:
                    deck.note(error)

    def apply(self, keyword: Keyword) -> None:
        """Carry out one of ``ARRAY_KEYWORDS``."""
        if keyword.name == "ENDBOX":
            self._box = self._everywhere
        elif keyword.name == "BOX":
            self._box = self.box(keyword.record, 1)
        elif keyword.name in _VECTORS:
            self._set_vector(keyword)
        elif keyword.name in _OPERATIONS:
            box = self._box
            for record in keyword.records:
                if not keyword.name.endswith(("REG", "OPERATER")):
                    # A record with no box of its own takes that of the record before it.
                    box = self.box(record, 2 if keyword.name in ("OPERATE", "COPYBOX") else 3, box)
                with np.errstate(all="ignore"):
                    self._operate(keyword, record, box)
        else:
            self._set(keyword)

    def checked(self, name: str, cells: Bools, low: float = 0.0, high: float = math.inf) -> Floats:
        """A flat array that must be set and in range in ``cells``. Elsewhere, any bad value becomes 0."""
        values = self[name].ravel()
        good = (values >= low) & (values <= high) & (np.abs(values) < LARGEST_NUMBER)
        if (cells & ~good).any():
            cell = int(np.argmax(cells & ~good))
            found = "has no value" if math.isnan(values[cell]) else f"is {values[cell]:g}"
            wanted = f"from {low:g} to {high:g}" if high < math.inf else f"of at least {low:g}"
            wanted = wanted if low > -math.inf else "there"
            raise self.places[name].fault(
                f"{name} {found} in cell {self.label(cell)}; expected a number {wanted}."
            )
        # Anything smaller would overflow what is divided by it.
        return np.where(good & (np.abs(values) > 1 / LARGEST_NUMBER), values, 0.0)

    def regions(self, name: str, cells: Bools, count: int, table: str) -> Ints:
        """A flat array of region numbers from 0, each of which needs one of ``count`` tables in ``cells``."""
        numbers = self.checked(name, cells, low=1, high=1e9).astype(np.int64)
        if (highest := numbers[cells].max()) > count:
            raise self.places[name].fault(f"{name} goes up to {highest}, but {table} has no table {highest}.")
        return np.where(cells, numbers - 1, 0)

    def region_set(self, record: Record, item: int) -> Floats:
        """The regions that an item names by M, F or O. By default, MULTNUM if the deck has it, or else FLUXNUM."""
        default = "F" if "FLUXNUM" in self.places and "MULTNUM" not in self.places else "M"
        return self[_REGION_SETS[record.choice(item, "regions", _REGION_SETS, default)]]

    def label(self, cell: int) -> str:
        """A place in the flat arrays as the deck would write it: (i, j, k)."""
        k, j, i = (int(index) + 1 for index in np.unravel_index(cell, self.shape[::-1]))
        return f"({i}, {j}, {k})"

    def box(self, record: Record, first: int, default: Box | None = None) -> Box:
        """The box in the six items from ``first`` on. Without any it is ``default``, or else the whole grid."""
        if not any(record.given(first + item) for item in range(6)):
            return default or self._everywhere
        box = []
        for axis, (letter, count) in enumerate(zip("IJK", self.shape, strict=True)):
            low = record.whole(first + 2 * axis, f"first {letter}", 1, count, default=1)
            high = record.whole(first + 2 * axis + 1, f"last {letter}", low, count, default=count)
            box.append(slice(low - 1, high))
        return tuple(box[::-1])

    def _set(self, keyword: Keyword) -> None:
        target = self._target(keyword.name, keyword.section, keyword.place, self._box)[self._box]
        values = array_values(keyword, target.size)
        layers, rest = divmod(values.size, target[0].size)
        if values.size < target.size and (rest or not layers or keyword.name not in _TOP_LAYER_WILL_DO):
            raise keyword.place.fault(f"it has {values.size:,} values; expected {target.size:,}.")
        values = values.reshape(layers, *target.shape[1:])
        if keyword.section == "EDIT" and keyword.name in FACE_MULTIPLIERS:
            values = values * target
        np.copyto(target[:layers], values, where=~np.isnan(values))

    def _set_vector(self, keyword: Keyword) -> None:
        axis = _VECTORS[keyword.name]
        target = self._target(keyword.name[:2], keyword.section, keyword.place, self._everywhere)
        values = array_values(keyword, target.shape[axis])
        if values.size != target.shape[axis]:
            raise keyword.place.fault(f"it has {values.size:,} values; expected {target.shape[axis]:,}.")
        np.moveaxis(target, axis, -1)[...] = values

    def _operate(self, keyword: Keyword, record: Record, box: Box) -> None:
        kind, place = keyword.name, record.place
        name = record.text(2 if kind in ("COPY", "COPYREG") else 1, "array").upper()
        if keywords.is_tracer_data(name):
            return
        cells: Box | Bools = box
        if kind.endswith("REG"):
            cells, box = self.region_set(record, 4) == record.whole(3, "region", 0, 10**9), self._everywhere
        elif kind == "OPERATER":
            regions = self._existing(record.word(7, "OPERNUM"), place)
            cells, box = regions == record.whole(2, "region", 0, 10**9), self._everywhere
        if kind in _WITH_A_NUMBER:
            before = self._known(name, place) if kind.startswith("EQUAL") else self._existing(name, place)
            values = _WITH_A_NUMBER[kind](before[cells], record.number(2, "value"))
        elif kind.startswith("COPY"):
            values = self._existing(record.text(1, "array to copy").upper(), place)[cells]
            if kind == "COPYBOX":
                cells = self.box(record, 8)
                if self[name][cells].shape != values.shape:
                    raise place.fault("the two boxes differ in size.")
        else:
            item = 8 if kind == "OPERATE" else 3
            needed, formula = _FORMULAS[record.choice(item, "function", _FORMULAS)]
            source = self._existing(record.text(item + 1, "source array").upper(), place)
            a, b = (record.number(item + 2 + n, "parameter", None if n < needed else 0) for n in (0, 1))
            values = formula(self._known(name, place)[cells], source[cells], a, b)
        self._target(name, keyword.section, place, box)[cells] = values

    def _known(self, name: str, place: Place) -> Floats:
        if name in keywords.REFUSED:
            raise place.unsupported(f"{keywords.REFUSED[name]} ({name})")
        if name not in CELL_ARRAYS and not keywords.is_own_array(name):
            raise place.unsupported(f"an array called {quoted(name)}")
        return self[name]

    def _existing(self, name: str, place: Place) -> Floats:
        values = self._known(name, place)
        if name not in self.places and name not in self.defaults:
            raise place.fault(f"{name} is used before it has been given any values.")
        return values

    def _target(self, name: str, section: str, place: Place, box: Box) -> Floats:
        values = self._known(name, place)
        if name in CELL_ARRAYS and section not in CELL_ARRAYS[name]:
            raise place.fault(f"{name} belongs in the {CELL_ARRAYS[name][0]} section.")
        self.places[name] = place
        self._edits += values[box].size
        if self._edits > MAX_CELL_EDITS:
            raise place.fault(f"a deck can set at most {MAX_CELL_EDITS:,} cell values in all.")
        return values
