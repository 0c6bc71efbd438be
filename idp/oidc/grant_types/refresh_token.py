"""Refreshing, with rotation and replay detection (RFC 6749, 6; RFC 9700, 4.14)."""

from typing import Any

from authlib.oauth2.rfc6749.errors import InvalidGrantError, InvalidScopeError
from authlib.oauth2.rfc6749.grants import RefreshTokenGrant

from idp.audit.trail import Event
from idp.login.sessions.lifecycle import mark_used
from idp.oidc.clients.client_authentication import ALL_METHODS
from idp.oidc.tokens.grants import if_live, revoke_grant
from idp.oidc.tokens.refresh_tokens import RefreshToken, find_refresh_token, refresh_token_text, rotate
from idp.oidc.tokens.token_reply import tokens_for
from idp.web.context import current_source


class RefreshGrant(RefreshTokenGrant):
    request: Any
    TOKEN_ENDPOINT_AUTH_METHODS = ALL_METHODS

    def authenticate_refresh_token(self, refresh_token: str) -> RefreshToken:
        token = find_refresh_token(self.server.tenant, refresh_token)
        if token is None or not token.check_client(self.request.client):
            raise InvalidGrantError("The refresh token is unknown, or was issued to another client.")
        if not (token.is_newest or token.is_retry):
            raise self._replayed(token)
        return token

    def create_token_response(self) -> tuple[int, dict[str, Any], Any]:
        tenant, token = self.server.tenant, self.request.refresh_token
        live = if_live(tenant, token.grant)
        if live is None:
            raise InvalidGrantError("The refresh token was revoked, or its sign-in has ended.")
        asked = (self.request.payload.scope or "").split() or live.scopes
        if asked and set(asked) <= set(token.grant.dropped_scopes):
            raise InvalidScopeError("scope names none that was granted.")
        reply = tokens_for(tenant, live, [scope for scope in live.scopes if scope in asked])
        generation = rotate(tenant, token)
        if generation is None:
            raise self._replayed(token)
        if live.session:
            mark_used(tenant, live.session)
        reply["refresh_token"] = refresh_token_text(tenant, token.grant.id, generation)
        return 200, reply, self.TOKEN_RESPONSE_HEADER

    def _replayed(self, token: RefreshToken) -> InvalidGrantError:
        revoke_grant(self.server.tenant, token.grant, Event.REFRESH_REPLAYED, current_source())
        return InvalidGrantError("The refresh token has been used already. Its successors are revoked.")
