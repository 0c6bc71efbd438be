"""Whether a sign-in is made on a computer that others use."""

from flask import request

from idp.login.flow.browser_session import leaving_session
from idp.login.flow.destination import Destination
from idp.networks import within
from idp.tenancy.tenant import Tenant
from idp.web.context import arrival


def at_school(tenant: Tenant) -> bool:
    return within(arrival().address, tenant.policy.school_networks)


def is_shared(tenant: Tenant, destination: Destination) -> bool:
    """What the form says, if it asked; otherwise what was said here last, or the default for this network."""
    if "shared" in request.form or "shared_asked" in request.form:
        return bool(request.form.get("shared"))
    if destination.shared or ((session := leaving_session(tenant)) and session.proof.shared):
        return True
    return tenant.policy.shared_at_school and at_school(tenant)
