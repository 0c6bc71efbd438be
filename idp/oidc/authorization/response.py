"""Answering an application. One responder serves success and error, by redirect or by form post."""

from flask import Response

from idp.accounts.account import Account
from idp.accounts.labels import labels_of
from idp.audit.trail import Event, record
from idp.i18n import _
from idp.login.flow.destination import Destination
from idp.login.sessions.lifecycle import Session
from idp.oidc.authorization.codes import issue_code
from idp.oidc.authorization.request import AuthorizationRequest, ReturnAddress, UntrustedRequest, trusted_client
from idp.oidc.claims import acr_of
from idp.oidc.clients.refusal_log import Reason, note_refusal
from idp.oidc.clients.registry import Client
from idp.store import db
from idp.tenancy.tenant import Tenant
from idp.urls import with_query
from idp.web.context import current_source
from idp.web.pages import form_leaves_site, page, see_other
from idp.web.refusals import error_page


def asked_of(tenant: Tenant, destination: Destination) -> tuple[AuthorizationRequest, Client]:
    """The request behind a login. Its client may have been disabled or changed since the form was opened."""
    asked = AuthorizationRequest(**destination.request or {})
    return asked, trusted_client(tenant, asked.client_id, asked.redirect_uri)


def turn_away(tenant: Tenant, destination: Destination, account: Account) -> Response | None:
    """The refusals that no further step could change."""
    asked, client = asked_of(tenant, destination)
    if asked.expected_sub not in (None, account.id):
        return respond_error(tenant, asked, "login_required", "Someone other than the hinted person signed in.")
    if client.settings.require_pkce and not asked.code_challenge:
        return respond_error(tenant, asked, "invalid_request", "PKCE is required.")
    if not client.admits(roles := labels_of(tenant, account.id).roles):
        note_refusal(tenant, client.id, Reason.ROLE, ", ".join(roles) or None)
        return deny(tenant, asked, account, "missing_role", "The person has none of the roles that the client needs.")
    return None


def answer_application(tenant: Tenant, destination: Destination, session: Session) -> Response:
    (asked, client), account = asked_of(tenant, destination), session.account
    if refusal := turn_away(tenant, destination, account):
        return refusal
    if client.settings.require_mfa and not session.proof.has_two_factors:
        return respond_error(tenant, asked, "interaction_required", "The client needs a second factor.")
    if asked.acr_is_essential and acr_of(session.proof) not in asked.acr_values:
        return respond_error(tenant, asked, "unmet_authentication_requirements", "The sign-in has another acr.")
    with db.transaction():
        code = issue_code(tenant, client, asked, session)
        record(tenant, Event.ACCESS_GRANTED, current_source(client.id), account, sid=session.id)
    return _respond(tenant, asked, {"code": code})


def deny(tenant: Tenant, asked: AuthorizationRequest, account: Account, reason: str, description: str) -> Response:
    record(tenant, Event.ACCESS_DENIED, current_source(asked.client_id), account, reason=reason)
    return respond_error(tenant, asked, "access_denied", description)


def respond_error(tenant: Tenant, address: ReturnAddress, error: str, description: str) -> Response:
    return _respond(tenant, address, {"error": error, "error_description": description})


def untrusted_page(error: UntrustedRequest) -> Response:
    message = _("The application that sent you here is not set up correctly. Tell your school's administrator.")
    return error_page(400, message, detail=str(error))


def _respond(tenant: Tenant, address: ReturnAddress, result: dict[str, str]) -> Response:
    fields = {**result, **({"state": address.state} if address.state else {}), "iss": tenant.issuer}  # RFC 9207
    if address.response_mode == "form_post":
        form_leaves_site()
        return page("oidc/form_post.html", action=address.redirect_uri, fields=fields)
    return see_other(with_query(address.redirect_uri, fields))
