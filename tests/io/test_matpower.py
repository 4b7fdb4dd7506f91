import random
import re

import numpy as np
import pytest
from scipy.io import savemat

from cpds import InputError
from cpds.io import InputWarning, load
from cpds.io.cases import named_cases
from tests.io.writers import content, expected, matpower_text, matrices, random_case
from tests.oracle import SHARED, needs_shared

pytestmark = pytest.mark.filterwarnings("error::cpds.io.InputWarning")
CASE = random_case(0)
TEXT = matpower_text(CASE)


def counts(loaded):
    return [loaded.record[name] for name in ("buses", "lines", "zero_injection_buses")]


def test_every_named_case_has_the_buses_and_lines_of_its_rows():
    def rows(text, name):  # enough for the regular layout of these files
        body = text.partition(f"\nmpc.{name} = [")[2].partition("\n];")[0].split("\n")[1:]
        return [cells for line in body if (cells := line.partition("%")[0].replace(";", " ").split())]

    assert len(named_cases()) >= 78
    for name, path in named_cases().items():
        text = path.read_text(errors="replace")
        buses = [int(row[0]) for row in rows(text, "bus") if row[1] != "4"]
        lines = {frozenset(row[:2]) for row in rows(text, "branch") if row[10] != "0" and row[0] != row[1]}
        instance = load(name).instance
        assert (instance.labels, instance.num_lines) == (buses, len(lines)), name


def test_expressions_do_not_shift_the_columns():
    assert counts(load("case533mt_hi")) == [533, 532, 84]  # 85 without load, less the generator's
    assert counts(load("case533mt_hi", "benchmark"))[2] == 85


def test_the_two_rules_on_case14():
    assert content(load("case14").instance)[2] == {"7"}
    assert content(load("CASE14", "benchmark").instance)[2] == {"1", "7"}


@needs_shared
@pytest.mark.parametrize("name", ["case300", "case1354pegase", "case1888rte", "case2383wp", "case9241pegase"])
def test_the_benchmark_rule_gives_the_benchmark(name):
    assert counts(load(name, "benchmark")) == counts(load(SHARED / "instances" / f"{name}.graphml"))


def test_any_mix_of_matlab_syntax(file):
    for seed in range(150):
        case = random_case(seed)
        path = file("case.m", matpower_text(case, random.Random(seed)))
        assert content(load(path).instance) == expected(case.graph), seed


def test_format_1_and_a_script_without_extension(file):
    old = TEXT.replace("function mpc", "function [baseMVA, bus, gen, branch]").replace("mpc.", "")
    script = TEXT.split("\n", 1)[1].replace("mpc.", "ppc.")
    for path in file("old.m", old), file("script.txt", script):
        assert content(load(path).instance) == expected(CASE.graph)


@pytest.mark.parametrize(
    "code",
    [
        "mpc.branch(3, BR_STATUS) = 0;",
        "mpc.branch(3, 11) = 0;",
        "mpc.branch(2, :) = [];",
        "mpc.branch = [mpc.branch; 1 2 0 0 0 0 0 0 0 0 1 0 0];",
        "mpc.gen(end + 1, PG) = 3;",
        "mpc.bus(4, PD) = 10;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * 0;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * 2 + 1;",
        "mpc.bus(1, column) = 4;",
        "mpc = scale_load(2, mpc);",
        "if x, mpc.gen = []; end",
        "for i = 1:3 mpc.branch(i, 11) = 0; end",
        "eval('x');",
    ],
)
def test_later_code_is_announced_and_not_run(file, code):
    with pytest.warns(InputWarning, match=f"line {TEXT.count(chr(10)) + 1} is not run"):
        assert content(load(file("case.m", TEXT + code)).instance) == expected(CASE.graph)


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;",
        "mpc.branch(:, [BR_R BR_X]) = 0;",
        "mpc.gencost(1, :) = [];",
        "base = mpc.bus(1, 10);",
        "bus = [1 1 0 0];",
        "return\nmpc.bus = [];",
        "function x = other\nmpc.bus = [];",
    ],
)
def test_harmless_code_is_passed_over(file, code):
    assert content(load(file("case.m", TEXT + code)).instance) == expected(CASE.graph)


SMALL = (
    "mpc.bus = [\n1 3 0 0\n2 1 5 0\n3 1 0 0\n];\nmpc.gen = [1];\nmpc.branch = [\n1 2 0 0 0 0 0 0 0 0 1\n];\n"
)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 1 5 0", "2 1 5,5 0", "line 3: this row has 5 columns"),
        ("2 1 5 0", "1 1 5 0", "line 3: bus 1 is listed twice"),
        ("2 1 5 0", "2 1 demand 0", "line 3: 'demand' is not a number"),
        ("2 1 5 0", "2 1 exit(3) 0", "line 3: 'exit(3)' is not a number"),
        ("2 1 5 0", "2 1 9^9^9^9 0", "line 3: '9^9^9^9' is not a number"),
        ("2 1 5 0", "2 1 NaN 0", "line 3: a bus number, type, load or status is nan"),
        ("2 1 5 0", "2.5 1 5 0", "line 3: 2.5 is not a whole bus number"),
        ("1 2 0", "1 7 0", "line 8: bus 7 is not in the bus matrix"),
        ("0 0 1\n", "\n", "line 8: this row has 8 columns; at least 11"),
        ("1\n];", "1", "line 7: a bracket opened here is never closed"),
        ("1\n];", "1\n]';", "no matrix mpc.branch"),
        ("mpc.gen = [1];", "", "does not say which buses have zero injection"),
    ],
)
def test_faults_are_named_with_their_line(file, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(file("case.m", SMALL.replace(old, new)))


def test_the_ends_of_a_dc_line_inject(file):
    assert content(load(file("a.m", SMALL + "mpc.dcline = [2 3 0];")).instance)[2] == {"3"}
    assert content(load(file("a.m", SMALL + "mpc.dcline = [2 3 1];")).instance)[1:] == (
        {frozenset("12")},
        set(),
    )


def test_extensions_of_the_format_are_announced(file):
    with pytest.warns(InputWarning, match="mpc.switch is not read"):
        load(file("a.m", SMALL + "mpc.storage = [];\nmpc.switch = [2 3 0 0 1];"))


@pytest.mark.parametrize("name", ["convdc", "dcconv"])
def test_converters_make_their_bus_inject(file, tmp_path, name):
    def passive(tables):
        return content(load(file("a.m", SMALL + tables)).instance)[2]

    assert passive(f"mpc.{name} = [1 3 1 1 0 0];") == set()
    assert passive(f"mpc.{name} = [1 3 {'1 ' * 19} 0 {'1 ' * 12}];") == {"3"}
    assert passive(f"%column_names% status busac_i\nmpc.{name} = [1 3];") == set()
    matacdc = f"mpc.{name} = [7 1 {'1 ' * 18}];\nmpc.busdc = [7 3 1 0 1 345 1.1 0.9 0];"
    assert passive(matacdc) == set()
    case = {"bus": [[1, 3, 0, 0], [2, 1, 0, 0]], "gen": [[1]], "branch": [[1, 2, *[1] * 9]]}
    savemat(tmp_path / "a.mat", {"mpc": case | {name: [[1, 2, 1, 1]]}})
    assert not load(tmp_path / "a.mat").instance.zero_injection.any()


@pytest.mark.parametrize(
    "table",
    [
        "mpc.pst = [2 3 0.1];",
        "mpc.pst = [901 3];",
        "%column_names% name at_bus\nmpc.pst = {'a' 3};",
        "mpc.convdc = [1 9 1];",
    ],
)
def test_unknown_tables_that_name_buses_are_announced(file, table):
    with pytest.warns(InputWarning, match=r"mpc\.(pst|convdc) is not read"):
        load(file("a.m", SMALL + table + "\nmpc.prices = [0.5 17];\nmpc.gencost = [2 0 0];"))


def test_a_bus_of_type_0(file):
    with pytest.warns(InputWarning, match="type 0"):
        assert load(file("a.m", SMALL.replace("3 1 0 0", "3 0 0 0"))).record["buses"] == 3


def test_mat_files(tmp_path, file):
    arrays = {name: np.array(rows, float) for name, rows in matrices(CASE).items()}
    for variables in {"mpc": arrays}, {"results": arrays, "x": 1}, arrays:
        savemat(tmp_path / "case.mat", variables, do_compression=True)
        assert content(load(tmp_path / "case.mat").instance) == expected(CASE.graph)
    cut = (tmp_path / "case.mat").read_bytes()[:200]
    for data, cause in (cut, "not a readable MAT-file"), (b"MATLAB 7.3 MAT-file", "version 7.3"):
        with pytest.raises(InputError, match=cause):
            load(file("bad.mat", data))


@pytest.mark.parametrize(
    ("typo", "meant"), [("case30O", "case30"), ("118", "case118"), ("case1354", "pegase")]
)
def test_a_misspelt_case_gets_suggestions(typo, meant):
    with pytest.raises(InputError, match=f"did you mean.*{meant}"):
        load(typo)
