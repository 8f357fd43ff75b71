"""Turns list comprehensions into loops: compiled, each is a function, and costs as much heap."""

import ast
from itertools import count

from wellpoint_host.image.shrink import bound_in, walk

_TAKE_ALL = ("sum", "sorted", "max", "min")  # unlike any and all, these read a generator to its end

Comprehension = ast.ListComp | ast.GeneratorExp


def unroll_comprehensions(tree: ast.Module) -> None:
    for function in [node for node in walk(tree) if isinstance(node, ast.FunctionDef)]:
        for parent in walk(function):
            for block in (getattr(parent, field, None) for field in ("body", "orelse")):
                if isinstance(block, list):
                    block[:] = [new for old in block for new in _unrolled(old, function)]


def _unrolled(statement: ast.stmt, function: ast.FunctionDef) -> list[ast.stmt]:
    if not isinstance(statement, ast.Assign | ast.Return) or not statement.value:
        return [statement]
    holder: ast.expr | None = None
    found = statement.value
    if isinstance(found, ast.Call) and ast.unparse(found.func) in _TAKE_ALL and found.args:
        holder, found = found, found.args[0]
    if not isinstance(found, Comprehension if holder else ast.ListComp):
        return [statement]
    if len(found.generators) > 1 or any(isinstance(n, ast.Lambda) for n in walk(found)):
        return [statement]
    taken = bound_in(function)
    fresh = (name for n in count() if (name := f"item{n}") not in taken)
    result = next(fresh)
    loop = _loop(found, result, {name: next(fresh) for name in sorted(bound_in(found))})
    if isinstance(holder, ast.Call):
        holder.args[0] = ast.Name(result, ast.Load())
    else:
        statement.value = ast.Name(result, ast.Load())
    return [*ast.parse(f"{result} = []\n{loop}").body, statement]


def _loop(found: Comprehension, result: str, names: dict[str, str]) -> str:
    """Its variables take new `names`, except in what it runs over, which is of the outer scope."""
    (clause,) = found.generators
    for part in (found.elt, clause.target, *clause.ifs):
        for node in walk(part):
            if isinstance(node, ast.Name):
                node.id = names.get(node.id, node.id)
    test = " and ".join(f"({ast.unparse(condition)})" for condition in clause.ifs) or "True"
    return (
        f"for {ast.unparse(clause.target)} in ({ast.unparse(clause.iter)}):\n"
        f" if {test}: {result}.append(({ast.unparse(found.elt)}))"
    )
