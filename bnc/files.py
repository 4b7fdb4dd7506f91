"""Models in .mps and .lp files. HiGHS parses and prints them, and solves nothing here."""

import errno
import gzip
import os
import re
import shutil
import zlib
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import highspy
from highspy import HighsStatus, HighsVarType
from scipy.sparse import csc_array, csr_array

from bnc.arrays import Bools, Floats
from bnc.rows import Rows

_MAX_NAME = 240  # readers stop at 255, and a name may get a suffix
_BRACKETS = str.maketrans("[]", "()")
# What an LP file would take for a number or a keyword.
_LP_RESERVED = re.compile(
    r"[\d.,(){}]|e(\d|$)|inf|nan|(obj|min|max|minimi[sz]e|maximi[sz]e|minimum|maximum|subject|such|st|s\.t\.|st\.|bounds?"
    r"|free|gen|generals?|int|integers?|bin|binary|binaries|semis?|sos|end)$",
    re.IGNORECASE,
)


def read_fields(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The arguments of `Model`."""
    path = Path(path)
    suffix, is_zipped = _format(path)
    with TemporaryDirectory() as folder:
        plain, log = Path(folder, f"model{suffix}"), Path(folder, "log")
        try:
            with (gzip.open if is_zipped else open)(path, "rb") as source, plain.open("wb") as target:
                shutil.copyfileobj(source, target)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise ValueError(f"{path} cannot be unpacked: {error}") from None
        highs = _highs(log)
        status, lp = highs.readModel(str(plain)), highs.getLp()
        highs.setOptionValue("log_file", "")
        if status == HighsStatus.kError or not lp.num_col_:
            cause = _complaint(log).replace(str(plain), path.name) or "it has no columns"
            raise ValueError(f"{path} is not a model in the {suffix} format: {cause}")
    kinds = set(lp.integrality_) - {HighsVarType.kContinuous, HighsVarType.kInteger}
    if kinds or highs.getHessianNumNz():
        raise ValueError(f"{path} has quadratic terms or semi-continuous columns, which bnc does not solve")
    entries = lp.a_matrix_
    layout = csc_array if entries.format_ == highspy.MatrixFormat.kColwise else csr_array
    matrix = layout((entries.value_, entries.index_, entries.start_), shape=(lp.num_row_, lp.num_col_))
    return {
        "objective": lp.col_cost_,
        "rows": Rows.from_matrix(matrix, lp.row_lower_, lp.row_upper_),
        "lower": lp.col_lower_,
        "upper": lp.col_upper_,
        "integer": [kind == HighsVarType.kInteger for kind in lp.integrality_] or False,
        "maximize": lp.sense_ == highspy.ObjSense.kMaximize,
        "offset": lp.offset_,
        "names": lp.col_names_ or None,
        "row_names": lp.row_names_ or None,
    }


def write_fields(
    path: str | os.PathLike[str],
    *,
    objective: Floats,
    rows: Rows,
    lower: Floats,
    upper: Floats,
    integer: Bools,
    maximize: bool,
    offset: float,
    names: Sequence[str] | None,
    row_names: Sequence[str] | None,
    **_: object,
) -> None:
    """A file that is there is replaced only by a complete one."""
    path = Path(path)
    suffix, is_zipped = _format(path)
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder", str(path.parent))
    lp: Any = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(objective), len(rows)
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = objective, lower, upper
    lp.row_lower_, lp.row_upper_, lp.offset_ = rows.lower, rows.upper, offset
    lp.sense_ = highspy.ObjSense.kMaximize if maximize else highspy.ObjSense.kMinimize
    lp.integrality_ = [HighsVarType.kInteger if whole else HighsVarType.kContinuous for whole in integer]
    lp.col_names_ = _legal([f"x{j}" for j in range(len(objective))] if names is None else names, suffix)
    lp.row_names_ = _legal([f"r{i}" for i in range(len(rows))] if row_names is None else row_names, suffix)
    entries = lp.a_matrix_
    entries.format_, entries.num_col_, entries.num_row_ = (
        highspy.MatrixFormat.kRowwise,
        len(objective),
        len(rows),
    )
    entries.start_, entries.index_, entries.value_ = rows.indptr, rows.indices, rows.data
    with TemporaryDirectory(dir=path.parent) as folder:
        written, log = Path(folder, f"model{suffix}"), Path(folder, "log")
        highs = _highs(log)
        failed = HighsStatus.kError in (highs.passModel(lp), highs.writeModel(str(written)))
        highs.setOptionValue("log_file", "")
        if failed:
            raise ValueError(f"{path} cannot be written: {_complaint(log)}")
        content = written.read_bytes()
        if not content.rstrip().lower().endswith((b"end", b"endata")):  # HiGHS does not check its writes
            raise OSError(errno.ENOSPC, "The file was cut short", str(path))
        if is_zipped:
            written.write_bytes(gzip.compress(content, mtime=0))
        written.replace(path)


def _format(path: Path) -> tuple[str, bool]:
    name = path.name.lower()
    suffix = Path(name.removesuffix(".gz")).suffix
    if suffix not in (".lp", ".mps"):
        raise ValueError(f"the name of a model's file must end in .mps, .lp, .mps.gz or .lp.gz: {path}")
    return suffix, name.endswith(".gz")


def _highs(log: Path) -> Any:
    highs: Any = highspy._core._Highs()
    for name, value in {"log_to_console": False, "log_file": str(log), "small_matrix_value": 1e-12}.items():
        highs.setOptionValue(name, value)
    return highs


def _complaint(log: Path) -> str:
    lines = log.read_text(errors="replace").splitlines() if log.exists() else []
    return "; ".join(
        line.partition(":")[2].strip() for line in lines if line.startswith(("ERROR", "WARNING"))
    )


def _legal(names: Sequence[str], suffix: str) -> list[str]:
    """Distinct names, changed as little as the format allows. LP files keep brackets for quadratic terms."""
    taken: dict[str, None] = {}
    for position, name in enumerate(map(str, names)):
        if suffix == ".lp":
            name = re.sub(r"[^A-Za-z0-9_(){},.!#$%&?@~]", "_", name.translate(_BRACKETS))
            name = f"_{name}" if _LP_RESERVED.match(name) else name
        else:
            name = re.sub(r"^[*$]|[^!-~]|'", "_", name)
        name = name[:_MAX_NAME] or "_"
        while name in taken:
            name += f"#{position}"
        taken[name] = None
    return list(taken)
