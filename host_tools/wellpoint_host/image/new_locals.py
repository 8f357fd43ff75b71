"""The locals that inlining and unrolling add to a function."""

import ast
from collections.abc import Iterator
from itertools import count

from wellpoint_host.image.shrink import walk

_LOCAL = "added"


def fresh_names() -> Iterator[str]:
    return (f"{_LOCAL}{number}" for number in count())


def reuse(tree: ast.Module) -> None:
    for top in tree.body:
        for node in top.body if isinstance(top, ast.ClassDef) else [top]:
            if isinstance(node, ast.FunctionDef):
                _reuse_in(node)


def rename_locals(function: ast.FunctionDef, names: dict[str, str]) -> None:
    for node in set(walk(function)):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
        elif isinstance(node, ast.ExceptHandler) and node.name:
            node.name = names.get(node.name, node.name)


def _reuse_in(function: ast.FunctionDef) -> None:
    """Bodies that follow one another share their locals, which keeps the frame small.

    Each body sets its locals before it reads them, so one is free after its last statement. A loop
    counts as using all that is named in it, until it ends.
    """
    spans: dict[str, list[int]] = {}
    position = count()

    def visit(statement: ast.AST) -> None:
        first = next(position)
        for item in statement.body + statement.orelse if isinstance(statement, ast.If) else []:
            visit(item)
        last = next(position)
        if isinstance(statement, ast.If):
            statement, last = statement.test, first
        for node in walk(statement):
            if isinstance(node, ast.Name) and node.id.startswith(_LOCAL):
                span = spans.setdefault(node.id, [first, last])
                span[:] = min(span[0], first), max(span[1], last)

    for statement in function.body:
        visit(statement)
    free_after: list[int] = []
    names = {}
    for name, (first, last) in sorted(spans.items(), key=lambda item: (item[1], item[0])):
        slot = next((i for i, end in enumerate(free_after) if end < first), len(free_after))
        free_after[slot : slot + 1] = [last]
        names[name] = f"local{slot}"
    rename_locals(function, names)
