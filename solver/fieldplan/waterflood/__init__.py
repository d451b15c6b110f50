"""Waterflood planning."""
