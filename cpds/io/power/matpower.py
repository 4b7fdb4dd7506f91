"""MATPOWER cases, as `.m` source or `.mat` data, in case format 1 or 2."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bnc.arrays import Floats, Ints
from cpds.errors import InputError
from cpds.io.grid import Grid, electrical_rules
from cpds.io.power import matlab
from cpds.io.text import quoted

COLUMNS = {
    "bus": {"BUS_I": 0, "BUS_TYPE": 1, "PD": 2, "QD": 3},
    "gen": {"GEN_BUS": 0},
    "branch": {"F_BUS": 0, "T_BUS": 1, "BR_STATUS": 10},
    "dcline": {"F_BUS": 0, "T_BUS": 1, "BR_STATUS": 2},
}
"""The matrices and columns that we read."""
_EXTENSIONS = ("bus3p", "switch", "storage", "convdc")  # of MATPOWER 8, PowerModels and MatACDC
_SLACK, _ISOLATED = 3, 4

_BLOCK = re.compile(r"(if|for|parfor|while|switch|try)\b")
_BLOCK_END = re.compile(r"end(if|for|while|switch|_try_catch)?")
_LITERAL = re.compile(r"\[[^\[\]]*+\]|zeros\(\s*0\s*,\s*\d+\s*\)")
_LOAD_COLUMNS = r"(?:\w+\.)?bus\(:,\[?(?:(?:PD|QD|3|4)[,:]?)+\]?\)"
_LOAD_SCALING = re.compile(rf"{_LOAD_COLUMNS}={_LOAD_COLUMNS}\.?[*/](?![0.]+$)(?:[\w.()*/^]|(?<=\de)-)+")


@dataclass(frozen=True)
class _Matrix:
    name: str
    values: Floats
    lines: Sequence[int] | None = None

    def refuse(self, bad: np.ndarray, problem: str) -> None:
        """Raise for the first true entry of `bad`, whose columns are the first of the matrix."""
        if bad.any():
            row, column = np.argwhere(bad.reshape(len(bad), -1))[0]
            place = f"line {self.lines[row]}" if self.lines else f"row {row + 1} of {self.name}"
            raise InputError(f"{place}: {problem.format(f'{self.values[row, column]:.15g}')}")


def read_m(text: str) -> Grid:
    matrices: dict[str, _Matrix] = {}
    ignored: list[matlab.Statement] = []
    extensions: list[str] = []
    struct, depth, functions = "mpc", 0, 0
    for statement in matlab.statements(text):
        code = statement.text
        if re.match(r"function\b", code):
            functions += 1
            if matrices or functions > 1:
                break
            if output := re.match(r"function[\s\[]*+(\w++)[\s\]]*+=", code):
                struct = output[1]
        elif code == "return" and not depth:
            break
        depth += bool(_BLOCK.match(code)) - (depth > 0 and bool(_BLOCK_END.fullmatch(code)))
        target, _, value = (part.strip() for part in code.partition("="))
        owner, _, name = target.rpartition(".")
        if not functions and not matrices and name in COLUMNS and owner.isidentifier():
            struct = owner  # a script may call it anything
        # A bare name is a matrix of format 1, unless the case has shown itself to be a struct.
        bare = not any(matrix.name.startswith(f"{struct}.") for matrix in matrices.values())
        is_ours = name in COLUMNS and (owner == struct or (bare and not owner))
        if is_ours and not depth and _LITERAL.fullmatch(value) and target not in value:
            literal = statement if value.startswith("[") else matlab.Statement(statement.lines, "[]")
            matrices[name] = _Matrix(target, *matlab.matrix(literal, list(COLUMNS[name].values())))
        elif owner == struct and name in _EXTENSIONS and re.search(r"\d", value):
            extensions.append(target)
        elif matrices and _changes_network(code, struct, bare):
            ignored.append(statement)
    for name in "bus", "branch":
        if name not in matrices:
            raise InputError(
                f"no matrix {struct}.{name} = [...] is written out in the file; code is never run, "
                "so save a computed case with MATPOWER's savecase"
            )
    grid = _grid(matrices)
    grid.warnings += [
        f"line {statement.lines[0]} is not run, though it may change buses, lines or injections: "
        + quoted(" ".join(statement.text.split()))
        for statement in ignored[:10]
    ]
    grid.warnings += [f"{name} is not read, though it adds to the network" for name in extensions]
    return grid


def _changes_network(code: str, struct: str, bare: bool) -> bool:
    """Whether a statement may alter a column that we read."""
    if re.match(r"(eval|evalin|load|run)\b(?!\s*=)", code):
        return True
    code = re.sub(r"^(par)?for\b[^=]*=", "", code)  # the body may follow on the same line
    target, *value = re.split(r"(?<![=<>~!])[-+*/]?=(?!=)", code, maxsplit=1)
    if not value:
        return False
    if re.search(rf"(?<![\w.(]){struct}\s*($|[,\]]|\.\()", target):
        return True
    prefix = rf"(?:{struct}\.)" + ("?" if bare else "")
    changed = re.search(rf"(?:^|[\s\[]){prefix}({'|'.join(COLUMNS)})\s*(?:$|\((.*))", target, re.S)
    if not changed or _LOAD_SCALING.fullmatch("".join(code.split())):
        return False
    picked = re.search(r",\s*(\w+|\[[\w\s,]*\])\s*\)\s*$", changed[2] or "")
    if not picked or value[0].strip() == "[]" or re.match(r"\s*end\s*\+", changed[2]):
        return True
    read = COLUMNS[changed[1]]
    # MATPOWER's column names are in capitals; any other name is a variable that could be any column.
    return any(
        int(column) - 1 in read.values() if column.isdecimal() else column in read or not column.isupper()
        for column in re.findall(r"\w{1,40}", picked[1])
    )


def read_mat(data: bytes) -> Grid:
    from scipy.io import loadmat

    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError("MAT-files of version 7.3 are not supported; save it with the option -v7")
    try:
        variables = loadmat(io.BytesIO(data), simplify_cells=True)
    except Exception as error:  # scipy raises many kinds on damaged files
        raise InputError(f"not a readable MAT-file ({error}); save it with the option -v7") from None
    structs = {name: value for name, value in variables.items() if isinstance(value, dict)} | {"": variables}
    cases = {name: value for name, value in structs.items() if {"bus", "branch"} <= value.keys()}
    if not cases:
        raise InputError("the MAT-file holds no MATPOWER case: no struct has the fields bus and branch")
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError(f"the MAT-file holds several cases ({', '.join(cases)}); call the one to read mpc")
    chosen = "mpc" if "mpc" in cases else next(iter(cases))
    matrices = {}
    for name in COLUMNS.keys() & cases[chosen].keys():
        columns = list(COLUMNS[name].values())
        try:
            values = np.atleast_2d(np.real(cases[chosen][name])).astype(float)
            values = values[:, columns] if values.size else np.empty((0, len(columns)))
        except (IndexError, TypeError, ValueError):
            raise InputError(f"{name} is not a matrix with at least {max(columns) + 1} columns") from None
        matrices[name] = _Matrix(name, values.reshape(-1, len(columns)))
    grid = _grid(matrices)
    if len(cases) > 1:
        grid.notes.append("of several cases in the file, mpc was read")
    return grid


def _grid(matrices: dict[str, _Matrix]) -> Grid:
    for matrix in matrices.values():
        matrix.refuse(np.isnan(matrix.values), "a bus number, type, load or status is {}")
    bus, branch = matrices["bus"], matrices["branch"]
    numbers, kinds, active, reactive = bus.values.T
    if not len(numbers):
        raise InputError("the bus matrix is empty")
    bus.refuse((numbers != np.round(numbers)) | (abs(numbers) > 1e15), "{} is not a whole bus number")
    bus.refuse(~np.isin(kinds, (1, 2, _SLACK, _ISOLATED)), "the type of bus {} is not 1, 2, 3 or 4")
    order = np.argsort(numbers, kind="stable")
    repeated = np.zeros(len(numbers), np.bool_)
    repeated[order[1:]] = np.diff(numbers[order]) == 0
    bus.refuse(repeated, "bus {} is listed twice")

    def buses(matrix: _Matrix, columns: int) -> Ints:
        named = matrix.values[:, :columns]
        found = order[np.searchsorted(numbers[order], named).clip(max=len(order) - 1)]
        matrix.refuse(numbers[found] != named, "bus {} is not in the bus matrix")
        return found

    grid = Grid(numbers.astype(np.int64).tolist(), buses(branch, 2))
    loaded = (active != 0) | (reactive != 0)
    if (dcline := matrices.get("dcline")) and len(dcline.values):
        loaded[buses(dcline, 2)[dcline.values[:, 2] != 0]] = True
        grid.notes.append(f"DC lines ({len(dcline.values)}) are no lines of the graph; their ends inject")
    if "gen" in matrices:
        generators = np.bincount(buses(matrices["gen"], 1).ravel(), minlength=len(numbers))
        grid.rules = electrical_rules(loaded, generators, kinds == _SLACK)
    else:
        grid.notes.append("the case has no gen matrix")
    grid.leave_out(kinds != _ISOLATED, branch.values[:, 2] != 0)
    return grid
