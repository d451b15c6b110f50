"""IPOPT through CasADi: silent, stoppable, and strict about what counts as solved."""

import ctypes
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import casadi
import numpy as np

from fieldplan.arrays import Floats
from fieldplan.errors import SolveError, StoppedError
from fieldplan.progress import Progress

if sys.platform == "win32":
    # CasADi cannot find its plug-in under a path that is not ASCII, but takes one that is loaded already.
    for _plug_in in Path(casadi.__file__).parent.glob("*casadi_nlpsol_ipopt.dll"):
        ctypes.WinDLL(str(_plug_in))

OPTIONS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    # An ipopt.opt file that happens to lie in the working folder must not change the result.
    "option_file_name": "",
    "max_iter": 1000,
    # Tight enough for the tie-break, a millionth of the objective, to take effect.
    "tol": 1e-10,
    "acceptable_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-7,
    "bound_relax_factor": 0.0,
    # The model scales itself.
    "nlp_scaling_method": "none",
    # A small barrier keeps the search near its start, so that different starts can find different optima.
    "mu_init": 1e-3,
    "bound_push": 1e-3,
    "bound_frac": 1e-3,
    "bound_mult_init_method": "mu-based",
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_mem_percent": 100,
}
_SOLVED = ("Solve_Succeeded", "Solved_To_Acceptable_Level")


@dataclass(frozen=True, eq=False)
class LocalOptimum:
    """A local optimum: the variables, and the multipliers of the constraints."""

    variables: Floats
    multipliers: Floats


class _StopSignal(casadi.Callback):
    """Called by IPOPT between iterations; a result other than 0 ends the solve."""

    def __init__(self, progress: Progress) -> None:
        super().__init__()
        self._progress = progress
        self.construct("stop", {})

    def get_n_in(self) -> int:
        return int(casadi.nlpsol_n_out())

    def get_sparsity_in(self, _: int) -> Any:
        return casadi.Sparsity(0, 0)

    def eval(self, _: Any) -> list[int]:
        return [int(self._progress.should_stop)]


class Ipopt:
    """One nonlinear program, built once and solved for many parameters and starts."""

    def __init__(self, program: dict[str, Any], progress: Progress) -> None:
        self._progress = progress
        self._stop_signal = _StopSignal(progress)
        options = {
            "ipopt": OPTIONS,
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "no_nlp_grad": True,
            "iteration_callback": self._stop_signal,
            "iteration_callback_step": 5,
        }
        self._solver = casadi.nlpsol("wells", "ipopt", program, options)
        multipliers = casadi.MX.sym("multipliers", program["g"].numel())
        lagrangian = program["f"] + casadi.dot(multipliers, program["g"])
        self._residuals = casadi.Function(
            "residuals",
            [program["x"], program["p"], multipliers],
            [casadi.gradient(lagrangian, program["x"]), program["g"]],
        )
        self._objective = casadi.Function("objective", [program["x"], program["p"]], [program["f"]])

    def objective(self, point: LocalOptimum, arguments: dict[str, Floats]) -> float:
        """What the program minimises, at ``point``."""
        return float(self._objective(point.variables, arguments["p"]))

    def first_order_gain(self, point: LocalOptimum, arguments: dict[str, Floats]) -> float:
        """The KKT residual at ``point``, in the objective's unit. ``arguments`` are those of ``solve``.

        By weak duality, no move of up to 1 in each variable that keeps to the linearised constraints gains
        more than this to first order. That holds for any multipliers, so IPOPT's are not taken on trust.
        """
        limit = np.where(point.multipliers > 0, arguments["ubg"], arguments["lbg"])
        multipliers = np.where(np.isfinite(limit), point.multipliers, 0)
        gradient, rows = (
            np.ravel(part.full()) for part in self._residuals(point.variables, arguments["p"], multipliers)
        )
        room = np.where(gradient > 0, point.variables - arguments["lbx"], arguments["ubx"] - point.variables)
        slack = np.where(np.isfinite(limit), limit - rows, 0)
        return float(np.abs(gradient) @ np.clip(room, 0, 1) + np.abs(multipliers) @ np.abs(slack))

    def solve(self, **arguments: Floats) -> LocalOptimum:
        """Raises ``SolveError`` unless IPOPT converges, and ``StoppedError`` on a cancel or time limit."""
        if not self._progress.should_stop:
            try:
                found = self._solver(**arguments)
            except RuntimeError as error:
                raise SolveError(f"IPOPT could not run: {str(error).splitlines()[-1]}") from error
            outcome = self._solver.stats()["return_status"]
            if outcome in _SOLVED:
                return LocalOptimum(np.ravel(found["x"].full()), np.ravel(found["lam_g"].full()))
            if not self._progress.should_stop:
                raise SolveError(f"IPOPT did not converge ({outcome.replace('_', ' ').lower()})")
        raise StoppedError("The run was stopped before it had a plan.")
