"""Reservoir models: decks, a synthetic field and the external engine. The built-in one is in ``simulator``."""

from fieldplan.reservoir.deck.reader import read_deck, read_ensemble
from fieldplan.reservoir.deck.writer import write_deck, write_realization
from fieldplan.reservoir.external.engine import ExternalSimulator, write_schedule
from fieldplan.reservoir.external.settings import Program, configured_program
from fieldplan.reservoir.model import Model, Production, UnsupportedError
from fieldplan.reservoir.plan import Plan
from fieldplan.reservoir.synthetic import synthetic_ensemble, synthetic_field
from fieldplan.reservoir.units import FIELD, METRIC, Units

__all__ = [
    "FIELD",
    "METRIC",
    "ExternalSimulator",
    "Model",
    "Plan",
    "Production",
    "Program",
    "Units",
    "UnsupportedError",
    "configured_program",
    "read_deck",
    "read_ensemble",
    "synthetic_ensemble",
    "synthetic_field",
    "write_deck",
    "write_realization",
    "write_schedule",
]
