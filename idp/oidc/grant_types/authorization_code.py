"""Redeeming an authorization code (RFC 6749, 4.1.3), with PKCE (RFC 7636)."""

from typing import Any

from authlib.oauth2.rfc6749 import OAuth2Error
from authlib.oauth2.rfc6749.errors import InvalidGrantError
from authlib.oauth2.rfc6749.grants import AuthorizationCodeGrant
from authlib.oauth2.rfc7636 import CodeChallenge

from idp.audit.trail import Event
from idp.oidc.authorization.codes import Code, claim_code, find_code
from idp.oidc.clients.client_authentication import ALL_METHODS
from idp.oidc.clients.refusal_log import Reason, note_refusal, note_sign_in
from idp.oidc.clients.registry import Client
from idp.oidc.tokens.grants import if_live, revoke_grant
from idp.oidc.tokens.refresh_tokens import refresh_token_text
from idp.oidc.tokens.token_reply import tokens_for
from idp.store import db
from idp.web.context import current_source


class CodeGrant(AuthorizationCodeGrant):
    request: Any
    TOKEN_ENDPOINT_AUTH_METHODS = ALL_METHODS
    code: Code | None = None

    def query_authorization_code(self, code: str, client: Client) -> Code:
        found = find_code(self.server.tenant, client.id, code)
        if found and found.redeemed:
            raise self._replayed(found)
        if found is None or found.expired:
            raise InvalidGrantError("The code is unknown, has expired, or was issued to another client.")
        self.code = found
        return found

    def validate_token_request(self) -> None:
        try:
            super().validate_token_request()
            self._check_verifier()
        except OAuth2Error as error:
            # Whoever has the code without its verifier or redirect URI may have stolen it, and gets no second try.
            if self.code:
                note_refusal(self.server.tenant, self.code.grant.client_id, Reason.REQUEST, error.description)
                revoke_grant(self.server.tenant, self.code.grant, Event.CODE_MISUSED, current_source())
            raise

    def create_token_response(self) -> tuple[int, dict[str, Any], Any]:
        tenant, code = self.server.tenant, self.request.authorization_code
        live = if_live(tenant, code.grant)
        if live is None:
            raise InvalidGrantError("The code was withdrawn, or its sign-in has ended.")
        reply = tokens_for(tenant, live, live.scopes, code.nonce)
        if live.client.check_grant_type("refresh_token"):
            reply["refresh_token"] = refresh_token_text(tenant, code.grant.id, 0)
        # Claimed last: a failure before this point spends nothing, and a loser's tokens are never sent.
        with db.transaction():
            if claimed := claim_code(tenant, code):
                note_sign_in(tenant, live.client.id, with_pkce=code.code_challenge is not None)
        if not claimed:
            raise self._replayed(code)
        return 200, reply, self.TOKEN_RESPONSE_HEADER

    def _check_verifier(self) -> None:
        try:
            CodeChallenge(required=True).validate_code_verifier(self, None)
        except OAuth2Error as error:
            raise InvalidGrantError(error.description) from None  # RFC 7636, 4.6

    def _replayed(self, code: Code) -> InvalidGrantError:
        revoke_grant(self.server.tenant, code.grant, Event.CODE_REPLAYED, current_source())
        return InvalidGrantError("The code has been used already. The tokens that it gave are revoked.")
