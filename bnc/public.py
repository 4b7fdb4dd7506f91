"""The names of the package `bnc`."""

from bnc.branching.candidates import Candidates
from bnc.branching.rules import MostFractional, PlateauReliability, Pseudocost, Reliability, Strong
from bnc.cuts.cliques import CliqueCuts
from bnc.cuts.covers import CoverCuts
from bnc.cuts.gomory import GomoryCuts
from bnc.cuts.held import HeldCuts
from bnc.cuts.lazy_rounding import LazyRounding
from bnc.cuts.local import LocalCuts
from bnc.cuts.mir import MirCuts
from bnc.cuts.modular import ModularCuts
from bnc.cuts.regions import RegionCuts
from bnc.cuts.rounding import RoundingCuts
from bnc.cuts.rounds import Rounds
from bnc.cuts.store import CutStore
from bnc.errors import InputError, PluginError
from bnc.events import Event
from bnc.heuristics.diving import Diving
from bnc.heuristics.neighbourhood import NeighbourhoodSearch
from bnc.heuristics.rounding import RoundAndRepair
from bnc.log import Log
from bnc.lp import LpError
from bnc.lp.first_order import FirstOrderLp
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
    RemovalRule,
    Selector,
    Separator,
    StoppingRule,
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
from bnc.stepping import Root
from bnc.strategies.removal import Ageing
from bnc.strategies.selectors import (
    DynamicSelector,
    EnsembleSelector,
    HybridSelector,
    LookaheadSelector,
    PerFamilySelector,
)
from bnc.strategies.stopping import GainPerWork, RoundLimit, TailingOff

__all__ = [
    "TICKS_PER_UNIT",
    "Ageing",
    "BestBound",
    "BranchingRule",
    "Candidates",
    "CliqueCuts",
    "CoverCuts",
    "CutStore",
    "DepthFirst",
    "Diving",
    "DynamicSelector",
    "EnsembleSelector",
    "Event",
    "FirstOrderLp",
    "FirstOrderParameters",
    "GainPerWork",
    "GomoryCuts",
    "HeldCuts",
    "Heuristic",
    "HybridSelector",
    "InputError",
    "InvalidCutError",
    "LazyConstraints",
    "LazyRounding",
    "LocalCuts",
    "Log",
    "LookaheadSelector",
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
    "PerFamilySelector",
    "PlateauReliability",
    "PluginError",
    "Plunging",
    "Point",
    "Presolve",
    "Presolver",
    "Propagator",
    "Pseudocost",
    "RegionCuts",
    "RegionSearchParameters",
    "Reliability",
    "RemovalRule",
    "Result",
    "Root",
    "RoundAndRepair",
    "RoundLimit",
    "RoundingCuts",
    "Rounds",
    "Rows",
    "Schedule",
    "Selector",
    "Separator",
    "Solver",
    "Statistics",
    "StoppingRule",
    "Strong",
    "TailingOff",
    "Witness",
    "check_rows",
    "relax",
]
