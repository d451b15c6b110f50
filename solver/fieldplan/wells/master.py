"""The small integer program that proposes which wells to try next."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import SolveError

Choice = tuple[int, ...]
"""The indices of the chosen wells, in rising order."""

# A good proposal is enough: the bound that is reported does not rest on this program's optimum.
_MOST_NODES = 2000
# A well that costs this many times the field's value is the last choice, as surely as at any higher cost.
_PROHIBITIVE = 1e6


@dataclass(frozen=True, eq=False)
class BendersCut:
    """At ``shadow_price`` (3, steps), a choice scores at most about ``base`` plus its wells' ``values``."""

    scenario: int
    shadow_price: Floats
    base: float
    values: Floats


class Master:
    """Chooses ``count`` wells to maximise the expected lowest cut, less the wells' costs."""

    def __init__(
        self, cuts: Sequence[BendersCut], probabilities: Mapping[int, float], costs: Floats, count: int
    ) -> None:
        import highspy

        self._cuts = [cut for cut in cuts if cut.scenario in probabilities]
        self._probabilities = probabilities
        self._wells = np.arange(len(costs), dtype=np.int32)
        self._unit = max(np.abs(cut.values).max() + cut.base for cut in self._cuts) or 1.0
        self._highs: Any = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("mip_rel_gap", 1e-7)
        self._highs.setOptionValue("mip_max_nodes", _MOST_NODES)
        for cost in costs:
            _require_accepted(self._highs.addCol(min(cost / self._unit, _PROHIBITIVE), 0, 1, 0, [], []))
        for probability in probabilities.values():
            _require_accepted(self._highs.addCol(-probability, -np.inf, np.inf, 0, [], []))
        column = {scenario: len(costs) + place for place, scenario in enumerate(probabilities)}
        for cut in self._cuts:
            entries = np.append(-cut.values / self._unit, 1)
            self._row(-np.inf, cut.base / self._unit, [*self._wells, column[cut.scenario]], entries)
        self._row(count, count, list(self._wells), np.ones(len(costs)))

    def propose(self, tried: Iterable[Choice]) -> tuple[Choice, float] | None:
        """The most promising choice not yet tried and its estimated score, or None if there is none."""
        for choice in tried:
            self._row(-np.inf, len(choice) - 1, choice, np.ones(len(choice)))
        self._highs.changeColsIntegrality(len(self._wells), self._wells, np.ones(len(self._wells), np.uint8))
        status = self._run("Optimal", "Solution limit reached", "Infeasible")
        solution = self._highs.getSolution()
        if status == "Infeasible" or not solution.value_valid:
            return None
        chosen = np.flatnonzero(np.array(solution.col_value)[self._wells] > 0.5)
        return tuple(chosen.tolist()), -self._highs.getInfo().objective_function_value * self._unit

    def blended_shadow_prices(self) -> dict[int, Floats]:
        """For each scenario, the mix of the shadow prices tried that promises the lowest bound."""
        self._run("Optimal")
        solution = self._highs.getSolution()
        shadow_prices = {
            scenario: np.zeros_like(self._cuts[0].shadow_price) for scenario in self._probabilities
        }
        for cut, dual in zip(self._cuts, solution.row_dual, strict=False):
            shadow_prices[cut.scenario] += abs(dual) / self._probabilities[cut.scenario] * cut.shadow_price
        return shadow_prices

    def _run(self, *expected: str) -> str:
        _require_accepted(self._highs.run())
        status: str = self._highs.modelStatusToString(self._highs.getModelStatus())
        if status not in expected:
            raise SolveError(f"HiGHS could not choose the wells to try next ({status.lower()}).")
        return status

    def _row(self, low: float, high: float, columns: Sequence[int], entries: Floats) -> None:
        _require_accepted(self._highs.addRow(low, high, len(columns), np.array(columns, np.int32), entries))


def _require_accepted(status: Any) -> None:
    """A warning only says that a negligible entry was dropped, or that the node limit was reached."""
    if status.name == "kError":
        raise SolveError("HiGHS refused the program that chooses the wells to try next.")
