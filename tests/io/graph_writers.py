"""Writers of bare graphs on the buses 1 to n, each in a random one of its format's dialects."""

import io
import random

import networkx as nx
import numpy as np
import openpyxl
from scipy import sparse
from scipy.io import mmwrite, savemat


def numbered_graph(seed, isolated=0):
    """Connected, apart from the `isolated` buses, and with a few more lines than buses."""
    rng = random.Random(seed)
    buses = list(range(1, rng.randrange(7, 15) + isolated))
    graph = nx.empty_graph(buses)
    buses = rng.sample(buses, len(buses) - isolated)
    graph.add_edges_from((bus, rng.choice(buses[:i])) for i, bus in enumerate(buses) if i)
    graph.add_edges_from(rng.sample([pair for pair in nx.non_edges(graph) if {*pair} <= {*buses}], 4))
    return graph


def array(graph, rng, kinds=("adjacency", "connectivity", "triangle", "laplacian", "weights", "admittance")):
    adjacency = nx.to_numpy_array(graph, dtype=int)
    weights = np.triu(adjacency * [[rng.randrange(1, 30) for _ in graph] for _ in graph])
    weights += weights.T
    return {
        "adjacency": adjacency,
        "connectivity": adjacency + np.eye(len(graph), dtype=int),
        "triangle": np.triu(adjacency),
        "laplacian": np.diag(adjacency.sum(0)) - adjacency,
        "weights": weights,
        "admittance": (np.diag(weights.sum(0)) - weights) * (0.25 - 1.5j),
    }[rng.choice(kinds)]


def matrix_rows(graph, rng):
    form = rng.choice(
        ["{0.real}{0.imag:+}i", "{0.real}{0.imag:+}j", "({0.real:e}{0.imag:+e}j)", "{0.real} {1} {2}i"]
    )
    plain = rng.choice(["{}", "{:.1f}", "{:.6e}"])

    def cell(x):
        return form.format(x, "+-"[x.imag < 0], abs(x.imag)) if isinstance(x, complex) else plain.format(x)

    rows, labels = [[*map(cell, row)] for row in array(graph, rng).tolist()], [*map(str, graph)]
    beside = [[label, *row] for label, row in zip(labels, rows, strict=True)]
    corner = rng.choice([[], [""], ["bus"], ["from/to"]])
    return rng.choice([rows, [labels, *rows], beside, [corner + labels, *rng.sample(beside, len(beside))]])


def matrix_text(graph, rng):
    gap = rng.choice([",", ";", "\t", " ", "   "])
    return rng.choice(["", "The grid\n"]) + "\n".join(gap.join(row) for row in matrix_rows(graph, rng))


def printed_array(graph, rng):
    matrix = array(graph, rng, ["adjacency", "laplacian"])
    return rng.choice([str(matrix.tolist()), np.array2string(matrix, 30)])


def matlab_matrix(graph, rng):
    rows = (
        " ".join(f"{x.real}{x.imag:+}i" if x.imag else str(x.real) for x in row) for row in array(graph, rng)
    )
    body = rng.choice([";\n", "\n", "; "]).join(rows)
    return f"n = {len(graph)};\ncost = [1 1 1];\n{rng.choice(['A', 'Ybus'])} = [{body}];\nb = ones(n, 1);"


def matrix_market(graph, rng):
    file, matrix = io.BytesIO(), array(graph, rng)
    mmwrite(file, rng.choice([matrix, sparse.coo_matrix(matrix)]), comment="a grid")
    return file.getvalue().decode()[rng.randrange(2) :]


def octave(graph, rng):
    matrix, size = array(graph, rng, ["admittance"]), len(graph)
    entries = [f"{i + 1} {j + 1} ({x.real},{x.imag})" for (i, j), x in np.ndenumerate(matrix) if x]
    full = "\n".join(" ".join(f"({x.real},{x.imag})" for x in row) for row in matrix)
    kind, body = rng.choice(
        [("complex matrix", full), (f"sparse complex matrix\n# nnz: {len(entries)}", "\n".join(entries))]
    )
    return f"# Created by Octave\n# name: Y\n# type: {kind}\n# rows: {size}\n# columns: {size}\n{body}\n\n"


def dimacs(graph, rng):
    kind, mark = rng.choice([("edge", "e "), ("col", "e "), ("ds", ""), ("tw", ""), ("sp", "a ")])
    edges = [f"{mark}{u} {v}{' 7' * (kind == 'sp')}" for u, v in graph.edges]
    lines = [f"p {kind} {len(graph)} {len(edges)}", *edges]
    lines.insert(rng.randrange(len(lines)), "c a comment, 1 2")
    return "\n".join(lines)


def metis(graph, rng):
    form, before, after = rng.choice(
        [("", "", ""), (" 1", "", " 9"), (" 10", "3 ", ""), (" 011 2", "3 4 ", " 2")]
    )
    rows = [before + " ".join(f"{v}{after}" for v in graph[u]) for u in graph]
    return "\n".join(["% a comment", f"{len(graph)} {graph.number_of_edges()}{form}", *rows, ""])


def mat_file(graph, rng):
    file, matrix = io.BytesIO(), array(graph, rng)
    stored = rng.choice([matrix, matrix != 0, sparse.csc_matrix(matrix * 1.0)])
    variables = rng.choice([{"A": stored, "n": 3, "cost": np.ones(len(graph))}, {"Problem": {"A": stored}}])
    savemat(file, variables, do_compression=rng.random() < 0.5)
    return file.getvalue()


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def matrix_workbook(graph, rng):
    return workbook(Notes=[["Our grid"]], Y=matrix_rows(graph, rng))


GRAPH_TEXTS = {
    "matrix.csv": matrix_text,
    "printed.txt": printed_array,
    "matrix.m": matlab_matrix,
    "a.mtx": matrix_market,
    "mtx.txt": matrix_market,
    "octave.mat": octave,
    "a.gr": dimacs,
    "a.graph": metis,
    "metis.txt": metis,
}
GRAPH_FILES = GRAPH_TEXTS | {"a.mat": mat_file, "a.xlsx": matrix_workbook}
