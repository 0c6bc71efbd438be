"""What changed from what. Only admins see it: it is kept apart from an entry's detail, which webhooks get."""

import json
from collections.abc import Collection, Mapping
from typing import Any
from urllib.parse import urlsplit

import sqlalchemy as sa
from pydantic import BaseModel

from idp.audit.tables import audit_events
from idp.store import db
from idp.tenancy.tenant import Tenant

# By key: {"from": old, "to": new}, or {} where the values must not be kept.
Changes = dict[str, dict[str, Any]]
IDENTIFYING = ("username", "external_id", "email", "guardian_email", "phone")
_SECRET_WORDS = ("secret", "private_key", "_hash", "connection")
_CALLED_BY_ALDABA = ("backchannel_logout_uri", "verify_url")  # Some receivers keep a secret in their path.


def flattened(model: BaseModel, prefix: str = "") -> dict[str, Any]:
    return {prefix + key: value for key, value in model.model_dump(mode="json").items()}


def differences(before: Mapping[str, Any], after: Mapping[str, Any], hidden: Collection[str] = ()) -> Changes:
    """A key whose name says that it is a secret is always hidden, so that no caller has to remember."""
    found: Changes = {}
    for key in {**after, **before}:
        old, new, name = _or_none(before.get(key)), _or_none(after.get(key)), key.rpartition(".")[2]
        if old != new:
            is_secret = key in hidden or any(word in name for word in _SECRET_WORDS)
            old, new = _keepable(name, old), _keepable(name, new)
            found[key] = {} if is_secret or old == new else {"from": old, "to": new}
    return found


def _or_none(value: Any) -> Any:
    return None if value in ("", []) else value


def _keepable(name: str, value: Any) -> Any:
    """A URL's query may hold a key."""
    if isinstance(value, list):
        return [_keepable(name, each) for each in value]
    if not (isinstance(value, str) and name.endswith(("_url", "_uri", "_uris"))):
        return value
    if name in _CALLED_BY_ALDABA:
        return f"{urlsplit(value).hostname}/…"
    return value.partition("?")[0] + "?…" if "?" in value else value


def forget_changes(tenant: Tenant, account_id: str, names: Mapping[str, str | None]) -> None:
    """A person's own, and wherever another account's had one of their names, as a mistyped address would be."""
    column = audit_events.c
    with_changes = (tenant.owns(audit_events), column.changes.is_not(None))
    own = db.values(sa.select(column.changes).where(*with_changes, column.account_id == account_id))
    db.change(audit_events.update().where(*with_changes, column.account_id == account_id).values(changes=None))
    # A family's address is not theirs, and their siblings' entries keep it.
    keys = [key for key in IDENTIFYING if key != "guardian_email"]
    present = [value.lower() for key in keys if (value := names.get(key))]
    past = [value for changes in reversed(own) for key in keys for value in _values(changes, key)]
    if not (theirs := list(dict.fromkeys(present + past))[:200]):
        return
    text = sa.func.lower(sa.type_coerce(column.changes, sa.Text))
    may_have = sa.or_(*(text.like(_pattern(value), escape="/") for value in theirs))
    query = sa.select(column.id, column.changes).where(*with_changes, may_have)
    for row in db.rows(query):
        named: Changes = {key: {} for key in IDENTIFYING if not set(_values(row.changes, key)).isdisjoint(theirs)}
        if named:
            entry = audit_events.update().where(tenant.owns(audit_events), column.id == row.id)
            db.change(entry.values(changes=row.changes | named))


def _values(changes: Changes, key: str) -> list[str]:
    return [value.lower() for value in changes.get(key, {}).values() if value]


def _pattern(value: str) -> str:
    """As the JSON holds it. What it writes as an escape matches anything, since lower() cannot fold an escape."""
    quoted = (f"/{char}" if char in "/%_[" else char if len(json.dumps(char)) == 3 else "%" for char in value)
    return f'%"{"".join(quoted)}"%'
