"""Find the user's Edge, Chrome or Chromium, and have it print one page of HTML."""

import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from bsbc.reports.formats.scratch import held, no_room, scratch_folder
from bsbc.runtime.support.errors import DataError

GET = "install one of these browsers, or set BSBC_BROWSER to its path"
TRY_ANOTHER = (
    "try again, or set BSBC_BROWSER to the path of another Edge, Chrome or Chromium. "
    "Or write `--html`, and print that from any browser"
)
_COMMANDS = (
    *("microsoft-edge", "microsoft-edge-stable", "msedge"),
    *("google-chrome", "google-chrome-stable", "chrome"),
    *("chromium", "chromium-browser"),
)
_SWITCHES = (
    "--headless",
    "--disable-gpu",
    "--no-pdf-header-footer",
    "--export-tagged-pdf",
    "--font-render-hinting=none",  # Or the lines would break by the pixels of a screen.
    # No network: no address resolves, not even a numeric one, and no proxy resolves one for it.
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--no-proxy-server",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    # Nothing of the user's, and no question put to them.
    "--no-first-run",
    "--no-default-browser-check",
    "--disable-extensions",
    "--disable-breakpad",
    "--password-store=basic",
    "--use-mock-keychain",
    "--edge-skip-compat-layer-relaunch",  # Or Edge may hand the work to a copy of itself, and exit.
    "--do-not-de-elevate",  # Or, from an administrator's terminal, it starts again without those rights, and exits.
)


def find() -> Path | None:
    if named := os.environ.get("BSBC_BROWSER", "").strip().strip('"'):
        path = Path(named).expanduser()
        if path.suffix == ".app":
            path = path / "Contents" / "MacOS" / path.stem
        if not (found := shutil.which(path)):
            raise DataError(
                f"BSBC_BROWSER is `{named}`, which is not a program",
                "set it to the whole path of Edge, Chrome or Chromium, or unset it",
            )
        return Path(found).absolute()
    # Windows would also look in the current folder, where a memo's files may have come from anyone.
    on_path = (
        Path(folder, command + (".exe" if sys.platform == "win32" else ""))
        for command in _COMMANDS
        for folder in os.get_exec_path()
        if Path(folder).is_absolute()
    )
    return next((path for path in (*usual_places(sys.platform), *on_path) if shutil.which(path)), None)


def usual_places(platform: str) -> Iterator[Path]:
    if platform == "win32":
        roots = [os.environ.get(name) for name in ("PROGRAMFILES(X86)", "PROGRAMFILES", "LOCALAPPDATA")]
        for folder, name in (
            ("Microsoft/Edge", "msedge"),
            ("Google/Chrome", "chrome"),
            ("Chromium", "chrome"),
        ):
            yield from (Path(root, folder, "Application", f"{name}.exe") for root in roots if root)
    elif platform == "darwin":
        for name in ("Microsoft Edge", "Google Chrome", "Chromium"):
            for root in ("/Applications", "~/Applications"):
                yield Path(root, f"{name}.app", "Contents", "MacOS", name).expanduser()
    else:
        yield from map(
            Path, ("/opt/microsoft/msedge/msedge", "/opt/google/chrome/chrome", "/snap/bin/chromium")
        )


def print_page(browser: Path, html: str, seconds: float) -> bytes:
    """Print in a profile of its own, of which nothing is left: no file, and no process."""
    # A snap has a /tmp of its own, and cannot see ours.
    snap = Path.home() / "snap" / browser.name / "common" if browser.parent == Path("/snap/bin") else None
    if snap:
        with suppress(OSError):
            snap.mkdir(parents=True, exist_ok=True)
    with scratch_folder(snap) as folder:
        try:
            (folder / "page.html").write_bytes(html.encode(errors="replace"))
        except OSError as error:
            raise no_room(error) from error
        with held(lambda: _start(browser, folder), lambda process: _stop(process, folder)) as process:
            deadline = time.monotonic() + seconds
            while time.monotonic() < deadline:
                status = process.poll()
                # Some browsers linger when the work is done, so the file is the sign that it is.
                with suppress(OSError):
                    if (data := (folder / "page.pdf").read_bytes()).rstrip().endswith(b"%%EOF"):
                        return data
                if status is not None:
                    raise DataError(
                        f"the browser {browser} ended with status {status}, and printed no PDF"
                        + _last_words(folder / "log"),
                        TRY_ANOTHER,
                    )
                time.sleep(0.05)
        raise DataError(
            f"the browser {browser} printed no PDF in {seconds:.0f} seconds, and was stopped", TRY_ANOTHER
        )


def _is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def _start(browser: Path, folder: Path) -> subprocess.Popen[bytes]:
    command = [
        str(browser),
        *_SWITCHES,
        *(["--no-sandbox"] if _is_root() else []),  # The sandbox will not start for root.
        f"--user-data-dir={folder / 'profile'}",
        f"--print-to-pdf={folder / 'page.pdf'}",
        (folder / "page.html").as_uri(),
    ]
    # Its own temporary files go in ours. TMPDIR is relative, as a socket's path is limited to 100 bytes.
    places = {"TMPDIR": "."} | dict.fromkeys(
        ("TMP", "TEMP", "MAC_CHROMIUM_TMPDIR", "BREAKPAD_DUMP_LOCATION"), str(folder)
    )
    try:
        with (folder / "log").open("wb") as log:
            return subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=folder,
                env=os.environ | places,
                # Ctrl-C comes to us alone, and we stop the browser.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
    except OSError as error:
        raise DataError(f"the browser {browser} would not start: {error.strerror}", TRY_ANOTHER) from error


def _stop(process: subprocess.Popen[bytes], folder: Path) -> None:
    for _ in range(100):  # Until none is left, since one may start another as it is stopped.
        if not (running := _family(process, folder)):
            break
        for member in running:
            with suppress(psutil.Error):
                member.kill()
        time.sleep(0.02)
    process.poll()


def _family(process: subprocess.Popen[bytes], folder: Path) -> set[psutil.Process]:
    """The browser and all that it started. Helpers that left their parent are known by the folder."""
    found: set[psutil.Process] = set()
    alive = process.poll() is None
    for other in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if (
                (alive and other.pid == process.pid)
                or (hasattr(os, "getsid") and other.pid and os.getsid(other.pid) == process.pid)
                or any(part.startswith("--") and f"={folder}" in part for part in other.cmdline())
            ) and other.status() != psutil.STATUS_ZOMBIE:
                found |= {other, *other.children(recursive=True)}
    return found


def _last_words(log: Path) -> str:
    with suppress(OSError):
        lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
        # With no desktop it always complains of D-Bus, and a crash ends in a trace of its stack.
        telling = [line for line in lines if line.strip() and "dbus" not in line]
        if last := [line for line in telling if ":FATAL:" in line] or telling:
            return ". It said: " + re.sub(r"^\[.*?\] ", "", last[-1]).strip()[:300]
    return ""
