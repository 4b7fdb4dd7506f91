"""A laboratory for cuts: LP points to look at and to replay, a test of validity, and models as files."""

from bnc.lab.comparison import Comparison, Measurement
from cpds.lab.auditing import Audit, Counterexample, audit
from cpds.lab.canonical import canonical_points
from cpds.lab.exporting import Export, export
from cpds.lab.optima import OptimaAudit
from cpds.lab.points import Points, SavedPoint
from cpds.lab.polyhedra.discovery import discover
from cpds.lab.polyhedra.facets import GridFace, facet
from cpds.lab.polyhedra.findings import Discovery, Shape
from cpds.lab.recording import record
from cpds.lab.replaying import replay
from cpds.lab.separators import built_in
from cpds.lab.stepping import GridRoot, open_root
from cpds.lab.storage import read_points, write_points

__all__ = [
    "Audit",
    "Comparison",
    "Counterexample",
    "Discovery",
    "Export",
    "GridFace",
    "GridRoot",
    "Measurement",
    "OptimaAudit",
    "Points",
    "SavedPoint",
    "Shape",
    "audit",
    "built_in",
    "canonical_points",
    "discover",
    "export",
    "facet",
    "open_root",
    "read_points",
    "record",
    "replay",
    "write_points",
]
