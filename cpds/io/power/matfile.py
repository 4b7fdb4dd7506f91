"""MAT-files: a MATPOWER case, a table of branches or a matrix."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from cpds.errors import InputError
from cpds.io import limits
from cpds.io.grid import Choice, Grid
from cpds.io.power import octave
from cpds.io.power.extensions import Extension
from cpds.io.power.matpower import COLUMNS, Matrix, case_grid
from cpds.io.power.variables import from_arrays

_HEADER, _COMPRESSED, _CHUNK = 128, 15, 2**14


def read_mat(data: bytes, choice: Choice) -> Grid:
    return _from_variables(_variables(data), choice)


def read_octave(text: str, choice: Choice) -> Grid:
    return _from_variables(octave.read_variables(text), choice)


def _from_variables(variables: dict[str, Any], choice: Choice) -> Grid:
    structs = {name: value for name, value in variables.items() if isinstance(value, dict)} | {"": variables}
    cases = {name: value for name, value in structs.items() if {"bus", "branch"} <= value.keys()}
    if not cases or (choice.part is not None and choice.part not in cases):
        arrays = {
            f"{owner}.{name}".lstrip("."): value
            for owner, fields in structs.items()
            for name, value in fields.items()
            if _is_numeric(value) and value.ndim == 2
        }
        return from_arrays(arrays, choice)
    if len(cases) > 1 and "mpc" not in cases and choice.part is None:
        raise InputError(f"the MAT-file holds several cases ({', '.join(cases)}); choose one as FILE#NAME")
    chosen = choice.part or ("mpc" if "mpc" in cases else next(iter(cases)))
    grid = _case(cases[chosen], is_struct=bool(chosen))
    if len(cases) > 1:
        grid.notes.append(f"of several cases in the file, {chosen} was read")
    return grid


def _is_numeric(value: Any) -> bool:
    return hasattr(value, "shape") and value.dtype.kind in "biufc"


def _case(fields: dict[str, Any], is_struct: bool) -> Grid:
    matrices = {}
    for name in COLUMNS.keys() & fields.keys():
        columns = list(COLUMNS[name].values())
        try:
            values = np.atleast_2d(fields[name])
            limits.check_size(*((len(values), 0) if name == "bus" else (0, len(values))))
            values = np.real(values[:, columns]).astype(float) if values.size else np.empty((0, len(columns)))
        except InputError:
            raise
        except (IndexError, TypeError, ValueError):
            raise InputError(f"{name} is not a matrix with at least {max(columns) + 1} columns") from None
        matrices[name] = Matrix(name, values.reshape(-1, len(columns)))
    extensions = {
        name: Extension(np.real(np.atleast_2d(value)))
        for name, value in fields.items()
        if is_struct
        and name not in COLUMNS
        and isinstance(value, np.ndarray)
        and _is_numeric(value)
        and value.size
        and value.ndim < 3
    }
    return case_grid(matrices, extensions)


def _variables(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError("MAT-files of version 7.3 are not supported; save it with the option -v7")
    try:
        unpacked = 0
        for size in _unpacked_sizes(data):
            if (unpacked := unpacked + size) > limits.MAX_BYTES:
                raise InputError(
                    f"the MAT-file unpacks to more than the limit of {limits.MAX_BYTES >> 20} MiB"
                )
        names = []
        for name, shape, kind in whosmat(io.BytesIO(data)):
            # A network is in no cell array, and each of their elements costs far more memory than file.
            if kind not in ("cell", "char") and (kind != "struct" or np.prod(shape) == 1):
                names.append(name)
        with warnings.catch_warnings(action="ignore"):
            return loadmat(io.BytesIO(data), simplify_cells=True, variable_names=names)
    except InputError:
        raise
    except Exception as error:  # scipy raises many kinds on damaged files
        raise InputError(f"not a readable MAT-file ({error}); save it with the option -v7") from None


def _unpacked_sizes(data: bytes) -> Iterator[int]:
    """The compressed variables, unpacked piece by piece and thrown away: their own sizes may be false."""
    order = {b"IM": "<", b"MI": ">"}.get(data[_HEADER - 2 : _HEADER])
    start = _HEADER
    while order and start + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, start)
        element, start = memoryview(data)[start + 8 : start + 8 + size], start + 8 + size
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            for piece in range(0, len(element), _CHUNK):
                yield len(stream.decompress(element[piece : piece + _CHUNK]))
