"""Reservoir models: reading and writing decks, and the engines that simulate them."""
