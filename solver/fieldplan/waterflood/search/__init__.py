"""The optimisers, and the goals and gradients they work with."""
