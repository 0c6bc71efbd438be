"""Signing in with a QR badge. Its secret is in the URL's fragment, which no log ever sees."""

from typing import cast

from flask import Blueprint, Flask, Response, abort, jsonify, request

from idp.accounts.badges import badge_holder
from idp.accounts.gate.address_limits import address_key
from idp.i18n import _
from idp.login.flow.dispatcher import current_destination
from idp.login.flow.shared_computer import at_school
from idp.login.scanner.budget import Budget, budget
from idp.login.scanner.frames import FRAME_BYTES, SIDE, codes_in
from idp.login.sessions.authentication import BADGE
from idp.login.sign_in.login_page import enter_without_password
from idp.web.context import current_source, current_tenant
from idp.web.pages import page
from idp.web.refusals import Refusal

blueprint = Blueprint("badge", __name__)
blueprint.record_once(lambda setup: budget.fill(cast(Flask, setup.app), Budget()))


@blueprint.route("/badge", methods=["GET", "POST"])
def badge() -> Response:
    tenant = current_tenant()
    if not tenant.policy.badge_roles:
        abort(404)
    destination, secret = current_destination(tenant), request.form.get("badge", "")[:100]

    def shown(status: int = 200, **values: object) -> Response:
        usual = {"destination": destination, "account": None, "alert": None, "may_scan": True, "frame_side": SIDE}
        return page("sign_in/badge.html", status, **usual | values)

    if tenant.policy.badges_only_at_school and not at_school(tenant):
        return shown(403, alert=_("Badges work only at school."), may_scan=False)
    if request.method != "POST":
        return shown()
    if (account := badge_holder(tenant, secret)) is None:
        return shown(400, alert=_("This badge does not work. Ask your teacher for a new one."))
    if request.form.get("confirmed") != "yes":
        return shown(account=account, secret=secret)
    return enter_without_password(tenant, destination, account, (BADGE,), shared=True)


@blueprint.post("/badge/frame")
def read_frame() -> Response:
    """Answers with the secret in the frame, which the page then presents. Whether it is a good one is not told here."""
    tenant = current_tenant()
    if not tenant.policy.badge_roles:
        abort(404)
    if tenant.policy.badges_only_at_school and not at_school(tenant):
        abort(403)
    frame = request.files["frame"].read(FRAME_BYTES + 1) if "frame" in request.files else b""
    if len(frame) != FRAME_BYTES:
        raise Refusal(400, f"A frame is {SIDE} by {SIDE} pixels, of one bit each.")
    with budget().turn(address_key(tenant, current_source())):
        texts = codes_in(frame)
    prefix = tenant.url("/badge") + "#"
    return jsonify(badge=next((text.removeprefix(prefix)[:100] for text in texts if text.startswith(prefix)), None))
