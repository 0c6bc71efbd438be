"""A service's token for itself (RFC 6749, 4.4)."""

from typing import Any

from authlib.oauth2.rfc6749.errors import InvalidScopeError
from authlib.oauth2.rfc6749.grants import ClientCredentialsGrant

from idp.oidc.claims import SCOPE_CLAIMS, tenant_claims
from idp.oidc.clients.client_authentication import ALL_METHODS
from idp.oidc.clients.refusal_log import note_service_token
from idp.oidc.tokens.access_tokens import bearer_reply


class ClientGrant(ClientCredentialsGrant):
    request: Any
    TOKEN_ENDPOINT_AUTH_METHODS = ALL_METHODS  # A public client then learns that the grant is not for it.

    def create_token_response(self) -> tuple[int, dict[str, Any], Any]:
        tenant, client = self.server.tenant, self.request.client
        asked = (self.request.payload.scope or "").split() or client.settings.scopes
        if not set(asked) <= set(client.settings.scopes):
            raise InvalidScopeError("The client is not registered for every scope that it asked for.")
        scopes = [scope for scope in dict.fromkeys(asked) if scope not in SCOPE_CLAIMS]  # There is no person here.
        if not client.check_grant_type("authorization_code"):
            note_service_token(tenant, client.id)
        subject = {"sub": client.id, **tenant_claims(tenant), "roles": []}
        return 200, bearer_reply(tenant, client, scopes, subject), self.TOKEN_RESPONSE_HEADER
