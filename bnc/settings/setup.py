"""A solver as the settings say. They are `Settings`, or anything else with those keys."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import bnc
from bnc.errors import InputError
from bnc.settings.cuts import CutSettings
from bnc.settings.loading import load_plugin, load_target
from bnc.settings.plugins import user_entries
from bnc.settings.schema import Settings

Problem = bnc.Model | Callable[[bnc.Parameters], bnc.Solver]
"""A model, or a function that makes a solver with its plug-ins."""

_BRANCHING: dict[str, bnc.BranchingRule] = {
    "reliability": bnc.Reliability(),
    "plateau": bnc.PlateauReliability(),
    "strong": bnc.Strong(),
    "pseudocost": bnc.Pseudocost(),
    "most-fractional": bnc.MostFractional(),
}
_NODE_ORDERS: dict[str, bnc.NodeOrder] = {
    "plunging": bnc.Plunging(),
    "best-bound": bnc.BestBound(),
    "depth-first": bnc.DepthFirst(),
}


def read_problem(name: str) -> Problem:
    """From a model's file, or from `file.py:function`."""
    if ":" in Path(name).name and not Path(name).exists():
        if not callable(function := load_target(name, "model")):
            raise InputError(f"model {name} must be a function of the parameters that returns a bnc.Solver")
        return function
    try:
        return bnc.Model.read(name)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def solver_for(problem: Problem, settings: Settings) -> bnc.Solver:
    """A function's own rules stay, unless the settings depart from their defaults there."""
    if isinstance(problem, bnc.Model):
        solver = bnc.Solver(problem, parameters_of(settings), defaults=settings.defaults)
    elif not settings.defaults:
        raise InputError("defaults=false does not apply to a function, which makes the solver itself")
    elif not isinstance(solver := problem(parameters_of(settings)), bnc.Solver):
        raise InputError(f"a model's function must return a bnc.Solver, not a {type(solver).__name__}")
    set_rules(solver, settings, unless_as=None if isinstance(problem, bnc.Model) else Settings())
    for role, entry in user_entries(vars(settings)):
        with solver.constructing():
            register(solver, role, entry, load_plugin(entry, role, "model")(solver.model))
    return solver


def parameters_of(settings: Any) -> bnc.Parameters:
    general = "lp", "time_limit", "work_limit", "node_limit", "gap_limit", "seed"
    search = "propagation", "reduced_cost_fixing", "restarts", "restart_share", "splitting", "split_share"
    return bnc.Parameters(
        **{name: getattr(settings, name) for name in general},
        **{name: getattr(settings.search, name) for name in search},
        max_cuts_per_round=settings.cuts.max_per_round,
    )


def set_rules(solver: bnc.Solver, settings: Any, unless_as: Settings | None = None) -> None:
    search, cuts = settings.search, settings.cuts
    if not (unless_as and unless_as.search.branching == search.branching):
        solver.set_branching(_BRANCHING[search.branching], name=search.branching)
    if not (unless_as and unless_as.search.node_order == search.node_order):
        solver.set_node_order(_NODE_ORDERS[search.node_order], name=search.node_order)
    if not (unless_as and unless_as.cuts == cuts):
        _set_cut_loop(solver, cuts, has_nodes=settings.node_limit != 1)


def register(solver: bnc.Solver, role: str, entry: Any, plugin: Any) -> None:
    """A user's plug-in, with its entry in the settings."""
    match role:
        case "separator":
            solver.add_separator(plugin, entry, name=entry.title)
        case "heuristic":
            solver.add_heuristic(plugin, bnc.Schedule(entry.every, entry.max_depth), name=entry.title)
        case "branching rule":
            solver.set_branching(plugin, name=entry.title)
        case "node order":
            solver.set_node_order(plugin, name=entry.title)
        case "selector":
            solver.set_selector(plugin, name=entry.title)
        case "stopping rule":
            solver.set_stopping(plugin, name=entry.title)
        case "removal rule":
            solver.set_removal(plugin, name=entry.title)
        case "observer":
            solver.add_observer(plugin)


def _set_cut_loop(solver: bnc.Solver, cuts: CutSettings, has_nodes: bool) -> None:
    """The section of each rule's settings is that rule."""
    selector = bnc.PerFamilySelector() if cuts.selector == "per-family" else getattr(cuts, cuts.selector)
    solver.set_selector(selector, name=cuts.selector)
    solver.set_removal(cuts, name="ageing")
    root, nodes = cuts.root_stopping, cuts.node_stopping if has_nodes else "schedules"
    for name in dict.fromkeys(own for own in (root, nodes) if own != "schedules"):
        rule = getattr(cuts, name.replace("-", "_"))
        solver.set_stopping(rule, None if root == nodes else "root" if name == root else "nodes", name=name)
