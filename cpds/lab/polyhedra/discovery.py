"""Looking for the cuts that a model still lacks, by exact separation on small windows."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from threading import Event
from typing import Any

import numpy as np
from tqdm import tqdm

import bnc
from bnc.arrays import Floats, Ints
from bnc.interrupt import stop_on_interrupt
from bnc.jit import clock
from bnc.text import can_show_bar
from cpds.errors import InputError
from cpds.io.text import FilePath, warn
from cpds.lab.points import Points, SavedPoint
from cpds.lab.polyhedra.findings import Discovery, Shape
from cpds.lab.polyhedra.judging import WarmLp, implying, is_valid
from cpds.lab.polyhedra.shapes import WindowCut, by_shape
from cpds.lab.separators import Contender, built_in, contender
from cpds.lab.storage import read_points
from cpds.layout import Layout
from cpds.plugins.guard import Guard, naming_bad_rows
from cpds.separation.window import MAX_BUSES, Window
from cpds.separation.window_cuts import windows_at
from cpds.solving.pipeline import whole_number

_MIN_VIOLATION, _MAX_ROUNDS = 0.01, 200
_CUTS_ALONE = bnc.Parameters(propagation=False, reduced_cost_fixing=False, restarts=False, splitting=False)
_KNOWN: dict[str, tuple[str, dict[str, Any]]] = {
    "efps": ("efps", {}),
    "lifted": ("efps", {"inequality": "lifted"}),
    "entry": ("entry", {"min_violation": 1e-5, "max_steps": 10_000}),
    "joint": ("joint", {"max_sets": 10, "max_steps": 1000}),
}


def discover(
    points: Points | Iterable[SavedPoint] | FilePath,
    families: Sequence[Any] = ("entry",),
    *,
    size: int = 8,
    rounds: int = 3,
    seed: int = 0,
    time_limit: float | None = None,
    progress: bool = False,
) -> Discovery:
    """Separate exactly on windows of `size` buses, at points that `families` no longer cut.

    These are the saved points that they do not cut, and the last of each part after their cuts. Each of the
    `rounds` then adds the cuts found, and lets the families go on. `families` are given as for `replay`.
    """
    if not 2 <= whole_number("size", size) <= MAX_BUSES:
        raise InputError(f"size must lie between 2 and {MAX_BUSES} buses, not {size}")
    if not whole_number("rounds", rounds) or not (time_limit is None or time_limit >= 0):
        raise InputError("rounds must be at least 1, and time_limit must not be negative")
    source = read_points(points) if isinstance(points, str | os.PathLike) else points
    saved, chosen = (
        list(source),
        [contender(own) for own in ([families] if isinstance(families, str) else families)],
    )
    for point in saved:
        _check(point)
    is_shown = progress and can_show_bar()
    with stop_on_interrupt(stop := Event()), tqdm(disable=not is_shown, leave=False, unit="window") as bar:
        deadline = clock() + (np.inf if time_limit is None else time_limit)
        search = _Search(size, np.random.default_rng(whole_number("seed", seed)), stop, deadline, bar)
        last = {point.formulation: point for point in saved}
        for point in saved:
            search.explore(point, chosen, rounds, is_last=last[point.formulation] is point)
    if search.status != "complete":
        warn(
            f"the search for cuts was ended early ({search.status.replace('_', ' ')}), so the counts are too "
            "low"
        )
    record = source.network if isinstance(source, Points) else {}
    setting = {
        "network": record.get("name"),
        "families": [own.name for own in chosen],
        "size": size,
        "rounds": rounds,
        "seed": seed,
    }
    return Discovery(setting, search.status, len(search.lps), search.windows, search.gain, _shapes(search))


def _check(point: Any) -> None:
    if not isinstance(point, SavedPoint):
        raise InputError(f"discover takes the points of cpds.lab.record, not a {type(point).__name__}")
    has_y = point.formulation.has_layout and np.array_equal(
        point.layout.y >= 0, Layout.of(point.layout.instance).y >= 0
    )
    if not has_y:
        raise InputError("windows need the propagation columns, which the model of these points lacks")


@dataclass
class _Search:
    size: int
    rng: np.random.Generator
    stop: Event
    deadline: float
    bar: Any
    cuts: list[WindowCut] = field(default_factory=list)
    lps: list[tuple[SavedPoint, bnc.Model]] = field(default_factory=list)
    """For each point examined, the saved one that it came from, and its own LP."""
    windows: int = 0
    gain: float = 0.0
    status: str = "complete"

    def explore(self, saved: SavedPoint, chosen: list[Contender], rounds: int, is_last: bool) -> None:
        layout, width = saved.layout, len(saved.x)
        guards = [
            Guard(naming_bad_rows(own.name, own.make, layout), own.name, layout, width) for own in chosen
        ]
        if self._is_over():
            return
        is_cut_off = any(_cuts_off(guard, saved) for guard in guards)
        if is_cut_off and not is_last:
            return
        model = saved.lp.model()
        solver = bnc.Solver(model, _CUTS_ALONE, defaults=False)
        for constraints in saved.formulation.lazy.values():
            solver.add_lazy(constraints)
        with solver.open_root() as root:
            point = self._exhaust(root, guards)
            first = root.bound
            if not is_cut_off:
                point = saved.point()
            for _ in range(rounds):
                if point is None or not (found := list(self._cuts_at(layout, point.x.copy()))):
                    break
                self.cuts += found
                self.lps.append((saved, model.replace(rows=point.lp.rows)))
                root.add(bnc.Rows.stack([cut.row for cut in found]))
                root.solve()
                point = self._exhaust(root, guards)
            self.gain += (
                (root.bound - first) * float(layout.instance.unit)
                if is_last and first <= root.bound < np.inf
                else 0
            )

    def _is_over(self) -> bool:
        if self.stop.is_set() or clock() > self.deadline:
            self.status = "interrupted" if self.stop.is_set() else "time_limit"
        return self.status != "complete"

    def _exhaust(self, root: bnc.Root, guards: list[Guard]) -> bnc.Point | None:
        for _ in range(_MAX_ROUNDS if guards else 0):
            if root.point is None or self._is_over() or not len(store := root.separate(*guards)):
                break
            root.add(store)
            root.solve()
        return root.point

    def _cuts_at(self, layout: Layout, x: Floats) -> Iterator[WindowCut]:
        windows, seen = list(windows_at(layout, x, self.size, self.rng)), set[bytes]()
        self.bar.reset(len(windows))
        for buses in windows:
            if self._is_over():
                return
            self.windows += 1
            self.bar.update()
            if (found := _smallest(layout, buses, x)) and (key := found[0].tobytes()) not in seen:
                seen.add(key)
                cut = WindowCut(layout, *found, x, len(self.lps))
                if not is_valid(cut):
                    raise RuntimeError(
                        f"internal error, a window's cut is not valid: {layout.describe(cut.row)[0]}"
                    )
                yield cut


def _cuts_off(guard: Guard, saved: SavedPoint) -> bool:
    rows = guard.separate(saved.point())
    rows = rows.rows if isinstance(rows, bnc.LocalCuts) else rows
    return rows is not None and bool((rows.violation(saved.x) > 1e-4).any())


def _smallest(layout: Layout, buses: Ints, x: Floats) -> tuple[Ints, bnc.Rows] | None:
    """A least part of the window that still has a violated facet, since only small shapes recur."""
    if not (row := Window(layout, buses).deepest_cut(x, _MIN_VIOLATION)):
        return None
    for bus in buses.tolist():
        if len(buses) > 1 and (smaller := Window(layout, buses[buses != bus]).deepest_cut(x, _MIN_VIOLATION)):
            buses, row = buses[buses != bus], smaller
    return buses, row


def _shapes(search: _Search) -> list[Shape]:
    groups = list(by_shape(search.cuts))
    gains, implied = np.zeros(len(groups)), dict[WindowCut, list[str]]()
    for source, (saved, model) in enumerate(search.lps):
        with closing(WarmLp(model)) as warm:
            before = warm.bound_with(bnc.Rows.empty())
            for number, group in enumerate(groups):
                if rows := [cut.row for cut in group if cut.source == source]:
                    gains[number] += (warm.bound_with(bnc.Rows.stack(rows)) - before) * float(
                        saved.layout.instance.unit
                    )
        examples = [group[0] for group in groups if group[0].source == source]
        known = {
            name: [built_in(family, saved.layout, **settings)] for name, (family, settings) in _KNOWN.items()
        }
        known["joint"] += known["entry"]  # it joins their cuts
        bare = model.replace(rows=saved.lp.rows.take(np.arange(saved.lp.num_model_rows)))
        implied |= zip(examples, implying(bare, examples, known), strict=True)
    return [
        Shape(group, max(float(gain), 0.0), implied[group[0]])
        for group, gain in zip(groups, gains, strict=True)
    ]
