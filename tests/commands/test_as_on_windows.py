"""What Windows does differently, played here on any system. On Windows, the system does it too."""

import asyncio
import errno
import os
import socket
import struct
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import uvicorn
import uvicorn.loops.asyncio
from support import cli
from watched import MEMO, watching

from bsbc.watch.board import Board
from bsbc.watch.server import Site, listen


def hold_open(monkeypatch, stream):
    """No name of a file that is open in Excel can be removed or replaced, not even a hard link's."""
    held = os.fstat(stream.fileno())

    def refusing(real):
        def act(*paths, **options):
            if any(Path(path).exists() and os.path.samestat(Path(path).stat(), held) for path in paths):
                raise PermissionError(13, "The process cannot access the file because it is being used")
            return real(*paths, **options)

        return act

    for name in ("unlink", "remove", "replace", "rename"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))


@pytest.mark.parametrize("name", ["memo.html", "memo.csv", "memo-cautions.csv"])
def test_a_file_that_is_open_in_excel_is_named_and_nothing_is_changed_or_left(here, monkeypatch, name):
    def contents():
        return {path.name: path.read_bytes() for path in here.iterdir()}

    (here / "memo.bsb").write_text("through 2023")
    for earlier in ("memo.html", "memo.csv", "memo-cautions.csv"):
        (here / earlier).write_text("An earlier run's.")
    before = contents()
    with (here / name).open("rb") as stream, monkeypatch.context() as while_open:
        hold_open(while_open, stream)
        done = cli("compile", "memo.bsb", "--html", "--csv", "--replicates", 5)
    assert done.exit_code == 1 and f"{name}: error: this file cannot be written" in done.stderr
    assert f"hint: close {name} if it is open" in done.stderr
    assert contents() == before


# Windows gives a pipe or a file the encoding of its own region, as this does before the command starts.
WITH_CP1252 = """
import sys
from bsbc.cli.main import main
for stream in (sys.stdout, sys.stderr):
    stream.reconfigure(encoding="cp1252")
main()
"""


@pytest.mark.slow
def test_output_that_is_piped_is_utf_8(here):
    (here / "good.bsb").write_text("F = pstar(45%, sigma 0.5) * F40", encoding="utf-8")
    (here / "bad.bsb").write_text("F ≤ 0.2", encoding="utf-8")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"}
    good, bad = (
        subprocess.run(
            [sys.executable, "-c", WITH_CP1252, "explain", name], capture_output=True, env=environment
        )
        for name in ("good.bsb", "bad.bsb")
    )
    assert "σ = 0.5" in good.stdout.decode("utf-8") and "F ≤ 0.2" in bad.stderr.decode("utf-8")


def test_the_page_is_not_served_on_the_loop_that_windows_would_choose(monkeypatch):
    """That loop logs a traceback whenever a browser drops its connection."""

    class Proactor(asyncio.SelectorEventLoop):
        pass

    loops = []

    async def serve(server, sockets):
        loops.append(type(asyncio.get_running_loop()))

    monkeypatch.setattr(uvicorn.loops.asyncio, "sys", SimpleNamespace(platform="win32"), raising=False)
    monkeypatch.setattr(asyncio, "ProactorEventLoop", Proactor, raising=False)
    monkeypatch.setattr(asyncio.events, "new_event_loop", Proactor)
    monkeypatch.setattr(uvicorn.Server, "serve", serve)
    with listen(0) as listener:
        Site(Board(), "memo.bsb", listener).serve()
    assert loops == [asyncio.SelectorEventLoop]


@pytest.mark.parametrize(
    ("error", "is_logged"),
    [(ConnectionResetError(), False), (OSError(errno.ENOTCONN, "Not connected"), False), (KeyError(), True)],
)
def test_a_connection_that_is_dropped_before_it_is_accepted_is_no_fault(
    monkeypatch, caplog, error, is_logged
):
    def accept():
        raise error

    async def serve(server, sockets):
        asyncio.get_running_loop().call_soon(accept)
        await asyncio.sleep(0)

    monkeypatch.setattr(uvicorn.Server, "serve", serve)
    with listen(0) as listener:
        Site(Board(), "memo.bsb", listener).serve()
    assert ("Traceback" in caplog.text) == is_logged


@pytest.mark.slow
def test_a_browser_that_drops_its_connections_leaves_no_traceback(here):
    (here / "memo.bsb").write_text(MEMO)
    at_once = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
    with watching(here / "memo.bsb") as watch:
        watch.until("current")
        for path in ("", "page.css", f"state?after={watch.news['version']}"):
            with socket.create_connection(("127.0.0.1", int(watch.host.partition(":")[2]))) as tab:
                tab.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, at_once)
                tab.sendall(f"GET {watch.root}{path} HTTP/1.1\r\nHost: {watch.host}\r\n\r\n".encode())
        (here / "memo.bsb").write_text(MEMO.replace("43 klb", "44 klb"))
        watch.until("current", "44.0 was 43.0")
        assert "Traceback" not in watch.log.read_text(encoding="utf-8")
