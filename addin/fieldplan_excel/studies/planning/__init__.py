"""What the planning studies share: common settings, choosing a plan from a front, and the standard pages."""

from fieldplan_excel.studies.planning.choice import Chosen, choose
from fieldplan_excel.studies.planning.front import Front, Measure
from fieldplan_excel.studies.planning.pages import (
    Presentation,
    checks_table,
    front_chart,
    planning_outcome,
    proof_text,
)
from fieldplan_excel.studies.planning.preferences import CHOICE_TABLES, Preferences, read_preferences
from fieldplan_excel.studies.planning.settings import COMMON_SETTINGS

__all__ = [
    "CHOICE_TABLES",
    "COMMON_SETTINGS",
    "Chosen",
    "Front",
    "Measure",
    "Preferences",
    "Presentation",
    "checks_table",
    "choose",
    "front_chart",
    "planning_outcome",
    "proof_text",
    "read_preferences",
]
