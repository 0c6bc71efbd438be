"""Token introspection (RFC 7662)."""

from typing import Any

from authlib.oauth2.rfc6749 import OAuth2Request, TokenEndpoint
from authlib.oauth2.rfc6749.errors import InvalidRequestError
from flask import Blueprint, Response

from idp.oidc.claims import identity_claims
from idp.oidc.clients.client_authentication import WITH_SECRET
from idp.oidc.clients.registry import Client
from idp.oidc.endpoints.server import TenantServer, oauth_refusal
from idp.oidc.tokens.access_tokens import active_access_token
from idp.oidc.tokens.grants import LiveGrant, if_live
from idp.oidc.tokens.refresh_tokens import find_refresh_token
from idp.tenancy.tenant import Tenant
from idp.web.context import current_tenant
from idp.web.refusals import api

blueprint = Blueprint("introspection", __name__)


class Introspection(TokenEndpoint):
    ENDPOINT_NAME = "introspection"
    CLIENT_AUTH_METHODS = WITH_SECRET

    def create_endpoint_response(self, request: OAuth2Request) -> tuple[int, dict[str, Any], list[tuple[str, str]]]:
        tenant, client = current_tenant(), self.authenticate_endpoint_client(request)
        if "token" not in request.form:
            raise InvalidRequestError("Missing 'token' in request.")
        text = request.form["token"]
        facts = _of_refresh_token(tenant, client, text) or _of_access_token(tenant, client, text)
        return 200, {"active": facts is not None, **(facts or {})}, []


def _of_access_token(tenant: Tenant, asker: Client, text: str) -> dict[str, Any] | None:
    token = active_access_token(tenant, text)
    if token is None or not (token.check_client(asker) or token.claims["aud"] in (asker.id, asker.audience)):
        return None
    person = _person(tenant, token.live, token.scopes) if token.live else {}
    return {**token.claims, **person, "scope": " ".join(token.scopes), "token_type": "Bearer"}


def _of_refresh_token(tenant: Tenant, asker: Client, text: str) -> dict[str, Any] | None:
    token = find_refresh_token(tenant, text)
    live = if_live(tenant, token.grant) if token and token.is_newest and token.check_client(asker) else None
    if live is None:
        return None
    facts = {"iss": tenant.issuer, "client_id": asker.id, "scope": " ".join(live.scopes)}
    return {**facts, **_person(tenant, live, live.scopes)}


def _person(tenant: Tenant, live: LiveGrant, scopes: list[str]) -> dict[str, Any]:
    claims = identity_claims(tenant, live.account, live.labels, scopes)
    return {**claims, "username": live.account.username} if "profile" in scopes else claims


@blueprint.post("/oauth/introspect")
@api(oauth_refusal)
def introspect() -> Response:
    server = TenantServer(current_tenant())
    server.register_endpoint(Introspection)
    response: Response = server.create_endpoint_response(Introspection.ENDPOINT_NAME)
    return response
