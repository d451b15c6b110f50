"""The fully implicit black-oil scheme and its adjoint. ``docs/implicit.md`` gives the equations."""
