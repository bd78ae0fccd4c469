"""How long `bsbc watch` takes from a save to the updated page."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from http.client import HTTPConnection
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

ADDENDUM = Path(__file__).resolve().parent.parent / "examples" / "sedar76-addendum4.bsb"
_EDITED = "landings 68 klb in 2026"
_PATIENCE = 300


def save_to_page(
    addendum: Path = ADDENDUM, environment: Mapping[str, str] | None = None, edits: int = 9
) -> list[float]:
    """Seconds from each save of a new catch in the addendum's `phase_in` until a waiting page has its results."""
    text = addendum.read_text(encoding="utf-8")
    if text.count(_EDITED) != 1:
        raise ValueError(f"the addendum no longer has `{_EDITED}` once")
    with tempfile.TemporaryDirectory() as folder:
        memo = Path(folder) / addendum.name
        memo.write_text(text, encoding="utf-8")
        command = [sys.executable, "-m", "bsbc", "watch", str(memo)]
        with subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **(environment or {})},
        ) as watch:
            try:
                assert watch.stdout
                address = urlsplit(
                    next(line for line in watch.stdout if line.startswith(b"http")).decode().strip()
                )
                connection = HTTPConnection(address.netloc, timeout=_PATIENCE)
                news, times = _next_results(connection, address.path, {"version": "", "edition": ""}), []
                for edit in range(1, edits + 1):
                    time.sleep(0.5)
                    start = time.perf_counter()
                    memo.write_text(
                        text.replace(_EDITED, f"landings {68 + edit} klb in 2026"), encoding="utf-8"
                    )
                    news = _next_results(connection, address.path, news)
                    times.append(time.perf_counter() - start)
                    if f"<ins>{68 + edit}" not in news["results"]:
                        raise RuntimeError("the page does not show the edit")
                connection.close()
                return times
            finally:
                watch.terminate()


def _next_results(connection: HTTPConnection, root: str, held: dict[str, Any]) -> dict[str, Any]:
    """Ask as the page's script does."""
    version, deadline = held["version"], time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        connection.request("GET", f"{root}state?after={version}&edition={held['edition']}")
        news: dict[str, Any] = json.load(connection.getresponse())
        if news["status"] == "mistake":
            raise RuntimeError(f"the page shows a mistake: {news['banner']}")
        if "results" in news:
            return news
        version = news["version"]
    raise TimeoutError("the page was not updated")
