"""Counters in fixed windows, shared by every worker: in Redis when there is one, otherwise in the database."""

import logging
import math
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import TypeVar

import sqlalchemy as sa
from flask import Flask
from flask_limiter import Limiter
from limits import RateLimitItem
from limits.errors import ConfigurationError, StorageError
from limits.storage import Storage
from limits.strategies import RateLimiter

from idp import clock
from idp.errors import Problem
from idp.slot import Slot
from idp.store import db
from idp.store.tables import counters
from idp.store.vault import vault

T = TypeVar("T")
REDIS_RETRY_SECONDS = 10
_RUNNING = counters.select().where(counters.c.key_hash == db.given("key"), counters.c.expires_at > db.given("now"))
log = logging.getLogger(__name__)


class DatabaseStorage(Storage):
    """Flask-Limiter's own fallback counts per process, which would multiply each limit by the number of workers."""

    STORAGE_SCHEME = ["aldaba-database"]

    @property
    def base_exceptions(self) -> type[Exception]:
        return sa.exc.SQLAlchemyError

    def incr(self, key: str, expiry: int, amount: int = 1) -> int:
        now = clock.now()
        ends = now + timedelta(seconds=expiry)
        running = counters.c.expires_at > now
        count = counters.update().where(counters.c.key_hash == _hashed(key))
        count = count.values(
            hits=sa.case((running, counters.c.hits + amount), else_=amount),
            expires_at=sa.case((running, counters.c.expires_at), else_=sa.literal(ends, counters.c.expires_at.type)),
        )
        with db.transaction():
            while not db.change(count):
                db.insert_new(counters, key_hash=_hashed(key), hits=0, expires_at=ends)
            return self.get(key)

    def get(self, key: str) -> int:
        found = self._running(key)
        return int(found.hits) if found else 0

    def get_expiry(self, key: str) -> float:
        found = self._running(key)
        return time.time() + ((found.expires_at - clock.now()).total_seconds() if found else 0)

    def check(self) -> bool:
        return db.value(sa.select(sa.literal(1))) is not None

    def reset(self) -> int:
        return db.change(counters.delete())

    def clear(self, key: str) -> None:
        db.change(counters.delete().where(counters.c.key_hash == _hashed(key)))

    def _running(self, key: str) -> db.Row | None:
        return db.row(_RUNNING, key=_hashed(key), now=clock.now())


def _hashed(key: str) -> str:
    return vault().digest("counter", key)


def first_use(key: str, until: datetime) -> bool:
    """True once for each key. Always in the database, since a restart of Redis must not make it true again."""
    return db.insert_new(counters, key_hash=_hashed(key), hits=1, expires_at=until)


def was_used(key: str) -> bool:
    return db.row(_RUNNING, key=_hashed(key), now=clock.now()) is not None


class RateLimits:
    """Keys are hashed, since they hold addresses and phone numbers."""

    def __init__(self, redis_url: str | None) -> None:
        self._database = _strategy("aldaba-database://")
        self._redis = _strategy(redis_url) if redis_url else None
        self._redis_retry_at = 0.0

    def hit(self, limit: RateLimitItem, *key: str) -> bool:
        """Count one, and say whether it was within the limit."""
        return self._ask(lambda limiter: limiter.hit(limit, vault().digest("limit", *key)))

    def used(self, limit: RateLimitItem, *key: str) -> int:
        return self._ask(lambda limiter: limiter.storage.get(limit.key_for(vault().digest("limit", *key))))

    def seconds_left(self, limit: RateLimitItem, *key: str) -> int:
        window = self._ask(lambda limiter: limiter.get_window_stats(limit, vault().digest("limit", *key)))
        return max(1, math.ceil(window.reset_time - time.time()))

    def _ask(self, question: Callable[[RateLimiter], T]) -> T:
        db.about_to_wait()
        if self._redis and time.monotonic() >= self._redis_retry_at:
            try:
                return question(self._redis)
            except StorageError:
                self._redis_retry_at = time.monotonic() + REDIS_RETRY_SECONDS
                log.warning("Redis does not answer; rate limits are counted in the database for now")
        return question(self._database)


def _strategy(url: str) -> RateLimiter:
    # Only failures count, and only the gate knows one, so limits are asked for by hand and not put on routes.
    options = {"wrap_exceptions": True, "socket_timeout": 0.5, "socket_connect_timeout": 0.5}
    limiter = Limiter(str, storage_uri=url, storage_options=options if "redis" in url else {})  # type: ignore[arg-type]
    try:
        limiter.init_app(Flask(__name__))  # On ours, its hooks would run on every request for nothing.
    except (ConfigurationError, ValueError):
        raise Problem("IDP_REDIS_URL needs a well-formed URL and Aldaba's `redis` extra") from None
    return limiter.limiter


rate_limits: Slot[RateLimits] = Slot("rate_limits")
