"""The paper's models against the authors' own figures."""

import csv
from functools import cache
from typing import get_args

import pytest

import cpds
from cpds.config import make_config
from cpds.config.models import ModelName
from cpds.io import load
from cpds.models import build
from tests.oracle import SHARED, needs_shared

pytestmark = needs_shared

PAPER_MODELS = [name for name in get_args(ModelName) if name != "strong"]


@cache
def network(name):
    return load(SHARED / "instances" / f"{name}.graphml").instance


def table(name):
    return list(csv.DictReader((SHARED / name).read_text().splitlines()))


@pytest.mark.parametrize("model", [name for name in PAPER_MODELS if name != "bri-outp"])  # they list none
def test_columns_and_initial_rows_are_the_authors(model):
    names = {"case14", "case57", "case118", "case300", "case1354pegase", "case_Texas"}
    rows = [row for row in table("model_sizes.csv") if row["model"] == model and row["network"] in names]
    assert rows
    for row in rows:
        program = build(network(row["network"]).with_k(int(row["k"])), make_config({"model": model})).model
        assert (program.num_columns, len(program.rows)) == (int(row["variables"]), int(row["constraints"]))


@pytest.mark.parametrize("model", PAPER_MODELS)
def test_optima_are_the_authors(model):
    rows = [row for row in table("reference.csv") if row["network"] in {"case14", "case_ieee30"}]
    assert rows
    for row in rows:
        result = cpds.solve(network(row["network"]), int(row["k"]), model=model)
        assert (result.status, result.objective) == ("optimal", int(row["upper"]))
