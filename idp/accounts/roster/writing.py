"""Carrying out a plan, in one transaction, with a record of each step."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import sqlalchemy as sa

from idp import clock
from idp.accounts.account import Account
from idp.accounts.directories.builtin import BuiltInDirectory
from idp.accounts.labels import all_labels, label_id, set_labels
from idp.accounts.names import name_key
from idp.accounts.people import (
    DETAILS,
    InitialState,
    NameTaken,
    claim_names,
    new_row,
    release_names,
    roles_given,
    update_detail,
    write_details,
)
from idp.accounts.roster.entries import Entry
from idp.accounts.roster.history import RunKind, mark_of
from idp.accounts.roster.plan import Change, Plan
from idp.accounts.roster.spelling import LABEL_KEYS
from idp.accounts.roster.who.differences import held_by
from idp.accounts.tables import account_labels, accounts, login_names, roster_runs, roster_steps
from idp.audit.source import Source
from idp.audit.trail import Event, record
from idp.errors import Conflict
from idp.i18n import _
from idp.store import db
from idp.store.columns import new_id
from idp.tenancy.tenant import Tenant

# What a change of each detail resets, and its undoing must put back.
VOUCHERS = {"username": "username_chosen", "email": "email_standing", "phone": "phone_verified"}


@dataclass(frozen=True)
class _Subject:
    id: str
    username: str


def carry_out(
    tenant: Tenant, plan: Plan, kind: RunKind, source: Source, disable: Callable[[Account], None]
) -> str | None:
    """Returns the id under which it can be undone, unless it had nothing to do."""
    try:
        with db.transaction():
            if plan.spelling.known - set(all_labels(tenant)):  # Its old name would come back, with no rules.
                raise changed_meanwhile()
            return _Writer(tenant, source, disable).write(plan, kind) if plan.new or plan.changes else None
    except (sa.exc.IntegrityError, NameTaken):
        raise changed_meanwhile() from None


def changed_meanwhile() -> Conflict:
    return Conflict(_("People were changed while the list was waiting. Nothing was imported; load it again."))


def write_change(tenant: Tenant, stored: Mapping[str, Any], values: Mapping[str, Any], source: Source) -> None:
    account_id = stored["id"]
    write_details(tenant, account_id, stored, {key: values[key] for key in DETAILS if key in values})
    if "username" in values or "email" in values:
        release_names(tenant, account_id)
        claim_names(tenant, account_id)
    for key in values.keys() & LABEL_KEYS.keys():
        set_labels(tenant, account_id, LABEL_KEYS[key], values[key])
    subject = _Subject(account_id, stored["username"])
    record(tenant, Event.ACCOUNT_UPDATED, source, subject, **update_detail(stored, values))


class _Writer:
    def __init__(self, tenant: Tenant, source: Source, disable: Callable[[Account], None]) -> None:
        self._tenant, self._source, self._disable = tenant, source, disable
        self._run_id, self._label_id = new_id(), cache(partial(label_id, tenant))

    def write(self, plan: Plan, kind: RunKind) -> str:
        counts = {"created": len(plan.new), "changed": len(plan.changes) - plan.disabled, "disabled": plan.disabled}
        new_labels = [self._label_id(*label) for label in sorted(plan.spelling.new)]
        db.insert(
            roster_runs,
            id=self._run_id,
            tenant_id=self._tenant.id,
            kind=kind,
            new_labels=new_labels,
            made_at=clock.now(),
            **counts,
        )
        with db.batched_inserts():
            for change in (each for each in plan.changes if not each.disables):
                self._change(change)
            for entry in plan.new:
                self._create(entry)
        for change in (each for each in plan.changes if each.disables):
            self._change(change)
        if kind == "import":
            record(self._tenant, Event.ROSTER_IMPORTED, self._source, None, changes=None, **counts)
        else:
            record(self._tenant, Event.ROSTER_MOVED, self._source, moved=counts["changed"], left=counts["disabled"])
        return self._run_id

    def _create(self, entry: Entry) -> None:
        tenant, values = self._tenant, entry.values
        row = new_row(tenant, values, InitialState(values.get("password_hash")))
        owner = {"tenant_id": tenant.id, "account_id": row["id"]}
        db.insert(accounts, **row)
        for key in {name_key(values[name]) for name in ("username", "email") if name in values}:
            db.insert(login_names, name_key=key, **owner)
        labels = [self._label_id(kind, name) for key, kind in LABEL_KEYS.items() for name in values.get(key, ())]
        for label in labels:
            db.insert(account_labels, label_id=label, **owner)
        db.insert(roster_steps, run_id=self._run_id, was=None, became={"mark": mark_of(row, labels)}, **owner)
        record(tenant, Event.ACCOUNT_CREATED, self._source, _Subject(row["id"], row["username"]), **roles_given(values))

    def _change(self, change: Change) -> None:
        tenant, held, values = self._tenant, held_by(change.person), change.values
        as_planned = (
            accounts.c.id == held["id"],
            accounts.c.updated_at == held["updated_at"],
            accounts.c.status == held["status"],
        )
        if not db.change(accounts.update().where(tenant.owns(accounts), *as_planned).values(status=accounts.c.status)):
            raise changed_meanwhile()
        if values:
            write_change(tenant, held, values, self._source)
        was = self._by_id({key: held[key] for key in (*values, *(VOUCHERS[key] for key in values if key in VOUCHERS))})
        became = self._by_id(values)
        if change.disables:
            was["status"], became["security_stamp"] = held["status"], self._disabled(held["id"]).security_stamp
        db.insert(roster_steps, run_id=self._run_id, tenant_id=tenant.id, account_id=held["id"], was=was, became=became)

    def _disabled(self, account_id: str) -> Account:
        directory = BuiltInDirectory(self._tenant)
        if account := directory.get(account_id):
            self._disable(account)
        if account := directory.get(account_id):
            return account
        raise changed_meanwhile()

    def _by_id(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Roles and classes may be renamed before this is undone."""
        ids = {
            key: sorted(self._label_id(kind, name) for name in values[key])
            for key, kind in LABEL_KEYS.items()
            if key in values
        }
        return {**values, **ids}
