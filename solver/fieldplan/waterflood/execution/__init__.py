"""Running many simulations: on local cores or a cluster, with finished ones saved on disk."""
