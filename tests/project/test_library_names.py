"""Every name that we take from a capped library is in its installed release, private ones too.

Some shortcuts fall back on a slower way where a name has gone, so no other test need notice. The names are
found by reading our source, so a new one cannot go unchecked.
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
PRIVATE = {
    "_add_object": "pypdf._writer",
    "_folder": "weasyprint.text.fonts",
    "_inline": "docx.shape",
    "_load_overload": "numba.core.caching",
    "_p": "docx.text.paragraph",
    "_page_box": "weasyprint.document",
    "_replace_object": "pypdf._writer",
    "_tags": "weasyprint.pdf.stream",
}
"""Each private attribute that we use, with the module that must define it. Add none."""
OUR_OWN = {"_inputs"}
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


def private_attributes(tree):
    """Each `thing._name` of a module, but for those of `self` and those that the module itself gives to `self`."""
    used, ours = set(), set(PYTHONS_OWN)
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and re.fullmatch(r"_[A-Za-z]\w*", node.attr):
            (ours if ast.unparse(node.value) in ("self", "super()") else used).add(node.attr)
    return used - ours


def is_defined_in(module, name):
    """The module is read, and not imported, as WeasyPrint cannot be imported without Pango."""
    package, *parts = module.split(".")
    path = Path(find_spec(package).origin).parent.joinpath(*parts).with_suffix(".py")
    return bool(re.search(rf"def {name}\(|self\.{name}\b[^=\n]*= ", path.read_text(encoding="utf-8")))


@cache
def our_dotted_names():
    return dotted_names(our_source())


@pytest.mark.parametrize(
    "library", [pytest.param(name, marks=[needs_pango] if name == "weasyprint" else []) for name in LIBRARIES]
)
def test_each_name_that_we_import_is_there(library):
    names = [name for name in our_dotted_names() if name.partition(".")[0] == library]
    assert names and [name for name in names if not exists(name)] == []


def test_each_private_attribute_that_we_use_is_there():
    used = set().union(*map(private_attributes, our_source()))
    assert used - OUR_OWN == PRIVATE.keys()
    assert [name for name, module in PRIVATE.items() if not is_defined_in(module, name)] == []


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
    assert private_attributes(source) == {"_load_overload", "_load_what_has_gone"}
    assert not is_defined_in("numba.core.caching", "_load_what_has_gone")
    assert not is_defined_in("numba.core.caching", "_page_box"), "another library's name does not count"
