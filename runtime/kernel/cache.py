"""Compile the kernel once for each computer, and keep it in the user's cache folder.

numba trusts its cache files, and a damaged one can crash it. So each build goes into a scratch
folder, gets a checksum, and is then renamed into place; a folder that fails its checksum is dropped.
"""

import hashlib
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from bsbc.runtime.kernel import jit
from bsbc.runtime.kernel.entries import SOURCES, Kernels, signatures
from bsbc.runtime.support.cache import cache_folder, is_private, make_private
from bsbc.runtime.support.progress import FIRST_RUN, NO_CACHE, Progress

_CHECKSUM = "checksum"
_ABANDONED_AFTER = 24 * 3600


_lock = threading.Lock()
_loaded: list[Kernels] = []


def load_kernels(progress: Progress) -> Kernels:
    with _lock:
        if not _loaded:
            _loaded.append(SOURCES if numba.config.DISABLE_JIT else _load(progress))
        return _loaded[0]


def _load(progress: Progress) -> Kernels:
    if (builds := cache_folder("kernels")) is None:
        progress(NO_CACHE, 0, None)
        return compile_kernels()
    folder = builds / _build_name()
    with suppress(OSError):
        if is_private(folder) and (folder / _CHECKSUM).read_bytes() == _checksum(folder):
            return compile_kernels(folder)
    progress(FIRST_RUN, 0, None)
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        for stopped in folder.parent.glob("building-*"):
            if time.time() - stopped.stat().st_mtime > _ABANDONED_AFTER:
                shutil.rmtree(stopped, ignore_errors=True)
    try:
        scratch = Path(tempfile.mkdtemp(dir=folder.parent, prefix="building-"))
    except OSError:
        return compile_kernels()
    try:
        compiled = compile_kernels(scratch)
        with suppress(OSError):  # Another run may have got there first.
            (scratch / _CHECKSUM).write_bytes(_checksum(scratch))
            make_private(scratch)
            scratch.rename(folder)
        return compiled
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def compile_kernels(folder: Path | None = None) -> Kernels:
    return Kernels(*(_compiled(*pair, folder) for pair in zip(SOURCES, signatures(), strict=True)))


def _compiled(function: Callable[..., None], signature: Any, folder: Path | None) -> Any:
    kernel: Any = jit.jit(function)
    before = numba.config.CACHE_DIR
    try:
        if folder:
            numba.config.CACHE_DIR = str(folder)
            with suppress(RuntimeError):  # numba found nowhere that it may write.
                kernel.enable_caching()
        try:
            if not _restored(kernel, signature):
                kernel.compile(signature)
        except OSError:  # The disk filled up as numba saved its work.
            kernel = jit.jit(function)
            kernel.compile(signature)
    finally:
        numba.config.CACHE_DIR = before
    kernel.disable_compile()
    return kernel


def _restored(kernel: Any, signature: Any) -> bool:
    """Load a cached kernel. numba's own way first imports all that it could compile, which takes longer than a run."""
    if not isinstance(kernel._cache, FunctionCache):
        return False
    with global_compiler_lock:
        rtsys.initialize(kernel.targetctx)
        if found := kernel._cache._load_overload(signature, kernel.targetctx):
            kernel.add_overload(found)
    return bool(found)


def _build_name() -> str:
    """Changes whenever numba would write to the folder, so that a finished one is never written to."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    processor = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    settings = numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.BOUNDSCHECK
    facts = (
        sys.version,
        numba.__version__,
        processor,
        settings,
        [(str(path), path.stat().st_mtime) for path in sources],
    )
    text = b"".join(path.read_bytes() for path in sources)
    return hashlib.sha256(repr(facts).encode() + text).hexdigest()[:24]


def _checksum(folder: Path) -> bytes:
    digest = hashlib.sha256()
    for path in sorted(folder.glob("*/*.nb?")):
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest().encode()
