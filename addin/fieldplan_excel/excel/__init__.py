"""Excel as a way in: the ribbon's runs, the worksheet functions, the .xlam file and its install."""
