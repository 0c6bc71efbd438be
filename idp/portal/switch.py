"""“It is not me”: whoever was here before is signed out of everything, and the login goes on for someone else."""

from dataclasses import replace

from flask import Blueprint, Response

from idp.login.flow.browser_session import leaving_session, sign_out
from idp.login.flow.dispatcher import current_destination
from idp.oidc.logout.withdrawal import revoke_session_grants
from idp.store import db
from idp.web.context import current_source, current_tenant
from idp.web.csrf import own_origin_suffices
from idp.web.pages import see_other

blueprint = Blueprint("switch", __name__)


@blueprint.post("/switch")
@own_origin_suffices
def switch() -> Response:
    tenant = current_tenant()
    session = leaving_session(tenant)
    with db.transaction():
        sign_out(tenant, session, current_source())
        if session:
            revoke_session_grants(tenant, session.account, session.id)
    return see_other(
        replace(
            current_destination(tenant), login_hint=None, afresh=True, shared=session.proof.shared if session else None
        ).url(tenant)
    )
