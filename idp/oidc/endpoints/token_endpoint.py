"""The token endpoint."""

from flask import Blueprint, Response, request

from idp.oidc.clients.cors import allow_applications
from idp.oidc.endpoints.server import TenantServer, oauth_refusal
from idp.oidc.grant_types.authorization_code import CodeGrant
from idp.oidc.grant_types.client_credentials import ClientGrant
from idp.oidc.grant_types.refresh_token import RefreshGrant
from idp.web.context import current_tenant
from idp.web.refusals import Refusal, api

blueprint = Blueprint("token", __name__)
blueprint.after_request(allow_applications)


@blueprint.post("/oauth/token")
@api(oauth_refusal)
def token() -> Response:
    server = TenantServer(current_tenant())
    for grant in (CodeGrant, RefreshGrant, ClientGrant):
        server.register_grant(grant)
    if not request.form.get("grant_type"):
        raise Refusal(400, "The body must be a form with a grant_type.")
    response: Response = server.create_token_response()
    return response
