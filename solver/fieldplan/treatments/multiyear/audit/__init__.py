"""Checks of a policy as reported, from the problem as typed. Nothing here imports an optimiser."""
