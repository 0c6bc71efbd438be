"""When rules or roles change, what no longer qualifies is ended, and its applications are told."""

from functools import cache, partial

import sqlalchemy as sa

from idp import clock
from idp.accounts.directories.interface import last_known
from idp.accounts.labels import labels_of
from idp.audit.trail import Entry, Event
from idp.login.sessions.lifecycle import apply_rules_to_sessions
from idp.login.tables import sessions
from idp.oidc.clients.registry import Client, clients_of
from idp.oidc.logout.backchannel import queue_logout
from idp.oidc.tables import grants
from idp.oidc.tokens.grants import IS_GIVEN, grant_from, qualifies
from idp.store import db
from idp.tenancy.tenant import Tenant

# Of a tenant's or a client's settings, those that decide who qualifies.
TENANT_RULES, CLIENT_RULES = {"policy", "role_policy", "enabled"}, {"require_mfa", "required_roles"}


def enforce_rules(tenant: Tenant, account_id: str | None = None) -> None:
    with db.transaction():
        apply_rules_to_sessions(tenant, account_id)
        _revoke_unfit(tenant, *([grants.c.account_id == account_id] if account_id else []))


def enforce_rules_of_client(tenant: Tenant, client_id: str) -> None:
    with db.transaction():
        _revoke_unfit(tenant, grants.c.client_id == client_id)


def enforce_after_new_roles(entry: Entry) -> None:
    """Listens to the trail, and so hears of the console, the API, the file and a roster alike."""
    if entry.event is Event.ACCOUNT_UPDATED and entry.account and "roles" in entry.detail:
        enforce_rules(entry.tenant, entry.account.id)


def _revoke_unfit(tenant: Tenant, *which: sa.ColumnElement[bool]) -> None:
    held = db.rows(grants.select().where(tenant.owns(grants), grants.c.revoked_at.is_(None), *which))
    known: dict[str, Client] = dict(clients_of(tenant)) if held else {}
    labels, account_of, to_tell = cache(partial(labels_of, tenant)), cache(partial(last_known, tenant)), set()
    for grant in map(grant_from, held):
        client, account = known.get(grant.client_id), account_of(grant.account_id)
        if client and account and not qualifies(tenant, client, grant, account, labels(account.id)):
            db.change(grants.update().where(IS_GIVEN).values(revoked_at=clock.now()), tenant=tenant.id, key=grant.id)
            to_tell.add((client.id, grant.account_id, grant.session_id))
    for client_id, account_id, session_id in sorted(to_tell):
        # The applications of a session that has ended were told then.
        if db.row(sa.select(sessions.c.id).where(tenant.owns(sessions), sessions.c.id == session_id)):
            queue_logout(tenant, client_id, account_id, session_id)
