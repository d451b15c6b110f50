"""fieldplan's workbooks. Each package below imports only from those under it.

cli, excel    the two ways in
pipeline      read, check, solve and write: the one path that both take
studies       one package for each kind of workbook
report        a company's report template, filled for one plan
results       the description of result pages, and their renderer
inputs        cells, declared tables and units
files         shipped files, the add-in's folder, and saving
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

# The macros of an add-in that release 0.1.0 installed import these names, and an upgrade by pip leaves it in place.
_RELEASED = {
    f"{__name__}.{old}": f"{__name__}.excel.{new}"
    for old, new in (
        ("live", "ribbon"),
        ("live.entry", "ribbon.entry"),
        ("functions", "functions"),
        ("functions.server", "functions.server"),
    )
}


class _ReleasedNames:
    """An import finder and loader that gives each released name its module of today."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _RELEASED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(_RELEASED[module.__name__])


sys.meta_path.insert(0, _ReleasedNames())
