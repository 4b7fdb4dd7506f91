"""The branch-and-bound tree of a search."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cpds.errors import InputError
from cpds.io.text import printable
from cpds.plot.figures import BLUE, GREEN, GREY, INK, ORANGE, PLAIN_TEXT, Picture
from cpds.result import Result

_LABELS_UP_TO = 24  # leaves
_OUTCOMES = {
    "branched": ("branched", BLUE, "o"),
    "left": ("branched, no child solved", "#9ccbe8", "o"),
    "split": ("split into parts", ORANGE, "D"),
    "pruned": ("pruned", GREY, "X"),
    "solution": ("better placement", GREEN, "*"),
}
_Nodes = Mapping[int, Mapping[str, Any]]


def draw_tree(result: Result, part: int | None = None) -> Figure:
    """The largest search tree of a run with `trace=True`, or that of one `part`.

    Down branches go left. A small tree has its branching columns and its bounds, which are the part's.
    """
    try:
        searches = Counter(node["search"] for node in result.tree if part in (None, node["part"]))
        if searches:
            largest = searches.most_common(1)[0][0]
            return _draw(result, {node["node"]: node for node in result.tree if node["search"] == largest})
    except (KeyError, TypeError, ValueError):
        raise InputError("the result's tree is damaged") from None
    if result.tree:
        raise InputError(
            f"part {part} has no tree; these have: {sorted({node['part'] for node in result.tree})}"
        )
    why = "no node was finished" if result.config.get("trace") else "solve with --set trace=true"
    raise InputError(f"the result holds no tree: {why}")


def _draw(result: Result, nodes: _Nodes) -> Figure:
    places, leaves = _places(nodes)
    depth, is_small = max(level for _, level in places.values()), leaves <= _LABELS_UP_TO
    width = np.clip(1.5 + 0.8 * leaves, 6.4, 16 if is_small else 12)
    figure = Picture(
        figsize=(width, np.clip(1.8 + 0.6 * depth, 3, 12 if is_small else 7)), layout="constrained"
    )
    axes = figure.add_subplot(ylabel="level", xticks=[], xlim=(-0.8, leaves - 0.2), ylim=(depth + 0.6, -0.6))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    part = next(iter(nodes.values()))["part"]
    title = f"{result.network.get('name', 'network')}, part {part}: {len(nodes)} node{'s' * (len(nodes) > 1)}"
    axes.set_title(printable(title), PLAIN_TEXT, loc="left")
    edges = {
        number: (places[node["parent"]], places[number])
        for number, node in nodes.items()
        if node["parent"] in nodes
    }
    axes.add_collection(LineCollection(list(edges.values()), colors=GREY, linewidths=1 if is_small else 0.5))
    size = 9 if is_small else np.clip(80 / np.sqrt(len(nodes)), 2, 6)
    parents = {node["parent"] for node in nodes.values()}
    outcomes = {
        number: "left" if node["outcome"] == "branched" and number not in parents else node["outcome"]
        for number, node in nodes.items()
    }
    for outcome, (text, colour, marker) in _OUTCOMES.items():
        if chosen := [places[number] for number in nodes if outcomes[number] == outcome]:
            look: dict[str, Any] = (
                {"ms": max(size + 5, 10), "zorder": 3} if outcome == "solution" else {"ms": size}
            )
            axes.plot(
                *np.transpose(chosen), marker, color=colour, mew=0, label=f"{text} ({len(chosen)})", **look
            )
    box = {"facecolor": "white", "linewidth": 0, "pad": 1}
    for number, node in nodes.items() if is_small else ():
        if node["bound"] is not None:
            axes.annotate(
                f"{node['bound']:.2f}",
                places[number],
                (7, 0),
                textcoords="offset points",
                size=7,
                va="center",
                color=BLUE,
            )
        if number in edges and node["branch"]:
            x, y = np.average(edges[number], axis=0, weights=(1, 2) if node["is_up"] else (1, 1))
            axes.text(x, y, _branch(node), PLAIN_TEXT, size=7, color=INK, ha="center", va="center", bbox=box)
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=8)
    return figure


def _branch(node: Mapping[str, Any]) -> str:
    name = printable(node["branch"])
    return (
        f"{name} {'up' if node['is_up'] else 'down'}"
        if name.startswith("x[")
        else f"{name}={node['is_up']:d}"
    )


def _places(nodes: _Nodes) -> tuple[dict[int, tuple[float, int]], int]:
    """Leaves stand side by side, and a parent above the middle of its children. Also the number of leaves."""
    children = defaultdict(list)
    for number, node in sorted(nodes.items(), key=lambda item: (bool(item[1]["is_up"]), item[0])):
        children[node["parent"] if node["parent"] in nodes else None].append(number)
    order, stack = [], [(root, 0) for root in reversed(children[None])]
    while stack:  # trees can be deeper than Python's recursion
        order.append(top := stack.pop())
        stack += [(child, top[1] + 1) for child in reversed(children[top[0]])]
    x = {number: float(place) for place, number in enumerate(n for n, _ in order if not children[n])}
    leaves = len(x)
    for number, _ in reversed(order):
        if below := children[number]:
            x[number] = (x[below[0]] + x[below[-1]]) / 2
    return {number: (x[number], level) for number, level in order}, leaves
