"""Access tokens: RFC 9068 JWTs. Issuing one writes nothing; only a revocation does."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from idp import clock
from idp.oidc.clients.registry import Client, enabled_client
from idp.oidc.signing.jwt import ACCESS_TOKEN, sign, verified_claims
from idp.oidc.tables import revoked_tokens
from idp.oidc.tokens.grants import LiveGrant, grant_by_id, if_live
from idp.store import db
from idp.store.columns import new_id
from idp.tenancy.tenant import Tenant

_REVOKED = sa.select(revoked_tokens.c.jti).where(
    db.of_tenant(revoked_tokens), revoked_tokens.c.jti == db.given("token")
)


@dataclass(frozen=True)
class AccessToken:
    claims: dict[str, Any]
    client: Client
    scopes: list[str]
    live: LiveGrant | None  # None for a client's own token.

    def check_client(self, client: Client) -> bool:
        return client.id == self.client.id


def bearer_reply(tenant: Tenant, client: Client, scopes: list[str], subject: dict[str, Any]) -> dict[str, Any]:
    now, seconds = clock.epoch(), tenant.policy.access_token_minutes * 60
    scope = {"scope": " ".join(scopes)} if scopes else {}
    claims = {**subject, **scope, "aud": client.audience, "client_id": client.id, "jti": new_id()}
    token = sign(tenant, ACCESS_TOKEN, {**claims, "iat": now, "exp": now + seconds}, client.settings.access_token_alg)
    return {"access_token": token, "token_type": "Bearer", "expires_in": seconds, **scope}


def active_access_token(tenant: Tenant, text: str) -> AccessToken | None:
    claims = verified_claims(tenant, ACCESS_TOKEN, text)
    client = enabled_client(tenant, claims["client_id"]) if claims and claims["exp"] > clock.epoch() else None
    if claims is None or client is None:
        return None
    if db.row(_REVOKED, tenant=tenant.id, token=claims["jti"]):
        return None
    scopes = client.allowed_scopes(claims.get("scope", "").split())
    if "grant_id" not in claims:
        its_own = client.check_grant_type("client_credentials") and claims["iat"] >= clock.epoch(client.created_at)
        return AccessToken(claims, client, scopes, None) if its_own else None
    live = if_live(tenant, grant_by_id(tenant, claims["grant_id"]))
    # A token issued during a session ends with it, even when its grant goes on offline.
    if live is None or ("sid" in claims and live.session is None):
        return None
    return AccessToken(claims, client, scopes, live)


def revoke_access_token(tenant: Tenant, token: AccessToken) -> bool:
    expires_at = datetime.fromtimestamp(token.claims["exp"], UTC)
    return db.insert_new(revoked_tokens, tenant_id=tenant.id, jti=token.claims["jti"], expires_at=expires_at)
