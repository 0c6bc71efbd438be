"""The userinfo endpoint (OpenID Connect Core, 5.3; RFC 6750)."""

from flask import Blueprint, Response, jsonify, request

from idp.oidc.clients.cors import allow_applications
from idp.oidc.endpoints.server import oauth_refusal
from idp.oidc.tokens.access_tokens import active_access_token
from idp.web.context import bearer_token, current_tenant
from idp.web.refusals import api

blueprint = Blueprint("userinfo", __name__)
blueprint.after_request(allow_applications)


@blueprint.route("/oauth/userinfo", methods=["GET", "POST"])
@api(oauth_refusal)
def userinfo() -> Response:
    tenant = current_tenant()
    sent = [] if (in_header := bearer_token()) is None else [in_header]
    sent += request.form.getlist("access_token") if request.method == "POST" else []
    if not sent:
        return _challenge(401, None, "Send the access token as a bearer token.")
    if len(sent) > 1:
        return _challenge(400, "invalid_request", "Send the access token once.")
    token = active_access_token(tenant, sent[0])
    if token is None:
        return _challenge(401, "invalid_token", "The access token is not valid, has expired, or was revoked.")
    if token.live is None or "openid" not in token.scopes:
        return _challenge(403, "insufficient_scope", "Userinfo needs the token of a person, with the scope openid.")
    return jsonify(token.live.disclosure(tenant, token.scopes).in_userinfo())


def _challenge(status: int, error: str | None, description: str) -> Response:
    response = jsonify(error=error or "invalid_request", error_description=description)
    response.status_code = status
    details = f' error="{error}", error_description="{description}"' if error else ""
    response.headers["WWW-Authenticate"] = "Bearer" + details
    return response
