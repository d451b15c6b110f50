"""The external engine: any program that reads Eclipse decks and writes their summary files."""
