"""The studies: one package each, found by looking, so that adding one changes nothing else."""

import functools
import importlib
import pkgutil
from typing import Any

from fieldplan_excel.inputs.declare import Field
from fieldplan_excel.inputs.kinds import Choice, Number
from fieldplan_excel.studies.study import Study

FORMAT_VERSION = 1


@functools.cache
def all_studies() -> dict[str, Study[Any]]:
    """Every study by name, in menu order."""
    packages = [found.name for found in pkgutil.iter_modules(__path__) if found.ispkg]
    modules = [importlib.import_module(f"{__name__}.{package}") for package in packages]
    studies = [module.STUDY for module in modules if hasattr(module, "STUDY")]
    return {study.name: study for study in sorted(studies, key=lambda study: study.order)}


def identity_settings() -> tuple[Field, Field]:
    """The settings of every workbook, which say how to read the rest."""
    return (
        Field("Study", Choice(tuple(all_studies())), "Which study this workbook holds. Leave it as it is."),
        Field(
            "Format version",
            Number(low=1, whole=True),
            "The version of the sheets' layout. Leave it as it is.",
            default=FORMAT_VERSION,
        ),
    )
