"""Fills a copy of a company's report template for one plan.

``template`` reads it, ``placeholders`` finds what is to be filled, and ``contents`` says with what. ``lines`` sets
each block as rows, ``layout`` gives them their places, and ``fill`` has ``xlsx`` and ``drawings`` make the edits.
"""

from pathlib import Path

from fieldplan_excel.files.resources import addin_home, resource

TEMPLATE_NAME = "report.xlsx"


def shipped_template() -> Path:
    return resource("workbook_templates") / TEMPLATE_NAME


def default_template() -> Path:
    """The user's own template if they have put one in the add-in's folder, and else the shipped one."""
    own = addin_home() / TEMPLATE_NAME
    return own if own.is_file() else shipped_template()
