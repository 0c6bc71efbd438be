"""The authorization endpoint: read the request, see whether the session will do, and hand over to the login."""

from authlib.oauth2.rfc6749 import OAuth2Error
from flask import Blueprint, Response

from idp.accounts.account import Account
from idp.accounts.names import MAX_NAME_LENGTH, normal_name
from idp.i18n import first_supported
from idp.login.flow.browser_session import current_session
from idp.login.flow.dispatcher import advance, due_step, refusal_before
from idp.login.flow.pending import PendingLogin
from idp.login.sessions.lifecycle import Session
from idp.oidc.authorization.consent_page import CONSENT
from idp.oidc.authorization.request import (
    AuthorizationRequest,
    FaultyRequest,
    UntrustedRequest,
    dropped_scopes,
    read_request,
    return_address,
    trusted_client,
)
from idp.oidc.authorization.response import respond_error, untrusted_page
from idp.oidc.claims import ACR_TWO_FACTORS, placeholder_email
from idp.oidc.clients.refusal_log import Reason, note_refusal
from idp.oidc.parameters import again_by_get, read_parameters
from idp.web.context import current_tenant
from idp.web.csrf import csrf_exempt
from idp.web.language import suggest_language
from idp.web.pages import see_other

PROTOCOL = "oidc"
blueprint = Blueprint("authorize", __name__)
blueprint.app_errorhandler(UntrustedRequest)(untrusted_page)


@blueprint.route("/oauth/authorize", methods=["GET", "POST"])
@csrf_exempt
def authorize() -> Response:
    tenant, parameters = current_tenant(), read_parameters()
    sent = parameters.values
    language = first_supported(sent.get("ui_locales"))
    suggest_language(language)
    client = trusted_client(tenant, sent.get("client_id"), sent.get("redirect_uri"))
    if dropped := dropped_scopes(client, sent):
        note_refusal(tenant, client.id, Reason.SCOPE, " ".join(dropped))
    try:
        asked = read_request(tenant, client, parameters)
    except OAuth2Error as error:
        reason = error.reason if isinstance(error, FaultyRequest) else Reason.REQUEST
        note_refusal(tenant, client.id, reason, error.description)
        return respond_error(tenant, return_address(sent), str(error.error), error.description)
    if again := again_by_get(tenant, parameters):
        return again

    hint, wants_two = sent.get("login_hint", "").strip(), asked.acr_values[:1] == [ACR_TWO_FACTORS]
    destination = client.application.destination(
        PROTOCOL,
        dict(vars(asked)),
        max_age=asked.max_age,
        afresh=_asks_for_the_form(asked) or None,
        second_factor="wanted" if wants_two else None,
        login_hint=None if hint.endswith(".invalid") else hint[:MAX_NAME_LENGTH] or None,
        language=language,
    )
    session, silent = current_session(tenant), "none" in asked.prompts
    if session is None or not _will_do(session, asked) or (hint and not _is_named_by(session.account, hint)):
        if silent:
            return respond_error(tenant, asked, "login_required", "The person must sign in.")
        return see_other(destination.url(tenant))
    login = PendingLogin(destination, session.account, session.proof, session.id)
    if silent and (step := due_step(tenant, login)):
        needed = "consent_required" if step is CONSENT else "interaction_required"
        refusal = refusal_before(tenant, step, login)
        return refusal or respond_error(tenant, asked, needed, "The person must be shown a page first.")
    return advance(tenant, login, session)


def _asks_for_the_form(asked: AuthorizationRequest) -> bool:
    return "login" in asked.prompts or "select_account" in asked.prompts


def _will_do(session: Session, asked: AuthorizationRequest) -> bool:
    if _asks_for_the_form(asked):
        return False
    return session.proof.within(asked.max_age) and asked.expected_sub in (None, session.account.id)


def _is_named_by(account: Account, hint: str) -> bool:
    """Nobody is looked up, so the answer cannot show whether another name exists."""
    names = (account.username, account.email, account.id, placeholder_email(account))
    return normal_name(hint) in (normal_name(name) for name in names if name)
