"""Builds ``fieldplan.xlam`` from the text sources in ``addin/vba`` and ``addin/ribbon``."""

from fieldplan_excel.excel.xlam.build import build_addin

__all__ = ["build_addin"]
