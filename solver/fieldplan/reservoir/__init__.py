"""Reservoir models: reading and writing decks, and the engines that simulate them."""

from fieldplan.reservoir.deck.reader import read_deck, read_ensemble
from fieldplan.reservoir.model import Model, Production, UnsupportedError

__all__ = ["Model", "Production", "UnsupportedError", "read_deck", "read_ensemble"]
