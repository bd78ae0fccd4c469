"""The folders of the user's cache that hold compiled kernels: one for each build, with one in it for each kernel.

numba trusts its cache files, and a damaged one can crash it. So each kernel goes into a scratch folder,
gets a checksum, and is then renamed into place. A folder that fails its checksum is dropped.
"""

import hashlib
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite.binding
import numba

from bsbc.runtime.kernel import compiling
from bsbc.runtime.kernel.entries import Entry
from bsbc.runtime.support.cache import cache_folder, is_private, make_private, mark_used

BUILDS_KEPT = 5
_CHECKSUM = "checksum"
_SCRATCH = "building-"
_ABANDONED_AFTER = 24 * 3600


def build_folder() -> Path | None:
    """The folder for this bsbc, Python, numba and processor, or None if there can be no cache."""
    if (builds := cache_folder("kernels")) is None:
        return None
    folder = builds / _build_name()
    if folder.exists() and not is_private(folder):
        shutil.rmtree(folder, ignore_errors=True)
    mark_used(folder)
    return folder


def is_built(entry: Entry, build: Path) -> bool:
    folder = build / entry.name
    with suppress(OSError):
        return is_private(folder) and (folder / _CHECKSUM).read_bytes() == _checksum(folder)
    return False


def build_kernel(entry: Entry, build: Path) -> compiling.Compiled:
    """Compile a kernel, and keep it if that can be done."""
    folder = build / entry.name
    shutil.rmtree(folder, ignore_errors=True)
    try:
        build.mkdir(mode=0o700, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(dir=build.parent, prefix=_SCRATCH))
    except OSError:
        return compiling.compiled(entry)
    try:
        compiled = compiling.compiled(entry, scratch)
        with suppress(OSError):  # Another run may have got there first.
            if any(scratch.glob("*/*.nbc")):
                (scratch / _CHECKSUM).write_bytes(_checksum(scratch))
                make_private(scratch)
                scratch.rename(folder)
        return compiled
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def drop_old_builds(build: Path) -> None:
    """Keep this build and the few that were used last. Drop the rest, and what a stopped run left."""
    others = []
    with suppress(OSError):
        for folder in build.parent.iterdir():
            with suppress(OSError):  # Another run may be dropping it too.
                used = folder.stat().st_mtime
                if not folder.name.startswith(_SCRATCH):
                    others += [(used, folder)] if folder != build else []
                elif time.time() - used > _ABANDONED_AFTER:
                    shutil.rmtree(folder, ignore_errors=True)
    for _, folder in sorted(others, reverse=True)[BUILDS_KEPT - 1 :]:
        shutil.rmtree(folder, ignore_errors=True)


@cache
def _build_name() -> str:
    """The name changes whenever numba would write to the folder, so that a finished one is never written to."""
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
