"""Changing one's e-mail address or phone. It needs the password, and waits until the new one is verified."""

from flask import Blueprint, Response, abort, request

from idp.accounts.account import Account
from idp.accounts.gate.checks import confirm_password
from idp.i18n import _
from idp.login.flow.browser_session import require_session
from idp.login.forms import outcome_text
from idp.login.forms.person_fields import Errors, read_email, read_phone
from idp.login.messages.codes import CodeRefused
from idp.login.messages.contact import steady_time
from idp.login.registration import confirmation
from idp.login.sign_in.login_page import refused
from idp.outbox.sms import sms_available
from idp.server.lanes import hashes_passwords
from idp.tenancy.tenant import Tenant
from idp.web.context import current_source, current_tenant
from idp.web.pages import page, see_other
from idp.web.refusals import error_page
from idp.web.resending import is_navigation

blueprint = Blueprint("contact_details", __name__, url_prefix="/account")


@blueprint.route("/email", methods=["GET", "POST"])
@hashes_passwords
def change_email() -> Response:
    tenant = current_tenant()
    account, errors = require_session(tenant).account, Errors()
    if "email" in tenant.directory.owned_details:
        abort(404)
    if not account.has_own_password:
        return _ask_the_office()
    if request.method != "POST":
        return _form("email", errors, typed=account.email if "again" in request.args else None)
    address = read_email(errors)
    if refusal := _unless_password_is_right(tenant, account, "email", errors):
        return refusal
    with steady_time():
        if not confirmation.ask_for_new_email(tenant, account, str(address)):
            return _too_many("email")
    return see_other(tenant.url("/account", notice="email_sent"))


@blueprint.route("/phone", methods=["GET", "POST"])
@hashes_passwords
def change_phone() -> Response:
    tenant = current_tenant()
    account, errors = require_session(tenant).account, Errors()
    if not sms_available():
        abort(404)
    if not account.has_own_password:
        return _ask_the_office()
    if request.method != "POST":
        waiting = request.args.get("ticket", "")[:100]
        return _code_page(tenant, waiting, 200, notice=None, error=None) if waiting else _form("phone", errors)
    if "ticket" in request.form:
        return _check_code(tenant, request.form["ticket"][:100])
    number = read_phone(errors, tenant.country)
    if refusal := _unless_password_is_right(tenant, account, "phone", errors):
        return refusal
    handle = confirmation.ask_for_new_phone(tenant, account, str(number))
    if handle is None:
        return _too_many("phone")
    if is_navigation():
        return see_other(tenant.url(request.path, ticket=handle))
    return _code_page(tenant, handle, 200, notice=_("We have sent a code to %(number)s", number=number), error=None)


def _unless_password_is_right(tenant: Tenant, account: Account, kind: str, errors: Errors) -> Response | None:
    password = request.form.get("current_password", "")
    errors["current_password"] = outcome_text.password_error(password)
    if any(errors.values()):
        return _form(kind, errors, 400)
    verdict = confirm_password(tenant, account, password, current_source())
    if verdict.account:
        return None
    errors["current_password"] = outcome_text.refusal_words(tenant.policy, verdict, _("The current password is wrong"))
    return refused(_form(kind, errors, 400), verdict)


def _check_code(tenant: Tenant, handle: str) -> Response:
    try:
        confirmation.confirm_new_phone(tenant, handle, request.form.get("code", ""), current_source())
    except CodeRefused as refusal:
        if refusal.may_retry:
            return _code_page(tenant, handle, 400, notice=None, error=refusal.words)
        return _form("phone", {}, 400, refusal.words)
    return see_other(tenant.url("/account", notice="saved"))


def _code_page(tenant: Tenant, handle: str, status: int, **values: str | None) -> Response:
    action, again = tenant.url(request.path, ticket=handle), tenant.url(request.path)
    return page("recovery/code.html", status, action=action, again=again, handle=handle, **values)


def _ask_the_office() -> Response:
    return error_page(403, _("This needs a password of your own, and you sign in without one. Ask the school."))


def _too_many(kind: str) -> Response:
    response = _form(kind, {}, 429, _("Too many messages have been sent. Try again in an hour"))
    response.headers["Retry-After"] = "3600"
    return response


def _form(kind: str, errors: Errors, status: int = 200, alert: str | None = None, typed: str | None = None) -> Response:
    typed = request.form.get(kind, typed or "")[:200]
    return page("account/contact.html", status, kind=kind, errors=errors, alert=alert, typed=typed)
