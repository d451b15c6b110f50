"""Treatment planning: how many wells get each treatment. See ``annual`` and ``multiyear``."""
