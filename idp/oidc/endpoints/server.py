"""Authlib's authorization server, made for one request to one tenant so that nothing is shared between them."""

import json
from collections.abc import Iterable
from typing import Any

from authlib.oauth2.rfc6749 import AuthorizationServer, OAuth2Request
from authlib.oauth2.rfc6749.requests import BasicOAuth2Payload
from flask import Response, jsonify

from idp.oidc.clients.client_authentication import authenticate
from idp.oidc.clients.registry import Client
from idp.oidc.parameters import read_parameters
from idp.tenancy.tenant import Tenant
from idp.web.context import this_request
from idp.web.refusals import Refusal

FORM = "application/x-www-form-urlencoded"


class FormRequest(OAuth2Request):
    def __init__(self, form: dict[str, str]) -> None:
        request = this_request()
        # The front door has enforced HTTPS by now. Authlib's own test would refuse http://school.localhost.
        super().__init__("POST", "https://" + request.host + request.path, headers=request.headers)
        self.payload: Any = BasicOAuth2Payload(form)

    @property
    def form(self) -> dict[str, str]:
        form: dict[str, str] = self.payload.data
        return form


class TenantServer(AuthorizationServer):
    def __init__(self, tenant: Tenant) -> None:
        AuthorizationServer.__init__(self)
        self.tenant = tenant

    def create_oauth2_request(self, _request: object) -> FormRequest:
        request = this_request()
        if request.query_string:  # URLs are logged; secrets do not belong in them.
            raise Refusal(400, "Send the parameters in the body, not in the URL.")
        if request.mimetype != FORM:
            raise Refusal(400, f"The body must be {FORM}.")
        parameters = read_parameters()
        if parameters.flaw:
            raise Refusal(400, parameters.flaw)
        return FormRequest(parameters.values)

    def authenticate_client(self, request: FormRequest, methods: list[str], endpoint: str = "token") -> Client:
        header = request.headers.get("Authorization")
        return authenticate(self.tenant, header, request.form, allow_public="none" in methods)

    def handle_response(self, status: int, body: dict[str, Any], headers: Iterable[tuple[str, str]]) -> Response:
        kept = [(name, value) for name, value in headers if name != "Content-Type"]
        return Response(json.dumps(body, separators=(",", ":")), status, kept, content_type="application/json")

    def send_signal(self, name: str, *args: object, **kwargs: object) -> None:
        """Nothing listens."""


def oauth_refusal(status: int, description: str) -> Response:
    error = {500: "server_error", 503: "temporarily_unavailable"}.get(status, "invalid_request")
    response = jsonify(error=error, error_description=description)
    response.status_code = status
    return response
