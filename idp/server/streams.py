"""Keeping responses open without a thread each. One query a second serves all of a process's listeners."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Callable, Collection, MutableMapping, Sequence
from dataclasses import dataclass
from typing import Any

from flask import Flask

HOLD = "idp.hold"
POLL_SECONDS = 1.0
# Shorter than proxies' time-outs, and than the wait for a worker to stop. The browser then connects again.
HOLD_SECONDS = 20
MAX_LISTENERS, MAX_ALIKE = 2000, 10
log = logging.getLogger(__name__)

Check = Callable[[Sequence[str]], Collection[str]]  # Of these keys, those for which nothing has changed.


@dataclass(frozen=True)
class Hold:
    unchanged: Check
    key: str


def hold_while(environ: MutableMapping[str, Any], unchanged: Check, key: str) -> None:
    """Ask the server to keep this response open, and to add the answer to the same request once things change."""
    environ[HOLD] = Hold(unchanged, key)


class Listeners:
    def __init__(self, app: Flask) -> None:
        self._app = app
        self._waiting: dict[Hold, set[asyncio.Future[None]]] = {}
        self._count = 0
        self._poller: asyncio.Task[None] | None = None

    async def changed(self, hold: Hold, hung_up: asyncio.Future[Any]) -> bool:
        """False if the time ran out, the caller left, or there is no room; the browser then asks again."""
        if self._count >= MAX_LISTENERS or len(self._waiting.get(hold, ())) >= MAX_ALIKE:
            return False
        news: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(hold, set()).add(news)
        self._count += 1
        if self._poller is None or self._poller.done():
            self._poller = asyncio.create_task(self._poll())
        try:
            await asyncio.wait([news, hung_up], timeout=HOLD_SECONDS, return_when=asyncio.FIRST_COMPLETED)
            return news.done()
        finally:
            self._count -= 1
            self._waiting[hold].discard(news)
            if not self._waiting[hold]:
                del self._waiting[hold]

    async def _poll(self) -> None:
        while self._waiting:
            await asyncio.sleep(POLL_SECONDS)
            for hold in await asyncio.to_thread(self._changed_among, list(self._waiting)):
                for news in self._waiting.get(hold, ()):
                    if not news.done():
                        news.set_result(None)

    def _changed_among(self, holds: list[Hold]) -> list[Hold]:
        keys: defaultdict[Check, list[str]] = defaultdict(list)
        for hold in holds:
            keys[hold.unchanged].append(hold.key)
        try:
            with self._app.app_context():
                unchanged = {check: check(each) for check, each in keys.items()}
        except Exception as error:
            log.warning("Listeners were not checked: %s", type(error).__name__)
            return []
        return [hold for hold in holds if hold.key not in unchanged[hold.unchanged]]
