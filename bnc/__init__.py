"""Branch and cut for mixed-integer programs, with an LP solver for the relaxations only."""

from bnc.branching.candidates import Candidates
from bnc.branching.rules import MostFractional, Pseudocost, Reliability, Strong
from bnc.cuts.cliques import CliqueCuts
from bnc.cuts.covers import CoverCuts
from bnc.cuts.gomory import GomoryCuts
from bnc.cuts.lazy_rounding import LazyRounding
from bnc.cuts.mir import MirCuts
from bnc.cuts.modular import ModularCuts
from bnc.cuts.regions import RegionCuts
from bnc.cuts.rounding import RoundingCuts
from bnc.events import Event
from bnc.heuristics.diving import Diving
from bnc.heuristics.neighbourhood import NeighbourhoodSearch
from bnc.heuristics.rounding import RoundAndRepair
from bnc.log import Log
from bnc.lp import LpError
from bnc.model import Model, check_rows
from bnc.node_orders import BestBound, DepthFirst, Plunging
from bnc.nodes import Node, OpenNodes
from bnc.parameters import FirstOrderParameters, Parameters, RegionSearchParameters
from bnc.plugins import (
    BranchingRule,
    Heuristic,
    LazyConstraints,
    NodeOrder,
    Observer,
    Presolver,
    Propagator,
    Separator,
    Witness,
)
from bnc.point import LpView, Point
from bnc.presolve import Presolve
from bnc.result import Result
from bnc.rows import Rows
from bnc.schedule import Schedule
from bnc.search.debug import InvalidCutError
from bnc.solver import Solver
from bnc.standalone import relax
from bnc.statistics import TICKS_PER_UNIT, Statistics

__all__ = [
    "TICKS_PER_UNIT",
    "BestBound",
    "BranchingRule",
    "Candidates",
    "CliqueCuts",
    "CoverCuts",
    "DepthFirst",
    "Diving",
    "Event",
    "FirstOrderParameters",
    "GomoryCuts",
    "Heuristic",
    "InvalidCutError",
    "LazyConstraints",
    "LazyRounding",
    "Log",
    "LpError",
    "LpView",
    "MirCuts",
    "Model",
    "ModularCuts",
    "MostFractional",
    "NeighbourhoodSearch",
    "Node",
    "NodeOrder",
    "Observer",
    "OpenNodes",
    "Parameters",
    "Plunging",
    "Point",
    "Presolve",
    "Presolver",
    "Propagator",
    "Pseudocost",
    "RegionCuts",
    "RegionSearchParameters",
    "Reliability",
    "Result",
    "RoundAndRepair",
    "RoundingCuts",
    "Rows",
    "Schedule",
    "Separator",
    "Solver",
    "Statistics",
    "Strong",
    "Witness",
    "check_rows",
    "relax",
]
