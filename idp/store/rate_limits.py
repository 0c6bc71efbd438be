"""Counters in fixed windows, shared by every worker: in Redis when there is one, otherwise in the database."""

import logging
import math
import time
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from typing import NoReturn, TypeVar, cast

import sqlalchemy as sa
from flask import Flask
from flask_limiter import Limiter, RequestLimit
from limits import RateLimitItem
from limits.errors import ConfigurationError, StorageError
from limits.storage import Storage, storage_from_string
from werkzeug.exceptions import TooManyRequests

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


def mark_used(key: str, seconds: int) -> None:
    """For a key that comes back: `first_use` would find its expired row in the way until the next sweep."""
    DatabaseStorage().incr(key, seconds)


def used_among(keys: Iterable[str]) -> set[str]:
    """As `was_used`, for many. SQL Server takes about 2,000 values in one statement."""
    by_hash = {_hashed(key): key for key in keys}
    hashes, running = list(by_hash), sa.select(counters.c.key_hash).where(counters.c.expires_at > clock.now())
    parts = (hashes[start : start + 1900] for start in range(0, len(hashes), 1900))
    return {by_hash[found] for part in parts for found in db.values(running.where(counters.c.key_hash.in_(part)))}


class Counters:
    """Where one application counts: in Redis while it answers, and otherwise in the database."""

    def __init__(self, redis_url: str | None) -> None:
        self._database, self._redis_retry_at = DatabaseStorage(), 0.0
        self._redis = _redis_at(redis_url) if redis_url else None

    def ask(self, question: Callable[[Storage], T]) -> T:
        db.about_to_wait()
        if self._redis and time.monotonic() >= self._redis_retry_at:
            try:
                return question(self._redis)
            except StorageError:
                self._redis_retry_at = time.monotonic() + REDIS_RETRY_SECONDS
                log.warning("Redis does not answer; rate limits are counted in the database for now")
        return question(self._database)


def _redis_at(url: str) -> Storage:
    try:
        return cast(
            Storage, storage_from_string(url, wrap_exceptions=True, socket_timeout=0.5, socket_connect_timeout=0.5)
        )
    except (ConfigurationError, ValueError):
        raise Problem("IDP_REDIS_URL needs a well-formed URL and Aldaba's `redis` extra") from None


_counters: Slot[Counters] = Slot("counters")


class CurrentStorage(Storage):
    """The limiter has one storage for the process. This one passes each call to the current application's."""

    STORAGE_SCHEME = ["aldaba"]

    @property
    def base_exceptions(self) -> type[Exception]:
        return sa.exc.SQLAlchemyError

    def incr(self, key: str, expiry: int, amount: int = 1) -> int:
        return _counters().ask(lambda storage: storage.incr(key, expiry, amount=amount))

    def get(self, key: str) -> int:
        return _counters().ask(lambda storage: storage.get(key))

    def get_expiry(self, key: str) -> float:
        return _counters().ask(lambda storage: storage.get_expiry(key))

    def check(self) -> bool:
        return _counters().ask(lambda storage: storage.check())

    def reset(self) -> int | None:
        return _counters().ask(lambda storage: storage.reset())

    def clear(self, key: str) -> None:
        _counters().ask(lambda storage: storage.clear(key))


def _refuse(breached: RequestLimit) -> NoReturn:
    raise TooManyRequests(retry_after=max(1, breached.reset_at - math.ceil(time.time())))


# For a plain limit on a route's requests: `@limiter.limit("10/hour", key_func=...)`, with a key from `limit_key`.
limiter = Limiter(str, storage_uri="aldaba://", on_breach=_refuse)


def install_rate_limits(app: Flask, redis_url: str | None) -> None:
    _counters.fill(app, Counters(redis_url))
    # A decorated route checks its own limit. Listed beforehand, the limiter adds no hooks to slow the others.
    app.extensions["limiter"] = {limiter}
    limiter.init_app(app)


def limit_key(*parts: str) -> str:
    """Hashed, since keys hold addresses and phone numbers."""
    return vault().digest("limit", *parts)


# The rest is for limits that count something other than requests, such as wrong passwords or messages.


def hit(limit: RateLimitItem, *key: str) -> bool:
    """Count one, and say whether it was within the limit."""
    return limiter.limiter.hit(limit, limit_key(*key))


def used(limit: RateLimitItem, *key: str) -> int:
    return limiter.storage.get(limit.key_for(limit_key(*key)))


def seconds_left(limit: RateLimitItem, *key: str) -> int:
    return max(1, math.ceil(limiter.limiter.get_window_stats(limit, limit_key(*key)).reset_time - time.time()))
