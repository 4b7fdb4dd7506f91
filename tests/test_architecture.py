"""The rules of docs/architecture.md that a program can check."""

import ast
import graphlib
import re
from importlib import import_module
from pathlib import Path

import bnc

ROOT = Path(bnc.__file__).parents[1]
SHARED = tuple(
    f"bnc.{name}"
    for name in ("answers", "errors", "files", "garbage", "lab.", "names", "registration", "settings", "text")
)
"""Helpers for both packages, which hold no state of a search."""
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path.read_text("utf-8")
    for package in ("bnc", "cpds")
    for path in (ROOT / package).rglob("*.py")
}


def imports(*prefixes):
    """Triples of a module that begins with a prefix, a module that it imports from, and the name imported."""
    return [
        (module, node.module, alias.name)
        for module, source in SOURCES.items()
        if module.startswith(prefixes)
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.ImportFrom) and node.module in SOURCES
        for alias in node.names
    ]


def test_no_import_circle():
    graph = {module: set() for module in SOURCES}
    for module, source, name in imports("bnc", "cpds"):
        graph[module].add(f"{source}.{name}" if f"{source}.{name}" in SOURCES else source)
    graph["bnc"].clear()  # its imports are for type checkers
    graph["bnc.model"].remove("bnc.files")  # `Model.read` and `write` load it when they are called
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(SOURCES)


def test_layers_import_downwards_only():
    forbidden = {
        ("bnc",): "cpds",
        ("bnc.cuts", "bnc.heuristics", "bnc.branching", "bnc.presolve"): ("bnc.search", "bnc.strategies"),
        ("bnc.search", "bnc.relaxation", "bnc.domain"): "bnc.strategies",
        ("cpds.heuristics", "cpds.separation", "cpds.models", "cpds.plugins"): "cpds.solving",
        ("cpds.plot", "cpds.solving", "cpds.io", "cpds.lab", "cpds.report"): "cpds.cli",
    }
    for lower, upper in forbidden.items():
        assert [entry for entry in imports(*lower) if entry[1].startswith(upper)] == []


def test_cpds_uses_only_public_names_of_bnc():
    used = [
        (source, name)
        for _, source, name in imports("cpds")
        if source.startswith("bnc") and not source.startswith(SHARED)
    ]
    assert [entry for entry in used if entry[1] not in getattr(import_module(entry[0]), "__all__", ())] == []


def test_no_plug_in_reaches_behind_a_point():
    reaching = {module for module, source in SOURCES.items() if re.search(r"point\._lp|\b_lp=", source)}
    assert reaching == {"bnc.point"}
