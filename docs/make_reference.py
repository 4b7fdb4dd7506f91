"""Writes docs/reference.md from the source: `python docs/make_reference.py`."""

import ast
import inspect
import pkgutil
import textwrap
from collections.abc import Iterator
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any

PAGE = Path(__file__).with_name("reference.md")
_MODULES_IN_THE_MANUAL = {
    "cpds.precedence": ["Precedences"],
    "cpds.sweep": ["Sweep", "sweep"],
    "cpds.verify": ["Reason", "Verdict", "verify"],
}
_INTRODUCTION = """\
# Python reference

Generated from the code by `python docs/make_reference.py`. What is not listed here may change between
releases. `Floats`, `Ints` and `Bools` are numpy arrays of 64-bit floats, 64-bit integers and booleans.
[Parameters](parameters.md) describes the settings."""


def reference() -> str:
    modules = public_names()
    blocks = [_INTRODUCTION, "\n".join(f"- [`{name}`](#{name.replace('.', '')})" for name in modules)]
    for name, members in modules.items():
        module = import_module(name)
        blocks += [f"## {name}", inspect.getdoc(module) or ""]
        for member in sorted(members):
            blocks += [f"### {name}.{member}", *_entry(getattr(module, member))]
    return "\n\n".join(filter(None, blocks)) + "\n"


def public_names() -> dict[str, list[str]]:
    """The `__all__` of both packages and of the folders of `cpds`, and what the manual imports besides."""
    folders = [
        f"cpds.{entry.name}" for entry in pkgutil.iter_modules(import_module("cpds").__path__) if entry.ispkg
    ]
    found = {name: getattr(import_module(name), "__all__", []) for name in ("bnc", "cpds", *folders)}
    return {name: members for name, members in sorted((found | _MODULES_IN_THE_MANUAL).items()) if members}


def _entry(member: Any) -> Iterator[str]:
    if not (inspect.isclass(member) or inspect.isfunction(member)):
        yield f"A `{type(member).__name__}`."
        return
    # From the text, since printed annotations differ between versions of Python and numpy.
    definition = ast.parse(textwrap.dedent(inspect.getsource(member))).body[0]
    assert isinstance(definition, ast.ClassDef | ast.FunctionDef)
    if isinstance(definition, ast.FunctionDef):
        yield f"```python\n{textwrap.fill(_signature(definition), 110, subsequent_indent='    ')}\n```"
    elif definition.bases:
        yield f"A subclass of {', '.join(f'`{ast.unparse(base)}`' for base in definition.bases)}."
    yield ast.get_docstring(definition) or ""
    if isinstance(definition, ast.ClassDef):
        yield "\n".join(
            f"- `{code}`{': ' * bool(text)}{' '.join(text.split())}" for code, text in _members(definition)
        )


def _members(owner: ast.ClassDef) -> Iterator[tuple[str, str]]:
    for node, following in pairwise([*owner.body, None]):
        match node, following:
            case ast.FunctionDef(name="__init__") as method, _:
                yield _signature(method).replace("__init__", owner.name), ast.get_docstring(method) or ""
                yield from _attributes(method)
            case (ast.FunctionDef(name=name) | ast.AnnAssign(target=ast.Name(name)), _) if name.startswith(
                "_"
            ):
                continue
            case ast.FunctionDef() as method, _:
                yield _signature(method), ast.get_docstring(method) or ""
            case ast.AnnAssign() as attribute, _:
                yield _field(attribute), _text_of(following)


def _attributes(constructor: ast.FunctionDef) -> Iterator[tuple[str, str]]:
    """Those with a docstring."""
    for node, following in pairwise(constructor.body):
        if isinstance(node, ast.Assign | ast.AnnAssign) and (text := _text_of(following)):
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            if not (name := ast.unparse(target).replace("self.", "").strip("()")).startswith("_"):
                yield name, text


def _signature(function: ast.FunctionDef) -> str:
    returns = ast.unparse(function.returns) if function.returns else "None"
    decorators = [ast.unparse(decorator) for decorator in function.decorator_list]
    if any(decorator.endswith("property") for decorator in decorators):
        return f"{function.name}: {returns}"
    arguments = ast.unparse(function.args).removeprefix("self").removeprefix(", ")
    static = "static " * ("staticmethod" in decorators)
    return f"{static}{function.name}({arguments}){f' -> {returns}' * (returns != 'None')}"


def _field(attribute: ast.AnnAssign) -> str:
    default = attribute.value
    if isinstance(default, ast.Call) and ast.unparse(default.func) == "field":
        default = next((keyword.value for keyword in default.keywords if keyword.arg == "default"), None)
    declared = f"{ast.unparse(attribute.target)}: {ast.unparse(attribute.annotation)}"
    return declared if default is None else f"{declared} = {ast.unparse(default)}"


def _text_of(node: ast.AST | None) -> str:
    match node:
        case ast.Expr(ast.Constant(str(text))):
            return text
    return ""


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
