"""Unit systems. Models are held in Eclipse's METRIC units: m, bar, day, cP, mD, kg/m³ and m³."""

from dataclasses import dataclass

#: Darcy's law in those units: m³/day = DARCY × mD × m² × bar / (cP × m).
DARCY = 9.869232667160130e-16 * 1e5 * 86400 / 1e-3
#: The weight of a column of fluid: bar = GRAVITY × kg/m³ × m.
GRAVITY = 9.80665e-5
ATMOSPHERE = 1.01325


@dataclass(frozen=True)
class Units:
    """A deck's unit system, by its ``name`` there. Multiply a deck's figure by a factor to get the model's.

    The factors give ``length`` in m, ``pressure`` in bar, liquid ``volume`` and ``gas_volume`` in m³, and ``density``
    in kg/m³. ``volume_name`` and ``pressure_name`` label results.
    """

    name: str
    length: float
    pressure: float
    volume: float
    density: float
    volume_name: str
    pressure_name: str
    gas_volume: float = 1.0

    @property
    def gas_oil_ratio(self) -> float:
        """The factor for Rs and other ratios of gas to liquid, which FIELD gives in Mscf/stb."""
        return self.gas_volume / self.volume

    @property
    def transmissibility(self) -> float:
        """The factor for connection factors, which are in cP × volume / (day × pressure)."""
        return self.volume / self.pressure


METRIC = Units("METRIC", 1.0, 1.0, 1.0, 1.0, "m³", "bar")
FIELD = Units(
    "FIELD", 0.3048, 0.06894757293168361, 0.158987294928, 16.018463373960138, "stb", "psia", 28.316846592
)
