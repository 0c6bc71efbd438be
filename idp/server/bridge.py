"""Runs the WSGI application under an ASGI server, handing it only requests that have arrived whole.

Granian's own WSGI interface gives a thread to each caller that dawdles over its body, lets X_Forwarded_For pass for
X-Forwarded-For, and drops any header with a byte outside ASCII.
"""

import asyncio
import io
import sys
import tempfile
from collections.abc import Awaitable, Callable, Iterable
from typing import IO, Any, NamedTuple
from urllib.parse import unquote_to_bytes
from wsgiref.types import WSGIEnvironment

from flask import Flask

from idp.server.lanes import Lanes
from idp.server.streams import HOLD, Hold, Listeners
from idp.settings import Settings
from idp.web.front_door import MAX_BODY_BYTES, MAX_UPLOAD_BYTES
from idp.web.peers import peer_of

BODY_SECONDS, UPLOAD_SECONDS = 20, 300
UPLOADS_AT_ONCE, UPLOADS_FROM_ONE = 32, 4

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]


class Reply(NamedTuple):
    status: int
    headers: list[tuple[bytes, bytes]]
    body: bytes
    hold: Hold | None = None


class Bridge:
    def __init__(self, app: Flask, settings: Settings) -> None:
        self._app = app
        self._lanes = Lanes(app, self._call, settings)
        self._listeners = Listeners(app)
        self._proxies = settings.trusted_proxies
        self._uploads: list[object] = []

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        reply = await (self._serve_upload if _is_upload(scope) else self._serve_small)(scope, receive)
        if reply and reply.hold and scope["method"] == "GET":
            await self._hold(reply, reply.hold, scope, receive, send)
        elif reply:
            await send({"type": "http.response.start", "status": reply.status, "headers": reply.headers})
            await send({"type": "http.response.body", "body": reply.body})

    async def _hold(self, reply: Reply, hold: Hold, scope: Message, receive: Receive, send: Send) -> None:
        headers = [header for header in reply.headers if header[0].lower() != b"content-length"]
        await send({"type": "http.response.start", "status": reply.status, "headers": headers})
        await send({"type": "http.response.body", "body": reply.body, "more_body": True})
        hung_up, last = asyncio.ensure_future(receive()), b""
        try:
            if await self._listeners.changed(hold, hung_up):
                again = await self._run(scope, io.BytesIO())
                last = again.body if again.status == reply.status else b""
            if not hung_up.done():
                await send({"type": "http.response.body", "body": last})
        finally:
            hung_up.cancel()

    async def _serve_small(self, scope: Message, receive: Receive) -> Reply | None:
        return await self._serve(scope, receive, io.BytesIO(), MAX_BODY_BYTES, BODY_SECONDS)

    async def _serve_upload(self, scope: Message, receive: Receive) -> Reply | None:
        caller = peer_of(_environ(scope, io.BytesIO()), self._proxies).address
        if len(self._uploads) >= UPLOADS_AT_ONCE or self._uploads.count(caller) >= UPLOADS_FROM_ONE:
            return Reply(503, [(b"retry-after", b"30")], b"Too many files are being uploaded.\n")
        self._uploads.append(caller)
        try:
            with tempfile.SpooledTemporaryFile(MAX_BODY_BYTES) as body:
                return await self._serve(scope, receive, body, MAX_UPLOAD_BYTES + MAX_BODY_BYTES, UPLOAD_SECONDS)
        finally:
            self._uploads.remove(caller)

    async def _serve(self, scope: Message, receive: Receive, body: IO[bytes], limit: int, seconds: int) -> Reply | None:
        """Reading stops once past the limit, which is enough for the application to refuse the body."""
        try:
            async with asyncio.timeout(seconds):
                while body.tell() <= limit:
                    message = (
                        await asyncio.wait_for(receive(), BODY_SECONDS) if seconds > BODY_SECONDS else await receive()
                    )
                    if message["type"] != "http.request":
                        return None  # The caller hung up.
                    body.write(message.get("body", b""))
                    if not message.get("more_body"):
                        break
        except TimeoutError:
            return Reply(408, [(b"connection", b"close")], b"The request's body did not arrive in time.\n")
        return await self._run(scope, body)

    async def _run(self, scope: Message, body: IO[bytes]) -> Reply:
        return await self._lanes.serve(_environ(scope, body))

    def _call(self, environ: WSGIEnvironment) -> Reply:
        started: list[Any] = []

        def start_response(status: str, headers: list[tuple[str, str]], _error: object = None) -> Any:
            started[:] = int(status[:3]), [(name.encode(), value.encode("latin-1")) for name, value in headers]

        chunks: Iterable[bytes] = self._app(environ, start_response)
        try:
            body = b"".join(chunks)
        finally:
            getattr(chunks, "close", lambda: None)()
        return Reply(started[0], started[1], body, environ.get(HOLD))


def _is_upload(scope: Message) -> bool:
    if scope["method"] not in ("POST", "PUT") or b"/admin/" not in scope["raw_path"]:
        return False
    headers = dict(scope["headers"])
    length = headers.get(b"content-length", b"")
    return int(length) > MAX_BODY_BYTES if length.isdigit() else b"transfer-encoding" in headers


def _environ(scope: Message, body: IO[bytes]) -> WSGIEnvironment:
    length = body.tell()
    body.seek(0)
    environ: WSGIEnvironment = {}
    for raw_name, raw_value in scope["headers"]:
        if b"_" not in raw_name:
            name, value = "HTTP_" + raw_name.decode("latin-1").upper().replace("-", "_"), raw_value.decode("latin-1")
            separator = "; " if name == "HTTP_COOKIE" else ","
            environ[name] = environ[name] + separator + value if name in environ else value
    environ.pop("HTTP_TRANSFER_ENCODING", None)
    return environ | {
        "REQUEST_METHOD": scope["method"].upper(),  # As Flask reads it.
        "SCRIPT_NAME": "",
        "PATH_INFO": unquote_to_bytes(scope["raw_path"]).decode("latin-1"),
        "QUERY_STRING": scope["query_string"].decode("latin-1"),
        "CONTENT_TYPE": environ.get("HTTP_CONTENT_TYPE", ""),
        "CONTENT_LENGTH": str(length),
        "REMOTE_ADDR": scope["client"][0],
        "SERVER_NAME": scope["server"][0],
        "SERVER_PORT": str(scope["server"][1]),
        "SERVER_PROTOCOL": f"HTTP/{scope['http_version']}",
        "wsgi.version": (1, 0),
        "wsgi.url_scheme": scope["scheme"],
        "wsgi.input": body,
        "wsgi.errors": sys.stderr,
        "wsgi.multithread": True,
        "wsgi.multiprocess": True,
        "wsgi.run_once": False,
    }
