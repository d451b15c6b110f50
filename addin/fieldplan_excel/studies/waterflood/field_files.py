"""From the Deck and Realizations settings to a reservoir."""

import glob
import itertools
import os
import re
from functools import lru_cache
from pathlib import Path

from fieldplan import InputError
from fieldplan.waterflood import Reservoir
from fieldplan.waterflood.reservoir import MAX_REALIZATIONS, Engine, RealizationError
from fieldplan_excel.inputs.inputs import Inputs
from fieldplan_excel.inputs.names import quoted

# It depends on no file. On the external engine it depends on the user's configuration, which may change.
_built_in_field = lru_cache(maxsize=2)(Reservoir.synthetic)


def read_reservoir(inputs: Inputs) -> Reservoir | None:
    """None after a fault."""
    settings = inputs.settings
    deck, files = inputs.path("Deck"), _realization_files(inputs)
    if settings["Realizations"] and not settings.given("Deck"):
        settings.fault("Realizations", "these files need a Deck to belong to. Name one, or clear this cell.")
    if not settings.sound("Deck", "Realizations", "Built-in realizations", "Engine"):
        return None
    try:
        if deck is None:
            make = _built_in_field if settings["Engine"] == Engine.BUILTIN else Reservoir.synthetic
            return make(settings["Built-in realizations"], settings["Engine"])
        return Reservoir.from_deck(deck, files, settings["Engine"])
    except InputError as error:
        settings.fault("Realizations" if isinstance(error, RealizationError) else "Deck", str(error))
    return None


def _realization_files(inputs: Inputs) -> list[Path]:
    """In natural order, so that realization 2 comes before realization 10."""
    if (whole := inputs.path("Realizations")) is None:
        return []
    typed = inputs.settings["Realizations"].replace("\\", "/")
    # A real folder may have brackets in its name, so the part of the path that exists is kept out of the pattern.
    folder = next((parent for parent in whole.parents if os.path.isdir(parent)), whole.parent)  # noqa: PTH112
    matches = (folder / name for name in glob.iglob(str(whole.relative_to(folder)), root_dir=folder))  # noqa: PTH207
    files = list(itertools.islice(matches, MAX_REALIZATIONS + 1)) or [whole]
    if len(files) > MAX_REALIZATIONS:
        inputs.settings.fault(
            "Realizations", f"more than {MAX_REALIZATIONS:,} files match, which is the limit."
        )
    elif not (files := [path for path in files if os.path.isfile(path)]):  # noqa: PTH113
        inputs.settings.fault(
            "Realizations",
            f"no file matches {quoted(typed)}. Expected a pattern such as rock/*/PERM.INC, relative to the workbook.",
        )
    return sorted(files, key=_natural_order)


def _natural_order(path: Path) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.as_posix()), path.as_posix()
