"""Column types that mean the same on SQLite, PostgreSQL and SQL Server.

Migrations use them too, so the SQL that an existing type gives must never change.
"""

import json
import uuid
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy.types import TypeEngine

_NAMING = {
    "pk": "pk_%(table_name)s",
    "fk": "fk_%(table_name)s_%(column_0_name)s",
    "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    "ix": "ix_%(table_name)s_%(column_0_N_name)s",
}
extension = SQLAlchemy(metadata=sa.MetaData(naming_convention=_NAMING))
metadata: sa.MetaData = extension.metadata

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


def ascii_text(length: int) -> TypeEngine[str]:
    """Identifiers and hashes. SQL Server's default collation would ignore their case."""
    return sa.String(length).with_variant(sa.String(length, collation="Latin1_General_BIN2"), "mssql")


Id = ascii_text(36)
Digest = ascii_text(64)
ClientId = ascii_text(100)
LongText = sa.Text().with_variant(sa.Unicode(), "mssql")
Blob = sa.LargeBinary().with_variant(sa.VARBINARY(), "mssql")
Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


class Instant(sa.TypeDecorator[datetime]):
    """A moment, stored as milliseconds since 1970 so that no database rounds it or gives it a zone."""

    impl = sa.BigInteger
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> int | None:
        return None if value is None else (value - _EPOCH) // _MILLISECOND

    def process_result_value(self, value: int | None, dialect: sa.Dialect) -> datetime | None:
        return None if value is None else _EPOCH + int(value) * _MILLISECOND


class Json(sa.TypeDecorator[Any]):
    """A document that is read and written whole, and never searched."""

    impl = sa.Text
    cache_ok = True

    def load_dialect_impl(self, dialect: sa.Dialect) -> TypeEngine[Any]:
        return sa.Unicode() if dialect.name == "mssql" else sa.Text()

    def process_bind_param(self, value: Any, dialect: sa.Dialect) -> str | None:
        return None if value is None else json.dumps(value, separators=(",", ":"))

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> Any:
        return None if value is None else json.loads(value)


def new_id() -> str:
    return str(uuid.uuid4())


def is_id(text: str) -> bool:
    """Checked before a caller's text is compared with an id: PostgreSQL refuses a NUL outright."""
    return len(text) == 36 and text.isascii() and text.isprintable()


def tenant_column(*, primary_key: bool = False) -> sa.Column[str]:
    # No cascades anywhere: SQL Server refuses a table that two cascade paths reach.
    return sa.Column("tenant_id", Id, sa.ForeignKey("tenants.id"), nullable=False, primary_key=primary_key)


def account_column(*, primary_key: bool = False) -> sa.Column[str]:
    return sa.Column("account_id", Id, sa.ForeignKey("accounts.id"), nullable=False, primary_key=primary_key)
