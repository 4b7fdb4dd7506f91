"""Measure the reductions and rewrite the tables of docs/reductions.md."""

import argparse
import time
import tomllib
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from functools import cache, partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np

import cpds
from cpds.config import make_config
from cpds.config.presolve import ReductionSettings
from cpds.io import load
from cpds.reductions import simplify
from experiments.manual import DOCS, Cells, with_table

HERE = Path(__file__).parent
SAMPLE = [
    ("case1354pegase", 2),
    ("case1888rte", 2),
    ("case_GB2224", 0),
    ("case_Texas", 8),
    ("case2383wp", 3),
    ("case3120sp", 1),
    ("case6470rte", 2),
    ("case6515rte", 5),
    ("case9241pegase", 6),
    ("case_Western", 11),
    ("case13659pegase", 1),
    ("case13659pegase", 8),
]
TIME_LIMIT = 10
SEEDS = range(3)

Network = Callable[[str], cpds.Instance]


def sizes(network: Network) -> Cells:
    table: Cells = [["network", "buses", "k = 0", "k = 1", "k = 2", "k = 3", "k*", "k = k*", "ms"]]
    totals = np.zeros((5, 2), np.int64)
    for entry in tomllib.loads((HERE / "paper" / "instances.toml").read_text(encoding="utf-8"))["networks"]:
        name, k_star = entry["network"].removeprefix("benchmark:"), int(entry["k"].partition("..")[2])
        cells, slowest = [], 0.0
        for total, k in zip(totals, (0, 1, 2, 3, k_star), strict=True):
            instance = network(name).with_k(k)
            simplified, seconds = _timed(partial(simplify, instance, make_config()))
            left, before = _columns(simplified.parts), _columns([instance])
            cells.append(f"{left}/{before}" + (f" ({simplified.stats['largest_part']})" if left else ""))
            total += left, before
            slowest = max(slowest, seconds)
        table.append([name, network(name).num_buses, *cells[:4], k_star, cells[4], round(1000 * slowest)])
    shares = [f"**{left / before:.1%}**" for left, before in totals]
    return [*table, ["**columns left**", "", *shares[:4], "", shares[4], ""]]


def times(network: Network) -> Cells:
    variants: list[dict[str, Any]] = [
        {},
        {"reductions": False},
        {"reductions": False, "decomposition": False},
    ]
    table: Cells = [["network", "k", "default", "`reductions=false`", "also `decomposition=false`"]]
    for name, k in SAMPLE:
        runs = [_solve(network(name), k, **settings) for settings in variants]
        table.append([name, k, *(f"{seconds:.2f}" if proved else "open" for proved, seconds in runs)])
    return table


def rules(network: Network) -> Cells:
    table: Cells = [["switched off", "times it fires", "columns left", "solve, s"]]
    instances = [network(name).with_k(k) for name, k in SAMPLE]
    fired = [simplify(instance, make_config()).stats["rules_fired"] for instance in instances]
    for rule in ["", *(field.name for field in fields(ReductionSettings) if field.name != "enabled")]:
        config = make_config({f"reductions.{rule}": False} if rule else {})
        left = sum(_columns(simplify(instance, config).parts) for instance in instances)
        seconds = [_solve(grid, None, config=config, seed=seed)[1] for grid in instances for seed in SEEDS]
        names = [f"`{rule}`", sum(counts.get(rule, 0) for counts in fired)] if rule else ["nothing", ""]
        table.append([*names, left, f"{geometric_mean(seconds):.3f}"])
    return table


def trees(_: Network) -> Cells:
    table: Cells = [["buses", "k = 0", "k = 1", "k = 2", "k = 3", "reducing alone", "MB"]]
    rng = np.random.default_rng(0)
    for count in (10_000, 100_000, 1_000_000):
        children = np.arange(1, count)
        tree = cpds.Instance.from_edges(
            count, np.c_[children, rng.integers(children)], rng.random(count) < 0.5
        )
        seconds = [median(_timed(partial(cpds.solve, tree, k))[1] for _ in range(3)) for k in range(4)]
        seconds.append(median(_timed(partial(simplify, tree.with_k(k), make_config()))[1] for k in range(4)))
        tracemalloc.start()
        statuses = {cpds.solve(tree, k).status for k in range(4)}
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert statuses == {"optimal"}
        table.append([f"{count:,}", *(f"{value:.3f}" for value in seconds), round(peak / 1e6)])
    return table


def _columns(parts: Iterable[cpds.Instance]) -> int:
    return sum(cpds.Layout.of(part).num_columns for part in parts)


def _solve(instance: cpds.Instance, k: int | None, **settings: Any) -> tuple[bool, float]:
    result, seconds = _timed(partial(cpds.solve, instance, k, time_limit=TIME_LIMIT, **settings))
    return result.status == "optimal", seconds


def _timed(action: Callable[[], Any]) -> tuple[Any, float]:
    started = time.process_time()
    return action(), time.process_time() - started


def main(arguments: Sequence[str] | None = None) -> None:
    tables = {table.__name__: table for table in (sizes, times, rules, trees)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks_dir", type=Path, help="the folder with the paper's GraphML files")
    parser.add_argument("--tables", nargs="+", choices=tables, default=list(tables), help="default: all")
    parser.add_argument("--page", type=Path, default=DOCS / "reductions.md")
    args = parser.parse_args(arguments)

    @cache
    def network(name: str) -> cpds.Instance:
        return load(args.networks_dir / f"{name}.graphml").instance

    try:
        for reductions in (True, False):  # loads the kernels
            _solve(network(SAMPLE[0][0]), SAMPLE[0][1], reductions=reductions)
        for name in args.tables:
            cells = tables[name](network)
            args.page.write_text(
                with_table(args.page.read_text(encoding="utf-8"), name, cells), encoding="utf-8"
            )
            print(f"wrote the table {name}", flush=True)
    except (cpds.InputError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
