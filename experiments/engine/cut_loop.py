"""What selecting and stepping cost beside the LP. It writes a table of docs/cut-loop.md."""

import time
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np

import bnc
import cpds
from bnc.jit import set_mode
from cpds.io import load
from cpds.lab import open_root
from experiments.manual import DOCS, Cells, with_table

_STUDY = {"model": "efps", "setup": "root", "efps": True, "entry": True}
_ROUNDS, _CUTS = 6, 10_000


def _timed(call: Callable[[], Any]) -> tuple[float, Any]:
    started = time.process_time()
    answer = call()
    return time.process_time() - started, answer


def stepping(network: Any) -> list[float]:
    """Mean seconds of the engine's round, of the same round by hand, of its LP, and of a copy."""
    limit = {"root_stopping": "round-limit", "round_limit.root": _ROUNDS}
    trace = cpds.solve(network, 2, config=_STUDY, cuts=limit, trace=True).trace
    root, by_hand, solves, copies = open_root(network, 2, config=_STUDY), 0.0, 0.0, 0.0

    def choose() -> None:
        store = root.separate()
        root.add(store, bnc.PerFamilySelector().select(store))
        root.drop(bnc.Ageing().remove(root.cuts))

    for _ in range(_ROUNDS):
        copies += _timed(root.copy)[0]
        by_hand += _timed(choose)[0]
        solves += _timed(root.solve)[0]
    assert round(root.bound, 4) == round(trace[_ROUNDS]["bound"], 4)
    return [
        own / _ROUNDS
        for own in (trace[_ROUNDS]["seconds"] - trace[0]["seconds"], by_hand + solves, solves, copies)
    ]


def selecting(network: Any) -> list[float]:
    """Seconds of `hybrid` on 10,000 cuts of the first round, and of the LP with its choice."""
    root = open_root(network, 2, config=_STUDY)
    found = root.separate("efps", "entry", "efps,inequality=lifted").rows
    rows = found.take(np.random.default_rng(0).choice(len(found), _CUTS, replace=False))
    seconds, chosen = _timed(lambda: bnc.HybridSelector().select(bnc.CutStore(rows, root.point)))
    root.add(rows, chosen)
    return [seconds, _timed(root.solve)[0]]


def table() -> Cells:
    cells: Cells = [
        ["network", "engine's round", "by hand", "its LP", "a copy", "`hybrid` on 10,000 cuts", "that LP"]
    ]
    for name in "case2383wp", "case13659pegase":
        network, is_large = load(name), name == "case13659pegase"
        samples = [stepping(network) + (selecting(network) if is_large else []) for _ in range(3)]
        cells.append(
            [
                name,
                *(f"{1000 * median(own):.1f}" for own in zip(*samples, strict=True)),
                *["–"] * 2 * (not is_large),
            ]
        )
    return cells


if __name__ == "__main__":
    set_mode("compiled")
    page = DOCS / "cut-loop.md"
    page.write_text(with_table(page.read_text(encoding="utf-8"), "costs", table()), encoding="utf-8")
