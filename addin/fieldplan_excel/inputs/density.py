"""The setting Oil density, in any of the ways that the trade states it."""

import re

from fieldplan_excel.inputs.names import tidy
from fieldplan_excel.inputs.rows import Row
from fieldplan_excel.inputs.unit_systems import OIL_DENSITY
from fieldplan_excel.inputs.units import UnitError, parse_unit

_DENSITIES = (500, 1200)
"""kg/m³: from the lightest condensate to past the heaviest bitumen."""
_WATER = 999.016
"""kg/m³ at 60 °F, to which API gravity refers."""


def read_density(settings: Row) -> float | None:
    """Oil density in kg/m³, which also replaces the figure as typed."""
    name = OIL_DENSITY.name
    value = settings.values.get(name)
    if not isinstance(value, float):
        return None
    (figures,) = (one for one in settings.figures if one.field.name == name)
    text = next((tidy(label.text) for label in figures.labels if tidy(label.text)), "")
    word = re.sub(r"[\s°º.]|deg(rees)?", "", text.casefold())
    try:
        unit = parse_unit(re.sub(r"^g/(cm[3³]|cc|ml)$", "t/m3", word))
    except UnitError:
        unit = None
    if word in ("api", "apigravity"):
        density = _WATER * 141.5 / (131.5 + value)
    elif word in ("sg", "specificgravity", "relative"):
        density = _WATER * value
    elif not text or text == OIL_DENSITY.unit:
        density = value * 1000 if value < 2 else value
    elif unit and len(unit.per) == 1 and (unit.top.dimension == "mass") != (unit.per[0].dimension == "mass"):
        ratio = value * unit.top.amount / unit.per[0].amount
        density = 1000 * (ratio if unit.top.dimension == "mass" else 1 / ratio)
    else:
        density = 0
    if not _DENSITIES[0] <= density <= _DENSITIES[1]:
        settings.reject(
            name,
            f"{f'{value:g} {text}'.strip()} is not an oil's density. Expected about 850 (kg/m³) or 0.85 (t/m³), "
            "or another unit after the setting's name, as in 7.4 (bbl/t) or 35 (°API).",
        )
        return 850.0  # The run stops on this fault, which should not bring one for each column by mass.
    settings.values[name] = density
    return density
