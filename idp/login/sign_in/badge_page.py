"""Signing in with a QR badge. Its secret is in the URL's fragment, which no server or log ever sees."""

from flask import Blueprint, Response, abort, request

from idp.accounts.badges import badge_holder
from idp.i18n import _
from idp.login.flow.dispatcher import current_destination
from idp.login.flow.shared_computer import at_school
from idp.login.sessions.authentication import BADGE
from idp.login.sign_in.login_page import enter_without_password
from idp.web.context import current_tenant
from idp.web.pages import page

blueprint = Blueprint("badge", __name__)


@blueprint.route("/badge", methods=["GET", "POST"])
def badge() -> Response:
    tenant = current_tenant()
    if not tenant.policy.badge_roles:
        abort(404)
    destination, secret = current_destination(tenant), request.form.get("badge", "")[:100]

    def shown(status: int = 200, **values: object) -> Response:
        return page(
            "sign_in/badge.html", status, **{"destination": destination, "account": None, "alert": None} | values
        )

    if tenant.policy.badges_only_at_school and not at_school(tenant):
        return shown(403, alert=_("Badges work only at school."))
    if request.method != "POST":
        return shown()
    if (account := badge_holder(tenant, secret)) is None:
        return shown(400, alert=_("This badge does not work. Ask your teacher for a new one."))
    if request.form.get("confirmed") != "yes":
        return shown(account=account, secret=secret)
    return enter_without_password(tenant, destination, account, (BADGE,), shared=True)
