"""A grant: what one person let one application have, from its code to its last refresh token."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from idp import clock
from idp.accounts.account import Account
from idp.accounts.directories.interface import last_known, standing_account
from idp.accounts.labels import Labels, labels_of
from idp.accounts.role_policy import policy_of_roles
from idp.audit.source import Source
from idp.audit.trail import Event, record
from idp.login.sessions.authentication import Proof
from idp.login.sessions.lifecycle import Session, session_by_id
from idp.oidc.claims import Disclosure
from idp.oidc.clients.registry import Client, enabled_client
from idp.oidc.tables import grants
from idp.store import db
from idp.tenancy.tenant import Tenant

IS_GIVEN = sa.and_(db.of_tenant(grants), grants.c.id == db.given("key"))
_BY_ID = grants.select().where(IS_GIVEN)


@dataclass(frozen=True)
class Grant:
    id: str
    client_id: str
    account_id: str
    session_id: str
    security_stamp: str
    scopes: list[str]
    dropped_scopes: list[str]  # Asked for and not granted.
    claims: dict[str, list[str]]  # Asked for by name.
    agreed_attributes: list[str] | None  # None where the application needs no consent.
    proof: Proof
    generation: int
    recent_rotations: list[float]
    offline_until: datetime | None
    revoked: bool


@dataclass(frozen=True)
class LiveGrant:
    """A grant that has just been checked against the present."""

    grant: Grant
    client: Client
    account: Account
    labels: Labels
    scopes: list[str]
    session: Session | None  # None once an offline grant has outlived it.

    def disclosure(self, tenant: Tenant, scopes: list[str]) -> Disclosure:
        return Disclosure(
            tenant, self.client, self.account, self.labels, scopes, self.grant.claims, self.grant.agreed_attributes
        )


def grant_by_id(tenant: Tenant, grant_id: str) -> Grant | None:
    row = db.row(_BY_ID, tenant=tenant.id, key=grant_id)
    return grant_from(row) if row else None


def if_live(tenant: Tenant, grant: Grant | None) -> LiveGrant | None:
    """Every use of a grant comes through here: client, session, account and roles are all read afresh."""
    client = enabled_client(tenant, grant.client_id) if grant and not grant.revoked else None
    if grant is None or client is None:
        return None
    scopes = client.allowed_scopes(grant.scopes)
    session = session_by_id(tenant, grant.session_id)
    account = session.account if session else None
    if account is None and "offline_access" in scopes and grant.offline_until and grant.offline_until > clock.now():
        account = standing_account(tenant, grant.account_id, grant.security_stamp)
    if account is None or account.security_stamp != grant.security_stamp:
        return None
    labels = labels_of(tenant, account.id)
    fits = qualifies(tenant, client, grant, account, labels)
    return LiveGrant(grant, client, account, labels, scopes, session) if fits else None


def qualifies(tenant: Tenant, client: Client, grant: Grant, account: Account, labels: Labels) -> bool:
    if not (tenant.enabled and client.admits(labels.roles)) or grant.proof.is_outgrown(tenant, account):
        return False
    return grant.proof.has_two_factors or not (
        client.settings.require_mfa or policy_of_roles(tenant, labels.roles).require_mfa
    )


def offline_deadline(tenant: Tenant, grant: Grant) -> datetime | None:
    return clock.now() + timedelta(days=tenant.policy.offline_days) if "offline_access" in grant.scopes else None


def revoke_grant(tenant: Tenant, grant: Grant, event: Event, source: Source) -> None:
    """The first revocation and the first replay reach the trail; repeating a dead token cannot fill it."""
    account = last_known(tenant, grant.account_id)
    mark = "replayed_at" if event in (Event.CODE_REPLAYED, Event.REFRESH_REPLAYED) else "revoked_at"
    update = grants.update().where(IS_GIVEN, grants.c[mark].is_(None))
    with db.transaction():
        if db.change(update.values(dict.fromkeys(("revoked_at", mark), clock.now())), tenant=tenant.id, key=grant.id):
            record(tenant, event, source.through(grant.client_id), account, sid=grant.session_id)


def grant_from(row: db.Row) -> Grant:
    asked = row.asked or {}
    return Grant(
        id=row.id,
        client_id=row.client_id,
        account_id=row.account_id,
        session_id=row.session_id,
        security_stamp=row.security_stamp,
        scopes=row.scope.split(),
        dropped_scopes=asked.get("dropped_scopes", []),
        claims=asked.get("claims", {}),
        agreed_attributes=asked.get("attributes"),
        proof=Proof(tuple(row.methods.split()), row.authenticated_at),
        generation=row.generation,
        recent_rotations=row.recent_rotations,
        offline_until=row.offline_until,
        revoked=row.revoked_at is not None,
    )
