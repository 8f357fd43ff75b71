"""Writes a private method that is called once into its caller: each method costs 90 bytes of heap.

Only plain cases are taken. Anything else is left as it is.
"""

import ast
import copy
import pickle
from collections.abc import Callable
from itertools import count

from wellpoint_host.image.shrink import bound_in, walk

_NOT_PLAIN = ast.Lambda | ast.Yield | ast.YieldFrom

Finish = Callable[[ast.expr | None], list[ast.stmt]]


def inline_single_calls(tree: ast.Module) -> None:
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
    bases = {ast.unparse(base) for node in classes for base in node.bases}
    for owner in classes:
        if owner.bases or owner.name in bases:
            continue
        methods = [item for item in owner.body if isinstance(item, ast.FunctionDef)]
        users: dict[str, list[ast.FunctionDef]] = {}
        for method in methods:
            for node in walk(method):
                if isinstance(node, ast.Attribute):
                    users.setdefault(node.attr, []).append(method)
        moved_to: dict[ast.FunctionDef, ast.FunctionDef] = {}
        for method in methods:
            if len(users.get(method.name, ())) == 1 and _may_inline(method):
                (caller,) = users[method.name]
                while caller in moved_to:
                    caller = moved_to[caller]
                if caller is not method and _inline(method, caller):
                    moved_to[method] = caller
                    owner.body.remove(method)


def _may_inline(method: ast.FunctionDef) -> bool:
    private = method.name.startswith("_") and not method.name.startswith("__")
    plain = not (method.args.defaults or method.args.vararg or method.decorator_list)
    plain = private and plain and not any(isinstance(node, _NOT_PLAIN) for node in walk(method))
    return plain and not _shares_locals(method)


def _shares_locals(method: ast.FunctionDef) -> bool:
    """A local that a comprehension reads is a cell, which each call would then allocate."""
    for node in walk(method):
        if isinstance(node, ast.ListComp | ast.GeneratorExp | ast.DictComp | ast.SetComp):
            outside = set(walk(node.generators[0].iter))
            read = {n.id for n in walk(node) if isinstance(n, ast.Name) and n not in outside}
            if (read - bound_in(node)) & bound_in(method):
                return True
    return False


def _inline(method: ast.FunctionDef, caller: ast.FunctionDef) -> bool:
    its_globals = {n.id for n in walk(method) if isinstance(n, ast.Name)} - bound_in(method)
    if its_globals & bound_in(caller):
        return False
    for parent in walk(caller):
        for block in (getattr(parent, field, None) for field in ("body", "orelse")):
            for index, statement in enumerate(block if isinstance(block, list) else []):
                call = _first_call(statement)
                if call and ast.unparse(call.func) == f"self.{method.name}":
                    body = _body_for(method, caller, statement, call)
                    if body and isinstance(block, list):
                        block[index : index + 1] = body
                    return bool(body)
    return False


def _first_call(statement: ast.stmt) -> ast.Call | None:
    """The call, if it is the first thing that the statement works out."""
    plain = isinstance(statement, ast.Expr | ast.Return | ast.Assign)
    node = statement.test if isinstance(statement, ast.If) else None
    node = getattr(statement, "value", None) if plain else node
    while True:
        match node:
            case ast.UnaryOp(operand=inner) | ast.BoolOp(values=[inner, *_]):
                node = inner
            case ast.Compare(left=inner) | ast.BinOp(left=inner) | ast.Tuple([inner, *_]):
                node = inner
            case _:
                return node if isinstance(node, ast.Call) else None


def _body_for(
    method: ast.FunctionDef, caller: ast.FunctionDef, statement: ast.stmt, call: ast.Call
) -> list[ast.stmt] | None:
    if call.keywords or any(isinstance(argument, ast.Starred) for argument in call.args):
        return None
    method = pickle.loads(pickle.dumps(method))  # a copy, and quicker than deepcopy
    assigned = {name for item in method.body for name in bound_in(item)}
    taken = bound_in(caller) | {n.id for n in walk(method) if isinstance(n, ast.Name)}
    fresh = (name for n in count() if (name := f"local{n}") not in taken)
    names, opening = {"self": "self"}, list[ast.stmt]()
    for parameter, argument in zip(method.args.args[1:], call.args, strict=True):
        if isinstance(argument, ast.Name) and parameter.arg not in assigned:
            names[parameter.arg] = argument.id
        else:
            names[parameter.arg] = next(fresh)
            opening.append(ast.Assign([ast.Name(names[parameter.arg], ast.Store())], argument))
    names |= {name: next(fresh) for name in sorted(assigned - names.keys())}
    for node in walk(method):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
        elif isinstance(node, ast.ExceptHandler) and node.name:
            node.name = names[node.name]
    if getattr(statement, "value", None) is call:
        body = _without_returns(method.body, _finisher(statement))
        return None if body is None else opening + body
    result = next(fresh)
    body = _without_returns(method.body, _finisher(ast.parse(f"{result} = 0").body[0]))
    if body is None:
        return None
    return [*opening, *body, _Replacer(call, ast.Name(result, ast.Load())).visit(statement)]


class _Replacer(ast.NodeTransformer):
    def __init__(self, old: ast.Call, new: ast.expr) -> None:
        self._old, self._new = old, new

    def visit_Call(self, node: ast.Call) -> ast.AST:
        return self._new if node is self._old else self.generic_visit(node)


def _finisher(statement: ast.stmt) -> Finish:
    """What takes the place of `return value`, at this call."""
    if isinstance(statement, ast.Return):
        return lambda value: [ast.Return(value)]
    if isinstance(statement, ast.Assign):
        targets = statement.targets
        return lambda value: [ast.Assign(copy.deepcopy(targets), value or ast.Constant(None))]
    return lambda value: [ast.Expr(value)] if value else []


def _without_returns(block: list[ast.stmt], finish: Finish) -> list[ast.stmt] | None:
    """What follows `if ...: return` becomes its `else`. None if a return is anywhere harder."""
    for index, statement in enumerate(block):
        before, after = block[:index], block[index + 1 :]
        if isinstance(statement, ast.Return):
            return before + finish(statement.value)
        if not any(isinstance(node, ast.Return) for node in walk(statement)):
            continue
        if not (isinstance(statement, ast.If) and isinstance(statement.body[-1], ast.Return)):
            return None
        body = _without_returns(statement.body, finish)
        orelse = _without_returns(statement.orelse + after, finish)
        if body is None or orelse is None:
            return None
        return [*before, ast.If(statement.test, body or [ast.Pass()], orelse)]
    return block + finish(None)
