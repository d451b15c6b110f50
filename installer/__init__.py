"""Builds the Windows set-up program and the macOS bundle: ``python -m installer --help``."""
