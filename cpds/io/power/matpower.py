"""MATPOWER cases in case format 1 or 2, and their `.m` files."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from bnc.arrays import Floats, Ints
from cpds.errors import InputError
from cpds.io.grid import Choice, Grid, electrical_rules
from cpds.io.power import matlab
from cpds.io.power.extensions import ADDING, CONVERTERS, HARMLESS, Extension, converter_buses, names_buses

COLUMNS = {
    "bus": {"BUS_I": 0, "BUS_TYPE": 1, "PD": 2, "QD": 3},
    "gen": {"GEN_BUS": 0},
    "branch": {"F_BUS": 0, "T_BUS": 1, "BR_STATUS": 10},
    "dcline": {"F_BUS": 0, "T_BUS": 1, "BR_STATUS": 2},
}
"""The matrices and columns that we read."""
_SLACK, _ISOLATED = 3, 4

_BLOCK = re.compile(r"(if|for|parfor|while|switch|try)\b")
_BLOCK_END = re.compile(r"end(if|for|while|switch|_try_catch)?")
_LITERAL = re.compile(r"\[[^\[\]]*+\]|zeros\(\s*0\s*,\s*\d+\s*\)")
_LOAD_COLUMNS = r"(?:\w+\.)?bus\(:,\[?(?:(?:PD|QD|3|4)[,:]?)+\]?\)"
_LOAD_SCALING = re.compile(rf"{_LOAD_COLUMNS}={_LOAD_COLUMNS}\.?[*/](?![0.]+$)(?:[\w.()*/^]|(?<=\de)-)+")


@dataclass(frozen=True)
class Matrix:
    name: str
    values: Floats
    lines: Sequence[int] | None = None

    def refuse(self, bad: np.ndarray, problem: str) -> None:
        """Raise for the first true entry of `bad`, whose columns are the first of the matrix."""
        if bad.any():
            row, column = np.argwhere(bad.reshape(len(bad), -1))[0]
            place = f"line {self.lines[row]}" if self.lines else f"row {row + 1} of {self.name}"
            raise InputError(f"{place}: {problem.format(f'{self.values[row, column]:.15g}')}")


def read_m(text: str, choice: Choice) -> Grid:
    """A case, or else whichever table of branches or matrix the script writes out."""
    if "=" not in text:  # as `save -ascii` writes it
        from cpds.io.tables.edgelist import read_text_table

        return read_text_table(text, choice)
    script = _Script(text)
    literals = script.literals
    is_struct = "bus" in literals and literals["bus"][0] != "bus"
    first_branch = next(matlab.rows(literals["branch"][1]), None) if "branch" in literals else (0, [])
    is_format_1 = "bus" in literals and (
        not first_branch or len(first_branch[1]) > COLUMNS["branch"]["BR_STATUS"]
    )
    if choice.part is not None or not (is_struct or is_format_1):
        from cpds.io.power.variables import from_script

        return from_script(text, matlab.statements(text), choice)
    matrices = {
        name: Matrix(target, *matlab.matrix(literal, list(COLUMNS[name].values())))
        for name, (target, literal) in literals.items()
    }
    if "branch" not in matrices:
        raise InputError(
            f"no matrix {script.struct}.branch = [...] is written out in the file; code is never run, "
            "so save a computed case with MATPOWER's savecase"
        )
    lines = text.split("\n") if script.others else []
    extensions = {name: _extension(statement, lines) for name, statement in script.others.items()}
    grid = case_grid(matrices, extensions, f"{script.struct}.")
    grid.warnings += map(matlab.not_run, script.ignored[:10])
    return grid


class _Script:
    """The statements of a file's first function, sorted by what they mean for a case."""

    def __init__(self, text: str) -> None:
        self.struct = "mpc"
        self.literals: dict[str, tuple[str, matlab.Statement]] = {}
        """The full name and the statement of each matrix that we read."""
        self.others: dict[str, matlab.Statement] = {}
        self.ignored: list[matlab.Statement] = []
        depth = functions = 0
        for statement in matlab.statements(text):
            code = statement.text
            if re.match(r"function\b", code):
                functions += 1
                if self.literals or functions > 1:
                    break
                if output := re.match(r"function[\s\[]*+(\w++)[\s\]]*+=", code):
                    self.struct = output[1]
            elif code == "return" and not depth:
                break
            depth += bool(_BLOCK.match(code)) - (depth > 0 and bool(_BLOCK_END.fullmatch(code)))
            self._sort(statement, is_conditional=depth > 0, in_function=functions > 0)

    def _sort(self, statement: matlab.Statement, is_conditional: bool, in_function: bool) -> None:
        target, _, value = (part.strip() for part in statement.text.partition("="))
        owner, _, name = target.rpartition(".")
        if not in_function and not self.literals and name in COLUMNS and owner.isidentifier():
            self.struct = owner  # a script may call it anything
        # A bare name is a matrix of format 1, unless the case has shown itself to be a struct.
        bare = not any(full.startswith(f"{self.struct}.") for full, _ in self.literals.values())
        is_ours = name in COLUMNS and (owner == self.struct or (bare and not owner))
        if is_ours and not is_conditional and _LITERAL.fullmatch(value) and target not in value:
            self.literals[name] = (
                target,
                statement if value[0] == "[" else matlab.Statement(statement.lines, "[]"),
            )
        elif owner == self.struct and name not in COLUMNS and name.isidentifier():
            if name not in HARMLESS and re.search(r"\d", value) and (value[0] in "[{" or name in ADDING):
                self.others[name] = statement
        elif self.literals and _changes_network(statement.text, self.struct, bare):
            self.ignored.append(statement)


def _extension(statement: matlab.Statement, lines: list[str]) -> Extension:
    above = lines[max(0, statement.lines[0] - 2)].strip()
    names = tuple(above.split()[1:]) if above.startswith("%column_names%") else ()
    with suppress(InputError):
        if _LITERAL.fullmatch(value := statement.text.partition("=")[2].strip()) and value[0] == "[":
            return Extension(matlab.matrix(statement)[0], names)
    return Extension(None, names)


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
    if re.search(rf"{struct}\.({'|'.join(CONVERTERS)})\s*\(", target):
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


def case_grid(matrices: Mapping[str, Matrix], extensions: Mapping[str, Extension], prefix: str = "") -> Grid:
    for matrix in matrices.values():
        matrix.refuse(np.isnan(matrix.values), "a bus number, type, load or status is {}")
    bus, branch = matrices["bus"], matrices["branch"]
    numbers, kinds, active, reactive = bus.values.T
    if not len(numbers):
        raise InputError("the bus matrix is empty")
    bus.refuse((numbers != np.round(numbers)) | (abs(numbers) > 1e15), "{} is not a whole bus number")
    bus.refuse(~np.isin(kinds, (0, 1, 2, _SLACK, _ISOLATED)), "the type of bus {} is not 1, 2, 3 or 4")
    order = np.argsort(numbers, kind="stable")
    repeated = np.zeros(len(numbers), np.bool_)
    repeated[order[1:]] = np.diff(numbers[order]) == 0
    bus.refuse(repeated, "bus {} is listed twice")

    def buses(matrix: Matrix, columns: int) -> Ints:
        named = matrix.values[:, :columns]
        found = order[np.searchsorted(numbers[order], named).clip(max=len(order) - 1)]
        matrix.refuse(numbers[found] != named, "bus {} is not in the bus matrix")
        return found

    grid = Grid(numbers.astype(np.int64).tolist(), buses(branch, 2))
    loaded = (active != 0) | (reactive != 0)
    if (dcline := matrices.get("dcline")) and len(dcline.values):
        loaded[buses(dcline, 2)[dcline.values[:, 2] != 0]] = True
        grid.notes.append(f"DC lines ({len(dcline.values)}) are no lines of the graph; their ends inject")
    if untyped := numbers[kinds == 0].tolist():
        grid.warnings.append(
            f"buses of type 0 ({len(untyped)}, first bus {untyped[0]:.0f}) were read as in service"
        )
    for name, table in extensions.items():
        terminals = converter_buses(name, extensions) if name in CONVERTERS else None
        if terminals is not None and np.isin(terminals, numbers).all():
            loaded |= np.isin(numbers, terminals)
            grid.notes.append(f"converters in service ({len(terminals)}) make their AC buses inject")
        elif names_buses(name, table, numbers):
            grid.warnings.append(
                f"{prefix}{name} is not read, though it names buses and may add lines or injections"
            )
    if "gen" in matrices:
        generators = np.bincount(buses(matrices["gen"], 1).ravel(), minlength=len(numbers))
        grid.rules = electrical_rules(loaded, generators, kinds == _SLACK)
    else:
        grid.notes.append("the case has no gen matrix")
    grid.leave_out(kinds != _ISOLATED, branch.values[:, 2] != 0)
    return grid
