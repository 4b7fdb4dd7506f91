"""LP back ends. They see relaxations only: nothing here can mark a column as integer."""

from bnc.lp.protocol import COLD_ATTEMPTS, Basis, Lp, LpError, LpFactory, LpSolution, LpStatus

__all__ = ["COLD_ATTEMPTS", "Basis", "Lp", "LpError", "LpFactory", "LpSolution", "LpStatus", "backend"]


def backend(name: str) -> LpFactory:
    if name == "highs":
        from bnc.lp.highs import HighsLp

        return HighsLp
    if name == "gurobi":
        try:
            from bnc.lp.gurobi import GurobiLp
        except ImportError as error:
            raise LpError(
                "gurobipy is not installed: install the extra `gurobi`, or use --lp highs"
            ) from error
        return GurobiLp
    raise ValueError(f"unknown LP solver {name!r}: choose highs or gurobi")
