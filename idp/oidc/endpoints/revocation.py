"""Token revocation (RFC 7009)."""

from authlib.oauth2.rfc6749.errors import InvalidRequestError
from authlib.oauth2.rfc7009 import RevocationEndpoint
from flask import Blueprint, Response

from idp.audit.trail import Event, record
from idp.oidc.clients.client_authentication import ALL_METHODS
from idp.oidc.clients.cors import allow_applications
from idp.oidc.clients.registry import Client
from idp.oidc.endpoints.server import FormRequest, TenantServer, oauth_refusal
from idp.oidc.tokens.access_tokens import AccessToken, active_access_token, revoke_access_token
from idp.oidc.tokens.grants import revoke_grant
from idp.oidc.tokens.refresh_tokens import RefreshToken, find_refresh_token
from idp.store import db
from idp.web.context import current_source, current_tenant
from idp.web.refusals import api

blueprint = Blueprint("revocation", __name__)
blueprint.after_request(allow_applications)


class Revocation(RevocationEndpoint):
    CLIENT_AUTH_METHODS = ALL_METHODS

    def check_params(self, request: FormRequest, client: Client) -> None:
        """A token's shape says what it is, so the hint is ignored, right or wrong."""
        if "token" not in request.form:
            raise InvalidRequestError("Missing 'token' in request.")

    def query_token(self, token_string: str, token_type_hint: str | None) -> RefreshToken | AccessToken | None:
        tenant = current_tenant()
        return find_refresh_token(tenant, token_string) or active_access_token(tenant, token_string)

    def revoke_token(self, token: RefreshToken | AccessToken, request: FormRequest) -> None:
        tenant = current_tenant()
        if isinstance(token, RefreshToken):
            revoke_grant(tenant, token.grant, Event.TOKEN_REVOKED, current_source())
            return
        with db.transaction():
            if revoke_access_token(tenant, token):
                account = token.live.account if token.live else None
                record(tenant, Event.TOKEN_REVOKED, current_source(token.client.id), account, jti=token.claims["jti"])


@blueprint.post("/oauth/revoke")
@api(oauth_refusal)
def revoke() -> Response:
    server = TenantServer(current_tenant())
    server.register_endpoint(Revocation)
    response: Response = server.create_endpoint_response(Revocation.ENDPOINT_NAME)
    return response
