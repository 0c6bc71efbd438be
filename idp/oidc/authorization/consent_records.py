"""What each person has agreed to share with each application."""

from collections.abc import Iterable

import sqlalchemy as sa

from idp import clock
from idp.accounts.account import Account
from idp.audit.source import Source
from idp.audit.trail import Event, record
from idp.oidc.clients.registry import Client
from idp.oidc.tables import consents
from idp.store import db
from idp.tenancy.tenant import Tenant


def has_agreed(tenant: Tenant, account: Account, client: Client, scopes: Iterable[str]) -> bool:
    """To these scopes, and to every attribute that the application gets now."""
    row = db.row(consents.select().where(_between(tenant, account, client.id)))
    agreed = (set(row.scope.split()), set(row.attributes or ())) if row else (set(), set())
    return set(scopes) <= agreed[0] and set(client.settings.attributes) <= agreed[1]


def give_consent(tenant: Tenant, account: Account, client: Client, scopes: Iterable[str], source: Source) -> None:
    with db.transaction():
        agreed = str(db.value(sa.select(consents.c.scope).where(_between(tenant, account, client.id))) or "").split()
        scope = " ".join(client.allowed_scopes([*agreed, *scopes]))
        columns = {"scope": scope, "attributes": client.settings.attributes, "given_at": clock.now()}
        if not db.insert_new(consents, tenant_id=tenant.id, account_id=account.id, client_id=client.id, **columns):
            db.change(consents.update().where(_between(tenant, account, client.id)).values(columns))
        record(tenant, Event.CONSENT_GIVEN, source, account, scope=scope)


def _between(tenant: Tenant, account: Account, client_id: str) -> sa.ColumnElement[bool]:
    return sa.and_(tenant.owns(consents), consents.c.account_id == account.id, consents.c.client_id == client_id)
