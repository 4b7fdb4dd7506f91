"""The text files that Octave's `save` writes by default, also under the name `.mat`."""

import re
from typing import Any

import numpy as np

from cpds.errors import InputError
from cpds.io.graphs.matrices import check_entries

_MATRIX = re.compile(
    r"^# name: (\w+)\n# type: (?:global )?(sparse )?(?:float |bool )?(complex )?matrix\n"
    r"(?:# nnz: (\d{1,18})\n)?"
    r"# rows: (\d{1,18})\n# columns: (\d{1,18})\n([^#]*)",
    re.M,
)


def read_variables(text: str) -> dict[str, Any]:
    """The matrices by name. The fields of a struct stand among them, as the matrices of case format 1 do."""
    from scipy.sparse import coo_array

    variables: dict[str, Any] = {}
    for found in _MATRIX.finditer(text):
        name, is_sparse, is_complex, entries, rows, columns, body = found.groups()
        if name in variables:
            raise InputError(f"two matrices are called {name}; save one case or matrix alone")
        shape = int(rows), int(columns)
        if is_sparse:
            check_entries(max(shape), int(entries or 0))
        try:
            numbers = np.array(body.translate(str.maketrans("(,)", "   ")).split(), float)
            if is_sparse:
                row, column, *parts = numbers.reshape(-1, 4 if is_complex else 3).T
                values = parts[0] + 1j * parts[1] if is_complex else parts[0]
                variables[name] = coo_array((values, (row.astype(int) - 1, column.astype(int) - 1)), shape)
            else:
                variables[name] = (numbers.view(complex) if is_complex else numbers).reshape(shape)
        except ValueError:
            raise InputError(
                f"{name} is not the matrix of {rows} rows and {columns} columns it claims to be"
            ) from None
    return variables
