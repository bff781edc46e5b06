"""The source tree: which folder may import which, and what a wheel holds."""

import ast
import tomllib
from importlib.util import resolve_name

import pytest
from support import ROOT

MAY_IMPORT = {
    "problem": set(),
    "models": {"problem"},
    "heuristics": {"problem"},
    "benchmarks": {"problem", "models", "heuristics"},
    "cli": {"problem", "models", "heuristics", "benchmarks"},
}


def package_of(path):
    return ".".join(["metrocrew", *path.parent.relative_to(ROOT).parts])


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package_of(path))
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    for path in (ROOT / folder).rglob("*.py"):
        used = {name.split(".")[1] for name in imported(path) if name.startswith("metrocrew.")}
        assert used <= {folder, *MAY_IMPORT[folder]}, path


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {package_of(path) for folder in MAY_IMPORT for path in (ROOT / folder).rglob("*.py")}
    assert set(listed) == {"metrocrew", *found}
