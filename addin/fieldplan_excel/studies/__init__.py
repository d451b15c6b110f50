"""The studies: one package each, found by looking, so that adding one changes nothing else."""

import functools
import importlib
import pkgutil
from pathlib import Path
from typing import Any

from fieldplan_excel.inputs.declare import Field
from fieldplan_excel.inputs.kinds import Choice, Number
from fieldplan_excel.studies.study import Study

FORMAT_VERSION = 1


@functools.cache
def study_names() -> tuple[str, ...]:
    """The packages that have an example. None is imported, so that a run loads only its own study."""
    packages = [found.name for found in pkgutil.iter_modules(__path__) if found.ispkg]
    return tuple(name for name in packages if Path(__path__[0], name, "example.py").exists())


def load_study(name: str) -> Study[Any]:
    return importlib.import_module(f"{__name__}.{name}").STUDY


@functools.cache
def all_studies() -> dict[str, Study[Any]]:
    """Every study by name, in menu order."""
    studies = sorted(map(load_study, study_names()), key=lambda study: study.order)
    return {study.name: study for study in studies}


def identity_settings() -> tuple[Field, Field]:
    """The settings of every workbook, which say how to read the rest."""
    return (
        Field("Study", Choice(study_names()), "Which study this workbook holds. Leave it as it is."),
        Field(
            "Format version",
            Number(low=1, whole=True),
            "The version of the sheets' layout. Leave it as it is.",
            default=FORMAT_VERSION,
        ),
    )
