"""Compile a fishery council's request into stock projections and a report.

The names in `__all__` are the whole public API. `docs/python.md` describes them.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from bsbc.version import VERSION as __version__

if TYPE_CHECKING:
    from bsbc.api import compile_file, compile_text, load_plan, render, run
    from bsbc.grammar.diagnostics import BsbcError, Diagnostic
    from bsbc.runtime.plan.model import Plan
    from bsbc.runtime.results.frames import Results

__all__ = [
    "BsbcError",
    "Diagnostic",
    "Plan",
    "Results",
    "__version__",
    "compile_file",
    "compile_text",
    "load_plan",
    "render",
    "run",
]
_HOMES = {
    "BsbcError": "grammar.diagnostics",
    "Diagnostic": "grammar.diagnostics",
    "Plan": "runtime.plan.model",
    "Results": "runtime.results.frames",
}

# Python started in a clone finds this folder before any installed copy, and the stages lie beside it.
if ((_clone := Path(__file__).parent.parent) / "grammar" / "bsb.lark").exists():
    __path__.append(str(_clone))


def __getattr__(name: str) -> object:
    """Import on first use, so that a command loads only the libraries that it needs."""
    if name not in __all__:
        raise AttributeError(f"module 'bsbc' has no attribute '{name}'")
    return getattr(import_module(f"bsbc.{_HOMES.get(name, 'api')}"), name)
