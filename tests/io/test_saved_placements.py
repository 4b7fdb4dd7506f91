"""A placement saved as CSV reads back, whatever the buses are called."""

from dataclasses import replace

import networkx as nx
import pytest

import cpds
from bnc.text import csv_cell, csv_value
from cpds.io import load, write_result
from cpds.verify import verify

LABELS = ["=x", "'=x", "''=x", "x", "'x", "-", "'-", "-3", "'-3", "@a", " a", "a ", "a", "#1", "a,b"]
LABELS += ['"placement"', "% 5", "a: b", "'", "two\nlines"]
NETWORK = load(nx.path_graph(LABELS), "none")


def test_no_two_texts_are_saved_alike():
    assert [csv_value(csv_cell(label)) for label in LABELS] == LABELS
    assert not any(csv_cell(label).startswith(("=", "@")) for label in LABELS)


@pytest.mark.parametrize("first", [0, 1])
def test_awkward_labels_read_back(tmp_path, first):
    placement = {bus: LABELS[i + 1 : i + 2] for i, bus in enumerate(LABELS) if i % 2 == first or not i}
    write_result(replace(cpds.solve(NETWORK, 1), placement=placement), tmp_path / "p.csv")
    verdict = verify(NETWORK, tmp_path / "p.csv", k=1)
    assert verdict.valid and cpds.io.labelled(NETWORK.instance, verdict.placement) == placement
    installed = load(NETWORK.instance, installed=tmp_path / "p.csv").record["options"]["installed"]
    assert installed == list(placement)


def test_a_label_that_an_earlier_release_left_unguarded(file):
    assert verify(
        nx.Graph([("'=x", "=y")]), file("p.csv", "pmu,watches\n'=x,'=y\n"), zero_injection="none"
    ).valid
