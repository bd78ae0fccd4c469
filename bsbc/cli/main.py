"""The process around a command: encodings, Ctrl-C, and the last line of defence against a traceback."""

import errno
import gc
import os
import signal
import sys
import threading
from contextlib import suppress
from typing import NoReturn

_INTERRUPTED = 130
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_IMPORTED_OBJECTS, _BETWEEN_COLLECTIONS = 300_000, 200_000


def main() -> NoReturn:
    # NumPy's linear algebra is never used, and its idle threads would spin on the cores that we need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if not (threads := os.environ.get("NUMBA_NUM_THREADS", "1").strip()).isdecimal() or int(threads) < 1:
        print(
            f"error: NUMBA_NUM_THREADS is `{threads}`, and must be a whole number from 1 up\n"
            "  hint: set it to the number of cores to use, or unset it to use them all",
            file=sys.stderr,
        )
        sys.exit(_trouble())
    if sys.argv[1:2] == ["lsp"]:
        sys.exit(_run())
    # A command is short-lived, and most of its objects are the libraries that it imports.
    gc.set_threshold(_IMPORTED_OBJECTS + _BETWEEN_COLLECTIONS, 50, 100)
    gc.callbacks.append(lambda *_: gc.set_threshold(_BETWEEN_COLLECTIONS))
    status: list[int] = []
    # The work has a thread of its own so that Ctrl-C is heard at once, even inside a compiler or a library.
    threading.stack_size(16 * 2**20)
    worker = threading.Thread(target=lambda: status.append(_run()), daemon=True)
    for name in ("SIGTERM", "SIGHUP"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _terminated)
    try:
        worker.start()
        threading.stack_size(0)
        while worker.is_alive():
            worker.join(0.1)
    except KeyboardInterrupt:
        _halt()
        show_cursor = "\x1b[?25h\n" if sys.stderr.isatty() else ""
        print(f"{show_cursor}Stopped. No file was left half-written.", file=sys.stderr, flush=True)
        os._exit(_INTERRUPTED)
    code = status[0] if status else 1
    try:
        sys.stdout.flush()
    except OSError as error:  # A closed pipe or a full disk took the summary, so the command did not finish.
        if not code:
            _complain_of_output(error)
        code = code or _trouble()
    with suppress(OSError):
        sys.stderr.flush()
    os._exit(code)  # Tearing down the libraries would take a fifth of a short run.


def _halt() -> None:
    """Let a write finish, stop any browser, and remove temporary folders. The process must exit next."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if number := getattr(signal, name, None):
            signal.signal(number, signal.SIG_IGN)
    from bsbc.reports.formats.scratch import abandon
    from bsbc.runtime.support.storage import WRITING

    WRITING.acquire()
    abandon()


def _terminated(number: int, _: object) -> None:
    _halt()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def _trouble() -> int:
    """The exit code of a failure. For `diff`, 1 only means that the memos differ."""
    return 2 if sys.argv[1:2] == ["diff"] else 1


def _complain_of_output(error: OSError) -> None:
    if error.errno in _NO_ROOM:
        with suppress(OSError):
            print(
                f"error: the output could not be written: {error.strerror}\n"
                "  hint: free some space, or send it somewhere else",
                file=sys.stderr,
            )


def _run() -> int:
    try:
        from bsbc.cli.commands import app
        from bsbc.cli.console import tolerate_any_encoding

        tolerate_any_encoding()
        app(prog_name="bsbc")
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else int(done.code is not None)
    except MemoryError:
        print(
            "error: the computer ran out of memory\n  hint: use fewer replicates, or close other programs",
            file=sys.stderr,
        )
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            _complain_of_output(error)
            return _trouble()
        if os.environ.get("BSBC_DEBUG"):
            sys.excepthook(type(error), error, error.__traceback__)
        print(
            f"internal error: {type(error).__name__}: {error}\n"
            "  hint: this is a fault in bsbc. Please report it with the memo; BSBC_DEBUG=1 shows where it is",
            file=sys.stderr,
        )
    else:
        return 0
    return _trouble()
