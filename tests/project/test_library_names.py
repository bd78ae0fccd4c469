"""Every name that we take from a capped library is in its installed release, private ones too.

Some shortcuts fall back on a slower way where a name has gone, so no other test need notice. The names are
found by reading our source, and so a new one is checked without being listed.
"""

import ast
import importlib
import inspect
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import polars as pl
import pytest
from support import ROOT, needs_pango

FOLDERS = ("bsbc", "grammar", "compiler", "runtime", "reports")
LIBRARIES = ("docx", "lark", "llvmlite", "numba", "polars", "pydyf", "pypdf", "rdata", "weasyprint")
PYTHONS_OWN = {"_exit", "_asdict", "_field_defaults", "_fields", "_make", "_replace"}


@cache
def our_source():
    paths = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
    return tuple(ast.parse(path.read_bytes()) for path in paths)


def dotted_names(trees):
    """Each name that is imported, or is reached through an import, like `numba.core.caching.FunctionCache`."""
    found = set()
    for tree in trees:
        imported = {}
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                imported |= {name.asname or name.name: f"{node.module}.{name.name}" for name in node.names}
            elif isinstance(node, ast.Import):
                found |= {name.name for name in node.names}
                for name in node.names:
                    package = name.name.partition(".")[0]
                    imported[name.asname or package] = name.name if name.asname else package
        found |= set(imported.values())
        for node in ast.walk(tree):
            parts = []
            while isinstance(node, ast.Attribute):
                node, parts = node.value, [node.attr, *parts]
            if isinstance(node, ast.Name) and node.id in imported:
                found.add(".".join([imported[node.id], *parts]))
    return found


def exists(dotted):
    first, *parts = dotted.split(".")
    found = importlib.import_module(first)
    for part in parts:
        is_package = inspect.ismodule(found) and hasattr(found, "__path__")
        if is_package and find_spec(f"{found.__name__}.{part}"):
            found = importlib.import_module(f"{found.__name__}.{part}")
        elif hasattr(found, part):
            found = getattr(found, part)
        else:
            return False
    return True


def private_attributes(trees):
    """Each `thing._name` that our own code does not define."""
    used, ours = set(), set(PYTHONS_OWN)
    for node in (node for tree in trees for node in ast.walk(tree)):
        if isinstance(node, ast.Attribute) and re.fullmatch(r"_[A-Za-z]\w*", node.attr):
            is_set_on_self = isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"
            (ours if is_set_on_self else used).add(node.attr)
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            ours.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            ours.add(node.id)
    return used - ours


@cache
def our_dotted_names():
    return dotted_names(our_source())


@cache
def libraries_private_names():
    """They are read, and not imported, as WeasyPrint cannot be imported without Pango."""
    found = set()
    for library in (*LIBRARIES, "pydantic"):
        for path in Path(find_spec(library).origin).parent.rglob("*.py"):
            if "tests" not in path.parts[-4:]:
                found.update(re.findall(rb"(?:def |self\.)(_[A-Za-z]\w*)", path.read_bytes()))
    return {name.decode() for name in found}


@pytest.mark.parametrize(
    "library", [pytest.param(name, marks=[needs_pango] if name == "weasyprint" else []) for name in LIBRARIES]
)
def test_each_name_that_we_import_is_there(library):
    names = [name for name in our_dotted_names() if name.partition(".")[0] == library]
    assert names and [name for name in names if not exists(name)] == []


def test_each_private_attribute_that_we_use_is_there():
    assert private_attributes(our_source()) - libraries_private_names() == set()


def test_polars_still_takes_the_metadata_that_a_bundles_header_is_kept_in():
    assert "metadata" in inspect.signature(pl.DataFrame.write_parquet).parameters


def test_a_name_that_has_gone_is_noticed():
    source = ast.parse(
        "import numba.core as core\n"
        "from numba.core.caching import FunctionCache, GoneCache\n"
        "core.runtime.rtsys.initialize, core.runtime.rtsys.gone\n"
        "FunctionCache(kernel)._load_overload, FunctionCache(kernel)._load_what_has_gone\n"
    )
    assert {name for name in dotted_names([source]) if not exists(name)} == {
        "numba.core.caching.GoneCache",
        "numba.core.runtime.rtsys.gone",
    }
    assert private_attributes([source]) - libraries_private_names() == {"_load_what_has_gone"}
