"""Signing a JWT with a tenant's key, and reading one back."""

import json
from typing import Any

from joserfc import jws, jwt
from joserfc.errors import JoseError

from idp.oidc.clients.settings import Algorithm
from idp.oidc.signing.keys import ALGORITHMS, active_key, published_keys
from idp.tenancy.tenant import Tenant

ID_TOKEN, ACCESS_TOKEN = "JWT", "at+jwt"
_ONLY = {algorithm: jws.JWSRegistry(algorithms=[algorithm]) for algorithm in ALGORITHMS}


def sign(tenant: Tenant, kind: str, claims: dict[str, Any], algorithm: Algorithm = "RS256") -> str:
    key = active_key(tenant, algorithm)
    header = {"typ": kind, "alg": algorithm, "kid": key.kid}
    return jwt.encode(header, {**claims, "iss": tenant.issuer}, key.pair, registry=_ONLY[algorithm])


def verified_claims(tenant: Tenant, kind: str, token: str) -> dict[str, Any] | None:
    """Checks signature, issuer and type, so that one kind of token never passes for another. Expiry is the caller's."""
    try:
        signed = jws.extract_compact(token.encode("ascii"))
        header = signed.headers()
        key = next((key for key in published_keys(tenant) if key.kid == header["kid"]), None)
        if key is None or header["typ"] != kind or not jws.validate_compact(signed, key.pair, [key.algorithm]):
            return None
    except (JoseError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None
    claims: dict[str, Any] = json.loads(signed.payload)
    return claims if claims["iss"] == tenant.issuer else None
