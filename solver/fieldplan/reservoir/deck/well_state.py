"""One well, as the schedule's keywords change it over time."""

from dataclasses import dataclass, field, replace

from fieldplan.errors import InputError
from fieldplan.reservoir.deck import controls
from fieldplan.reservoir.deck.records import Record
from fieldplan.reservoir.grid import MAX_CELLS, Grid
from fieldplan.reservoir.units import ATMOSPHERE, Units
from fieldplan.reservoir.wells import Connection, Control, Role, Well


@dataclass
class _Completion:
    """What is now in one cell: a place in the well's list of connections, and its state."""

    connection: int
    is_open: bool
    multiplier: float = 1.0


@dataclass
class WellState:
    """``control`` holds the well's limits even while its ``status`` is SHUT. ``observed`` says they are history."""

    name: str
    grid: Grid
    units: Units
    control: Control = field(default_factory=Control)
    status: str = "SHUT"
    efficiency: float = 1.0
    observed: bool = False
    _head: tuple[int, int] = (1, 1)
    _reference_depth: float | None = None
    _crossflow: bool = True
    _has_flowed: bool = False
    _connections: dict[Connection, int] = field(default_factory=dict)
    _completions: dict[int, _Completion] = field(default_factory=dict)

    def specify(self, record: Record) -> None:
        """Take a record of WELSPECS."""
        nx, ny, _ = self.grid.shape
        self._head = (record.whole(3, "I", 1, nx), record.whole(4, "J", 1, ny))
        depth = record.number(5, "reference depth", -1) * self.units.length
        reference = depth if depth >= 0 else self._reference_depth
        crossflow = record.choice(10, "crossflow", ("YES", "NO"), "YES") == "YES"
        if self._has_flowed and (reference, crossflow) != (self._reference_depth, self._crossflow):
            raise record.place.unsupported(
                "a change of reference depth or crossflow in a well that has flowed"
            )
        self._reference_depth, self._crossflow = reference, crossflow

    def complete(self, record: Record) -> list[str]:
        """Take a record of COMPDAT, and return any warnings."""
        nx, ny, nz = self.grid.shape
        i = record.whole(2, "I", 0, nx, default=0) or self._head[0]
        j = record.whole(3, "J", 0, ny, default=0) or self._head[1]
        top = record.whole(4, "upper K", 1, nz)
        is_open = record.choice(6, "status", ("OPEN", "SHUT", "AUTO"), "OPEN") == "OPEN"
        if record.whole(7, "saturation table", 0, MAX_CELLS, default=0) > 1:
            raise record.place.unsupported("a connection with a saturation table of its own")
        warnings = []
        for k in range(top, record.whole(5, "lower K", top, nz) + 1):
            connection = self._connection(record, self.grid.index(i - 1, j - 1, k - 1))
            if not self.grid.active[connection.cell]:
                warnings.append(
                    f"{record.place}: {self.name} is not connected to the inactive cell ({i}, {j}, {k})."
                )
                continue
            try:
                connection.factor(self.grid)
            except InputError as error:
                raise record.place.fault(f"well {self.name} in cell ({i}, {j}, {k}): {error}.") from None
            place = self._connections.setdefault(connection, len(self._connections))
            self._completions[connection.cell] = _Completion(place, is_open)
        return warnings

    def _connection(self, record: Record, cell: int) -> Connection:
        length = self.units.length
        return Connection(
            cell,
            diameter=record.number(9, "diameter", 0, least=0) * length or 0.3048,
            skin=record.number(11, "skin", 0),
            axis="XYZ".index(record.choice(13, "direction", ("X", "Y", "Z"), "Z")),
            given_factor=record.number(8, "connection factor", 0, least=0) * self.units.transmissibility
            or None,
            given_kh=max(record.number(10, "Kh", 0), 0) * length or None,
            given_radius=max(record.number(14, "equivalent radius", 0), 0) * length or None,
        )

    def open_connections(self, record: Record, is_open: bool) -> None:
        """Open or shut the connections that a record of WELOPEN picks."""
        for completion in self._picked(record):
            completion.is_open = is_open

    def multiply(self, record: Record) -> None:
        """Scale the connections that a record of WPIMULT picks."""
        for completion in self._picked(record):
            completion.multiplier = min(completion.multiplier * record.positive(2, "multiplier", 1.0), 1e30)

    def _picked(self, record: Record) -> list[_Completion]:
        if record.number(6, "first completion", 0) > 0 or record.number(7, "last completion", 0) > 0:
            raise record.place.unsupported("connections picked by completion number")
        nx, ny, _ = self.grid.shape
        i, j, k = (record.whole(3 + axis, "IJK"[axis], -1, self.grid.shape[axis], 0) - 1 for axis in range(3))
        return [
            completion
            for cell, completion in self._completions.items()
            if (i < 0 or cell % nx == i)
            and (j < 0 or cell // nx % ny == j)
            and (k < 0 or cell // (nx * ny) == k)
        ]

    def orders(self) -> Control:
        """The control for a report step that starts now, with an opening for each connection so far."""
        if self._reference_depth is None and self._completions:
            self._reference_depth = float(
                self.grid.depth[min(self._completions, key=self._distance_from_head)]
            )
        if not any(completion.is_open for completion in self._completions.values()):
            # As in Eclipse, opening a connection later does not by itself open the well again.
            self.status = "SHUT"
        if self.status == "SHUT" or self.control.role is Role.SHUT or self.efficiency == 0:
            return Control()
        self._has_flowed = True
        openings = [0.0] * len(self._connections)
        for completion in self._completions.values():
            openings[completion.connection] = completion.is_open * completion.multiplier * self.efficiency
        control = replace(controls.scaled(self.control, self.efficiency), openings=tuple(openings))
        if self.status == "OPEN":
            return control
        # A stopped well is closed at the surface only: fluid may still cross between layers through it.
        return Control(Role.PRODUCER, ATMOSPHERE, liquid_rate=0.0, openings=control.openings)

    def _distance_from_head(self, cell: int) -> tuple[int, int]:
        nx, ny, _ = self.grid.shape
        return (cell % nx + 1 - self._head[0]) ** 2 + (cell // nx % ny + 1 - self._head[1]) ** 2, cell

    def finished(self) -> Well:
        """The well with every connection that it has had."""
        return Well(self.name, tuple(self._connections), self._reference_depth or 0.0, self._crossflow)
