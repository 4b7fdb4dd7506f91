"""Solves one pickled model with whichever `bnc` is on the path, so that two versions can be compared."""

import json
import pickle
import sys
import time
from typing import Any

import numpy as np

import bnc

_WIDE = 1e6  # stands in for infinite bounds, which the first release refuses


def solve(arrays: dict[str, Any], defaults: bool, **limits: Any) -> dict[str, Any]:
    arrays = arrays | {"rows": bnc.Rows.from_csr(*arrays["rows"])}
    if not hasattr(bnc.Model, "read"):
        arrays |= {side: np.clip(arrays[side], -_WIDE, _WIDE) for side in ("lower", "upper")}
    solver, started = (
        bnc.Solver(bnc.Model(**arrays), bnc.Parameters(**limits), defaults=defaults),
        time.process_time(),
    )
    try:
        result = solver.solve()
    except bnc.LpError:
        return {"status": "error", "seconds": limits["time_limit"]}
    return {
        "status": result.status,
        "objective": result.objective,
        "bound": result.bound,
        "nodes": result.stats.nodes,
        "seconds": round(result.seconds, 3),
        "cpu_seconds": round(time.process_time() - started, 3),
    }


if __name__ == "__main__":
    model, settings = pickle.load(sys.stdin.buffer)
    solve(model, **settings | {"node_limit": 3, "time_limit": 0.3})  # loads the kernels
    print(json.dumps(solve(model, **settings)))
