"""Erasing a person. The trail keeps that things happened, and no longer to whom."""

from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from idp import clock
from idp.accounts.account import Account
from idp.accounts.directories.builtin import account_from
from idp.accounts.erased import remember_erased
from idp.accounts.people import require_own_directory
from idp.accounts.tables import accounts
from idp.admin.actor import Actor, Rank, actor_name
from idp.admin.last_admin import keeping_an_admin
from idp.audit.source import Source
from idp.audit.tables import audit_events
from idp.audit.trail import Event, record
from idp.login.sessions.lifecycle import Ending, end_everywhere
from idp.store import db
from idp.store.columns import metadata
from idp.store.sweeping import BATCH, across_tenants
from idp.tenancy.tenant import tenant_by_id

UNCONFIRMED_KEPT = timedelta(days=7)


@dataclass(frozen=True)
class _Erased:
    id: str
    username: str = ""


def erase(actor: Actor, account: Account) -> None:
    actor.require(Rank.ADMIN)
    tenant = actor.tenant
    require_own_directory(tenant)
    with keeping_an_admin(tenant):
        end_everywhere(tenant, account, Ending.DISABLED, actor.source)
        # By the schema, so that a table added later cannot be forgotten.
        for table in reversed(metadata.sorted_tables):
            if "account_id" in table.c and table is not audit_events:
                db.change(table.delete().where(tenant.owns(table), table.c.account_id == account.id))
        db.change(accounts.delete().where(tenant.owns(accounts), accounts.c.id == account.id))
        remember_erased(tenant, account)
        theirs = audit_events.update().where(tenant.owns(audit_events), audit_events.c.account_id == account.id)
        db.change(theirs.values(username=None, address=None, user_agent=None))
        by_them = audit_events.update().where(tenant.owns(audit_events), audit_events.c.actor == actor_name(account))
        db.change(by_them.values(actor=f"erased {account.id}", address=None, user_agent=None))
        record(tenant, Event.ACCOUNT_ERASED, actor.source, _Erased(account.id))


def sweep_registrations() -> None:
    """An unconfirmed one would hold someone's address for ever."""
    abandoned = sa.and_(
        accounts.c.self_registered, ~accounts.c.confirmed, accounts.c.created_at <= clock.now() - UNCONFIRMED_KEPT
    )
    for row in db.rows(across_tenants(accounts.select().where(abandoned).limit(BATCH))):
        erase(Actor(tenant_by_id(row.tenant_id), Rank.ADMIN, Source(), ""), account_from(row))
