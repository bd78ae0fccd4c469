"""A running `bsbc watch`, and a client that asks it for news as its page does."""

import html
import json
import re
import signal
import subprocess
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

from support import COMMAND

PATIENCE = 240
"""Seconds before a test gives up. The first to run may have to compile the kernel."""
MEMO = """\
title "Two catches"
use sedar76
replicates 200
through 2028
discards current
scenario low "Low catch" { landings 43 klb from 2026 }
scenario high "High catch" { landings 87 klb from 2026 }
"""


def words(markup):
    """The text of some HTML, with one space between cells."""
    bare = re.sub(r"</?(?:code|b|ins|del|span)\b[^>]*>", "", markup)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", bare)).split())


class Watch:
    def __init__(self, process, log):
        self.process, self.log = process, log
        self.address = next(line for line in process.stdout if line.startswith(b"http")).decode().strip()
        _, self.host, self.root, *_ = urlsplit(self.address)
        self.news = {"version": "", "edition": "", "results": ""}

    def get(self, path, **headers):
        with closing(HTTPConnection(self.host, timeout=PATIENCE)) as connection:
            connection.request("GET", path, headers={k.replace("_", "-"): v for k, v in headers.items()})
            answer = connection.getresponse()
            return answer.status, answer.headers, answer.read().decode()

    def until(self, status, saying=""):
        """The page's text, once there is news with this status and these words."""
        deadline, known = time.monotonic() + PATIENCE, self.news["version"]
        while time.monotonic() < deadline:
            query = f"after={self.news['version']}&edition={self.news['edition']}"
            self.news |= json.loads(self.get(f"{self.root}state?{query}")[2])
            text = words(self.news["banner"] + self.news["results"])
            if self.news["version"] != known and self.news["status"] == status and saying in text:
                return text
        raise AssertionError(f"the page was never {status} with {saying!r}: {text}")

    def interrupt(self):
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(PATIENCE), self.log.read_text(encoding="utf-8")


@contextmanager
def watching(memo, *options):
    log, command = memo.with_name("watch.log"), [*COMMAND, "watch", memo.name, *map(str, options)]
    with (
        log.open("wb") as errors,
        subprocess.Popen(command, cwd=memo.parent, stdout=subprocess.PIPE, stderr=errors) as process,
    ):
        try:
            yield Watch(process, log)
        finally:
            process.kill()
