import bnc
from experiments.engine.measure import solve_table, with_bnc, with_scip, with_tables
from experiments.manual import DOCS


def test_the_tables_are_those_of_the_stored_runs():
    page = (DOCS / "bnc.md").read_text(encoding="utf-8")
    assert with_tables(page) == page


def test_both_solvers_are_measured_on_a_file(tmp_path):
    path = tmp_path / "cycle.mps.gz"
    bnc.Model([1] * 5, bnc.Rows.from_terms([[v, (v + 1) % 5] for v in range(5)], lower=1)).write(path)
    runs = {"bnc": with_bnc(path), "SCIP": with_scip(path)}
    assert [run["objective"] for run in runs.values()] == [3, 3]
    rows = [{"model": "cycle", "solver": solver} | run for solver, run in runs.items()]
    assert solve_table(rows)[-1] == ["**proved**", "**1 of 1**", "**1 of 1**"]
