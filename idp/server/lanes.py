"""Which thread serves a request, so that a queue of passwords never holds up a token."""

import asyncio
import io
import re
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Generic, TypeVar
from wsgiref.types import WSGIEnvironment

from flask import Flask

from idp.accounts.passwords.hashing import WAIT_SECONDS
from idp.settings import Settings
from idp.store import db
from idp.web.context import OVERLOADED

T = TypeVar("T")
View = TypeVar("View", bound=Callable[..., Any])
THREADS, PASSWORD_THREADS = 12, 8
LONGEST_ROUTE = 400


def hashes_passwords(view: View) -> View:
    """Mark a view that may hash or check a password on POST or PUT. Those requests wait in a lane of their own."""
    view.hashes_passwords = True  # type: ignore[attr-defined]
    return view


def paths_that_hash(app: Flask) -> re.Pattern[str]:
    """By how they end, since finding the issuer's part of a path can need the database. Some APIs ignore case."""
    rules = [rule for rule in app.url_map.iter_rules() if {"POST", "PUT"} & (rule.methods or set())]
    marked = {rule.rule for rule in rules if hasattr(app.view_functions[rule.endpoint], "hashes_passwords")}
    # /oauth/logout/confirm ends as /confirm does, and must not wait with it.
    longer = {rule.rule for rule in rules if re.match(_ending_in(marked), rule.rule)} - marked
    return re.compile(f"(?!{_ending_in(longer)}){_ending_in(marked)}", re.IGNORECASE | re.DOTALL)


def _ending_in(rules: set[str]) -> str:
    ends = ("[^/]+".join(map(re.escape, re.split("<[^>]+>", rule))) for rule in sorted(rules))
    return f"^.*({'|'.join(ends) or '(?!)'})/?$"


class Lanes(Generic[T]):
    def __init__(self, app: Flask, call: Callable[[WSGIEnvironment], T], settings: Settings) -> None:
        self._hashing = paths_that_hash(app)
        self._call, self._queue_limit, self._queued = call, settings.hash_queue, 0
        self._usual, self._passwords = (
            ThreadPoolExecutor(THREADS, "request"),
            ThreadPoolExecutor(PASSWORD_THREADS, "password"),
        )

    async def serve(self, environ: WSGIEnvironment) -> T:
        loop, is_post = asyncio.get_running_loop(), environ["REQUEST_METHOD"] in ("POST", "PUT")
        if is_post and _asks_for_a_service_token(environ):
            # It rarely needs the database, and handing it to a thread costs a third as much as signing it.
            with suppress(db.WouldWait), db.out_of_reach():
                return self._call(dict(environ))
            environ["wsgi.input"].seek(0)
        elif is_post and self._hashing.match(environ["PATH_INFO"][-LONGEST_ROUTE:]):
            if self._queued < PASSWORD_THREADS + self._queue_limit:
                self._queued += 1
                try:
                    return await loop.run_in_executor(self._passwords, self._unless_late, environ, time.monotonic())
                finally:
                    self._queued -= 1
            environ[OVERLOADED] = True
        return await loop.run_in_executor(self._usual, self._call, environ)

    def _unless_late(self, environ: WSGIEnvironment, queued_at: float) -> T:
        environ[OVERLOADED] = time.monotonic() - queued_at > WAIT_SECONDS
        return self._call(environ)


def _asks_for_a_service_token(environ: WSGIEnvironment) -> bool:
    body = environ["wsgi.input"]
    is_token = environ["PATH_INFO"].endswith("/oauth/token") and isinstance(body, io.BytesIO)
    return is_token and b"grant_type=client_credentials" in body.getvalue()[:2000]
