"""What a tenant publishes about itself (OpenID Connect Discovery; RFC 8414)."""

from typing import get_args

from flask import Blueprint, Response, jsonify

from idp.i18n import LANGUAGES
from idp.oidc.authorization.request import PROMPTS, RESPONSE_MODES
from idp.oidc.claims import ACR_ONE_FACTOR, ACR_TWO_FACTORS, SCOPE_CLAIMS
from idp.oidc.clients.client_authentication import ALL_METHODS, WITH_SECRET
from idp.oidc.clients.cors import allow_anyone
from idp.oidc.clients.settings import GrantType
from idp.oidc.endpoints.server import oauth_refusal
from idp.oidc.signing.keys import JWKS_MAX_AGE, published_keys
from idp.web.context import current_tenant
from idp.web.refusals import api

blueprint = Blueprint("discovery", __name__)
blueprint.after_request(allow_anyone)

_TOKEN_CLAIMS = ["iss", "aud", "exp", "iat", "auth_time", "nonce", "acr", "amr", "sid", "tenant", "tenant_id", "roles"]


@blueprint.get("/.well-known/openid-configuration")
@blueprint.get("/.well-known/oauth-authorization-server")
@api(oauth_refusal)
def metadata() -> Response:
    tenant = current_tenant()
    return _cacheable(
        issuer=tenant.issuer,
        authorization_endpoint=tenant.url("/oauth/authorize"),
        token_endpoint=tenant.url("/oauth/token"),
        userinfo_endpoint=tenant.url("/oauth/userinfo"),
        jwks_uri=tenant.url("/oauth/jwks"),
        revocation_endpoint=tenant.url("/oauth/revoke"),
        introspection_endpoint=tenant.url("/oauth/introspect"),
        end_session_endpoint=tenant.url("/oauth/logout"),
        response_types_supported=["code"],
        response_modes_supported=RESPONSE_MODES,
        grant_types_supported=get_args(GrantType),
        subject_types_supported=["public"],
        id_token_signing_alg_values_supported=["RS256"],
        code_challenge_methods_supported=["S256"],
        token_endpoint_auth_methods_supported=ALL_METHODS,
        revocation_endpoint_auth_methods_supported=ALL_METHODS,
        introspection_endpoint_auth_methods_supported=WITH_SECRET,
        scopes_supported=[*SCOPE_CLAIMS, *tenant.directory.scopes],
        claims_supported=[*(claim for claims in SCOPE_CLAIMS.values() for claim in claims), *_TOKEN_CLAIMS],
        acr_values_supported=[ACR_ONE_FACTOR, ACR_TWO_FACTORS],
        prompt_values_supported=PROMPTS,
        ui_locales_supported=LANGUAGES,
        authorization_response_iss_parameter_supported=True,
        backchannel_logout_supported=True,
        backchannel_logout_session_supported=True,
        claims_parameter_supported=True,
        request_parameter_supported=False,
        request_uri_parameter_supported=False,
    )


@blueprint.get("/oauth/jwks")
@api(oauth_refusal)
def jwks() -> Response:
    return _cacheable(keys=[key.public_jwk for key in published_keys(current_tenant())])


def _cacheable(**document: object) -> Response:
    response = jsonify(document)
    response.headers["Cache-Control"] = f"public, max-age={JWKS_MAX_AGE.total_seconds():.0f}"
    return response
