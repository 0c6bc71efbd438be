"""Signing out. Only a POST does it, so that a link or an image on another site cannot."""

from flask import Blueprint, Response

from idp.login.flow.browser_session import leaving_session, sign_out
from idp.login.flow.pending import abandon_in_browser
from idp.login.sessions.lifecycle import Session
from idp.web.context import current_source, current_tenant
from idp.web.csrf import own_origin_suffices
from idp.web.language import suggest_language
from idp.web.pages import page, see_other

blueprint = Blueprint("logout", __name__)


@blueprint.get("/logout")
def ask() -> Response:
    tenant = current_tenant()
    return logout_page(leaving_session(tenant), tenant.url("/logout"))


@blueprint.post("/logout")
@own_origin_suffices
def submit() -> Response:
    tenant = current_tenant()
    sign_out(tenant, leaving_session(tenant), current_source())
    return see_other(tenant.url("/logout"))


def logout_page(session: Session | None, action: str, problem: str | None = None) -> Response:
    """Asks someone who is signed in to confirm, and tells anyone else that they are out."""
    account = session.account if session else None
    suggest_language(account.locale if account else None)
    if session is None:
        abandon_in_browser(current_tenant())
    return page("sign_in/logout.html", 400 if problem else 200, account=account, action=action, problem=problem)
