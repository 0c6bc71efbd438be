"""Carrying out a plan, in one transaction."""

from dataclasses import dataclass
from functools import cache, partial

import sqlalchemy as sa

from idp.accounts.labels import Kind, all_labels, label_id, set_labels
from idp.accounts.names import name_key
from idp.accounts.people import (
    DETAILS,
    InitialState,
    NameTaken,
    claim_names,
    new_row,
    release_names,
    roles_given,
    write_details,
)
from idp.accounts.roster.planning import Change, Plan
from idp.accounts.tables import account_labels, accounts, login_names
from idp.audit.source import Source
from idp.audit.trail import Event, record
from idp.errors import Conflict
from idp.i18n import _
from idp.store import db
from idp.tenancy.tenant import Tenant

_LABELS = {"roles": Kind.ROLE, "groups": Kind.GROUP}


@dataclass(frozen=True)
class _Person:
    id: str
    username: str


def carry_out(tenant: Tenant, plan: Plan, source: Source) -> None:
    try:
        with db.transaction():
            if plan.known_labels - set(all_labels(tenant)):  # Its old name would come back, with no rules.
                raise changed_meanwhile()
            with db.batched_inserts():
                for change in plan.changes:
                    _change(tenant, change, source)
                _create(tenant, plan, source)
            if plan.new or plan.changes:
                record(tenant, Event.ROSTER_IMPORTED, source, created=len(plan.new), changed=len(plan.changes))
    except (sa.exc.IntegrityError, NameTaken):
        raise changed_meanwhile() from None


def changed_meanwhile() -> Conflict:
    return Conflict(_("People were changed while the list was waiting. Nothing was imported; load it again."))


def _create(tenant: Tenant, plan: Plan, source: Source) -> None:
    id_of = cache(partial(label_id, tenant))
    for entry in plan.new:
        values = entry.values
        row = new_row(tenant, values, InitialState(values.get("password_hash")))
        owner = {"tenant_id": tenant.id, "account_id": row["id"]}
        db.insert(accounts, **row)
        for key in {name_key(values[name]) for name in ("username", "email") if name in values}:
            db.insert(login_names, name_key=key, **owner)
        for key, kind in _LABELS.items():
            for name in values.get(key, ()):
                db.insert(account_labels, label_id=id_of(kind, name), **owner)
        record(tenant, Event.ACCOUNT_CREATED, source, _Person(row["id"], row["username"]), **roles_given(values))


def _change(tenant: Tenant, change: Change, source: Source) -> None:
    stored, values = change.stored, change.values
    as_planned = (tenant.owns(accounts), accounts.c.id == stored.id, accounts.c.updated_at == stored.updated_at)
    if not db.change(accounts.update().where(*as_planned).values(status=accounts.c.status)):
        raise changed_meanwhile()
    write_details(tenant, stored.id, stored._asdict(), {key: values[key] for key in DETAILS if key in values})
    if "username" in values or "email" in values:
        release_names(tenant, stored.id)
        claim_names(tenant, stored.id)
    for key in values.keys() & _LABELS.keys():
        set_labels(tenant, stored.id, _LABELS[key], values[key])
    record(
        tenant,
        Event.ACCOUNT_UPDATED,
        source,
        _Person(stored.id, stored.username),
        changed=list(values),
        **roles_given(values),
    )
