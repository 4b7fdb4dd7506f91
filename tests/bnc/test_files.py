"""Model files: other solvers read ours alike, and we read theirs as they mean them."""

import shutil
import subprocess
import warnings
from itertools import count

import highspy
import numpy as np
import pytest

import bnc
from tests.bnc.programs import matrix_of, oracle, random_program

KEYWORDS = """name NAME objsense RHS BOUNDS RANGES ROWS endata MARKER 'MARKER' BND obj Constant FREE qsection
gen bin int end st s.t. max min bound semi sos free inf infinity nan subject to lazy user"""
AWKWARD = [
    *KEYWORDS.split(),
    *("x[1,2]", "x(1,2)", "x[-1]", "a b", "a_b", "a-b", "a+b", "a:b", "a/b", "a*b", "a^2", "a<=b", "a\\b"),
    *("2nd", "7", "1e5", "e1", "E", ".5", "$a", "*a", "-", "+", "-a", "", "Ω", "東", "x" * 300, "x" * 301),
]
formats = pytest.mark.parametrize("suffix", [".lp", ".mps"])


def awkward_program(seed):
    """With every kind of bound and row, and its optimum."""
    rng, model = np.random.default_rng(seed), random_program(seed + 1 + seed // 4)
    # Rows take over the bounds that become infinite, so that the optimum stays.
    has_lower, has_upper = rng.random((2, model.num_columns)) < 0.6
    box = bnc.Rows.from_matrix(np.eye(model.num_columns), model.lower, model.upper)
    idle = bnc.Rows.from_terms([[0, 1], []], upper=[np.inf, 1])
    rows, sign = bnc.Rows.stack([model.rows, box.take(~(has_lower & has_upper)), idle]), (-1) ** (seed % 3)
    offset = seed % 4 * 2.5 - 2.5
    changed = model.replace(
        objective=sign * model.objective,
        rows=rows,
        lower=np.where(has_lower, model.lower, -np.inf),
        upper=np.where(has_upper, model.upper, np.inf),
        maximize=sign < 0,
        offset=offset,
        names=[AWKWARD[(10 * seed + column) % len(AWKWARD)] for column in range(model.num_columns)],
        row_names=rng.choice(AWKWARD, len(rows)).tolist(),
    )
    return changed, sign * oracle(model)[0] + offset


def gurobi(path):
    gp = pytest.importorskip("gurobipy")
    with gp.Env(params={"OutputFlag": 0, "Threads": 1, "MIPGap": 0}) as env, gp.read(str(path), env) as model:
        model.optimize()
        return model.ObjVal


def scip(path):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model.getObjVal()


def highs(path):
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0)
    solver.setOptionValue("threads", 1)
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    return solver.getObjectiveValue()


def cbc(path):
    return float(
        _solution_by("cbc", path, "preprocess", "off", "solve", "solution").split("\n")[0].split()[-1]
    )


def glpk(path):
    text = _solution_by("glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "--write")
    return float(next(line for line in text.splitlines() if line.startswith("s ")).split()[-1])


def _solution_by(program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    solution = next(path for path in arguments if not isinstance(path, str)).with_suffix(".txt")
    solution.unlink(missing_ok=True)
    subprocess.run([program, *arguments, solution], check=True, capture_output=True, timeout=60)
    return solution.read_text()


def read(path):
    """The model, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return bnc.Model.read(path), [str(warning.message) for warning in caught]


def optimum_of(model):
    sign = -1 if model.maximize else 1
    return sign * oracle(model.replace(objective=sign * model.objective))[0] + model.offset


@formats
@pytest.mark.parametrize("reader", [gurobi, scip, highs, cbc, glpk])
def test_other_solvers_find_the_optimum_of_our_files(tmp_path, reader, suffix, seeds=range(16)):
    for seed in seeds:
        model, optimum = awkward_program(seed)
        if model.maximize and suffix == ".mps" and reader in (cbc, glpk):  # they know no OBJSENSE
            continue
        model.write(path := tmp_path / f"m{suffix}")
        assert reader(path) == pytest.approx(optimum, abs=1e-4), seed


@formats
def test_writing_and_reading_keeps_every_number(tmp_path, suffix, seeds=range(16)):
    for seed in seeds:
        model, _ = awkward_program(seed)
        model.write(path := tmp_path / f"m{suffix}")
        back, messages = read(path)
        assert not messages and all(
            a == b or len(a) > 90 for a, b in zip(model.names, back.names, strict=True)
        )
        for name in "objective", "lower", "upper", "integer", "maximize", "offset":
            assert np.array_equal(getattr(back, name), getattr(model, name)), (seed, name)
        assert _inequalities(back) == _inequalities(model), seed


def _inequalities(model):
    rows = zip(matrix_of(model).toarray().tolist(), model.rows.lower, model.rows.upper, strict=True)
    return [(row, side, way) for row, *sides in rows for way, side in enumerate(sides) if np.isfinite(side)]


@formats
@pytest.mark.parametrize(
    "model",
    [
        bnc.Model([1 / 3], bnc.Rows.from_terms([{0: 1e-13}], -1e17, 0.1), integer=False),
        bnc.Model([1], bnc.Rows.from_terms([[0]], 1, 0)),
        bnc.Model([1], upper=-2, offset=0.1),
        bnc.Model([], offset=3),
    ],
    ids=["far sides", "crossing sides", "crossing bounds", "no columns"],
)
def test_odd_models_are_kept(tmp_path, suffix, model):
    model.write(path := tmp_path / f"m{suffix}")
    back, messages = read(path)
    assert (messages, _inequalities(back), back.offset) == ([], _inequalities(model), model.offset)
    assert all(np.array_equal(getattr(back, n), getattr(model, n)) for n in ("objective", "lower", "upper"))


def gurobi_writes(model, path):
    gp = pytest.importorskip("gurobipy")
    with gp.Env(params={"OutputFlag": 0}) as env, gp.Model(env=env) as other:
        kinds = np.where(model.integer, "I", "C")
        x = list(map(other.addVar, model.lower, model.upper, model.objective, kinds, model.names))
        other.ModelSense, other.ObjCon = -1 if model.maximize else 1, model.offset
        for number, (row, side, is_upper) in enumerate(_inequalities(model)):
            added = other.addLConstr(gp.LinExpr(row, x), "><"[is_upper], side, f"c[{number},-1]")
            added.Lazy = number % 3
        other.write(str(path))


def scip_writes(model, path):
    library, numbers = pytest.importorskip("pyscipopt"), count()
    other = library.Model()
    other.hideOutput()
    x = list(map(other.addVar, model.names, np.where(model.integer, "I", "C"), model.lower, model.upper))

    def linear(coefficients):
        return library.quicksum(a * column for a, column in zip(coefficients, x, strict=True) if a)

    other.setObjective(linear(model.objective) + model.offset, "maximize" if model.maximize else "minimize")
    for row, side, is_upper in _inequalities(model):
        other.addCons(linear(row) <= side if is_upper else linear(row) >= side, f"c[{next(numbers)}]")
    other.writeProblem(str(path), verbose=False)


@formats
@pytest.mark.parametrize("writer", [gurobi_writes, scip_writes])
def test_their_files_are_read_as_they_mean_them(tmp_path, writer, suffix, seeds=range(10)):
    names = ["x[1,2]", "x[-1]", "a-b", "2nd", "gen", "end", "name", "RHS", "bounds", "st", "inf", "free", "Ω"]
    for seed in seeds:
        model, optimum = awkward_program(seed)
        model = model.replace(names=np.roll(names, seed)[: model.num_columns].tolist())
        writer(model, path := tmp_path / f"m{suffix}")
        back = read(path)[0]
        assert (optimum_of(back), set(back.names)) == (pytest.approx(optimum, abs=1e-4), set(model.names)), (
            seed
        )


# Both have the optimum 29, with 3 tables and 2 beds.
LP = """Maximize
 profit: 7 table + 4 bed
Subject To
 oak: 3 table + 2 bed <= 13
Bounds
 table <= 3
 bed <= 5
Generals
 table
 bed
End
"""
MPS = """NAME joiner
OBJSENSE
    MAX
ROWS
 N  profit
 L  oak
COLUMNS
    begin     'MARKER'                 'INTORG'
    table     profit    7              oak       3
    bed       profit    4              oak       2
    stop      'MARKER'                 'INTEND'
RHS
    stock     oak       13
BOUNDS
 UP limit     table     3
 UP limit     bed       5
ENDATA
"""
SENSE = "OBJSENSE\n    MAX\n"


def edited(folder, text, changes, encoding="utf-8"):
    path = folder / ("m.lp" if text is LP else "m.mps")
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    path.write_bytes(text.encode(encoding))
    return path


def _name(value):
    return {LP: "lp", MPS: "mps"}.get(value) if isinstance(value, str) else None


@pytest.mark.parametrize(
    ("text", "changes", "optimum", "warning"),
    [
        (LP, {"bed": "bed[1,-2]"}, 29, None),
        (LP, {"4 bed": "4 bed - 9"}, 20, None),
        (LP, {"3 table + 2": "table + 2 table\n + 2", "<= 13": "=< 1.3e1 \\ planks"}, 29, None),
        (LP, {"Bounds": "Lazy Constraints\n few: table + bed <= 4\nBounds"}, 25, None),
        (LP, {"Maximize\n": "MAX ", "Subject To\n": "s.t. ", "Generals\n": "gen "}, 29, None),
        (LP, {"oak:": "bounds :", "bed <= 5": "5 >= bed >= -inf"}, 29, None),
        (LP, {"End": "bin\nsemi\nend"}, 29, None),
        (LP, {"Bounds": "User Cuts\n table <= 2\nBounds"}, 27, "line 6: the user cut r1"),
        (LP, {"2 bed": "2 bed + 4"}, 21, "line 4: the constant on the left of oak"),
        (LP, {"\n bed\n": "\nBinaries\n bed\n"}, 25, "bed is binary"),
        (LP, {"bed": "bin"}, 29, "line 10: bin is read as the column"),
        (LP, {"bed": "end"}, 29, "line 10: end is read as the column"),
        (LP, {"\n bed\n": "\n bed bet\n"}, 29, "unknown column bet"),
        (LP, {"3 table + 2 bed": "3table+2bed"}, 29, "read as 3 table + 2 bed"),
        (LP, {"Max": "\\* joiner *\\\nMax", "bed": "2bed"}, 29, "2bed is read as one name"),
        (LP, {"bed <= 5": "bed <= -5"}, -np.inf, "lower bound stays 0"),
        (LP, {"End": "End\nthanks"}, 29, "after End"),
        (MPS, {SENSE: "OBJSENSE MAXIMIZE\n"}, 29, None),
        (MPS, {"bed ": "name", "table": "RHS  "}, 29, None),
        (MPS, {"table": "a b c", "oak": "o k"}, 29, None),
        (MPS, {"\n    ": "\n", "\n ": "\n", "stock": "RHS"}, 29, None),
        (MPS, {"stock": "", "limit": "", "13": "1.3D1"}, 29, None),
        (MPS, {"oak       13": "oak 13 $ planks", "bed": "$bed"}, 29, None),
        (MPS, {"oak       13": "oak 13 profit 9"}, 20, None),
        (MPS, {" L  oak": "LAZYCONS 2\n L  oak"}, 29, None),
        (MPS, {" UP limit     bed       5\n": ""}, 25, None),
        (MPS, {"UP limit     bed       5": "BV limit bed"}, 25, None),
        (MPS, {"MAX": "MIN", " L ": " E ", "BOUNDS": "RANGES\n r oak -5\nBOUNDS"}, 16, None),
        (MPS, {"MAX": "MIN", "NAME": "*SENSE:Maximize\nNAME"}, 0, None),
        (MPS, {SENSE: "", "NAME": "*SENSE:Maximize\nNAME"}, 29, "line 1: it is maximised"),
        (MPS, {"ROWS": "OBJNAME profit\nROWS\n N  time"}, 29, "time is dropped; the objective is profit"),
        (MPS, {"oak       3": "oak 1\n table oak 2"}, 29, "line 10: the column table is given twice"),
        (MPS, {"bed       5": "bed -1"}, 17, "line 16: bed has a negative upper bound"),
        (MPS, {"ENDATA": " UP limit bed 1\nENDATA"}, 25, "a bound of bed is given twice"),
        (MPS, {"BOUNDS": " stock oak 9\nBOUNDS"}, 21, "oak is given twice in RHS"),
        (MPS, {"BOUNDS": " other oak 9\nBOUNDS"}, 29, "second RHS set other"),
        (MPS, {"ENDATA": "ENDATA\nQMATRIX"}, 29, "after ENDATA"),
    ],
    ids=_name,
)
def test_dialects_are_read_and_assumptions_told(tmp_path, text, changes, optimum, warning):
    model, messages = read(edited(tmp_path, text, changes))
    assert bnc.Solver(model).solve().objective == pytest.approx(optimum)
    assert [warning in message for message in messages] == [True] if warning else not messages


@pytest.mark.parametrize("text", [LP, MPS], ids=_name)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_from_windows(tmp_path, text, encoding):
    model, messages = read(edited(tmp_path, text, {"\n": "\r\n", "bed": "bäd"}, encoding))
    assert (model.names, optimum_of(model), messages) == (["table", "bäd"], 29, [])


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        (LP, {"End": ""}, "cut short"),
        (LP, {"Maximize": "Maximal"}, "line 1: it must begin with Minimize or Maximize"),
        (LP, {"+ 2 bed": "2 bed"}, "line 4: found '2'"),
        (LP, {"<= 13": "<= 13 - bed"}, "columns belong on the left"),
        (LP, {"oak:": "oak: 1 <="}, "a range needs two rows"),
        (LP, {"<= 13": "<= 13,5"}, "found ',5'"),
        (LP, {"2 bed": "2 bed*table"}, "quadratic"),
        (LP, {"oak:": "oak: bed = 1 ->"}, "indicator"),
        (LP, {"End": "SOS\n s: S1:: table:1 bed:2\nEnd"}, "special ordered sets"),
        (LP, {"End": "General Constraints\n g: bed = ABS ( table )\nEnd"}, "general constraints"),
        (LP, {"profit: 7 table + 4 bed": "gen"}, "keyword"),
        (MPS, {"ENDATA": ""}, "cut short"),
        (MPS, {"oak       2": "ash       2"}, "line 10: unknown row ash"),
        (MPS, {"oak       13": "ash       13"}, "line 13: unknown row ash"),
        (MPS, {"13": "13,5"}, "'13,5' is not a number"),
        (MPS, {" L  oak": " L  oak\n G  oak"}, "oak is declared twice"),
        (MPS, {"ROWS": "OBJNAME\n oak\nROWS"}, "OBJNAME names oak"),
        (MPS, {"MAX": "MOST"}, "does not belong in OBJSENSE"),
        (MPS, {"BOUNDS": "LIMITS"}, "'LIMITS' is neither a known section"),
        (MPS, {"UP limit     bed": "SC limit     bed"}, "semi-continuous"),
        (MPS, {"ENDATA": "QUADOBJ\n bed bed 1\nENDATA"}, "quadratic"),
        (MPS, {"ENDATA": "SOS\n S1 s\n bed 1\nENDATA"}, "special ordered sets"),
    ],
    ids=_name,
)
def test_refusals_name_their_cause(tmp_path, text, changes, message):
    with pytest.raises(ValueError, match=message):
        bnc.Model.read(edited(tmp_path, text, changes))
