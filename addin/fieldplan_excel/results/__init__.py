"""The description of a result (``model``), and the one renderer that turns it into sheets."""
