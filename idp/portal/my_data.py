"""Everything that is kept about a person, as a file for them. Hashes and secrets are not among it."""

import json
from dataclasses import asdict
from datetime import datetime
from typing import Any

from flask import Blueprint, Response, g

from idp.accounts.factors import factors_of
from idp.accounts.labels import labels_of
from idp.audit.trail import Event, latest, record
from idp.i18n import platform_name
from idp.login.flow.browser_session import require_session
from idp.login.sessions.lifecycle import sessions_of
from idp.login.upstream.links import links_of
from idp.oidc.logout.withdrawal import lasting_access
from idp.store import db
from idp.store.rate_limits import limit_key, limiter
from idp.web.branding.platform import as_identifier
from idp.web.context import current_source, current_tenant

blueprint = Blueprint("my_data", __name__)
MAX_ENTRIES = 20_000
DOWNLOADS = "10/hour"
_PROFILE = (
    "username",
    "given_name",
    "family_name",
    "email",
    "guardian_email",
    "phone",
    "locale",
    "status",
    "confirmed",
)


def _signed_in_account() -> str:
    g.account = require_session(current_tenant()).account
    return limit_key("downloads", g.account.id)


@blueprint.get("/account/data")
@limiter.limit(DOWNLOADS, key_func=_signed_in_account)
def download() -> Response:
    tenant, account = current_tenant(), g.account
    record(tenant, Event.DATA_DOWNLOADED, current_source(), account)
    profile = {
        name: getattr(account, name)
        for name in (*_PROFILE, "external_id", "attributes", "password_changed_at", "last_login_at")
    }
    origin = ("address", "user_agent")
    data = {
        "school": tenant.name,
        "account": {"sub": account.id, **profile, **asdict(labels_of(tenant, account.id))},
        "sessions": [_pick(row, "authenticated_at", "last_used_at", *origin) for row in sessions_of(tenant, account)],
        "second_factors": [
            {"kind": f.kind, "name": f.name, "created_at": f.created_at} for f in factors_of(tenant, account)
        ],
        "providers": links_of(tenant, account),
        "applications": [{"name": e.client.settings.name, "scopes": e.scopes} for e in lasting_access(tenant, account)],
        # Where someone else acted, the address and device are theirs.
        "activity": [
            _pick(row, "occurred_at", "event", "client_id", *(("actor",) if row.actor else origin))
            for row in latest(tenant, MAX_ENTRIES, account.id)
        ],
    }
    body = json.dumps(data, ensure_ascii=False, indent=2, default=datetime.isoformat)
    disposition = f'attachment; filename="{as_identifier(platform_name()).lower()}.json"'
    return Response(body, mimetype="application/json", headers={"Content-Disposition": disposition})


def _pick(row: db.Row, *names: str) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}
