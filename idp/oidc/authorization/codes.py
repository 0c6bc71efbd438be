"""Authorization codes: good once, for a minute."""

from dataclasses import dataclass
from datetime import timedelta

from idp import clock
from idp.login.sessions.lifecycle import Session
from idp.oidc.authorization.request import AuthorizationRequest
from idp.oidc.clients.registry import Client
from idp.oidc.tables import grants
from idp.oidc.tokens.grants import IS_GIVEN, Grant, grant_from, offline_deadline
from idp.store import db
from idp.store.columns import new_id
from idp.store.vault import new_secret, vault
from idp.tenancy.tenant import Tenant

LIFETIME = timedelta(seconds=60)
_BY_CODE = grants.select().where(db.of_tenant(grants), grants.c.code_hash == db.given("hashed"))
_UNLESS_REDEEMED = grants.update().where(IS_GIVEN, grants.c.redeemed_at.is_(None))


@dataclass(frozen=True)
class Code:
    grant: Grant
    redeemed: bool
    expired: bool
    redirect_uri: str
    nonce: str | None
    code_challenge: str | None
    code_challenge_method = "S256"

    def get_redirect_uri(self) -> str:
        return self.redirect_uri


def issue_code(tenant: Tenant, client: Client, asked: AuthorizationRequest, session: Session) -> str:
    code = new_secret()
    granted = [scope for scope in asked.scopes if scope != "offline_access" or not session.proof.shared]
    dropped = [scope for scope in (*asked.scopes, *asked.dropped_scopes) if scope not in granted]
    agreed = client.settings.attributes if client.settings.consent else None
    db.insert(
        grants,
        id=new_id(),
        tenant_id=tenant.id,
        account_id=session.account.id,
        client_id=asked.client_id,
        session_id=session.id,
        security_stamp=session.account.security_stamp,
        scope=" ".join(granted),
        asked={"dropped_scopes": dropped, "claims": asked.claims, "attributes": agreed},
        methods=" ".join(session.proof.methods),
        authenticated_at=session.proof.auth_time,
        code_hash=_hashed(tenant, code),
        code_binding={"redirect_uri": asked.redirect_uri, "nonce": asked.nonce, "code_challenge": asked.code_challenge},
        created_at=clock.now(),
        generation=0,
        recent_rotations=[],
    )
    return code


def find_code(tenant: Tenant, client_id: str, code: str) -> Code | None:
    row = db.row(_BY_CODE, tenant=tenant.id, hashed=_hashed(tenant, code))
    if row is None or row.client_id != client_id:
        return None
    expired = row.created_at + LIFETIME <= clock.now()
    return Code(grant_from(row), row.redeemed_at is not None, expired, **row.code_binding)


def claim_code(tenant: Tenant, code: Code) -> bool:
    """Of any number of rivals, in any number of processes, one gets True."""
    columns = {"redeemed_at": clock.now(), "offline_until": offline_deadline(tenant, code.grant)}
    return db.change(_UNLESS_REDEEMED, tenant=tenant.id, key=code.grant.id, **columns) == 1


def _hashed(tenant: Tenant, code: str) -> str:
    return vault().digest("code", tenant.id, code)
