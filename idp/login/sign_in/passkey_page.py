"""A passkey as the only credential. Its authenticator verifies the person, which makes it two factors."""

from flask import Blueprint, Response, abort, request

from idp.accounts.directories.interface import directory_of
from idp.i18n import _
from idp.login.factors import passkeys
from idp.login.flow.dispatcher import current_destination
from idp.login.flow.shared_computer import is_shared
from idp.login.sessions.authentication import MULTI_FACTOR
from idp.login.sign_in.login_page import enter_without_password, login_form
from idp.web.context import current_tenant

blueprint = Blueprint("passkey_login", __name__)


@blueprint.post("/login/passkey")
def submit() -> Response:
    tenant = current_tenant()
    if not tenant.policy.passkeys:
        abort(404)
    destination, answer = current_destination(tenant), request.form.get("passkey", "")
    factor = passkeys.named_in(tenant, answer)
    method = passkeys.verified_method(tenant, factor, answer, alone=True) if factor else None
    account = directory_of(tenant).get(factor.account_id) if factor and method else None
    if factor is None or account is None or method is None:
        return login_form(tenant, destination, 400, alert=_("The passkey was not accepted"))
    if factor.needs_password:
        why = _("Sign in with your password first. This passkey works alone again once you confirm your address.")
        return login_form(tenant, destination, 400, alert=why)
    return enter_without_password(
        tenant, destination, account, (method, "user", MULTI_FACTOR), is_shared(tenant, destination)
    )
