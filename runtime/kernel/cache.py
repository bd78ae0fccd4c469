"""Give a run the kernels that it needs. Each is compiled once for each computer, and on several cores at once."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NoReturn

import numba

from bsbc.runtime.kernel import builds, compiling
from bsbc.runtime.kernel.entries import ENTRIES, Entry
from bsbc.runtime.support.garbage import without_collecting_garbage
from bsbc.runtime.support.progress import FIRST_RUN, NO_CACHE, Progress

_MOST_PROCESSES = 4
_WORTH_A_PROCESS = 4
"""The least effort that repays the start of another Python."""
_WORKER = f"import sys; sys.path[:] = sys.argv[3:]; from {__name__} import work; work(*sys.argv[1:3])"

_lock = threading.Lock()
_ready: dict[Entry, compiling.Compiled] = {}


def is_ready(entry: Entry) -> bool:
    return entry in _ready


def kernel(entry: Entry, progress: Progress) -> compiling.Compiled:
    if entry not in _ready:
        prepare([entry], progress)
    return _ready[entry]


def prepare(entries: Iterable[Entry], progress: Progress) -> None:
    """Have these kernels ready. Asking for them together lets any compiling share the cores."""
    with _lock:
        wanted = [entry for entry in dict.fromkeys(entries) if entry not in _ready]
        if not wanted or numba.config.DISABLE_JIT:
            _ready.update((entry, compiling.uncompiled(entry)) for entry in wanted)
        elif (build := builds.build_folder()) is None:
            for done, entry in enumerate(wanted):
                progress(NO_CACHE, done, len(wanted))
                _ready[entry] = compiling.compiled(entry)
        else:
            if unbuilt := [entry for entry in wanted if not builds.is_built(entry, build)]:
                _build(unbuilt, build, progress)
            for entry in wanted:
                if entry not in _ready:
                    _ready[entry] = compiling.loaded(entry, build / entry.name)


def _build(entries: list[Entry], build: Path, progress: Progress) -> None:
    def report() -> None:
        done = sum(entry.effort for entry in entries if entry in _ready or builds.is_built(entry, build))
        progress(FIRST_RUN, done, sum(entry.effort for entry in entries))

    report()
    builds.drop_old_builds(build)
    own, *others = _shared_out(entries)
    with ExitStack() as running:
        workers = [running.enter_context(_worker(share, build)) for share in others]
        for entry in own:
            _ready[entry] = builds.build_kernel(entry, build)
            report()
        for worker in filter(None, workers):
            while worker.poll() is None:
                with suppress(subprocess.TimeoutExpired):
                    worker.wait(0.25)
                report()
    for entry in entries:  # A worker may have failed, or have had no room to save its work.
        if entry not in _ready and not builds.is_built(entry, build):
            _ready[entry] = builds.build_kernel(entry, build)
            report()


def _shared_out(entries: list[Entry]) -> list[list[Entry]]:
    """The kernels for each process, with this one's first. Each of the others has to start before it can work."""
    cores = min(numba.config.NUMBA_NUM_THREADS, _MOST_PROCESSES)
    shares: list[list[Entry]] = [[] for _ in range(cores)]
    efforts = [0, *[_WORTH_A_PROCESS // 2] * (cores - 1)]
    for entry in sorted(entries, key=lambda entry: -entry.effort):
        lightest = efforts.index(min(efforts))
        shares[lightest].append(entry)
        efforts[lightest] += entry.effort
    is_small = [sum(entry.effort for entry in share) < _WORTH_A_PROCESS for share in shares]
    own = shares[0] + [
        entry for share, small in zip(shares[1:], is_small[1:], strict=True) if small for entry in share
    ]
    return [own, *(share for share, small in zip(shares[1:], is_small[1:], strict=True) if not small)]


@contextmanager
def _worker(entries: list[Entry], build: Path) -> Iterator["subprocess.Popen[bytes] | None"]:
    """Another Python that builds these kernels, or None if none can start. It never outlives this one's wait."""
    names, worker = ",".join(entry.name for entry in entries), None
    # Within R or a frozen program, `sys.executable` may be no Python at all.
    if Path(sys.executable or "").name.lower().startswith("python"):
        with suppress(OSError):
            worker = subprocess.Popen(
                [sys.executable, "-c", _WORKER, str(build), names, *map(os.fspath, sys.path)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
    try:
        yield worker
    finally:
        if worker:
            worker.kill()
            worker.wait()


def work(build: str, names: str) -> NoReturn:
    """What a worker does. The run is waiting for it, so it spends no time on freeing its memory."""
    with without_collecting_garbage():
        for name in names.split(","):
            builds.build_kernel(ENTRIES[name], Path(build))
        os._exit(0)
