"""The planning methods, one family a module."""
