"""Finding a browser, shutting it in, and what is left when it fails, hangs or is interrupted."""

import io
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import psutil
import pytest
from pypdf import PdfReader, PdfWriter
from support import COMMAND, EXAMPLES, cli, needs_browser, posix_only

from bsbc.reports.formats.pdf import browser, browser_passes
from bsbc.reports.formats.pdf.paged_media import PagedDocument
from bsbc.runtime.support.errors import DataError

BUILD = (
    "compile",
    EXAMPLES / "one-line.bsb",
    "--pdf",
    "--csv",
    "--pdf-engine",
    "browser",
    "--replicates",
    "10",
)
HANG = """
helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"], start_new_session=True)
with open(notes, "w") as stream:
    print(os.getpid(), helper.pid, file=stream)
time.sleep(600)
"""


def program(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(0o755)
    return path


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Make a script the browser. It may write to `notes`, and print to `pdf`. Nothing else may be left."""
    for name in ("work", "temporary"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    monkeypatch.setattr(tempfile, "tempdir", None)
    monkeypatch.setenv("BSBC_BROWSER", str(tmp_path / "browser"))

    def install(script):
        program(tmp_path / "browser").write_text(
            f"#!{sys.executable}\nimport os, subprocess, sys, time\nnotes = {str(tmp_path / 'notes')!r}\n"
            f"[pdf] = [a.partition('=')[2] for a in sys.argv if a.startswith('--print-to-pdf=')]\n{script}"
        )
        return tmp_path / "notes"

    yield install
    assert [*(tmp_path / "work").iterdir(), *(tmp_path / "temporary").iterdir()] == []


def still_running(pids):
    return [p for p in map(int, pids) if psutil.pid_exists(p) and psutil.Process(p).status() != "zombie"]


def test_it_is_found_by_the_variable_then_in_its_usual_place_then_on_the_path(here, monkeypatch):
    ending = ".exe" * (sys.platform == "win32")
    monkeypatch.delenv("BSBC_BROWSER", raising=False)
    monkeypatch.setattr(browser, "usual_places", lambda platform: [here / f"usual{ending}"])
    monkeypatch.setenv("PATH", os.pathsep.join([".", str(here / "bin")]))
    program(here / f"chromium{ending}")
    assert browser.find() is None
    for path in (here / "bin" / f"chromium{ending}", here / f"usual{ending}"):
        assert program(path) == browser.find()
    monkeypatch.setenv("BSBC_BROWSER", f'"{here / "my browser"}{ending}"')
    with pytest.raises(DataError, match=r"BSBC_BROWSER is .* not a program"):
        browser.find()
    assert program(here / f"my browser{ending}") == browser.find()


def test_the_usual_places_on_windows_and_macos(monkeypatch):
    monkeypatch.setenv("PROGRAMFILES(X86)", "C:/Program Files (x86)")
    monkeypatch.setenv("LOCALAPPDATA", "C:/Users/me/AppData/Local")
    assert {
        "C:/Program Files (x86)/Microsoft/Edge/Application/msedge.exe",
        "C:/Users/me/AppData/Local/Google/Chrome/Application/chrome.exe",
        "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    } <= {path.as_posix() for platform in ("win32", "darwin") for path in browser.usual_places(platform)}


@pytest.mark.slow
@needs_browser
def test_it_runs_no_script_and_reaches_no_server():
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = f'<p>Quiet</p><img src="http://127.0.0.1:{server.server_port}/a.png" alt="">'
        page += "<script>document.write('Loud')</script>"
        bare, guarded = (
            PdfReader(io.BytesIO(browser.print_page(browser.find(), html, 120))).pages[0].extract_text()
            for html in (page, PagedDocument(page).body({}))
        )
        server.shutdown()
    assert asked == [] and "Loud" in bare and guarded.strip() == "Quiet"


@posix_only
@pytest.mark.parametrize("user", [0, 1000])
def test_a_failure_is_quoted_and_only_root_loses_the_sandbox(stand_in, monkeypatch, user):
    notes = stand_in(
        "print(*sys.argv, file=open(notes, 'w')); sys.exit('[1:2:FATAL:a.cc] Forbidden by policy')"
    )
    monkeypatch.setattr(browser, "os", SimpleNamespace(**vars(os) | {"geteuid": lambda: user}))
    done = cli(*BUILD)
    assert done.exit_code == 1 and "status 1, and printed no PDF. It said: Forbidden by policy" in done.stderr
    assert ("--no-sandbox" in notes.read_text()) == (user == 0)


@posix_only
def test_it_is_told_not_to_start_again_without_an_administrators_rights(stand_in):
    notes = stand_in("print(*sys.argv, file=open(notes, 'w')); sys.exit(1)")
    assert cli(*BUILD).exit_code == 1 and "--do-not-de-elevate" in notes.read_text().split()


@posix_only
@pytest.mark.parametrize(
    ("maker", "said"),
    [
        ("Skia/PDF m120", "is version 120, and a PDF needs 131 or later"),
        ("Skia/PDF m140", "printed something other than the tagged report"),
        (None, "printed a PDF that cannot be read"),
    ],
)
def test_a_wrong_pdf_is_refused(stand_in, maker, said):
    writer, data = PdfWriter(), io.BytesIO()
    writer.add_blank_page(100, 100)
    writer.add_metadata({"/Producer": str(maker)})
    writer.write(data)
    stand_in(f"open(pdf, 'wb').write({data.getvalue() if maker else b'%PDF-1.4 %%EOF'!r})")
    done = cli(*BUILD)
    assert done.exit_code == 1 and said in done.stderr


@pytest.mark.slow
@posix_only
def test_a_browser_that_hangs_is_stopped(stand_in, monkeypatch):
    notes = stand_in(HANG)
    monkeypatch.setattr(browser_passes, "PATIENCE", 1.5)
    done = cli(*BUILD)
    assert done.exit_code == 1 and "seconds, and was stopped" in done.stderr
    assert still_running(notes.read_text().split()) == []


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize(("sign", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, -signal.SIGTERM)])
def test_an_interruption_leaves_no_process_and_no_folder(stand_in, sign, status):
    (notes := stand_in(HANG)).touch()
    with subprocess.Popen(
        [*COMMAND, *BUILD],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it.
    ) as running:
        while len(pids := notes.read_text().split()) < 2 and running.poll() is None:
            time.sleep(0.05)
        running.send_signal(sign)
        assert "error" not in running.stderr.read() and running.wait() == status
    assert len(pids) == 2 and still_running(pids) == []
