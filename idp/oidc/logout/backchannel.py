"""Telling applications that a session has ended (OpenID Connect Back-Channel Logout)."""

import sqlalchemy as sa

from idp import clock
from idp.oidc.clients.registry import enabled_client
from idp.oidc.signing.jwt import sign
from idp.oidc.tables import grants
from idp.outbox import http
from idp.outbox.queue import Message, Undelivered, Urgency, enqueue
from idp.store import db
from idp.store.columns import new_id
from idp.tenancy.tenant import Tenant

LOGOUT = "logout"
TOKEN_SECONDS = 120


def announce_logout(tenant: Tenant, session_id: str) -> None:
    used = sa.select(grants.c.client_id, grants.c.account_id).distinct()
    for row in db.rows(used.where(tenant.owns(grants), grants.c.session_id == session_id)):
        queue_logout(tenant, row.client_id, row.account_id, session_id)


def queue_logout(tenant: Tenant, client_id: str, account_id: str, session_id: str) -> None:
    client = enabled_client(tenant, client_id)
    if client and client.settings.backchannel_logout_uri:
        # It holds only opaque ids, and has no `account_id` because it must still go out when the person is erased.
        claims = {"aud": client_id, "sub": account_id, "sid": session_id}
        enqueue(tenant, LOGOUT, "logout_token", client_id, claims, urgency=Urgency.URGENT)


def deliver_logout(message: Message) -> None:
    client = enabled_client(message.tenant, message.payload["aud"])
    if client is None or not client.settings.backchannel_logout_uri:
        raise Undelivered("the application is disabled, or no longer takes logout tokens", final=True)
    now = clock.epoch()  # Signed for each try, so that a late one is not stale.
    claims = {**message.payload, "iat": now, "exp": now + TOKEN_SECONDS, "jti": new_id()}
    claims["events"] = {"http://schemas.openid.net/event/backchannel-logout": {}}
    token = sign(message.tenant, "logout+jwt", claims)
    http.post_form(client.settings.backchannel_logout_uri, {"logout_token": token}).expect_success(final=(400,))
