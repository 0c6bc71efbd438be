"""The orders in which people can be listed. None depends on a database's collation or on where it puts nulls."""

import re
from collections.abc import Callable
from typing import Any, Literal

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

from idp.accounts.labels import Kind, of_kind, role_name
from idp.accounts.names import folded
from idp.accounts.tables import account_labels, accounts, labels
from idp.store import db
from idp.tenancy.tenant import Tenant

Column = Literal["name", "group", "role", "last_sign_in", "state"]
_BY_CODE_POINT = {"postgresql": ' COLLATE "C"', "mssql": " COLLATE Latin1_General_BIN2"}  # As SQLite does unasked.


class _ByCodePoint(FunctionElement[str]):
    inherit_cache = True


@compiles(_ByCodePoint)
def _collated(element: _ByCodePoint, compiler: SQLCompiler, **options: Any) -> str:
    return compiler.process(element.clauses, **options) + _BY_CODE_POINT.get(compiler.dialect.name, "")


def natural(name: str) -> tuple[list[str | int], str]:
    """A sort key that puts 2A before 10A, and Álgebra before Biología."""
    parts = re.split(r"([0-9]+)", folded(name))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def by_name(*, descending: bool = False) -> list[sa.ColumnElement[Any]]:
    """Family name first. The id settles ties, so that nobody is on two pages or on none."""
    keys = (_ByCodePoint(accounts.c.search_key), _ByCodePoint(accounts.c.id))
    return [key.desc() if descending else key for key in keys]


def by_last_sign_in(*, descending: bool) -> list[sa.ColumnElement[Any]]:
    """Never counts as longest ago."""
    moment = sa.func.coalesce(accounts.c.last_login_at, sa.literal_column("0"))
    return [moment.desc() if descending else moment, *by_name()]


def by_label(tenant: Tenant, kind: Kind, ids: list[str], *, descending: bool) -> list[str]:
    """By the first of each person's groups or roles. Ties keep their order, and those who have none come last.

    It is done here because no two databases can be told alike that 2A comes before 10A.
    """
    key = label_order(kind)
    named = db.rows(sa.select(labels.c.id, labels.c.name).where(tenant.owns(labels), of_kind(kind)))
    place = {name: index for index, name in enumerate(sorted({row.name for row in named}, key=key))}
    places = {row.id: place[row.name] for row in named}
    first: dict[str, int] = {}
    links = sa.select(account_labels.c.account_id, account_labels.c.label_id).where(tenant.owns(account_labels))
    for account_id, label_id in db.stream(links):
        if label_id in places:
            first[account_id] = min(places[label_id], first.get(account_id, len(place)))
    labelled = sorted((each for each in ids if each in first), key=first.__getitem__, reverse=descending)
    return labelled + [each for each in ids if each not in first]


def label_order(kind: Kind) -> Callable[[str], tuple[list[str | int], str]]:
    """A sort key, by the name that people read."""
    return natural if kind is Kind.GROUP else lambda role: natural(role_name(role))
