"""The fully implicit black-oil scheme and its adjoint. ``docs/simulator.md`` gives the equations."""
