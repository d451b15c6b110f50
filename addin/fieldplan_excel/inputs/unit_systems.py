"""The units that a study works in, and the settings that choose them."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from fieldplan_excel.inputs.declare import Field, InputTable
from fieldplan_excel.inputs.kinds import Choice, Name, Number


@dataclass(frozen=True)
class Units:
    """A unit for each quantity, as it is written. ``liquid`` measures water, and oil and water together."""

    money: str = "currency"
    oil: str = "t"
    liquid: str = "volume"
    gas: str = "volume"
    pressure: str = "pressure"

    def label(self, unit: str) -> str:
        """A declared unit in these units: ``$/stb`` for ``{money}/{oil}``."""
        return unit.format_map(asdict(self))

    def fields(self, fields: Sequence[Field]) -> tuple[Field, ...]:
        """The fields with their units spelt out, for writing."""
        # The reader finds a header's unit only if its brackets pair up.
        return tuple(replace(field, unit=re.sub(r"[][()]", "", self.label(field.unit))) for field in fields)

    def table(self, table: InputTable) -> InputTable:
        """The table with its units spelt out, for writing."""
        further = self.fields([table.further])[0] if table.further else None
        return replace(table, fields=self.fields(table.fields), further=further)


SYSTEMS = {
    "field": Units("$", "stb", "stb", "Mscf", "psi"),
    "metric": Units("$", "Sm³", "Sm³", "Sm³", "bar"),
}
FROM_DECK = Units(oil="volume")
"""For a study that learns its units from a file, and then calls ``inputs.converter.settle``."""

UNITS = Field(
    "Units",
    Choice(tuple(SYSTEMS), synonyms=(("SI", "metric"), ("oilfield", "field"), ("imperial", "field"))),
    "For the results, and for inputs that state no unit. field is stb, Mscf and psi; metric is Sm³ and bar.",
    default="field",
)
CURRENCY = Field(
    "Currency",
    Name(40),
    "The unit of money, such as EUR or kUSD. There are no exchange rates.",
    default="currency",
)
OIL_UNIT = Field("Oil unit", Name(40), "The unit of oil and reserves, such as t or bbl.", default="t")
OIL_DENSITY = Field(
    "Oil density", Number(above=0), "Only to convert between mass and volume.", "kg/m³", optional=True
)


def quantities(unit: str) -> dict[int, str]:
    """The quantities that a declared unit names in braces, by their place in it."""
    return {at: part[1:-1] for at, part in enumerate(unit.split("/")) if re.fullmatch(r"\{\w+\}", part)}
