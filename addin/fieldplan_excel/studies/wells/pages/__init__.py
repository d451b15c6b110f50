"""The result sheets and JSON of each method."""
