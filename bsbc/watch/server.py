"""Serve the page to this computer alone, and only to someone who has its address."""

import asyncio
import errno
import re
import secrets
import socket
import sys
import threading
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route
from starlette.types import Message, Receive, Scope, Send

from bsbc.reports.document.assembly import report_html
from bsbc.runtime.support.errors import DataError
from bsbc.watch import page
from bsbc.watch.board import Board
from bsbc.watch.faults import unexpected

_LOOPBACK = "127.0.0.1"
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?", re.IGNORECASE)
_HEARTBEAT = 2.0
"""The most seconds that a page waits for an answer, so that it can tell a quiet server from a lost one."""
_POLICY = "content-security-policy"
_NOTHING = "default-src 'none'; base-uri 'none'; form-action 'none'; font-src data:; img-src data:"
_PAGE_POLICY = (
    f"{_NOTHING}; script-src 'self'; style-src 'self'; connect-src 'self'; frame-src 'self'; "
    "frame-ancestors 'none'"
)
_REPORT_POLICY = f"{_NOTHING}; style-src 'unsafe-inline'; frame-ancestors 'self'; sandbox"
_HEADERS = {
    _POLICY: _PAGE_POLICY,
    "referrer-policy": "no-referrer",
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
}


def listen(port: int) -> socket.socket:
    """Port 0 is any that is free."""
    # Unless the protocol is named, asyncio leaves Nagle's delay on each connection.
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        if sys.platform == "win32":  # There, reuse would let another program take the port from us.
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        else:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((_LOOPBACK, port))
        listener.listen()
    except OSError:
        listener.close()
        raise
    return listener


class Site:
    def __init__(self, board: Board, memo: str, listener: socket.socket) -> None:
        self._board, self._memo, self._listener = board, memo, listener
        self._token = secrets.token_urlsafe(16)
        self._root = f"/{self._token}/"
        self.address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}{self._root}"
        self._rendering = threading.Lock()
        self._rendered = 0, b""
        routes = {
            "": self._page,
            "state": self._state,
            "page.css": lambda _: Response(page.style(), media_type="text/css"),
            "page.js": lambda _: Response(page.script(), media_type="text/javascript"),
            "report/{edition:int}": self._page,
            "report/{edition:int}/body": self._report,
        }
        self._app = Starlette(routes=[Route(self._root + path, answer) for path, answer in routes.items()])

    def serve(self) -> None:
        config = uvicorn.Config(
            self,
            interface="asgi3",
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="critical",
            access_log=False,
            proxy_headers=False,
            server_header=False,
        )
        # Windows' usual loop logs a traceback whenever a browser drops its connection.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.get_loop().set_exception_handler(_log_unless_dropped)
            runner.run(uvicorn.Server(config).serve([self._listener]))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                own = Headers(raw=message["headers"])
                message["headers"] += [(k.encode(), v.encode()) for k, v in _HEADERS.items() if k not in own]
            await send(message)

        await (self._app if self._admits(scope) else _refusal())(scope, receive, guarded)

    def _admits(self, scope: Scope) -> bool:
        """A web site can point a name of its own at this computer, but its requests then carry that name."""
        hosts = Headers(scope=scope).getlist("host")
        token = scope["path"].removeprefix("/").partition("/")[0].encode(errors="replace")
        is_own = len(hosts) == 1 and bool(_OWN_HOST.fullmatch(hosts[0]))
        return is_own and secrets.compare_digest(token, self._token.encode())

    async def _page(self, request: Request) -> Response:
        state, report = self._board.state, request.path_params.get("edition")
        if report is not None and not (state.edition and state.edition.number == report):
            return RedirectResponse(
                f"{self._root}report/{state.edition.number}" if state.edition else self._root
            )
        return HTMLResponse(page.whole(state, self._memo, self._root, report))

    async def _state(self, request: Request) -> Response:
        """Answer once there is news. The results are sent only to a page that lacks them."""
        after, held, report = (_number(request, name) for name in ("after", "edition", "report"))
        state = await self._board.after(-1 if after is None else after, _HEARTBEAT)
        news: dict[str, object] = {
            "version": state.version,
            "status": page.status(state, report),
            "banner": page.banner(state, self._memo, report),
        }
        if state.edition and not report and state.edition.number != held:
            news |= {
                "edition": state.edition.number,
                "title": state.edition.title,
                "results": state.edition.html,
            }
        return JSONResponse(news)

    def _report(self, request: Request) -> Response:
        """The report lies in a frame, under a banner that its style sheet cannot reach."""
        number, edition = request.path_params["edition"], self._board.state.edition
        if request.headers.get("sec-fetch-dest") == "document":
            return RedirectResponse(f"{self._root}report/{number}")
        headers = {_POLICY: _REPORT_POLICY}
        if not edition or edition.number != number:
            return PlainTextResponse("A later save has replaced these results.", 410, headers)
        with self._rendering:
            try:
                if self._rendered[0] != number:
                    self._rendered = number, report_html(edition.results, "screen").encode(errors="replace")
            except DataError as error:
                return PlainTextResponse(f"error: {error.message}\n  hint: {error.hint}", 500, headers)
            except Exception as error:
                return PlainTextResponse(str(unexpected(error)), 500, headers)
            return HTMLResponse(self._rendered[1], headers=headers)


def _log_unless_dropped(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """On Windows, a connection that is dropped before it is accepted is an error too. It harms no other."""
    error = context.get("exception")
    if not (
        isinstance(error, ConnectionError) or (isinstance(error, OSError) and error.errno == errno.ENOTCONN)
    ):
        loop.default_exception_handler(context)


def _refusal() -> Response:
    return PlainTextResponse(
        "Open the whole address that `bsbc watch` printed. It is new at each start.", 403
    )


def _number(request: Request, name: str) -> int | None:
    text = request.query_params.get(name, "")
    return int(text) if re.fullmatch("[0-9]{1,15}", text) else None
