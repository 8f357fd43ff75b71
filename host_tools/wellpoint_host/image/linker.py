"""Joins the firmware's modules into one and compiles it.

All code is loaded into the board's heap, where every module and every name costs room. In return
for one module, no two may share a public name.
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
from wellpoint_host.image import (
    cache,
    inlining,
    interning,
    new_locals,
    short_names,
    shrink,
    unrolling,
)

MPY_VERSION = 6
_PACKAGE = "wellpoint"


@functools.cache
def firmware(left_out: frozenset[str] = frozenset()) -> bytes:
    """The firmware as `wellpoint.mpy`, without the named classes and all that only they use."""

    def build() -> bytes:
        source = link(paths.FIRMWARE_PACKAGE, left_out)
        return interning.with_text_interned(compile_mpy(source, _PACKAGE), source)

    return cache.cached(left_out, build)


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


def link(package: Path, left_out: frozenset[str] = frozenset()) -> str:
    modules = parsed(package)
    outer_names = short_names.outer_names(modules)
    whole = joined(modules, left_out)
    families, fresh = short_names.families(whole), new_locals.fresh_names()
    unrolling.unroll_comprehensions(whole, fresh)
    inlining.inline_single_calls(whole, outer_names, fresh)
    new_locals.reuse(whole)
    short_names.shorten(whole, families, outer_names)
    shrink.share_parameter_names(whole)
    shrink.free_class_slots(whole)
    short_names.commonest_first(whole)
    return ast.unparse(ast.fix_missing_locations(whole))


def parsed(package: Path) -> dict[str, ast.Module]:
    modules = {}
    for path in sorted(package.rglob("*.py")):
        parts = path.relative_to(package).with_suffix("").parts
        name = ".".join((_PACKAGE, *parts)).removesuffix(".__init__")
        modules[name] = shrink.without_types(ast.parse(path.read_text(encoding="utf-8")))
    return modules


def joined(modules: dict[str, ast.Module], left_out: frozenset[str]) -> ast.Module:
    """All that the station needs, as one module, still under its own names."""
    needs = {name: _imported(tree, modules) for name, tree in modules.items()}
    owners: dict[str, str] = {}
    whole = ast.Module([], [])
    for name in TopologicalSorter(needs).static_order():
        renamed = {}
        for defined in (n for node in modules[name].body for n in shrink.defined(node)):
            if owners.setdefault(defined, name) == name:
                continue
            if not defined.startswith("_"):
                raise UserError(f"{name} and {owners[defined]} both define {defined}; rename one.")
            renamed[defined] = f"{defined}_{len(whole.body)}"
        whole.body += _Joiner(modules, renamed).visit(modules[name]).body
    sections = {name for name in left_out if name.startswith("[")}
    shrink.fold_constants(whole, sections)
    shrink.drop_unused(whole, left_out - sections)
    return whole


class _Joiner(ast.NodeTransformer):
    """Renames private names that clash, and takes the firmware's own imports out."""

    def __init__(self, modules: dict[str, ast.Module], renamed: dict[str, str]) -> None:
        self._modules, self._renamed = modules, renamed
        self._module_names: set[str] = set()
        self._local_names: set[str] = set()

    def visit_Module(self, node: ast.Module) -> ast.AST:
        for item in node.body:
            if isinstance(item, ast.FunctionDef | ast.ClassDef):
                item.name = self._renamed.get(item.name, item.name)
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        outer = self._local_names
        self._local_names = outer | shrink.bound_in(node)
        self.generic_visit(node)
        self._local_names = outer
        return node

    def visit_Name(self, node: ast.Name) -> ast.Name:
        node.id = self._renamed.get(node.id, node.id)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if ast.unparse(node.value) not in self._module_names - self._local_names:
            return self.generic_visit(node)
        if node.attr in self._local_names:
            raise UserError(f"a local name hides {ast.unparse(node)}; rename it.")
        return ast.Name(node.attr, node.ctx)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        if node.module != _PACKAGE and node.module not in self._modules:
            return node
        for alias in node.names:
            if alias.asname:
                raise UserError(f"import {alias.name} under its own name.")
            if f"{node.module}.{alias.name}" in self._modules:
                self._module_names.add(alias.name)
        return None


def _imported(tree: ast.Module, modules: dict[str, ast.Module]) -> list[str]:
    names = [
        candidate
        for node in tree.body
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        for candidate in (node.module, f"{node.module}.{alias.name}")
    ]
    return [name for name in names if name in modules]
