"""Compile the kernel once for each computer, and keep it in the user's cache folder.

numba trusts its cache files, and a damaged one can crash it. So each build goes into a scratch
folder, gets a checksum, and is then renamed into place; a folder that fails its checksum is dropped.
"""

import hashlib
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba

from bsbc.runtime import kernels, layout
from bsbc.runtime.progress import FIRST_RUN, Progress
from bsbc.runtime.storage import cache_folder

_CHECKSUM = "checksum"
_lock = threading.Lock()
_loaded: list[Callable[..., None]] = []


def load_kernel(progress: Progress) -> Callable[..., None]:
    with _lock:
        if not _loaded:
            _loaded.append(kernels.project if numba.config.DISABLE_JIT else _load(progress))
        return _loaded[0]


def signature() -> Any:
    types = numba.types
    floats = [types.Array(types.float64, max(dimensions, 1), "C") for dimensions in range(6)]
    ints = types.Array(types.int64, 2, "C")
    return (
        types.NamedTuple((floats[3], floats[2], types.int64, types.boolean), kernels.Stock),
        types.NamedTuple((ints, floats[3], floats[5], floats[2], floats[2]), kernels.Schedule),
        ints,
        types.UniTuple(floats[2], 2),
        floats[3],
        types.UniTuple(floats[2], 3),
    )


def _load(progress: Progress) -> Any:
    folder = cache_folder("kernels") / _build_name()
    with suppress(OSError):
        if (folder / _CHECKSUM).read_bytes() == _checksum(folder):
            return _compiled(folder)
    progress(FIRST_RUN, 0, None)
    shutil.rmtree(folder, ignore_errors=True)
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(dir=folder.parent, prefix="building-"))
    except OSError:
        return _compiled(None)
    try:
        kernel = _compiled(scratch)
        with suppress(OSError):  # Another run may have got there first.
            (scratch / _CHECKSUM).write_bytes(_checksum(scratch))
            scratch.rename(folder)
        return kernel
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _compiled(folder: Path | None) -> Any:
    kernel, before = kernels.dispatcher(), numba.config.CACHE_DIR
    try:
        if folder:
            numba.config.CACHE_DIR = str(folder)
            with suppress(RuntimeError):  # numba found nowhere that it may write.
                kernel.enable_caching()
        try:
            kernel.compile(signature())
        except OSError:  # The disk filled up as numba saved its work.
            kernel = kernels.dispatcher()
            kernel.compile(signature())
    finally:
        numba.config.CACHE_DIR = before
    kernel.disable_compile()
    return kernel


def _build_name() -> str:
    """Changes whenever numba would write to the folder, so that a finished one is never written to."""
    source = Path(kernels.__file__)
    processor = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    settings = numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.BOUNDSCHECK
    facts = sys.version, numba.__version__, processor, settings, str(source), source.stat().st_mtime
    text = source.read_bytes() + Path(layout.__file__).read_bytes()
    return hashlib.sha256(repr(facts).encode() + text).hexdigest()[:24]


def _checksum(folder: Path) -> bytes:
    digest = hashlib.sha256()
    for path in sorted(folder.glob("*/*.nb?")):
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest().encode()
