"""The subcommands of ``fieldplan``: one module each, holding a click ``command``."""
