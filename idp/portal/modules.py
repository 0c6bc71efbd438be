"""The modules page: a tile for each application that the person's roles admit."""

import math
from datetime import timedelta

from flask import Blueprint, Response, request

from idp import clock
from idp.accounts.account import Account
from idp.accounts.labels import ADMIN_ROLE, is_teacher, labels_of
from idp.accounts.role_policy import policy_for
from idp.login.flow.browser_session import require_session
from idp.login.flow.protocols import applications_of
from idp.login.forms.outcome_text import notice_words
from idp.login.sessions.authentication import PASSWORD
from idp.tenancy.tenant import Tenant
from idp.web.context import current_tenant
from idp.web.pages import page

blueprint = Blueprint("modules", __name__)
EXPIRY_WARNING = timedelta(days=14)


@blueprint.get("/")
def modules() -> Response:
    tenant = current_tenant()
    session = require_session(tenant)
    account = session.account
    roles = labels_of(tenant, account.id).roles
    admitted = (each for each in applications_of(tenant) if each.enabled and each.admits(roles))
    return page(
        "account/modules.html",
        account=account,
        roles=roles,
        console=ADMIN_ROLE in roles or is_teacher(tenant, roles),
        tiles=sorted((each for each in admitted if each.home_url), key=lambda each: each.name.casefold()),
        days_left=_days_until_expiry(tenant, account) if PASSWORD in session.proof.methods else None,
        notice=notice_words(request.args.get("notice")),
    )


def _days_until_expiry(tenant: Tenant, account: Account) -> int | None:
    expires_at = account.password_expires_at(policy_for(tenant, account))
    if expires_at is None or expires_at - clock.now() > EXPIRY_WARNING:
        return None
    return max(0, math.ceil((expires_at - clock.now()) / timedelta(days=1)))
