"""Branch and cut for bounded integer programs, with an LP solver for the relaxations only."""

from bnc.branching.candidates import Candidates
from bnc.branching.rules import MostFractional, Pseudocost, Reliability, Strong
from bnc.cuts.modular import ModularCuts
from bnc.cuts.rounding import RoundingCuts
from bnc.events import Event
from bnc.heuristics.diving import Diving
from bnc.log import Log
from bnc.lp import LpError
from bnc.model import Model
from bnc.node_orders import BestBound, DepthFirst, Plunging
from bnc.parameters import Parameters
from bnc.plugins import BranchingRule, Heuristic, LazyConstraints, NodeOrder, Observer, Propagator, Separator
from bnc.point import Point
from bnc.result import Result
from bnc.rows import Rows
from bnc.schedule import Schedule
from bnc.search.debug import InvalidCutError
from bnc.search.nodes import Node, OpenNodes
from bnc.solver import Solver
from bnc.statistics import Statistics

__all__ = [
    "BestBound",
    "BranchingRule",
    "Candidates",
    "DepthFirst",
    "Diving",
    "Event",
    "Heuristic",
    "InvalidCutError",
    "LazyConstraints",
    "Log",
    "LpError",
    "Model",
    "ModularCuts",
    "MostFractional",
    "Node",
    "NodeOrder",
    "Observer",
    "OpenNodes",
    "Parameters",
    "Plunging",
    "Point",
    "Propagator",
    "Pseudocost",
    "Reliability",
    "Result",
    "RoundingCuts",
    "Rows",
    "Schedule",
    "Separator",
    "Solver",
    "Statistics",
    "Strong",
]
