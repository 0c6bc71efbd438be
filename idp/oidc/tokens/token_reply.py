"""The tokens that a person's grant gives."""

from typing import Any

from authlib.oidc.core.util import create_half_hash

from idp import clock
from idp.oidc.claims import proof_claims
from idp.oidc.signing.jwt import ID_TOKEN, sign
from idp.oidc.tokens.access_tokens import bearer_reply
from idp.oidc.tokens.grants import LiveGrant
from idp.tenancy.tenant import Tenant


def tokens_for(tenant: Tenant, live: LiveGrant, scopes: list[str], nonce: str | None = None) -> dict[str, Any]:
    """The access token and, with `openid`, the ID token."""
    grant, told, proof = live.grant, live.disclosure(tenant, scopes), proof_claims(live.grant.proof)
    in_session = {"sid": grant.session_id} if live.session else {}
    subject = {**told.in_access_token(), **proof, **in_session, "grant_id": grant.id}
    reply = bearer_reply(tenant, live.client, scopes, subject)
    if "openid" in scopes:
        now = clock.epoch()
        claims = {**told.in_id_token(), **proof, "aud": grant.client_id, "sid": grant.session_id}
        claims |= {"iat": now, "exp": now + reply["expires_in"], **({"nonce": nonce} if nonce else {})}
        claims["at_hash"] = create_half_hash(reply["access_token"], "RS256").decode()
        reply["id_token"] = sign(tenant, ID_TOKEN, claims)
    return reply
