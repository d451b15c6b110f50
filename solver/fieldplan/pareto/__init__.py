"""Trade-off fronts: dominance, even spreads, hypervolume, and evolutionary search on pymoo."""

from fieldplan.pareto.fronts import Direction, even_spread, hypervolume, nondominated
from fieldplan.pareto.nsga2 import Evolution, Nsga2Settings, nsga2

__all__ = ["Direction", "Evolution", "Nsga2Settings", "even_spread", "hypervolume", "nondominated", "nsga2"]
