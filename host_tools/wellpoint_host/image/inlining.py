"""Writes a private method that is called once into its caller: each method costs 90 bytes of heap.

Only plain cases are taken. Anything else is left as it is.
"""

import ast
from collections.abc import Callable
from itertools import count

from wellpoint_host.image.shrink import bound_in

# An inner scope would turn the caller's locals into cells, which are allocated on every call.
_OWN_SCOPE = ast.Lambda | ast.comprehension | ast.Yield | ast.YieldFrom | ast.ExceptHandler

Finish = Callable[[ast.expr | None], list[ast.stmt]]


def inline_single_calls(tree: ast.Module) -> None:
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
    bases = {ast.unparse(base) for node in classes for base in node.bases}
    for owner in classes:
        if owner.bases or owner.name in bases:
            continue
        for method in list(owner.body):
            if isinstance(method, ast.FunctionDef) and _may_inline(method, owner):
                callers = [m for m in owner.body if isinstance(m, ast.FunctionDef) and m != method]
                if any(_inline(method, caller) for caller in callers):
                    owner.body.remove(method)


def _may_inline(method: ast.FunctionDef, owner: ast.ClassDef) -> bool:
    uses = [n for n in ast.walk(owner) if isinstance(n, ast.Attribute) and n.attr == method.name]
    private = method.name.startswith("_") and not method.name.startswith("__")
    plain = not (method.args.defaults or method.args.vararg or method.decorator_list)
    scoped = any(isinstance(node, _OWN_SCOPE) for node in ast.walk(method))
    return private and plain and len(uses) == 1 and not scoped


def _inline(method: ast.FunctionDef, caller: ast.FunctionDef) -> bool:
    its_globals = {n.id for n in ast.walk(method) if isinstance(n, ast.Name)} - bound_in(method)
    if its_globals & bound_in(caller):
        return False
    for parent in ast.walk(caller):
        for block in (getattr(parent, field, None) for field in ("body", "orelse")):
            for index, statement in enumerate(block if isinstance(block, list) else []):
                call = getattr(statement, "value", None)
                if isinstance(call, ast.Call) and ast.unparse(call.func) == f"self.{method.name}":
                    body = _body_for(method, caller, statement, call)
                    if body and isinstance(block, list):
                        block[index : index + 1] = body
                    return bool(body)
    return False


def _body_for(
    method: ast.FunctionDef, caller: ast.FunctionDef, statement: ast.stmt, call: ast.Call
) -> list[ast.stmt] | None:
    finish = _finisher(statement)
    if not finish or call.keywords or any(isinstance(a, ast.Starred) for a in call.args):
        return None
    method = ast.parse(ast.unparse(ast.fix_missing_locations(method))).body[0]  # type: ignore[assignment]
    assigned = {name for item in method.body for name in bound_in(item)}
    taken = bound_in(caller) | {n.id for n in ast.walk(method) if isinstance(n, ast.Name)}
    fresh = (name for n in count() if (name := f"local{n}") not in taken)
    names, opening = {"self": "self"}, list[ast.stmt]()
    for parameter, argument in zip(method.args.args[1:], call.args, strict=True):
        if isinstance(argument, ast.Name) and parameter.arg not in assigned:
            names[parameter.arg] = argument.id
        else:
            names[parameter.arg] = next(fresh)
            opening.append(ast.Assign([ast.Name(names[parameter.arg], ast.Store())], argument))
    names |= {name: next(fresh) for name in sorted(assigned - names.keys())}
    for node in ast.walk(method):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
    body = _without_returns(method.body, finish)
    return None if body is None else opening + body


def _finisher(statement: ast.stmt) -> Finish | None:
    """What takes the place of `return value`, at this call."""
    nothing = ast.Constant(None)
    match statement:
        case ast.Expr():
            return lambda value: [ast.Expr(value)] if value else []
        case ast.Return():
            return lambda value: [ast.Return(value)]
        case ast.Assign(targets):
            text = " = ".join(map(ast.unparse, targets))
            return lambda value: ast.parse(f"{text} = {ast.unparse(value or nothing)}").body
    return None


def _without_returns(block: list[ast.stmt], finish: Finish) -> list[ast.stmt] | None:
    """What follows `if ...: return` becomes its `else`. None if a return is anywhere harder."""
    for index, statement in enumerate(block):
        before, after = block[:index], block[index + 1 :]
        if isinstance(statement, ast.Return):
            return before + finish(statement.value)
        if not any(isinstance(node, ast.Return) for node in ast.walk(statement)):
            continue
        if not (isinstance(statement, ast.If) and isinstance(statement.body[-1], ast.Return)):
            return None
        body = _without_returns(statement.body, finish)
        orelse = _without_returns(statement.orelse + after, finish)
        if body is None or orelse is None:
            return None
        return [*before, ast.If(statement.test, body or [ast.Pass()], orelse)]
    return block + finish(None)
