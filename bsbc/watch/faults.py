"""A fault that is not the memo's, as a diagnostic that the page can show."""

import os
import traceback

from bsbc.grammar.diagnostics import Diagnostic


def unexpected(error: Exception) -> Diagnostic:
    if isinstance(error, MemoryError):
        return Diagnostic(
            "the computer ran out of memory", hint="use fewer replicates, or close other programs"
        )
    if os.environ.get("BSBC_DEBUG"):
        traceback.print_exception(error)
    return Diagnostic(
        f"internal error: {type(error).__name__}: {error}",
        hint="this is a fault in bsbc. Please report it with the memo; BSBC_DEBUG=1 shows where it is",
    )
