"""Which applications hold something of a person's, and taking it back."""

from dataclasses import dataclass

import sqlalchemy as sa

from idp import clock
from idp.accounts.account import Account
from idp.audit.source import Source
from idp.audit.trail import Event, record
from idp.oidc.clients.registry import Client, clients_of
from idp.oidc.logout.backchannel import queue_logout
from idp.oidc.tables import consents, grants
from idp.store import db
from idp.tenancy.tenant import Tenant


@dataclass(frozen=True)
class Access:
    client: Client
    scopes: list[str]


def lasting_access(tenant: Tenant, account: Account) -> list[Access]:
    """What outlives a session: consents, and offline grants."""
    agreed = sa.select(consents.c.client_id, consents.c.scope).where(_of(tenant, consents, account))
    offline = sa.select(grants.c.client_id, grants.c.scope).where(_unrevoked(tenant, account))
    offline = offline.where(grants.c.offline_until > clock.now(), grants.c.security_stamp == account.security_stamp)
    scopes: dict[str, list[str]] = {}
    for row in (*db.rows(agreed), *db.rows(offline.distinct())):
        scopes.setdefault(row.client_id, []).extend(row.scope.split())
    held = (client for client in clients_of(tenant).values() if client.id in scopes)
    return [Access(each, list(dict.fromkeys(scopes[each.id]))) for each in sorted(held, key=lambda c: c.settings.name)]


def withdraw_access(tenant: Tenant, account: Account, client: Client, source: Source) -> None:
    theirs = sa.and_(_unrevoked(tenant, account), grants.c.client_id == client.id)
    with db.transaction():
        for session_id in db.values(sa.select(grants.c.session_id).where(theirs).distinct()):
            queue_logout(tenant, client.id, account.id, session_id)
        removed = db.change(grants.update().where(theirs).values(revoked_at=clock.now()))
        removed += db.change(consents.delete().where(_of(tenant, consents, account), consents.c.client_id == client.id))
        if removed:
            record(tenant, Event.CONSENT_WITHDRAWN, source.through(client.id), account)


def revoke_session_grants(tenant: Tenant, account: Account, session_id: str) -> None:
    """For a device that was lost: its offline tokens must go too."""
    theirs = sa.and_(_unrevoked(tenant, account), grants.c.session_id == session_id)
    db.change(grants.update().where(theirs).values(revoked_at=clock.now()))


def _of(tenant: Tenant, table: sa.Table, account: Account) -> sa.ColumnElement[bool]:
    return sa.and_(tenant.owns(table), table.c.account_id == account.id)


def _unrevoked(tenant: Tenant, account: Account) -> sa.ColumnElement[bool]:
    return sa.and_(_of(tenant, grants, account), grants.c.revoked_at.is_(None))
