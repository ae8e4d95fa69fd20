"""Reads a function's code: the names that it uses, its lines, and its text."""

import ast
import dis
import functools
import linecache
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

from ..mistakes import Place


def nested(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of all functions defined inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def first_line(code: CodeType) -> Place:
    """Where the function is defined."""
    return code.co_filename, code.co_firstlineno


def lines(code: CodeType) -> set[Place]:
    """All of its lines."""
    return {(code.co_filename, line) for _, _, line in code.co_lines() if line}


def return_lines(code: CodeType) -> list[Place]:
    """Where it returns."""
    returns = [each for each in dis.get_instructions(code) if each.opname.startswith("RETURN_")]
    numbers = {each.positions.lineno for each in returns if each.positions}
    return [(code.co_filename, line) for line in sorted(filter(None, numbers))]


def _names(instruction: dis.Instruction) -> tuple[str, ...]:
    """From Python 3.13 on, one instruction can handle two local names."""
    return instruction.argval if isinstance(instruction.argval, tuple) else (instruction.argval,)


def reads(code: CodeType) -> Iterator[tuple[str, list[str], Place]]:
    """Each use of a name in the code: the instruction, the dotted name, and the line."""
    instructions = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
    for k, use in enumerate(instructions):
        if use.opname.endswith(("_GLOBAL", "LOAD_DEREF")) or "LOAD_FAST" in use.opname:
            dotted = [_names(use)[-1]]
            for later in instructions[k + 1 :]:
                if later.opname not in ("LOAD_ATTR", "LOAD_METHOD", "STORE_ATTR"):
                    break
                dotted.append(later.argval)
            line = use.positions.lineno if use.positions else None
            yield use.opname, dotted, (code.co_filename, line or code.co_firstlineno)


def assigned_names(code: CodeType) -> set[str]:
    """The local names that the code gives a new value."""
    stores = [each for each in dis.get_instructions(code) if each.opname.startswith("STORE_FAST")]
    return {_names(store)[0] for store in stores}


def assigned_attributes(code: CodeType) -> set[str]:
    """Each NAME in a `thing.NAME = value`. `thing.NAME += value` does not count."""
    names, is_augmented = set(), False
    for each in dis.get_instructions(code):
        if each.opname == "STORE_ATTR" and not is_augmented:
            names.add(each.argval)
        if each.opname not in ("SWAP", "EXTENDED_ARG"):
            is_augmented = each.opname == "BINARY_OP" and each.argrepr.endswith("=")
    return names


def text_of(function: FunctionType) -> str:
    """The function's source without its comments, which is the same on every version of Python.

    If the source is missing, or has been edited since, only the bytecode can be trusted.
    """
    code = function.__code__
    return _text(code, "".join(linecache.getlines(code.co_filename, function.__globals__)))


@functools.lru_cache(256)
def _text(code: CodeType, source: str) -> str:
    try:
        module = ast.parse(source)
        is_its_source = _compiles_to(module, code)
    except (SyntaxError, ValueError):
        is_its_source = False
    if is_its_source:
        for node in ast.walk(module):
            if isinstance(node, ast.FunctionDef) and node.name == code.co_name:
                first = node.decorator_list[0].lineno if node.decorator_list else node.lineno
                if first == code.co_firstlineno:
                    body = node.body[1:] if ast.get_docstring(node) else node.body
                    return "\n".join([ast.unparse(node.args), *map(ast.unparse, body)])
    return _bytecode(code)


def _compiles_to(module: ast.Module, code: CodeType) -> bool:
    """Whether this source still gives `code`.

    A file is compiled as a whole, and a notebook's cell a statement at a time, so both are tried.
    """
    from_there = [top for top in module.body if (top.end_lineno or 0) >= code.co_firstlineno]
    statement_alone = ast.Module(from_there[:1], [])
    for tree in (module, statement_alone):
        for other in nested(compile(tree, "", "exec")):
            if other.co_firstlineno == code.co_firstlineno and _bytecode(other) == _bytecode(code):
                return True
    return False


def _bytecode(code: CodeType) -> str:
    constants = [_bytecode(c) if isinstance(c, CodeType) else _constant(c) for c in code.co_consts]
    return str([code.co_code.hex(), constants, code.co_names, code.co_varnames, code.co_freevars])


def _constant(value: Any) -> str:
    return repr(sorted(value, key=repr) if isinstance(value, frozenset) else value)
