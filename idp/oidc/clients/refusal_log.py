"""An application's latest refusals, and when it last signed someone in, so that an admin can see what to mend.

Anyone can cause a refusal, so each application has a few fixed places for each reason, and writes are limited.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

import sqlalchemy as sa
from limits import RateLimitItemPerMinute

from idp import clock
from idp.oidc.tables import client_refusals, clients
from idp.store import db, rate_limits
from idp.store.cache import remembered
from idp.tenancy.tenant import Tenant

PLACES = 4
MAX_SENT = 500
WRITES = RateLimitItemPerMinute(20)
RECENT = timedelta(days=7)
SIGN_IN_RESOLUTION = timedelta(minutes=1)


class Reason(StrEnum):
    REDIRECT_URI = "redirect_uri"
    LOGOUT_URI = "logout_uri"
    LOGOUT_REQUEST = "logout_request"
    SECRET = "secret"
    ROLE = "role"
    SCOPE = "scope"
    PKCE = "pkce"
    RESPONSE_TYPE = "response_type"
    REQUEST = "request"


@dataclass(frozen=True)
class SignIns:
    """Only the application itself can redeem a code, so these are facts that a stranger cannot plant."""

    latest: datetime | None
    have_used_pkce: bool


def note_refusal(tenant: Tenant, client_id: str, reason: Reason, sent: str | None) -> None:
    budget = ("refusals", tenant.id, client_id, reason)
    if rate_limits.used(WRITES, *budget) >= WRITES.amount:
        return
    if reason is not Reason.SCOPE:  # An application may have the same scope dropped at every sign-in.
        _noted_sign_ins(tenant, client_id).clear()
    place = zlib.crc32((sent or "").encode()) % PLACES
    key = {"tenant_id": tenant.id, "client_id": client_id, "reason": reason, "place": place}
    with db.transaction():
        rate_limits.hit(WRITES, *budget)
        db.change(client_refusals.delete().where(*(client_refusals.c[name] == value for name, value in key.items())))
        db.insert_new(client_refusals, sent=sent and sent[:MAX_SENT], occurred_at=clock.now(), **key)


def recent_refusals(tenant: Tenant, client_id: str | None = None) -> Sequence[db.Row]:
    query = client_refusals.select().where(
        tenant.owns(client_refusals), client_refusals.c.occurred_at > clock.now() - RECENT
    )
    query = query.where(client_refusals.c.client_id == client_id) if client_id else query
    return db.rows(query.order_by(client_refusals.c.occurred_at.desc()))


def forget_refusals(tenant: Tenant, client_id: str) -> None:
    db.change(client_refusals.delete().where(tenant.owns(client_refusals), client_refusals.c.client_id == client_id))


def note_sign_in(tenant: Tenant, client_id: str, *, with_pkce: bool) -> None:
    """Each process writes this once a minute at most, so that a busy application is not a stream of writes."""
    noted, now = _noted_sign_ins(tenant, client_id), clock.now()
    if (last := noted.get(with_pkce)) is None or now - last >= SIGN_IN_RESOLUTION:
        columns = {"signed_in_at": now, **({"used_pkce_at": now} if with_pkce else {})}
        db.change(clients.update().where(tenant.owns(clients), clients.c.client_id == client_id).values(columns))
        noted[with_pkce] = now


def note_service_token(tenant: Tenant, client_id: str) -> None:
    """A service's token writes nothing, unless it is the first that this process sees after a refusal."""
    noted = _noted_sign_ins(tenant, client_id)
    if None not in noted:
        latest = sign_ins_of(tenant, client_id).latest
        if any(latest is None or row.occurred_at >= latest for row in recent_refusals(tenant, client_id)):
            note_sign_in(tenant, client_id, with_pkce=False)
        noted[None] = clock.now()


def sign_ins_of(tenant: Tenant, client_id: str) -> SignIns:
    query = sa.select(clients.c.signed_in_at, clients.c.used_pkce_at)
    row = db.row(query.where(tenant.owns(clients), clients.c.client_id == client_id))
    return SignIns(row.signed_in_at, row.used_pkce_at is not None) if row else SignIns(None, False)


def _noted_sign_ins(tenant: Tenant, client_id: str) -> dict[bool | None, datetime]:
    """By whether PKCE was used; None for a service's token."""
    return remembered(("noted sign-ins", tenant.id, client_id), dict)
