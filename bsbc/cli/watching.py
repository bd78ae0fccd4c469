"""`bsbc watch`."""

import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import NoReturn

from bsbc.cli.console import say
from bsbc.runtime.support.errors import DataError
from bsbc.watch.board import Board
from bsbc.watch.runner import Runner
from bsbc.watch.saves import notice_saves
from bsbc.watch.server import Site, listen

_STACK = 16 * 2**20
"""The compiler gets as deep a stack as in any other command."""


def watch_memo(memo: Path, port: int, browse: bool, replicates: int | None, seed: int | None) -> NoReturn:
    """Only this thread prints. A Windows console halts whoever prints while its text is selected."""
    board, news = Board(), SimpleQueue[str | BaseException]()
    site = Site(board, memo.name, _listener(port))
    say(f"Watching {memo}. Ctrl-C stops. The page is at", site.address)
    sys.stdout.flush()

    def essential(work: Callable[[], None]) -> None:
        """Without any one of these, the page could pass off old results as current, so the command ends."""
        try:
            work()
        except BaseException as error:
            news.put(error)

    runner = Runner(memo, replicates, seed, board, news.put)
    usual = threading.stack_size(_STACK)
    for work in (site.serve, partial(notice_saves, board), runner.follow):
        threading.Thread(target=essential, args=[work], daemon=True).start()
    threading.stack_size(usual)
    if browse:
        threading.Thread(target=webbrowser.open, args=[site.address], daemon=True).start()
    while isinstance(item := news.get(), str):
        print(item, file=sys.stderr, flush=True)
    raise item


def _listener(port: int) -> socket.socket:
    try:
        return listen(port)
    except OSError as error:
        if not port:
            raise DataError(
                f"the page cannot be served: {error.strerror or error}",
                "let Python listen on 127.0.0.1 in your firewall or security software",
            ) from error
        print(f"note: port {port} is in use or not allowed, so a free one is taken.", file=sys.stderr)
        return _listener(0)
