"""A kernel's source, rewritten so that Python computes what its machine code would.

Compiled arithmetic widens truth values and short integers to 64 bits. That of `np.int64` does the
same, so one operand of each operation is made one. Lines keep their numbers.
"""

import ast
import builtins
import linecache
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from bnc.compilation.inspection import codes, is_kernel, named_values

_NARROW = {bool, int, np.bool_, np.int8, np.int16, np.int32, np.uint8, np.uint16, np.uint32}
_ONE = np.int64(1)
_BITWISE = ast.BitAnd | ast.BitOr | ast.BitXor
_LOOP_HEAD = "_kernel_next(_kernel_turn.fuel)"

# Left out are sums, sorts and elementary functions, whose rounding or ties differ between numba and numpy.
_EXACT_CALLS = {
    *(
        "abs",
        "all",
        "any",
        "bool",
        "divmod",
        "enumerate",
        "float",
        "int",
        "len",
        "max",
        "min",
        "range",
        "zip",
    ),
    *("append", "clear", "extend", "insert", "pop", "heapify", "heappop", "heappush", "heapreplace"),
    *("arange", "array", "empty", "empty_like", "full", "full_like", "ones", "zeros", "zeros_like"),
    *("argmax", "argmin", "copy", "count_nonzero", "fill", "flatnonzero", "reshape", "searchsorted"),
    *("ceil", "fabs", "floor", "gcd", "isfinite", "isinf", "isnan", "rint", "sign", "sqrt", "trunc"),
    *("bool_", "float64", "int8", "int16", "int32", "int64", "uint8", "maximum", "minimum"),
}
_INEXACT_TYPES = {"float32", "uint64"}


def _wide(value: Any) -> Any:
    return _ONE * value if type(value) in _NARROW else value


def _invert(value: Any) -> Any:
    return not value if type(value) is bool else ~value


def _array(items: Any, *args: Any, **options: Any) -> Any:
    """A compiled list has a type even while it is empty. Ours hold integers."""
    if isinstance(items, list) and not (args or options):
        return np.array([_wide(item) if isinstance(item, np.integer) else item for item in items] or _NOTHING)
    return np.array(items, *args, **options)


_NOTHING = np.zeros(0, np.int64)
HELPERS = {"_kernel_wide": _wide, "_kernel_invert": _invert, "_kernel_array": _array, "_kernel_next": next}
"""Translated code needs these globals, and `_kernel_turn`: each pass of a loop draws on its `fuel`."""


def translate(function: FunctionType) -> tuple[CodeType, bool]:
    """The new code, and whether it is known to give exactly the compiled results."""
    definition = _definition(function.__code__, function.__globals__)
    if definition is None:
        return function.__code__, False
    values = vars(builtins) | named_values(function)
    is_exact = all(_is_exact(node, values) for statement in definition.body for node in ast.walk(statement))
    definition.body = [_Arithmetic().visit(statement) for statement in definition.body]
    module = ast.fix_missing_locations(ast.Module([definition], []))
    compiled = compile(module, function.__code__.co_filename, "exec", dont_inherit=True)
    return next(code for code in codes(compiled) if code.co_name == definition.name), is_exact


def _definition(code: CodeType, namespace: dict[str, Any]) -> ast.FunctionDef | None:
    """`None` if the source is gone, or has been edited since it was imported."""
    lines = linecache.getlines(code.co_filename, namespace)
    last = _last_lines("".join(lines)).get((code.co_firstlineno, *_essence(code)))
    if last is None:
        return None
    first = code.co_firstlineno - 1
    opening = "if True:\n" if lines[first][0].isspace() else "\n"
    tree = ast.parse(opening + "".join(lines[first:last]))
    ast.increment_lineno(tree, first - 1)
    return next(node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))


@lru_cache(maxsize=64)
def _last_lines(source: str) -> dict[tuple[Any, ...], int | None]:
    try:
        tree = ast.parse(source)
        compiled = compile(tree, "", "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return {}
    definitions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
    ends = {(node.decorator_list or [node])[0].lineno: node.end_lineno for node in definitions}  # type: ignore[list-item]
    return {(code.co_firstlineno, *_essence(code)): ends.get(code.co_firstlineno) for code in codes(compiled)}


def _essence(code: CodeType) -> tuple[Any, ...]:
    return code.co_code, code.co_names, code.co_consts


def _is_exact(node: ast.AST, values: dict[str, Any]) -> bool:
    match node:
        case ast.Call(func=ast.Attribute(attr=name)):
            return name in _EXACT_CALLS
        case ast.Call(func=ast.Name(id=name)) if name in values:
            called = values[name]
            is_plain_data = isinstance(called, type) and (
                hasattr(called, "_fields") or name.endswith("Error")
            )
            return is_plain_data or is_kernel(called) or getattr(called, "__name__", "") in _EXACT_CALLS
        case ast.Attribute(attr=name) | ast.Name(id=name):
            return name not in _INEXACT_TYPES
        case ast.BinOp(op=ast.Pow(), left=base, right=exponent):
            return any(isinstance(side, ast.Constant) and side.value == 2 for side in (base, exponent))
    return not isinstance(node, ast.Set | ast.SetComp | ast.MatMult | ast.Try | ast.Yield)


class _Arithmetic(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if not (isinstance(node.op, _BITWISE) or _is_wide(node.left) or _is_wide(node.right)):
            node.left = _call("_kernel_wide", node.left)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        self.generic_visit(node)
        if not (isinstance(node.op, _BITWISE) or _is_wide(node.value)):
            node.value = _call("_kernel_wide", node.value)
        return node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.Invert):
            return _call("_kernel_invert", node.operand)
        if isinstance(node.op, ast.USub) and not isinstance(node.operand, ast.Constant):
            node.operand = _call("_kernel_wide", node.operand)
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.func, ast.Attribute) and node.func.attr == "array":
            node.func = ast.copy_location(ast.Name("_kernel_array", ast.Load()), node.func)
        return node

    def visit_For(self, node: ast.For | ast.While) -> ast.AST:
        self.generic_visit(node)
        head = ast.parse(_LOOP_HEAD).body[0]
        for part in ast.walk(head):
            ast.copy_location(part, node.body[0])
        node.body.insert(0, head)
        return node

    visit_While = visit_For


def _is_wide(node: ast.expr) -> bool:
    if isinstance(node, ast.BinOp):
        return not isinstance(node.op, _BITWISE)
    return isinstance(node, ast.Constant) and isinstance(node.value, float)


def _call(helper: str, argument: ast.expr) -> ast.expr:
    return ast.copy_location(ast.Call(ast.Name(helper, ast.Load()), [argument], []), argument)
