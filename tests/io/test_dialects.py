"""How the columns of a list of lines are decided, and lists of buses as programs write them."""

import json
import os
import random
import re

import networkx as nx
import numpy as np
import pytest

from cpds import InputError
from cpds.campaign.spec import read_campaign
from cpds.cli import main
from cpds.io import InputWarning, load
from tests.io.graph_writers import numbered_graph, workbook
from tests.io.writers import content, expected

pytestmark = pytest.mark.filterwarnings("error::cpds.io.InputWarning")
SEEDS = 10 * int(os.environ.get("CPDS_TEST_SEEDS", "40"))
PATH = expected(nx.path_graph([1, 2, 3, 4]))
ENDS = ["from,to", "From Bus,To Bus", "From Bus No.,To Bus No.", "fbus,tbus", "Bus 1,Bus 2", "F_BUS,T_BUS"]
ENDS += ["Sending Bus,Receiving Bus", "From Number,To Number", "source,target", "From Bus #,To Bus #"]
STATES = {"status": "0 1", "Line Status": "Open Closed", "in service": "False True", "enabled": "no yes"}
STATES |= {"BR_STATUS": "0.0 1.0", "is_open": "1 0", "outage": "TRUE FALSE", "state": "off on"}


def read(network, **options):
    return content(load(network, "none", **options).instance)


def branch_table(graph, rng):
    """Named columns in any order, with lines out of service if one is a status."""
    status = rng.choice([None, *STATES])
    lines = [(*edge, 1) for edge in graph.edges] + [(*edge, 0) for edge in nx.non_edges(graph) if status][:3]
    rng.shuffle(lines)
    columns = {name: [line[i] for line in lines] for i, name in enumerate(rng.choice(ENDS).split(","))}
    extras = {
        "Line No.": range(1, len(lines) + 1),
        "R (p.u.)": [round(rng.random(), 3) for _ in lines],
        "length": [rng.randrange(2, 9) for _ in lines],
        "name": [f"L{i}" for i in range(len(lines))],
    }
    columns |= dict(rng.sample(list(extras.items()), rng.randrange(4)))
    if status:
        columns[status] = [STATES[status].split()[line[2]] for line in lines]
    header = rng.sample(list(columns), len(columns))
    return header, list(zip(*(columns[name] for name in header), strict=True))


def test_one_network_in_every_dialect(file):
    for seed in range(SEEDS):
        rng, graph = random.Random(seed), numbered_graph(seed)
        header, rows = branch_table(graph, rng)
        gap = rng.choice([",", ", ", ";", "\t", " | ", " ", "    "])
        end = rng.choice(["", "", ";", " ;", " # a note, 3", "; % a note", "  // 1 2"])
        top = rng.choice(
            ["", "", "Branch data\n", "% a comment\n", "# ", "% "][: 6 if len(header) > 2 else 4]
        )
        top = "" if re.search(r"from \w+ to", " ".join(header)) else top  # as a comment, that is prose
        rule = rng.choice(["", "", "-------\n"])
        text = f"{top}{gap.join(header)}\n{rule}" + "".join(
            gap.join(map(str, row)) + end + "\n" for row in rows
        )
        assert read(file("a.txt", text)) == expected(graph), text
        if seed % 40 == 0:
            assert read(file("a.xlsx", workbook(Lines=[header, *rows]))) == expected(graph), seed


def test_a_bare_branch_matrix_with_and_without_its_variable(file):
    for seed in range(SEEDS // 10):
        rng, graph = random.Random(seed), numbered_graph(seed)
        lines = [(*edge, 1) for edge in graph.edges] + [(*edge, 0) for edge in nx.non_edges(graph)][:2]
        tail = rng.choice(["", " -360 360"])
        body = "".join(f"\t{u} {v} 0.01 0.1 0 0 0 0 0 0 {on}{tail};\n" for u, v, on in lines)
        for name, text in (
            ("a.txt", body),
            ("a.m", f"mpc.branch = [\n{body}];"),
            ("b.txt", f"data = [{body}]"),
        ):
            assert read(file(name, text)) == expected(graph), text


def test_count_lines(file):
    for seed in range(SEEDS // 4):
        rng, graph = random.Random(seed), numbered_graph(seed, isolated=seed % 2)
        if seed % 4 < 2:
            graph = nx.relabel_nodes(graph, lambda bus: bus - 1) if graph.degree[1] else graph
        size, lines = len(graph), graph.number_of_edges()
        head = rng.choice([f"{size} {lines}", f"{size}\n{lines}", f"{size} {size} {lines}"])
        with pytest.warns(InputWarning, match="count|without lines"):
            found = read(file("a.txt", "\n".join([head, *(f"{u} {v}" for u, v in graph.edges)])))
        assert found == expected(graph), seed


@pytest.mark.parametrize(
    "text",
    [
        "[(1, 2), (2, 3), (3, 4)]",
        "(1, 2)\n(2, 3)\n(3, 4)",
        "1 2; 2 3; 3 4",
        "1 -- 2\n2 -- 3\n3 -- 4",
        "1,2;%a\n2,3;%b\n3,4#c",
        '"1","2";\n"2","3"; # a\n"3","4";',
        "From  To\nBus  Bus\n1  2\n2  3\n3  4",
        "| from | to |\n|---|---|\n| 1 | 2 |\n| 2 | 3 |\n| 3 | 4 |",
        "name  from  to\nOld Town  1  2\nB  2  3\nC  3  4",
        "from to x\n0 1 2 0.5\n1 2 3 0.5\n2 3 4 0.5",
        "from to\n1 2 0.5\n2 3 0.5\n3 4 0.5",
        ",0,1\n0,1,2\n1,2,3\n2,3,4",
        "Lines from north to south\n1 2\n2 3\n3 4",
        "From Number,From Name,To Number,To Name\n1,A,2,A\n2,A,3,B\n3,B,4,C",
        "from,to,state\n1,2,TX\n2,3,OK\n3,4,TX",
        "id,from,to,km\n,-,-,(km)\n1,1,2,5\n2,2,3,5\n3,3,4,5",
        "id,from,to\n1.0,1.0,2.0\n2.0,2.0,3.0\n3.0,3.0,4.0",
        "id,from,to\n1,1,2\n2,2,3\n3,3,4\nSource: us",
    ],
)
def test_forms_of_one_path(file, text):
    assert read(file("a.txt", text)) == PATH


@pytest.mark.parametrize(
    ("text", "readings", "columns"),
    [
        ("1,1,2\n2,2,3\n3,3,4\n4,3,2", "'1,2' or --columns '2,3'", "2,3"),
        (
            "from,to,source,target\n1,2,1,2\n2,3,1,3\n3,4,2,3",
            "'from,to' or --columns 'source,target'",
            "from,to",
        ),
        ("from to from to\n1 2 1 2\n2 3 1 2\n3 4 1 2", "'1,2' or --columns '3,4'", [1, 2]),
        ("from to\n1 2 5\n2 3 7\n3 4 9", "'1,2' or --columns '2,3'", "1,2"),
        ("from,to,status,closed\n1,2,1,1\n2,3,1,1\n3,4,1,0", "'status' and 'closed'", "from,to,status"),
        ("4 3\n1 2\n2 3\n4 4", "may count 4 buses.*or be a line", "1,2"),
        ("from,Naar,to\n1,2,0.1\n2,3,0.1\n3,4,0.1", "no buses", "from,naar"),
    ],
)
def test_two_readings_are_refused_until_the_columns_are_named(file, text, readings, columns):
    with pytest.raises(InputError, match=readings):
        read(file("a.txt", text))
    assert read(file("a.txt", text), columns=columns) == PATH


def test_prose_and_small_tables_are_no_headers_or_matrices(file):
    assert read(file("a.txt", "from,to\n1,2\n1,3\n2,3")) == expected(nx.cycle_graph([1, 2, 3]))
    with pytest.warns(InputWarning, match="first two columns"):
        assert read(file("a.txt", "# from a to b\n1 2 0.5 7\n2 3 0.5 7\n3 4 0.5 7")) == PATH
        assert read(file("a.txt", "Van Naar km\na b 7\nb c 7")) == expected(nx.path_graph("abc"))


def test_an_unused_column_that_looks_like_a_status(file):
    path = file("a.csv", "from,to,b,in Betrieb\n1,2,0,1\n2,3,1,1\n3,4,0,1\n1,4,0,0")
    with pytest.warns(InputWarning, match="'in Betrieb' looks like a status") as caught:
        assert len(read(path)[1]) == 4
    assert len(caught) == 1
    assert read(path, columns="from,to,in Betrieb") == PATH
    assert len(read(path, columns="from,to,none")[1]) == 4


@pytest.mark.parametrize(
    ("columns", "cause"),
    [("a,c", "no row names the columns"), ("1,9", "no column '9'"), ("a", "FROM,TO"), ("a,2", "both by")],
)
def test_bad_columns(file, columns, cause):
    with pytest.raises(InputError, match=cause):
        read(file("a.csv", "a,b\n1,2"), columns=columns)
    with pytest.raises(InputError, match="columns are for tables"):
        load("case9", columns="1,2")


def test_columns_in_commands_campaigns_and_records(file, capsys):
    path = file("a.csv", "Nr,Van,Naar,Aan\n1,a,b,1\n2,b,c,1\n3,a,c,0")
    assert main(["info", str(path), "--columns", "Van,Naar,Aan"]) == 0
    shown = capsys.readouterr().out
    assert "from: Van, to: Naar, status: Aan" in shown and "columns unused  Nr" in shown
    campaign = file("c.toml", 'networks = "a.csv"\nk = 1\nzero_injection = "none"\ncolumns = "Van,Naar,Aan"')
    record = json.loads(json.dumps(read_campaign(campaign).networks[0].network.record))
    assert record["lines"] == 2 and load(path, **record["options"]).record == record


@pytest.mark.parametrize(
    "text",
    [
        "ZIB = [4 5 7];",
        "% passive\nzib = [4, 5, ... more\n 7]; % three",
        "z = [4:5 7]';",
        "zi <- c(4, 5, 7)",
        "zib = np.array([4, 5, 7])",
        "installed = [1 2];\nZIB = {4, 5, 7};",
        "ZIB: 4, 5, 7",
        "[0, 0, 0, 1, 1, 0, 1, 0, 0]",
        "0 0 0 1 1 0 1 0 0",
        "zib\n0\n0\n0\n1\n1\n0\n1\n0\n0",
        "False\nFalse\nFalse\nTrue\nTrue\nFalse\nTrue\nFalse\nFalse",
        "is_zero = [0 0 0 1 1 0 1 0 0];",
    ],
)
def test_bus_lists_as_programs_write_them(file, text):
    assert content(load("case9", file("zi.txt", text)).instance)[2] == {"4", "5", "7"}


def test_flags_in_python():
    graph = nx.path_graph(4)
    for flags in [0, 0, 1, 1], np.array([False, False, True, True]), "0,0,1,1":
        assert content(load(graph, flags).instance)[2] == {"2", "3"}
    assert content(load(graph, [0, 1, 1]).instance)[2] == {"0", "1"}


@pytest.mark.parametrize(
    ("order", "text", "cause"),
    [
        ([0, 1, 2, 3], "[0, 1, 1]", "3 of them for 4 buses"),
        ([0, 2, 1, 3], "0 1 0 0", "order of the labels or that of the network"),
        ([0, 1, 2, 3], "a = [1];\nb = [2];", r"several lists \(a, b\)"),
        ([0, 1, 2, 3], "Bus 1\nBus 2", "no bus 'Bus'"),
        ([0, 1, 2, 3], "The zero injection bus is 2", "no list of buses"),
    ],
)
def test_doubtful_bus_lists_are_refused(file, order, text, cause):
    with pytest.raises(InputError, match=cause):
        load(nx.path_graph(order), file("zi.txt", text))
