"""Removing what has expired, a little at a time, so that no writer waits long."""

import time
from typing import Any, TypeVar

import sqlalchemy as sa

from idp import clock
from idp.store import db
from idp.store.tables import counters

Statement = TypeVar("Statement", bound=sa.Executable)
BATCH = 500


def across_tenants(statement: Statement) -> Statement:
    """Marks background work that is meant to span tenants. The tests refuse any other statement that does."""
    return statement.execution_options(all_tenants=True)


def delete_in_batches(key: sa.Column[Any], *conditions: sa.ColumnElement[bool]) -> None:
    in_batches(key.table.delete(), key, *conditions)


def in_batches(statement: sa.Update | sa.Delete, key: sa.Column[Any], *conditions: sa.ColumnElement[bool]) -> None:
    """The statement must make the conditions false."""
    while keys := db.values(across_tenants(sa.select(key).where(*conditions).limit(BATCH))):
        db.change(across_tenants(statement.where(key.in_(keys), *conditions)))
        if len(keys) < BATCH:
            return
        let_others_write()


def let_others_write() -> None:
    """Other processes poll for SQLite's lock, and would never find it free."""
    time.sleep(0.02)


def sweep_counters() -> None:
    delete_in_batches(counters.c.key_hash, counters.c.expires_at <= clock.now())
