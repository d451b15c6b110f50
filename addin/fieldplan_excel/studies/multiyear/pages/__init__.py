"""The multi-year study's result sheets and JSON keys."""
