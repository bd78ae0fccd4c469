"""Compile one kernel with numba, or load it from a folder in which numba has saved it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numba

from bsbc.runtime.kernel.entries import Entry
from bsbc.runtime.kernel.jit import OPTIONS, jit
from bsbc.runtime.kernel.parts import UNCOMPILED
from bsbc.runtime.support.garbage import without_collecting_garbage


class Compiled(NamedTuple):
    code: Any
    """What Python calls. For a part, it is only what keeps the machine code in memory."""
    address: int = 0


def uncompiled(entry: Entry) -> Compiled:
    UNCOMPILED[id(entry.function)] = entry.function
    return Compiled(entry.function, id(entry.function))


def compiled(entry: Entry, folder: Path | None = None) -> Compiled:
    """numba's usual way, which loads what the folder holds, and else compiles and saves it there."""
    if folder:
        # numba may find nowhere that it can write, and the disk may fill up as it saves its work.
        with _saving_in(folder), suppress(RuntimeError, OSError):
            return _compiled(entry, is_saved=True)
    return _compiled(entry, is_saved=False)


def loaded(entry: Entry, folder: Path) -> Compiled:
    """The shortcut rests on numba's private parts. If they have changed in any way, its usual way still works."""
    with _saving_in(folder), suppress(Exception):
        return _loaded_directly(entry)
    return compiled(entry, folder)


@without_collecting_garbage()
def _compiled(entry: Entry, is_saved: bool) -> Compiled:
    if entry.is_part:
        part = numba.cfunc(entry.signature, cache=is_saved, **OPTIONS)(entry.function)
        return Compiled(part, part.address)
    return Compiled(
        numba.njit(entry.signature, cache=is_saved, no_cfunc_wrapper=True, **OPTIONS)(entry.function)
    )


def _loaded_directly(entry: Entry) -> Compiled:
    """numba's own way first imports all that it could compile, which takes longer than a run."""
    from numba.core.caching import FunctionCache
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.runtime import rtsys

    kernel: Any = jit(entry.function)
    with global_compiler_lock:
        rtsys.initialize(kernel.targetctx)
        found = FunctionCache(entry.function)._load_overload(entry.signature, kernel.targetctx)
        if entry.is_part:
            return Compiled(
                found, found.library.get_pointer_to_function(found.fndesc.llvm_cfunc_wrapper_name)
            )
        kernel.add_overload(found)
    kernel.disable_compile()
    return Compiled(kernel)


@contextmanager
def _saving_in(folder: Path) -> Iterator[None]:
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = before
