"""A well's connections to the grid, as the schedule's keywords change them over time."""

from dataclasses import dataclass, replace

from fieldplan.arrays import Ints
from fieldplan.reservoir.deck.contents import Contents
from fieldplan.reservoir.deck.records import Record
from fieldplan.reservoir.grid import MAX_CELLS, Grid
from fieldplan.reservoir.wells import Connection, Well


def picks_connections(record: Record) -> bool:
    """Whether a record of WELOPEN or WPIMULT is about connections, rather than the well as a whole."""
    return any(record.number(item, "connection", -1) >= 0 for item in range(3, 8))


@dataclass
class _Completion:
    """What is now in one cell: a place in the well's list of connections, its number for COMPLUMP, and its state."""

    connection: int
    number: int
    is_open: bool
    multiplier: float = 1.0


class Completions:
    """One well's connections. Without a ``grid``, all cells count as active and their rock is not checked."""

    def __init__(self, name: str, deck: Contents, grid: Grid | None, saturation_region: Ints | None) -> None:
        self.name = name
        self.crossflow, self.segmented = True, False
        self.reference_depth: float | None = None
        self._deck, self._grid, self._saturation_region = deck, grid, saturation_region
        self._shape = deck.shape
        self._head = (1, 1)
        self._has_flowed = self._lumped = False
        self._connections: dict[Connection, int] = {}
        self._completions: dict[int, _Completion] = {}

    def specify(self, record: Record) -> None:
        """Take a record of WELSPECS."""
        nx, ny, _ = self._shape
        if record.given(3) or record.given(4) or not self._completions:
            self._head = (record.whole(3, "I", 1, nx), record.whole(4, "J", 1, ny))
        depth = record.number(5, "reference depth", -1) * self._deck.units.length
        self.set_datum(record, depth, record.choice(10, "crossflow", ("YES", "NO"), "YES") == "YES")
        if record.word(8, "STD") not in ("STD", "NO"):
            self._deck.refuse(record.place, "special inflow equations for gas")

    def set_datum(self, record: Record, depth: float, crossflow: bool) -> None:
        """Take a reference depth (m) unless it is negative, and whether crossflow is allowed."""
        reference = depth if depth >= 0 else self.reference_depth
        if self._has_flowed and (reference, crossflow) != (self.reference_depth, self.crossflow):
            self._deck.refuse(
                record.place, "a change of reference depth or crossflow in a well that has flowed"
            )
        self.reference_depth, self.crossflow = reference, crossflow

    def complete(self, record: Record) -> None:
        """Take a record of COMPDAT."""
        nx, ny, nz = self._shape
        i = record.whole(2, "I", 0, nx, default=0) or self._head[0]
        j = record.whole(3, "J", 0, ny, default=0) or self._head[1]
        top = record.whole(4, "upper K", 1, nz)
        is_open = record.choice(6, "status", ("OPEN", "SHUT", "AUTO"), "OPEN") == "OPEN"
        table = record.whole(7, "saturation table", 0, MAX_CELLS, default=0)
        if record.number(12, "D-factor", 0) and self._deck.get("GAS"):
            self._deck.refuse(record.place, "non-Darcy flow of gas")
        for k in range(top, record.whole(5, "lower K", top, nz) + 1):
            cell = i - 1 + nx * (j - 1 + ny * (k - 1))
            connection = self._connection(record, cell)
            if self._grid is not None:
                if not self._grid.active[cell]:
                    self._deck.warn(
                        record.place, f"{self.name} is not connected to the inactive cell ({i}, {j}, {k})."
                    )
                    continue
                with record.place.blamed(f"well {self.name} in cell ({i}, {j}, {k}): "):
                    connection.factor(self._grid)
            if table and self._saturation_region is not None and table != self._saturation_region[cell] + 1:
                self._deck.refuse(record.place, "a connection with a saturation table of its own")
            place = self._connections.setdefault(connection, len(self._connections))
            number = (
                self._completions[cell].number if cell in self._completions else len(self._completions) + 1
            )
            self._completions[cell] = _Completion(place, number, is_open)

    def _connection(self, record: Record, cell: int) -> Connection:
        units = self._deck.units
        return Connection(
            cell,
            diameter=record.number(9, "diameter", 0, least=0) * units.length or 0.3048,
            skin=record.number(11, "skin", 0),
            axis="XYZ".index(record.choice(13, "direction", ("X", "Y", "Z"), "Z")),
            given_factor=record.number(8, "connection factor", 0, least=0) * units.transmissibility or None,
            given_kh=max(record.number(10, "Kh", 0), 0) * units.length or None,
            given_radius=max(record.number(14, "equivalent radius", 0), 0) * units.length or None,
        )

    def lump(self, record: Record) -> None:
        """Take a record of COMPLUMP."""
        i, j, top, bottom = (
            record.whole(item, "IJKK"[item - 2], -1, self._shape[min(item - 2, 2)], 0) for item in range(2, 6)
        )
        self._lumped = True
        for completion in self._within(i, j, top, bottom):
            completion.number = record.whole(6, "completion number", 1, MAX_CELLS)

    def open_connections(self, record: Record, is_open: bool) -> None:
        """Open or shut the connections that a record of WELOPEN picks."""
        for completion in self._picked(record):
            completion.is_open = is_open

    def multiply(self, record: Record) -> None:
        """Scale the connections that a record of WPIMULT picks."""
        for completion in self._picked(record):
            completion.multiplier = min(completion.multiplier * record.positive(2, "multiplier", 1.0), 1e30)

    def _picked(self, record: Record) -> list[_Completion]:
        i, j, k = (record.whole(3 + axis, "IJK"[axis], -1, self._shape[axis], 0) for axis in range(3))
        first, last = (record.whole(item, "completion number", -1, MAX_CELLS, 0) for item in (6, 7))
        return [
            each
            for each in self._within(i, j, k, k)
            if first <= each.number and (last < 1 or each.number <= last)
        ]

    def _within(self, i: int, j: int, top: int, bottom: int) -> list[_Completion]:
        """The completions at these places, from 1, where anything less means any."""
        return [
            completion
            for cell, completion in self._completions.items()
            for at in [self._position(cell)]
            if (i < 1 or at[0] == i)
            and (j < 1 or at[1] == j)
            and top <= at[2]
            and (bottom < 1 or at[2] <= bottom)
        ]

    def _position(self, cell: int) -> tuple[int, int, int]:
        nx, ny, _ = self._shape
        return cell % nx + 1, cell // nx % ny + 1, cell // (nx * ny) + 1

    @property
    def all_shut(self) -> bool:
        """Whether nothing can flow. Without a grid, a well with no connection may have some in a local grid."""
        known = self._grid is not None or bool(self._completions)
        return known and not any(completion.is_open for completion in self._completions.values())

    def settle_datum(self) -> None:
        """Once it has connections, a well without a reference depth takes that of the one nearest to its head."""
        if self.reference_depth is None and self._completions and self._grid is not None:

            def from_head(cell: int) -> tuple[int, int]:
                i, j, _ = self._position(cell)
                return (i - self._head[0]) ** 2 + (j - self._head[1]) ** 2, cell

            self.reference_depth = float(self._grid.depth[min(self._completions, key=from_head)])

    def openings(self, efficiency: float) -> tuple[float, ...]:
        """The multiplier of each connection so far, for a report step in which the well flows."""
        self._has_flowed = True
        openings = [0.0] * len(self._connections)
        for completion in self._completions.values():
            openings[completion.connection] = completion.is_open * completion.multiplier * efficiency
        return tuple(openings)

    def well(self) -> Well:
        """The well with every connection that it has had."""
        connections = tuple(
            replace(each, completion=self._completions[each.cell].number) if self._lumped else each
            for each in self._connections
        )
        return Well(self.name, connections, self.reference_depth or 0.0, self.crossflow, self.segmented)
