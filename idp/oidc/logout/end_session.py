"""Signing out at an application's request (OpenID Connect RP-Initiated Logout).

Whether the session ends and whether the browser goes back are decided apart. A valid hint or the person's own word
settles the first; a fault anywhere else in the request affects only the second.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from flask import Blueprint, Response, request

from idp.i18n import first_supported
from idp.login.flow.browser_session import leaving_session, sign_out
from idp.login.sessions.lifecycle import Ending, end_session, session_to_end
from idp.login.sign_in.logout_page import logout_page
from idp.oidc.authorization.request import MAX_BYTES
from idp.oidc.clients.refusal_log import Reason, note_refusal
from idp.oidc.clients.registry import Client, enabled_client
from idp.oidc.parameters import Parameters, again_by_get, lacks_cookies, read_parameters
from idp.oidc.signing.jwt import ID_TOKEN, verified_claims
from idp.tenancy.tenant import Tenant
from idp.urls import with_query
from idp.web.context import arrival, current_source, current_tenant
from idp.web.csrf import csrf_exempt, own_origin_suffices
from idp.web.language import suggest_language
from idp.web.pages import form_leaves_site, see_other
from idp.web.refusals import reads_long_urls

blueprint = Blueprint("end_session", __name__)
Hint = dict[str, Any]


@dataclass(frozen=True)
class WayBack:
    client_id: str | None = None
    url: str | None = None
    problem: str | None = None


@blueprint.route("/oauth/logout", methods=["GET", "POST"])
@csrf_exempt
@reads_long_urls
def requested() -> Response:
    if not arrival().refusal:
        return _answer(read_parameters())
    response = _answer(replace(read_parameters(), flaw="The URL is longer than 8 KiB."))
    response.status_code = response.status_code if response.location else 414
    return response


def _answer(parameters: Parameters) -> Response:
    tenant = current_tenant()
    if again := again_by_get(tenant, parameters):
        return again
    sent = parameters.values
    suggest_language(first_supported(sent.get("ui_locales")))
    hint, session = _valid_hint(tenant), leaving_session(tenant)
    back = _way_back(tenant, parameters, hint)
    source = current_source(back.client_id)
    # Anyone can get a hint of their own, so one for another person signs nobody out unasked.
    if session and not (hint and hint["sub"] == session.account.id):
        if back.url is None:
            return logout_page(session, tenant.url("/logout"), back.problem)
        form_leaves_site()
        kept = {"client_id": back.client_id, **{name: sent.get(name) for name in ("post_logout_redirect_uri", "state")}}
        return logout_page(session, tenant.url("/oauth/logout/confirm", **kept))
    # A browser that was restarted has lost its cookie, while the application's tokens live on.
    if hint and (hinted := session_to_end(tenant, None, hint["sid"])):
        end_session(tenant, hinted.id, hinted.account, Ending.LOGOUT, source)
    if lacks_cookies(tenant):  # It may hold a session that this request cannot see, and must not be told otherwise.
        return see_other(tenant.url("/logout"))
    sign_out(tenant, session, source)
    if back.problem:
        return logout_page(None, tenant.url("/logout"), back.problem)
    return see_other(back.url or tenant.url("/logout"))


@blueprint.post("/oauth/logout/confirm")
@own_origin_suffices
def confirm() -> Response:
    tenant = current_tenant()
    back = _way_back(tenant, read_parameters(), _valid_hint(tenant))
    sign_out(tenant, leaving_session(tenant), current_source(back.client_id))
    return see_other(back.url or tenant.url("/logout"))


def _valid_hint(tenant: Tenant) -> Hint | None:
    """An expired one will do, and so will one that was sent twice."""
    hints = (verified_claims(tenant, ID_TOKEN, text) for text in request.values.getlist("id_token_hint")[:2])
    return next(filter(None, hints), None)


def _way_back(tenant: Tenant, parameters: Parameters, hint: Hint | None) -> WayBack:
    sent = parameters.values
    client = enabled_client(tenant, hint["aud"] if hint else sent.get("client_id"))
    client_id, uri = client.id if client else None, sent.get("post_logout_redirect_uri")
    if problem := parameters.flaw or _fault_in(sent, hint, client):
        if client:
            note_refusal(tenant, client.id, Reason.LOGOUT_REQUEST, problem)
        return WayBack(client_id, problem=problem)
    if client is None or uri is None:
        return WayBack(client_id)
    if not client.signs_out_to(uri):
        note_refusal(tenant, client.id, Reason.LOGOUT_URI, uri)
        return WayBack(client_id, problem="post_logout_redirect_uri is not one that the application registered.")
    return WayBack(client_id, with_query(uri, {"state": sent.get("state")}))


def _fault_in(sent: Mapping[str, str], hint: Hint | None, client: Client | None) -> str | None:
    if len(sent.get("state", "").encode()) > MAX_BYTES["state"]:
        return "state is too long."
    if "id_token_hint" in sent and not (hint and client and sent.get("client_id", client.id) == client.id):
        return "id_token_hint is not an ID token that this school issued to this client."
    return None
