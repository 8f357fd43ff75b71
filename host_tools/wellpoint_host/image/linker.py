"""Joins the firmware's modules into one and compiles it.

Every .mpy file carries its own copy of each name that it uses, and every module costs heap.
Linked, the firmware is a fifth smaller. In return, no two modules may share a public name, and a
class with private data may be subclassed only in its own module.
"""

import ast
import functools
import re
import subprocess
import tempfile
from graphlib import TopologicalSorter
from pathlib import Path

from wellpoint_host import paths
from wellpoint_host.errors import UserError

MPY_VERSION = 6
_PACKAGE = "wellpoint"


@functools.cache
def firmware(package: Path = paths.FIRMWARE_PACKAGE) -> bytes:
    """The whole firmware as `wellpoint.mpy`."""
    return compile_mpy(link(package), _PACKAGE)


def compile_mpy(source: str, name: str) -> bytes:
    import mpy_cross

    with tempfile.TemporaryDirectory() as folder:
        text, compiled = Path(folder, "source.py"), Path(folder, "compiled.mpy")
        text.write_text(source, encoding="utf-8")
        # -O3 drops line numbers, which would be the linked file's; tracebacks still name functions.
        arguments = ("-O3", "-s", name, "-o", str(compiled), str(text))
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        output = process.communicate()[0]
        if process.returncode:
            raise UserError(f"mpy-cross refused {name}: {output.decode(errors='replace')}")
        return compiled.read_bytes()


def against_firmware(source: str) -> str:
    """A script's source, with its imports of firmware modules pointed at the linked one."""
    return re.sub(r"from wellpoint[\w.]* import", "from wellpoint import", source)


def link(package: Path) -> str:
    modules = {}
    for path in sorted(package.rglob("*.py")):
        parts = path.relative_to(package).with_suffix("").parts
        name = ".".join((_PACKAGE, *parts)).removesuffix(".__init__")
        tree = ast.parse(path.read_text(encoding="utf-8"))
        tree.body = [node for node in tree.body if not _only_for_mypy(node)]
        modules[name] = tree
    needs = {name: _imported(tree, modules) for name, tree in modules.items()}
    owners: dict[str, str] = {}
    body = ast.parse("import sys").body
    for name in TopologicalSorter(needs).static_order():
        _number_attributes(modules[name])
        renamed = {}
        for defined in _defined(modules[name]):
            if owners.setdefault(defined, name) == name:
                continue
            if not defined.startswith("_"):
                raise UserError(f"{name} and {owners[defined]} both define {defined}; rename one.")
            renamed[defined] = f"{defined}_{len(body)}"
        body += map(_shrink, _Rewriter(modules, renamed).visit(modules[name]).body)
    return ast.unparse(ast.fix_missing_locations(ast.Module(body, [])))


class _Rewriter(ast.NodeTransformer):
    """Renames private names that clash, and turns the firmware's own imports into assignments."""

    def __init__(self, modules: dict[str, ast.Module], renamed: dict[str, str]) -> None:
        self._modules, self._renamed = modules, renamed

    def visit_Name(self, node: ast.Name) -> ast.Name:
        node.id = self._renamed.get(node.id, node.id)
        return node

    def visit_Module(self, node: ast.Module) -> ast.AST:
        for item in node.body:
            if isinstance(item, ast.FunctionDef | ast.ClassDef):
                item.name = self._renamed.get(item.name, item.name)
        return self.generic_visit(node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> list[ast.stmt]:
        if node.module not in self._modules:
            return [node]
        lines = ["pass"]
        for alias in node.names:
            if f"{node.module}.{alias.name}" in self._modules:
                lines.append(f"{alias.asname or alias.name} = sys.modules[__name__]")
            elif alias.asname:
                lines.append(f"{alias.asname} = {alias.name}")
        return ast.parse("\n".join(lines)).body


def _only_for_mypy(node: ast.stmt) -> bool:
    return ast.unparse(node).startswith(("TYPE_CHECKING =", "if TYPE_CHECKING:"))


def _imported(tree: ast.Module, modules: dict[str, ast.Module]) -> list[str]:
    names = [
        candidate
        for node in tree.body
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        for candidate in (node.module, f"{node.module}.{alias.name}")
    ]
    return [name for name in names if name in modules]


def _defined(tree: ast.Module) -> list[str]:
    names = []
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            stores = (n for n in ast.walk(node) if isinstance(n, ast.Name))
            names += [n.id for n in stores if isinstance(n.ctx, ast.Store)]
    return names


def _number_attributes(tree: ast.Module) -> None:
    """Private data becomes self._0, self._1 and so on: each distinct name costs heap for good."""
    methods = {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
    numbers: dict[str, int] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
            if ast.unparse(node.value) != "self":
                raise UserError(f"{ast.unparse(node)} is private to its own object.")
            if node.attr not in methods:
                node.attr = f"_{numbers.setdefault(node.attr, len(numbers))}"


def _shrink(node: ast.stmt) -> ast.stmt:
    """Tables lose their column padding, and private numbers are folded into the code."""
    match node:
        case ast.Assign([ast.Name(name)], ast.Constant(str(text)) as value) if "_TABLE" in name:
            value.value = re.sub(" +", " ", text)
        case ast.Assign([ast.Name(name)], ast.Constant(int()) as value) if name.startswith("_"):
            node.value = ast.Call(ast.Name("const"), [value], [])
    return node
